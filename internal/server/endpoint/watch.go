package endpoint

import (
	"context"
	"crypto/rand"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

var watchEndpoint = Endpoint{
	Operation: api.Watch,
	Summary:   "Start, renew or end the watch of a trip",
	Pool:      admission.Searches,
	MaxBody:   watch.MaxRequestBytes,
	Handler:   watchHandler(true),
}

// forwardedWatchEndpoint answers what another router has forwarded, and so forwards nothing.
var forwardedWatchEndpoint = Endpoint{
	Operation: api.Watch,
	Pool:      admission.Searches,
	MaxBody:   watch.MaxRequestBytes,
	Handler:   watchHandler(false),
}

func watchHandler(mayForward bool) Handler {
	handle := func(ctx context.Context, b *Backend, c Call) (proto.Message, error) {
		return serveWatch(ctx, b, c, mayForward)
	}
	return Handler{Request: &tidewayv1.WatchRequest{}, Reply: &tidewayv1.WatchUpdate{}, Handle: handle}
}

func serveWatch(ctx context.Context, b *Backend, c Call, mayForward bool) (*tidewayv1.WatchUpdate, error) {
	m := new(tidewayv1.WatchRequest)
	if err := c.decode(m); err != nil {
		return nil, err
	}
	if m.Id == "" && !m.End {
		m.Id, mayForward = rand.Text(), false
	}
	if err := watch.CheckID(m.Id); err != nil {
		return nil, err
	}
	held := b.Watches.Holds(m.Id)
	if mayForward && !held {
		if update, answered, err := b.Watches.forward(ctx, m.Id, c); answered {
			return update, err
		}
		b.Watches.CatchUp()
	}
	if !held || m.End {
		defer b.Watches.flush() // so that the other routers hear of it before the caller does
	}
	presets := b.Presets()
	if err := applyPresetToTrip(presets, c, m); err != nil {
		return nil, err
	}
	defer func() { // a reload may have passed this watch over while it was being placed
		if !presets.Agrees(b.Presets(), m.Trip.GetPreset()) {
			b.Watches.ReleaseIf(m.Id, func(trip *tidewayv1.RouteRequest) bool { return trip == m.Trip })
		}
	}()
	pool := min(poolOf(m.Trip), admission.Elaborate) // the renewals of a round are quick, and must not wait for a matrix
	if err := c.Ticket.Enter(pool); err != nil {
		return nil, err
	}
	return onMap(ctx, b, m.Trip.GetTimeoutMs(), m.Trip.GetAfter(),
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.WatchUpdate, error) {
			return onWorker(ctx, b, pool, func() (*tidewayv1.WatchUpdate, error) {
				update, err := b.Watches.Serve(ctx, watchedMap(e), m, c.Encoding)
				if err != nil || update.Route == nil {
					return update, err
				}
				// While it has the worker, so that the routes of rounds cannot pile up uncounted.
				weight := planner.Weight(&tidewayv1.RouteReply{Routes: []*tidewayv1.Route{update.Route}})
				return update, c.Ticket.Grow(encodingFactor * int64(weight))
			})
		})
}

func watchedMap(e *engine.Engine) watch.Map { return watch.Map{Router: e.Router, Planner: e.Planner} }
