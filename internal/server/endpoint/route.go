package endpoint

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// ShortVia is the most via places of a route that runs among the others. A longer one is a batch.
const ShortVia = 16

var routeEndpoint = Endpoint{
	Operation: api.Route,
	Summary:   "Find the fastest route",
	Pool:      admission.Searches,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(route),
}

func route(ctx context.Context, b *Backend, m *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
	parsed, pool := time.Now(), admission.Searches
	if len(m.Via) > ShortVia && len(m.Via) <= planner.MaxVia {
		pool = admission.Batches
		if err := b.Admission.Enter(pool); err != nil {
			return nil, err
		}
		defer b.Admission.Leave(pool)
	}
	b.Admission.NoteRoute(parsed)
	reply, err := onMap(ctx, b, m.TimeoutMs, m.After,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.RouteReply, error) {
			return onWorker(ctx, b, pool, func() (*tidewayv1.RouteReply, error) {
				return e.Planner.Route(ctx, m, parsed)
			})
		})
	if err == nil {
		b.Metrics.ObserveSearch(reply.Search)
	}
	return reply, err
}
