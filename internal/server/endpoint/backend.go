package endpoint

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/metrics"
	"github.com/tideway-router/tideway/internal/server/positions"
	"github.com/tideway-router/tideway/internal/server/requestlog"
	"github.com/tideway-router/tideway/internal/server/track"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Config has the parts of a router that the endpoints work with.
type Config struct {
	ID, Version string // of this router
	MaxWatches  int    // trips watched at once

	Admission *admission.Control
	Engines   *engine.Manager
	Bus       *bus.Bus
	Tracker   *track.Tracker
	Requests  *requestlog.Log // may be nil
	// Sampled is the log for what callers can repeat without end.
	Log, Sampled zerolog.Logger
}

// Backend answers the calls that the fronts for HTTP and NATS hand it. It is safe for concurrent use.
type Backend struct {
	Config
	Endpoints []*Endpoint
	Metrics   *metrics.Metrics
	Vehicles  positions.Board
	Watches   *WatchHost

	presets presets
}

// NewBackend returns a Backend with all endpoints. The caller runs its Watches.
func NewBackend(config Config) *Backend {
	b := &Backend{Config: config, Endpoints: All()}
	b.Metrics = metrics.New(func() *tidewayv1.StatusReply { return b.status(false) }, b.Admission)
	b.Metrics.Register(metrics.Feeds(b.allFeeds), metrics.Pings(b.pingsStatus))
	if b.Requests != nil {
		b.Metrics.Register(metrics.RequestLog(b.Requests.Dropped))
	}
	b.Watches = newWatchHost(b)
	return b
}

// Admit gives a call's ticket the memory of its message and a place in e's pool, or says why not. It never blocks.
func (b *Backend) Admit(e *Endpoint, c Call) error {
	if err := b.Admission.CheckServing(); err != nil && !e.Always {
		return err
	}
	if err := e.CheckSize(int64(len(c.Body))); err != nil {
		return err
	}
	if err := c.Ticket.Grow(c.bytes); err != nil {
		return err
	}
	return c.Ticket.Enter(e.Pool)
}

// Answer serves an admitted call within the router's time limit. The ticket then
// holds the memory of the reply too.
func (b *Backend) Answer(ctx context.Context, e *Endpoint, c Call) Outcome {
	var body []byte
	var reply proto.Message
	err := b.Admission.Protect(admission.WithTicket(ctx, c.Ticket), func(ctx context.Context) (err error) {
		reply, err = e.Handler.Handle(ctx, b, c)
		if err != nil {
			return err
		}
		body, err = wire.Marshal(c.Encoding, reply, b.Engines.Zone())
		if err != nil || e.Needs == api.Write { // the reply to a write is small, and must not hide its effect
			return err
		}
		return HoldReply(c.Ticket, c.bytes, body)
	})
	if err == nil {
		return b.forRequestLog(Outcome{Encoding: c.Encoding, Body: body}, c, reply)
	}
	out := b.forRequestLog(Failure(c.Encoding, err), c, nil)
	if out.Failed.Code == api.Internal && !errors.Is(err, admission.ErrBug) {
		b.Log.Error().Str("operation", e.Name).Err(err).Msg("a request failed")
	}
	return out
}

// onMap runs job on the current map, once the writes that after names have been applied.
// Unless it is 0, timeoutMs shortens the time limit. The job takes its own worker.
func onMap[Reply any](
	ctx context.Context, b *Backend, timeoutMs uint32, after *tidewayv1.After,
	job func(context.Context, *engine.Engine) (Reply, error),
) (reply Reply, err error) {
	e := b.Engines.Acquire()
	defer e.Release()
	err = b.Admission.Within(ctx, time.Duration(timeoutMs)*time.Millisecond, func(ctx context.Context) (err error) {
		if err := await(ctx, e, after); err != nil {
			return err
		}
		reply, err = job(ctx, e)
		return err
	})
	return reply, err
}

// await moves a request that has to wait for a write out of its pool, where it would keep others from idle workers.
func await(ctx context.Context, e *engine.Engine, after *tidewayv1.After) error {
	if after == nil {
		return nil
	}
	ended, end := context.WithCancel(ctx)
	end()
	if e.Await(ended, after) == nil {
		return nil
	}
	if err := admission.TicketOf(ctx).Enter(admission.Awaiting); err != nil {
		return err
	}
	return e.Await(ctx, after)
}

// onWorker runs job once one of a pool's workers is free.
func onWorker[Reply any](
	ctx context.Context, b *Backend, pool admission.Pool, job func() (Reply, error),
) (reply Reply, err error) {
	err = b.Admission.Run(ctx, pool, func() (err error) {
		reply, err = job()
		return err
	})
	return reply, err
}
