package engine

import (
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
)

// farBehind is how long a message may wait to be applied before the router is not ready.
const farBehind = 10 * time.Second

// progress times the way of a log's reader to where the log ended at some moment.
type progress struct {
	target, position uint64
	since, moved     time.Time
}

// waited says for how long a message has been known to be in the log without being applied.
func (p *progress) waited(status ingest.Status, now time.Time) time.Duration {
	if status.Position >= p.target || status.Position < p.position || status.Lag == 0 {
		p.target, p.since = status.Position+status.Lag, now
	}
	if status.Position != p.position {
		p.position, p.moved = status.Position, now
	}
	// Kafka's lag can count offsets that hold nothing to read.
	if status.Name == "kafka" && now.Sub(p.moved) > farBehind {
		return 0
	}
	return now.Sub(p.since)
}

// checkProgress notes whether e is far behind a log. An outage does not count: it
// would take all routers out of service at once, and none would have newer traffic.
func (m *Manager) checkProgress(e *Engine, now time.Time) {
	var why *api.Error
	backlog := m.config.Bus.Backlog()
	if backlog > farBehind {
		why = api.Errorf(api.NotReady, "the router is over %v behind NATS, on a slow link", farBehind)
	}
	for _, f := range e.feeds {
		status := f.Status()
		if f.progress.waited(status, now) > farBehind && (status.Err == nil || backlog > tick) {
			why = api.Errorf(api.NotReady, "the router is over %v behind %s, by %d messages", farBehind, status.Name, status.Lag)
		}
	}
	switch before := e.behind.Swap(why); {
	case why != nil && before == nil:
		m.config.Log.Warn().Str("cause", why.Message).Msg("not ready until it has caught up")
	case why == nil && before != nil:
		m.config.Log.Info().Msg("no longer far behind")
	}
}

// CheckReady says why the router should not be sent requests, or returns nil.
// One that is only far behind a log still answers those that it gets.
func (m *Manager) CheckReady() error {
	if err := m.config.Readiness.Check(); err != nil {
		return err
	}
	if e := m.current.Load(); e != nil {
		if why := e.behind.Load(); why != nil {
			return why
		}
	}
	return nil
}
