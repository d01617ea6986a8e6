package router

import (
	"context"
	"sync"
	"time"
)

// firstFreeze makes the frozen traffic that a request needs before any [Router.Freeze]. On a
// large map that outlasts any one request, and the next ones need it too, so it runs beside them.
type firstFreeze struct {
	mu      sync.Mutex
	attempt *freezeAttempt // nil unless one is under way
}

type freezeAttempt struct {
	stop context.CancelFunc
	done chan struct{} // closed once the next two are set
	err  error
	bug  any // what it panicked with
}

// freezeFirst returns once there is frozen traffic, or ctx has ended.
func (r *Router) freezeFirst(ctx context.Context, at time.Time) error {
	attempt := r.firstFreeze.join(func(ctx context.Context) error {
		s := &r.statics
		s.building.Lock()
		defer s.building.Unlock()
		if s.frozen.Load() != nil {
			return nil
		}
		if s.options.Clock != nil {
			at = s.options.Clock()
		}
		return r.freeze(ctx, at)
	})
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-attempt.done:
	}
	if attempt.bug != nil {
		panic(attempt.bug)
	}
	return attempt.err
}

// join gives the attempt that is under way, or starts one.
func (f *firstFreeze) join(freeze func(context.Context) error) *freezeAttempt {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.attempt != nil {
		return f.attempt
	}
	ctx, stop := context.WithCancel(context.Background())
	attempt := &freezeAttempt{stop: stop, done: make(chan struct{})}
	f.attempt = attempt
	go func() {
		defer func() {
			attempt.bug = recover()
			stop()
			f.mu.Lock()
			defer f.mu.Unlock()
			f.attempt = nil
			close(attempt.done)
		}()
		attempt.err = freeze(ctx)
	}()
	return attempt
}

// stop ends the attempt that is under way, so that the graph can be closed.
func (f *firstFreeze) stop() {
	f.mu.Lock()
	attempt := f.attempt
	f.mu.Unlock()
	if attempt != nil {
		attempt.stop()
		<-attempt.done
	}
}
