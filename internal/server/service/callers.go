package service

import (
	"context"
	"fmt"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// callers holds the NATS requests under way that have a name, by which their
// callers can stop them. NATS itself does not tell when a caller has left.
type callers struct {
	stops sync.Map // of *context.CancelFunc
}

// enter returns the context of a request, which may have no name.
func (c *callers) enter(ctx context.Context, name string) (_ context.Context, done func()) {
	if name == "" {
		return ctx, func() {}
	}
	ctx, stop := context.WithCancel(ctx)
	c.stops.Store(name, &stop)
	return ctx, func() {
		c.stops.CompareAndDelete(name, &stop)
		stop()
	}
}

// subscribeToCancels joins no queue group, since any router may have the request.
func (s *Service) subscribeToCancels() error {
	subscription, err := s.conn.Subscribe(api.CancelSubject, func(m *nats.Msg) {
		if stop, known := s.callers.stops.Load(string(m.Data)); known {
			(*stop.(*context.CancelFunc))()
		}
	})
	if err != nil {
		return fmt.Errorf("subscribing to %s: %w", api.CancelSubject, err)
	}
	s.subscriptions = append(s.subscriptions, subscription)
	return nil
}
