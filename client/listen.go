package client

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/transport"
)

const (
	firstPause   = 100 * time.Millisecond
	longestPause = 5 * time.Second
)

// backoff gives pauses that double. They are spread, so that a fleet does not come back all at once.
type backoff struct{ pause time.Duration }

func (b *backoff) next() time.Duration {
	b.pause = min(max(2*b.pause, firstPause), longestPause)
	return b.pause/2 + rand.N(b.pause/2)
}

// isFinal reports whether a request would fail in the same way if it were sent again.
func isFinal(err error) bool {
	for _, final := range []error{ErrInvalidRequest, ErrUnauthorized, ErrNoRoad, ErrTooLarge, ErrClosed} {
		if errors.Is(err, final) {
			return true
		}
	}
	return false
}

// listen returns once pushes come, or with the reason that they do not, or when ctx ends. It then goes on
// listening until lifetime ends, and calls l.Ready after each gap. A final error goes to stop, which must end
// lifetime. So must the caller if listen fails.
func (c *Client) listen(ctx, lifetime context.Context, l transport.Listener, stop func(error)) error {
	started := make(chan error, 1)
	afterGap := l.Ready
	go func() {
		var pauses backoff
		heard := false
		l.Ready = func() {
			if pauses = (backoff{}); heard {
				afterGap()
			} else {
				heard = true
				started <- nil
			}
		}
		for {
			err := publicError(c.transport.Listen(lifetime, l), "")
			switch {
			case !heard:
				started <- err
				return
			case isFinal(err):
				stop(err)
				return
			case !clock.Sleep(lifetime, pauses.next()):
				return
			}
		}
	}()
	select {
	case err := <-started:
		if c.lifetime.Err() != nil {
			return ErrClosed
		}
		return err
	case <-ctx.Done():
		return publicError(ctx.Err(), "")
	}
}
