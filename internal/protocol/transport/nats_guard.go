package transport

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
)

// guard stops the calls and listeners that wait in vain. A NATS server says beside a request that it forbids
// the subject, and a lost connection tells no subscription.
type guard struct {
	mu      sync.Mutex
	waiters map[*waiter]struct{}
	deaf    error // the server forbids the inbox that all short requests share
}

type waiter struct {
	subject   string
	listening bool
	stop      context.CancelCauseFunc
}

// enter returns a context that ends, with the cause, once the use of a subject is in vain.
func (g *guard) enter(ctx context.Context, subject string, listening bool) (_ context.Context, leave func()) {
	ctx, stop := context.WithCancelCause(ctx)
	w := &waiter{subject, listening, stop}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.deaf != nil && !listening {
		stop(g.deaf)
	}
	g.waiters[w] = struct{}{}
	return ctx, func() {
		stop(nil)
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.waiters, w)
	}
}

// install is the last option of a connection. It keeps the handlers that earlier ones have set.
func (g *guard) install(o *nats.Options) error {
	g.waiters = map[*waiter]struct{}{}
	onError, onDisconnect := o.AsyncErrorCB, o.DisconnectedErrCB
	inbox := `Subscription to "` + nats.InboxPrefix
	if o.InboxPrefix != "" {
		inbox = `Subscription to "` + o.InboxPrefix + "."
	}
	o.AsyncErrorCB = func(conn *nats.Conn, subscription *nats.Subscription, err error) {
		if errors.Is(err, nats.ErrPermissionViolation) {
			g.forbid(err, strings.Contains(err.Error(), inbox))
		}
		if onError != nil {
			onError(conn, subscription, err)
		}
	}
	o.DisconnectedErrCB = func(conn *nats.Conn, err error) {
		g.disconnect()
		if onDisconnect != nil {
			onDisconnect(conn, err)
		}
	}
	return nil
}

func (g *guard) forbid(violation error, ofInbox bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if ofInbox {
		g.deaf = violation
	}
	for w := range g.waiters {
		if ofInbox && !w.listening || strings.Contains(violation.Error(), strconv.Quote(w.subject)) {
			w.stop(violation)
		}
	}
}

// disconnect leaves the calls alone, since their replies may yet come by another server.
func (g *guard) disconnect() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for w := range g.waiters {
		if w.listening {
			w.stop(nats.ErrDisconnected)
		}
	}
}
