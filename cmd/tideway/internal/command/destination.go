package command

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/feed/kafkalog"
	"github.com/tideway-router/tideway/internal/feed/publisher"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/client"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	overloadPause = 100 * time.Millisecond
	batchesAtOnce = 16
)

// destination is where messages go.
type destination interface {
	// send returns once the messages have arrived, and adds their fate to a tally.
	send(ctx context.Context, messages []publisher.Message, t *tally) error
	// adjacency gives what [publisher.Splitter] asks about the map, or nil if there is no map to ask.
	adjacency(ctx context.Context) func(from, to int64) (bool, error)
	close()
}

// routerDestination sends batches without a time one after the other, so that they
// are stamped in the file's order, and the others side by side.
type routerDestination struct {
	server  client.Client
	timeout time.Duration
}

func (o routerDestination) send(ctx context.Context, messages []publisher.Message, t *tally) error {
	batches := publisher.Join(messages)
	shares := slices.Repeat([]tally{{name: t.name}}, len(batches))
	senders, ctx := errgroup.WithContext(ctx)
	senders.SetLimit(batchesAtOnce)
	senders.Go(func() error {
		for i, b := range batches {
			if !b.Timed {
				if err := o.deliver(ctx, b, &shares[i]); err != nil {
					return err
				}
			}
		}
		return nil
	})
	for i, b := range batches {
		if b.Timed {
			senders.Go(func() error { return o.deliver(ctx, b, &shares[i]) })
		}
	}
	err := senders.Wait()
	for _, share := range shares {
		t.add(share)
	}
	return err
}

func (o routerDestination) deliver(ctx context.Context, b *publisher.Batch, t *tally) error {
	reply, err := o.call(ctx, b.Body())
	refusal, refused := errors.AsType[*api.Error](err)
	switch {
	case err == nil:
		t.taken += int(reply.Accepted)
		t.rejected += int(reply.Rejected)
		t.superseded += int(reply.Superseded)
		t.unknownID += int(reply.UnknownId)
		for _, r := range reply.Rejections {
			t.explain(r.Reason, b.Locate(t.name, r))
		}
	case !refused || refusal.Code != api.InvalidRequest && refusal.Code != api.TooLarge:
		return err
	case len(b.Messages) == 1:
		t.rejected += b.Messages[0].Entries
		t.explain(string(refusal.Code), b.Locate(t.name, &tidewayv1.Rejection{Message: refusal.Message}))
	default: // alone, some may pass
		for _, m := range b.Messages {
			if err := o.deliver(ctx, &publisher.Batch{Messages: []publisher.Message{m}}, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// call tries again while the router is overloaded.
func (o routerDestination) call(ctx context.Context, message []byte) (*tidewayv1.PublishReply, error) {
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	for {
		body, err := o.server.Call(ctx, api.Publish, wire.JSON, message)
		if err != nil {
			return nil, err
		}
		reply := new(tidewayv1.PublishReply)
		err = client.Decode(wire.JSON, body, reply)
		if err == nil || api.AsError(err).Code != api.Overloaded {
			return reply, err
		}
		select {
		case <-time.After(overloadPause):
		case <-ctx.Done():
			return nil, err
		}
	}
}

// adjacency takes two nodes for adjacent if the route between them passes no other.
func (o routerDestination) adjacency(ctx context.Context) func(from, to int64) (bool, error) {
	return func(from, to int64) (bool, error) {
		ctx, cancel := context.WithTimeout(ctx, o.timeout)
		defer cancel()
		const request = `{"from":{"node":%d},"to":{"node":%d},"traffic":"none","geometry":"none","nodes":true}`
		body, err := o.server.Call(ctx, api.Route, wire.JSON, fmt.Appendf(nil, request, from, to))
		if err != nil {
			return false, err
		}
		reply := new(tidewayv1.RouteReply)
		if err := client.Decode(wire.JSON, body, reply); err != nil {
			if code := api.AsError(err).Code; code != api.NoRoad && code != api.NoRoute {
				return false, err
			}
		}
		return len(reply.Routes) > 0 && len(reply.Routes[0].Nodes) == 2, nil
	}
}

func (o routerDestination) close() { o.server.Close() }

// kafkaDestination hears from no router, so an entry counts as taken once the
// brokers have it.
type kafkaDestination struct {
	producer *kafkalog.Producer
	timeout  time.Duration
}

// newKafkaProducer connects, and creates the topic of traffic if it is missing.
func newKafkaProducer(ctx context.Context, c ingest.KafkaConfig) (*kafkalog.Producer, error) {
	return kafkalog.NewProducer(ctx, kafkalog.Config{
		Brokers: c.Brokers, Topic: c.Topic, TLS: c.TLS, SASL: c.SASL, User: c.User, Password: c.Password,
		Token: c.Token, Extensions: c.Extensions,
	})
}

func (o kafkaDestination) send(ctx context.Context, messages []publisher.Message, t *tally) error {
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	bodies := make([][]byte, len(messages))
	for i, m := range messages {
		bodies[i] = m.Body
	}
	if err := o.producer.Send(ctx, "application/json", bodies...); err != nil {
		return err
	}
	for _, m := range messages {
		t.taken += m.Entries
	}
	return nil
}

func (kafkaDestination) adjacency(context.Context) func(from, to int64) (bool, error) { return nil }

func (o kafkaDestination) close() { _ = o.producer.Close() } // every batch has been acknowledged
