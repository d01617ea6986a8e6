package service

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// Load builds the router on g, reads the checkpoints and the traffic files,
// catches up with the logs and makes the service ready. It waits for brokers
// that are out of reach. g must stay open until Close has returned, or Swap has
// replaced it. ctx bounds the loading only.
func (s *Service) Load(ctx context.Context, g *graph.Graph, trafficFiles []string) error {
	if err := s.setClock(g.Zone()); err != nil {
		return err
	}
	s.trafficFiles = trafficFiles
	if err := s.joinBus(ctx); err != nil {
		return err
	}
	e := s.newEngine(g)
	if err := s.prepare(ctx, e, s.findCheckpoints); err != nil {
		e.close()
		return err
	}
	s.engine.Store(e)
	s.enterStage("reading traffic files")
	if err := s.readFiles(ctx, e); err != nil {
		return err
	}
	if err := s.catchUp(ctx, e); err != nil {
		return err
	}
	s.makeUpForLosses(ctx, e)
	e.serving.Store(new(time.Now()))
	s.running.Go(s.keepCheckpoints)

	// Requests are admitted before the queue group sends any, and readiness shows
	// only once the subscriptions are in place.
	s.notReady.Store(errJoining)
	if err := s.subscribe(ctx, func(e *endpoint) bool { return !e.always }); err != nil {
		return err
	}
	s.notReady.Store(nil)
	return nil
}

func (s *Service) newEngine(g *graph.Graph) *engine {
	e := &engine{graph: g}
	e.life, e.stop = context.WithCancel(context.Background())
	if len(s.trafficFiles) > 0 {
		e.ledger = newLedger(g)
	}
	return e
}

// prepare gives e its router, the traffic of the checkpoints that past finds,
// oldest first, and logs that will be read from where those end.
func (s *Service) prepare(ctx context.Context, e *engine, past func(context.Context) ([]*checkpoint.Checkpoint, error)) (err error) {
	if e.files, err = s.newIngester(e, func(batches ...timedep.Batch) { e.router.Apply(batches...) }, nil); err != nil {
		return err
	}
	if err := s.openStream(ctx, e); err != nil {
		return err
	}
	s.enterStage("preparing the search")
	fingerprint := make(chan string, 1)
	go func() { fingerprint <- checkpoint.Fingerprint(e.graph) }()
	e.router, err = router.New(e.graph, s.config.Router)
	if e.fingerprint = <-fingerprint; err != nil {
		return err
	}
	e.planner = planner.New(e.graph, e.router, s.now, s.config.Hold)

	s.enterStage("reading checkpoints")
	checkpoints, err := past(ctx)
	if err != nil {
		return err
	}
	kafka := s.config.Kafka
	for _, c := range checkpoints {
		if e.unmatched, err = s.restore(e, c); err != nil {
			return err
		}
		// Another map may have rejected what this one has roads for.
		if e.stream.Resume(c.Stream, c.Map != e.fingerprint); c.Map == e.fingerprint {
			kafka.Resume = c.Kafka
		}
	}
	if len(kafka.Brokers) == 0 {
		return nil
	}
	in, err := s.newIngester(e, e.apply, s.announceRejections(e, "kafka"))
	if err != nil {
		return err
	}
	if e.kafka, err = in.OpenKafka(kafka); err != nil {
		return err
	}
	e.feeds = append(e.feeds, &feed{source: e.kafka, ingester: in, expected: true})
	return nil
}

func (s *Service) newIngester(e *engine, sink func(...timedep.Batch), rejected func(ingest.Result)) (*ingest.Ingester, error) {
	return ingest.New(ingest.Config{
		Graph: e.graph, Sink: sink, Rejected: rejected, Hold: s.config.Hold, Shift: s.clock.Load().Shift(), Log: s.log,
		Strict: s.config.Strict, ProfileTolerance: s.config.ProfileTolerance,
	})
}

func (s *Service) openStream(ctx context.Context, e *engine) error {
	in, err := s.newIngester(e, e.apply, s.announceRejections(e, "jetstream"))
	if err != nil {
		return err
	}
	if err := s.persist(ctx, "JetStream", s.jetStreamMayComeBack, func(ctx context.Context) (err error) {
		e.stream, err = in.OpenStream(ctx, s.js)
		return err
	}); err != nil {
		return s.explainJetStream(err)
	}
	e.feeds = []*feed{{source: e.stream, ingester: in}}
	return nil
}

func (s *Service) readFiles(ctx context.Context, e *engine) error {
	if len(s.trafficFiles) == 0 {
		return nil
	}
	results, err := e.files.LoadFiles(ctx, patientStamps{s}, s.trafficFiles...)
	if err != nil {
		return err
	}
	for i, result := range results {
		event := s.log.Info()
		if result.Rejected > 0 || result.IgnoredFields > 0 {
			event = s.log.Warn()
		}
		event.Str("file", s.trafficFiles[i]).Int("accepted", result.Accepted).Int("rejected", result.Rejected)
		if len(result.Rejections) > 0 {
			event.Interface("reasons", result.Reasons).Str("first", result.Rejections[0].Message)
		}
		if result.IgnoredFields > 0 {
			event.Strs("ignored_fields", result.IgnoredNames)
		}
		event.Msg("traffic file read")
		for _, more := range result.Rejections[min(1, len(result.Rejections)):] {
			s.log.Warn().Str("reason", string(more.Reason)).Str("cause", more.Message).Msg("traffic rejected")
		}
	}
	return nil
}

// patientStamps are those on JetStream, with its outages waited out.
type patientStamps struct{ service *Service }

func (p patientStamps) FirstSeen(ctx context.Context, digest string, now time.Time) (first time.Time, err error) {
	err = p.service.persist(ctx, "JetStream", p.service.jetStreamMayComeBack, func(ctx context.Context) error {
		stamps, err := ingest.OpenStamps(ctx, p.service.js)
		if err == nil {
			first, err = stamps.FirstSeen(ctx, digest, now)
		}
		return err
	})
	return first, err
}

func (s *Service) catchUp(ctx context.Context, e *engine) error {
	for _, f := range e.feeds {
		e.running.Go(func() { f.Run(e.life) })
	}
	for _, f := range e.feeds {
		s.enterStage(fmt.Sprintf("catching up with %s", f.Status().Name))
		for waiting := true; waiting; {
			select {
			case <-f.CaughtUp():
				waiting = false
			case <-time.After(swapPatience):
				if err := f.Status().Err; err != nil && s.checkReady() == nil {
					return err
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	e.router.Advance(s.now())
	e.running.Go(func() { s.keepUp(e) })
	return s.prepareStatic(ctx, e)
}
