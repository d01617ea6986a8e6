package natsfront

import (
	"context"
	"sync"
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

// cancel stops the request with a name, if it is under way here.
func (c *callers) cancel(name string) {
	if stop, known := c.stops.Load(name); known {
		(*stop.(*context.CancelFunc))()
	}
}
