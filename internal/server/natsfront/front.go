// Package natsfront serves a router's endpoints on NATS, and announces them by the
// protocol of NATS services.
package natsfront

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

// Front is a router's subscriptions. Open, JoinQueueGroup and Leave are called in that order, one at a time.
type Front struct {
	backend  *endpoint.Backend
	lifetime context.Context // of the requests
	started  time.Time

	subscriptions []*nats.Subscription
	usage         map[*endpoint.Endpoint]*usage
	callers       callers
}

// New returns a Front without subscriptions. The end of ctx stops the requests under way.
func New(ctx context.Context, backend *endpoint.Backend) *Front {
	f := &Front{backend: backend, lifetime: ctx, started: time.Now(), usage: map[*endpoint.Endpoint]*usage{}}
	for _, e := range backend.Endpoints {
		f.usage[e] = new(usage)
	}
	return f
}

// Open subscribes to what needs no map. The bus must have been joined.
func (f *Front) Open(ctx context.Context) error {
	b := f.backend.Bus
	err := cmp.Or(
		f.subscribeToDiscovery(),
		f.subscribe(b.Subject(api.CancelSubject), everyRouter, func(m *nats.Msg) { f.callers.cancel(string(m.Data)) }),
		f.subscribe(b.Subject(endpoint.PeerPositions), everyRouter, f.backend.ReceivePositions),
	)
	if err != nil {
		return err
	}
	return f.offer(ctx, everyRouter)
}

// JoinQueueGroup subscribes to the requests that routers share among them.
func (f *Front) JoinQueueGroup(ctx context.Context) error {
	return f.offer(ctx, f.backend.Bus.Namespace().String())
}

// everyRouter stands for no queue group: each router gets each message.
const everyRouter = ""

func (f *Front) queueGroupOf(e *endpoint.Endpoint) string {
	if e.Always {
		return everyRouter
	}
	return f.backend.Bus.Namespace().String()
}

// offer subscribes to the endpoints of a queue group, and returns once the server knows of them.
func (f *Front) offer(ctx context.Context, queueGroup string) error {
	for _, e := range f.backend.Endpoints {
		if f.queueGroupOf(e) != queueGroup {
			continue
		}
		if err := f.subscribe(f.backend.Bus.Subject(e.Subject), queueGroup, f.serveEndpoint(e)); err != nil {
			return err
		}
	}
	return f.backend.Bus.Flush(ctx)
}

func (f *Front) subscribe(subject, queueGroup string, handle nats.MsgHandler) error {
	subscription, err := f.backend.Bus.Conn.QueueSubscribe(subject, queueGroup, handle)
	if err != nil {
		return fmt.Errorf("subscribing to %s: %w", subject, err)
	}
	f.subscriptions = append(f.subscriptions, subscription)
	return nil
}

// Leave unsubscribes, and returns once every request that the server had
// already sent here has been admitted or refused.
func (f *Front) Leave(ctx context.Context) {
	var closed []<-chan nats.SubStatus
	for _, subscription := range f.subscriptions {
		done := subscription.StatusChanged(nats.SubscriptionClosed)
		if f.backend.Bus.Conn.IsConnected() && subscription.Drain() == nil {
			closed = append(closed, done)
		}
	}
	for _, done := range closed {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}
