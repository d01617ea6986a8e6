package service

import (
	"context"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/track"
)

// newTracker has pings go through Kafka if the router reads that, and else through JetStream.
func (s *Service) newTracker() *track.Tracker {
	c := &s.config
	config := track.Config{
		Now: s.engines.Now, MaxVehicles: c.MaxVehicles, Cores: c.workers() / 2, Log: c.Log,
		Broker: track.JetStream(s.bus),
		Publish: func(ctx context.Context, message []byte) error {
			ctx, cancel := context.WithTimeout(ctx, c.Timeout)
			defer cancel()
			_, err := s.engines.Publish(ctx, wire.Protobuf.ContentType(), message)
			return err
		},
	}
	if len(c.Kafka.Brokers) > 0 {
		kafka := track.NewKafka(c.Kafka, c.Namespace, c.Log)
		config.Broker, config.Publish = kafka, kafka.Publish
	}
	return track.New(config)
}

// trackPings works on each map in turn, until ctx ends.
func (s *Service) trackPings(ctx context.Context) {
	for ctx.Err() == nil {
		e := s.engines.Acquire()
		done := e.Go(ctx, func(ctx context.Context) { s.backend.Tracker.Run(ctx, e.Router.Snapshot) })
		e.Release()
		<-done
	}
}
