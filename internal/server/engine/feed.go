package engine

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/delivery"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// A router sends this many samples of rejections a second, of this size.
const (
	samplesPerSecond = 10
	sampleRejections = 10
)

type source interface {
	Run(ctx context.Context)
	CaughtUp() <-chan struct{}
	Status() ingest.Status
	Lost() uint64
}

// feed is a log, and what has been seen of it. Each has its own ingester, so
// that a sound feed does not hide one that matches nothing.
type feed struct {
	source
	ingester *ingest.Ingester
	expected bool // it was asked for, and so can be quiet without ever having sent anything

	quiet, unmatched atomic.Bool

	// As of the last check:
	counts   ingest.Counts
	position uint64
	heard    time.Time
	progress progress
}

// check brings the warnings up to date, and logs each change.
func (f *feed) check(now time.Time, quietAfter time.Duration, log zerolog.Logger) {
	status, counts := f.Status(), f.ingester.Totals()
	if status.Position != f.position || f.heard.IsZero() {
		f.position, f.heard = status.Position, now
	}
	quiet := quietAfter > 0 && (f.expected || f.position > 0) && now.Sub(f.heard) > quietAfter
	switch was := f.quiet.Swap(quiet); {
	case quiet && !was:
		log.Warn().Str("source", status.Name).Stringer("for", now.Sub(f.heard).Round(time.Second)).
			Msg("the feed has gone quiet")
	case was && !quiet:
		log.Info().Str("source", status.Name).Msg("the feed speaks again")
	}
	if counts.Accepted > f.counts.Accepted {
		f.unmatched.Store(false)
	} else if counts.Rejected > f.counts.Rejected && !f.unmatched.Swap(true) {
		log.Warn().Str("source", status.Name).Interface("reasons", counts.Reasons).
			Msg("none of the feed's latest traffic was usable; is it meant for this map?")
	}
	f.counts = counts
}

// announceRejections returns what sends a source's rejections to the bus. It is
// silent about a log's past, which a router reads while it loads.
func (m *Manager) announceRejections(e *Engine, source string) func(ingest.Result) {
	return func(result ingest.Result) {
		if e.serving.Load() == nil || !m.config.Bus.Conn.IsConnected() || !m.samples.Sample(zerolog.WarnLevel) {
			return
		}
		body, err := wire.Marshal(wire.JSON, &tidewayv1.RejectedTraffic{
			Router: m.config.ID, Source: source, Accepted: uint32(result.Accepted), Rejected: uint32(result.Rejected),
			Rejections: delivery.Rejections(result.Rejections[:min(len(result.Rejections), sampleRejections)]),
		}, nil)
		if err == nil {
			subject := m.config.Bus.Subject(api.RejectedSubject)
			_ = m.config.Bus.Conn.Publish(subject, body) // a sample may be lost; the counts are not
		}
	}
}
