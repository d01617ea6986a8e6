package command

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/client"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	overloadPause   = 100 * time.Millisecond
	kafkaBatchBytes = 4 << 20
)

// routerOutlet sends one message at a time, so that messages without a time
// are stamped in the file's order.
type routerOutlet struct {
	server  client.Client
	timeout time.Duration
}

func (o routerOutlet) send(ctx context.Context, m ingest.Message, t *tally) error {
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	for {
		body, err := o.server.Call(ctx, api.Publish, wire.JSON, m.Body)
		if err != nil {
			return err
		}
		var reply tidewayv1.PublishReply
		err = client.Decode(wire.JSON, body, &reply)
		refusal, refused := errors.AsType[*api.Error](err)
		switch {
		case err == nil:
			t.taken += int(reply.Accepted)
			t.rejected += int(reply.Rejected)
			for _, r := range reply.Rejections {
				t.explain(r.Reason, fmt.Sprintf("%s:%d: %s", t.name, m.Line, r.Message))
			}
			return nil
		case refused && (refusal.Code == api.InvalidRequest || refusal.Code == api.TooLarge):
			t.rejected += m.Entries
			t.explain(string(refusal.Code), fmt.Sprintf("%s:%d: %s", t.name, m.Line, refusal.Message))
			return nil
		case !refused || refusal.Code != api.Overloaded:
			return err
		}
		select {
		case <-time.After(overloadPause):
		case <-ctx.Done():
			return err
		}
	}
}

func (routerOutlet) flush(context.Context, *tally) error { return nil }

func (o routerOutlet) close() { o.server.Close() }

// kafkaOutlet sends in batches. No router answers, so an entry counts as taken
// once the brokers have it.
type kafkaOutlet struct {
	producer *ingest.KafkaProducer
	timeout  time.Duration
	batch    []ingest.Message
	bytes    int
}

func (o *kafkaOutlet) send(ctx context.Context, m ingest.Message, t *tally) error {
	m.Body = slices.Clone(m.Body)
	o.batch = append(o.batch, m)
	if o.bytes += len(m.Body); o.bytes < kafkaBatchBytes {
		return nil
	}
	return o.flush(ctx, t)
}

func (o *kafkaOutlet) flush(ctx context.Context, t *tally) error {
	batch := o.batch
	if o.batch, o.bytes = nil, 0; len(batch) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, o.timeout)
	defer cancel()
	if err := o.producer.Send(ctx, batch...); err != nil {
		return err
	}
	for _, m := range batch {
		t.taken += m.Entries
	}
	return nil
}

func (o *kafkaOutlet) close() { _ = o.producer.Close() } // every batch has been acknowledged
