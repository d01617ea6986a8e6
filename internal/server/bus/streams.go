package bus

import (
	"context"
	"fmt"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// CheckStreams refuses a stream that takes in the subjects of requests, which are named as
// in the default namespace. JetStream would answer those before any router does.
func (b *Bus) CheckStreams(ctx context.Context, requests []string) error {
	err := b.RetryJetStream(ctx, func(ctx context.Context) error {
		var clash error
		streams := b.JetStream.ListStreams(ctx, jetstream.WithStreamListSubject(b.Subject("tideway.>")))
		for stream := range streams.Info() {
			if clash == nil && !stream.Config.NoAck {
				clash = b.findClash(stream.Config, requests)
			}
		}
		if clash != nil {
			return clash
		}
		return streams.Err()
	})
	return b.ExplainJetStream(err)
}

func (b *Bus) findClash(stream jetstream.StreamConfig, requests []string) error {
	for _, taken := range stream.Subjects {
		for _, request := range requests {
			if server.SubjectsCollide(taken, b.Subject(request)) {
				traffic := b.Subject("tideway.traffic")
				return fmt.Errorf("stream %s takes in %s, so JetStream would answer the requests on %s in the "+
					"routers' place; narrow its subjects to %s and %s.>, or choose another --namespace",
					stream.Name, taken, b.Subject(request), traffic, traffic)
			}
		}
	}
	return nil
}
