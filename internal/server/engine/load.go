package engine

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/server/replica"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// Load builds the first engine on g, reads the checkpoints and the traffic files, and
// catches up with the logs. The bus must have been joined. ctx bounds the loading only.
func (m *Manager) Load(ctx context.Context, g *graph.Graph, trafficFiles []string) error {
	m.trafficFiles = trafficFiles
	if _, err := m.meetPeers(ctx, replica.Loading, g); err != nil {
		return err
	}
	m.archive.Open()
	e := m.newEngine(g)
	if err := m.prepare(ctx, e, m.config.Checkpointer.Open); err != nil {
		e.close()
		return err
	}
	m.noteMap(g)
	m.current.Store(e)
	m.config.Readiness.SetStage("reading traffic files")
	if err := m.readFiles(ctx, e); err != nil {
		return err
	}
	if err := m.catchUp(ctx, e); err != nil {
		return err
	}
	peer, err := m.meetPeers(ctx, replica.Serving, g)
	if err != nil {
		return err
	}
	e.recorder.Begin(e.Positions())
	if err := m.compareWithPeers(e); err != nil {
		return err
	}
	e.recovery.CatchUpWith(ctx, peer)
	e.serving.Store(new(time.Now()))
	return nil
}

func (m *Manager) newEngine(g *graph.Graph) *Engine {
	e := &Engine{Graph: g, now: m.Now, log: m.config.Log}
	e.lifetime, e.stop = context.WithCancel(context.Background())
	m.equipReplica(e)
	if len(m.trafficFiles) > 0 {
		e.logged = newLoggedTraffic(g)
	}
	return e
}

// findCheckpoints returns the checkpoints that an engine starts from, oldest first.
type findCheckpoints func(context.Context) ([]*checkpoint.Checkpoint, error)

// prepare gives e its router, the traffic of the checkpoints, and logs that will be
// read from where those end.
func (m *Manager) prepare(ctx context.Context, e *Engine, find findCheckpoints) (err error) {
	e.files, err = m.newIngester(e, nil, nil)
	if err != nil {
		return err
	}
	if err := m.openStream(ctx, e); err != nil {
		return err
	}
	m.config.Readiness.SetStage("preparing the search")
	fingerprint := make(chan string, 1)
	go func() { fingerprint <- checkpoint.Fingerprint(e.Graph) }()
	e.Router, err = router.New(e.Graph, m.config.Router)
	e.Fingerprint = <-fingerprint
	if err != nil {
		return err
	}
	e.Planner = planner.New(e.Graph, e.Router, func() time.Time { return m.archive.Ask(m.Now()) }, m.config.Hold)
	m.equipArchive(e)

	m.config.Readiness.SetStage("reading checkpoints")
	checkpoints, err := find(ctx)
	if err != nil {
		return err
	}
	if err := m.checkCheckpoints(e.Graph, checkpoints); err != nil {
		return err
	}
	kafka := m.config.Kafka
	for _, c := range checkpoints {
		if _, err := e.Restore(c); err != nil {
			return err
		}
		// Another map may have rejected what this one has roads for, so its logs are read again.
		sameMap := c.Map == e.Fingerprint
		e.stream.Resume(c.Stream, !sameMap)
		if sameMap {
			kafka.Resume = c.Kafka
		}
	}
	if len(kafka.Brokers) == 0 {
		return nil
	}
	return m.openKafka(e, kafka)
}

// newIngester makes one for a log, or with a nil logSink for the traffic files.
func (m *Manager) newIngester(
	e *Engine, logSink func([]time.Time, []timedep.Batch), rejected func(ingest.Result),
) (*ingest.Ingester, error) {
	return ingest.New(ingest.Config{
		Sink: func(batches ...timedep.Batch) { e.Router.Apply(batches...) }, LogSink: logSink,
		Graph: e.Graph, Rejected: rejected, Shift: m.clock.Load().Shift(), Log: m.config.Log,
		Hold: m.config.Hold, Strict: m.config.Strict, ProfileTolerance: m.config.ProfileTolerance,
		Namespace: m.config.Bus.Namespace().String(), Recover: e.recovery.Recover, Replaced: e.streamReplaced,
		Traffic: func() *timedep.Snapshot { return e.Router.Snapshot() },
	})
}

func (m *Manager) openStream(ctx context.Context, e *Engine) error {
	in, err := m.newIngester(e, e.applyFromLog, m.announceRejections(e, "jetstream"))
	if err != nil {
		return err
	}
	err = m.config.Bus.RetryJetStream(ctx, func(ctx context.Context) (err error) {
		e.stream, err = in.OpenStream(ctx, m.config.Bus.JetStream)
		if err != nil {
			return err
		}
		return m.config.Bus.KeepUntilTrimmed(ctx)
	})
	if err != nil {
		return m.config.Bus.ExplainJetStream(err)
	}
	e.ledger.Stream = e.stream
	e.feeds = []*feed{{source: e.stream, ingester: in}}
	return nil
}

func (m *Manager) openKafka(e *Engine, config ingest.KafkaConfig) error {
	in, err := m.newIngester(e, e.applyFromLog, m.announceRejections(e, "kafka"))
	if err != nil {
		return err
	}
	config.JetStream, config.Rewound = m.config.Bus.JetStream, e.ledger.RewindPartition
	e.kafka, err = in.OpenKafka(config)
	if err != nil {
		return err
	}
	e.ledger.Kafka = e.kafka
	e.feeds = append(e.feeds, &feed{source: e.kafka, ingester: in, expected: true})
	return nil
}

func (m *Manager) readFiles(ctx context.Context, e *Engine) error {
	if len(m.trafficFiles) == 0 {
		return nil
	}
	results, err := e.files.LoadFiles(ctx, retriedStamps{m.config.Bus, e.files}, m.trafficFiles...)
	if err != nil {
		return err
	}
	for i, result := range results {
		event := m.config.Log.Info()
		if result.Rejected > 0 || result.IgnoredFields > 0 || len(result.Warnings) > 0 {
			event = m.config.Log.Warn()
		}
		event.Str("file", m.trafficFiles[i]).Int("accepted", result.Accepted).Int("rejected", result.Rejected)
		if result.Format != "" {
			event.Str("format", result.Format).Str("feed", result.Feed).Int("events", result.Events).
				Interface("skipped", result.Skipped)
		}
		if result.Format != "" && result.Accepted == 0 {
			event.Str("note", "no event of it closes, limits or times a road of this map")
		}
		if len(result.Rejections) > 0 {
			event.Interface("reasons", result.Reasons).Str("first", result.Rejections[0].Message)
		}
		if result.IgnoredFields > 0 {
			event.Strs("ignored_fields", result.IgnoredNames)
		}
		if len(result.Warnings) > 0 {
			event.Strs("warnings", result.Warnings)
		}
		event.Msg("traffic file read")
		for _, more := range result.Rejections[min(1, len(result.Rejections)):] {
			m.config.Log.Warn().Str("reason", string(more.Reason)).Str("cause", more.Message).Msg("traffic rejected")
		}
	}
	return nil
}

// retriedStamps are the files' stamps on JetStream, with its outages waited out.
type retriedStamps struct {
	bus   *bus.Bus
	files *ingest.Ingester
}

func (r retriedStamps) FirstSeen(ctx context.Context, digest string, now time.Time) (first time.Time, err error) {
	err = r.bus.RetryJetStream(ctx, func(ctx context.Context) error {
		stamps, err := r.files.OpenStamps(ctx, r.bus.JetStream)
		if err == nil {
			first, err = stamps.FirstSeen(ctx, digest, now)
		}
		return err
	})
	return first, err
}

func (m *Manager) catchUp(ctx context.Context, e *Engine) error {
	for _, f := range e.feeds {
		e.running.Go(func() { f.Run(e.lifetime) })
	}
	for _, f := range e.feeds {
		m.config.Readiness.SetStage(fmt.Sprintf("catching up with %s", f.Status().Name))
		for waiting := true; waiting; {
			select {
			case <-f.CaughtUp():
				waiting = false
			case <-time.After(bus.SwapPatience):
				if err := f.Status().Err; err != nil && m.config.Readiness.Check() == nil {
					return err
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	e.Router.Advance(m.Now())
	e.warnOfUnplaced()
	e.warnOfFuture()
	e.running.Go(func() { m.keepUp(e) })
	return m.prepareStatic(ctx, e)
}
