package service

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// engine is all that belongs to one map.
type engine struct {
	graph    *graph.Graph
	router   *router.Router
	planner  *planner.Planner
	ingester *ingest.Ingester
	stream   *ingest.Stream
	sources  []ingest.Source
}

// Load builds the router on g, reads the traffic files, catches up with the
// logs and makes the service ready. g must stay open until Close has returned.
// ctx bounds the loading only.
func (s *Service) Load(ctx context.Context, g *graph.Graph, trafficFiles []string) error {
	if err := s.setClock(g.Zone()); err != nil {
		return err
	}
	e := &engine{graph: g}
	js, err := s.openSources(ctx, e)
	if err != nil {
		return err
	}
	s.enterStage("preparing the search")
	if e.router, err = router.New(g, s.config.Router); err != nil {
		return err
	}
	s.onRelease(func() { e.router.Close() })
	e.planner = planner.New(g, e.router, s.now, s.config.Hold)
	s.engine.Store(e)

	s.enterStage("reading traffic files")
	if err := s.readFiles(ctx, e, js, trafficFiles); err != nil {
		return err
	}
	if err := s.catchUp(ctx, e.sources); err != nil {
		return err
	}
	e.router.Advance(s.now())
	s.running.Go(func() { s.keepTime(e.router) })

	// Requests are admitted before the queue group sends any, and readiness shows
	// only once the subscriptions are in place.
	s.notReady.Store(errJoining)
	if err := s.subscribe(ctx, func(e *endpoint) bool { return !e.always }); err != nil {
		return err
	}
	s.notReady.Store(nil)
	return nil
}

// openSources gives e its ingester and logs. The embedded broker starts only
// here, because it would drop plain publishes until the stream exists.
func (s *Service) openSources(ctx context.Context, e *engine) (js jetstream.JetStream, err error) {
	e.ingester, err = ingest.New(ingest.Config{
		Graph: e.graph,
		Sink:  func(batches ...timedep.Batch) { e.router.Apply(batches...) },
		Hold:  s.config.Hold,
		Shift: s.clock.Load().Shift(),
		Log:   s.log,
	})
	if err != nil {
		return nil, err
	}
	if s.conn == nil {
		if err := s.embedBroker(); err != nil {
			return nil, err
		}
	}
	if js, err = jetstream.New(s.conn); err != nil {
		return nil, err
	}
	if e.stream, err = e.ingester.OpenStream(ctx, js); err != nil {
		return nil, s.explainJetStream(err)
	}
	e.sources = []ingest.Source{e.stream}
	if len(s.config.Kafka) > 0 {
		kafka, err := e.ingester.OpenKafka(ingest.KafkaConfig{Brokers: s.config.Kafka})
		if err != nil {
			return nil, err
		}
		e.sources = append(e.sources, kafka)
	}
	if err := s.subscribe(ctx, func(e *endpoint) bool { return e.always }); err != nil {
		return nil, err
	}
	s.log.Info().Str("nats", s.natsURL).Bool("embedded", s.config.NATS == "").Msg("on the bus")
	return js, nil
}

func (s *Service) readFiles(ctx context.Context, e *engine, js jetstream.JetStream, files []string) error {
	if len(files) == 0 {
		return nil
	}
	stamps, err := ingest.OpenStamps(ctx, js)
	if err != nil {
		return err
	}
	results, err := e.ingester.LoadFiles(ctx, stamps, files...)
	if err != nil {
		return err
	}
	for i, result := range results {
		event := s.log.Info()
		if result.Rejected > 0 || result.IgnoredFields > 0 {
			event = s.log.Warn()
		}
		event.Str("file", files[i]).Int("accepted", result.Accepted).Int("rejected", result.Rejected)
		if len(result.Rejections) > 0 {
			event.Interface("reasons", result.Reasons).Str("first", result.Rejections[0].Message)
		}
		if result.IgnoredFields > 0 {
			event.Strs("ignored_fields", result.IgnoredNames)
		}
		event.Msg("traffic file read")
	}
	return nil
}

func (s *Service) catchUp(ctx context.Context, sources []ingest.Source) error {
	for _, source := range sources {
		s.running.Go(func() { source.Run(s.background) })
	}
	for _, source := range sources {
		s.enterStage(fmt.Sprintf("catching up with %s", source.Status().Name))
		select {
		case <-source.CaughtUp():
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}
