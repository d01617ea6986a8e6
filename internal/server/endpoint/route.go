package endpoint

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/engine"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	// ShortVia is the most via places of a route that runs among the others. A longer one is a batch.
	ShortVia = 16
	// encodingFactor is how many times its own memory a reply takes while it is being encoded.
	encodingFactor = 4
)

var routeEndpoint = Endpoint{
	Operation: api.Route,
	Summary:   "Find the fastest route",
	Pool:      admission.Searches,
	MaxBody:   MaxRequestBytes,
	Handler:   handler(route),
}

// poolOf keeps the routes that take many searches, or wide ones, from holding up the plain ones.
func poolOf(m *tidewayv1.RouteRequest) admission.Pool {
	switch via := len(m.GetVia()); {
	case via > ShortVia && via <= planner.MaxVia: // more are refused as too large
		return admission.Batches
	case via > 0, len(m.GetAvoid()) > 0, len(m.GetAvoidAreas()) > 0, m.GetAlternatives() > 0, m.GetArriveBy() != "",
		m.GetWait() == "parking", m.GetPrefer() != nil,
		m.GetVehicle().GetType() == "truck", m.GetVehicle().GetMaxKmh() > 0, m.GetVehicle().GetSpeedFactor() > 0:
		return admission.Elaborate
	}
	return admission.Searches
}

func route(ctx context.Context, b *Backend, m *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
	parsed, pool, ticket := time.Now(), poolOf(m), admission.TicketOf(ctx)
	if m.AsOf != "" {
		return inThePast(ctx, b, m,
			func(ctx context.Context, p *planner.Planner, _ router.Share) (*tidewayv1.RouteReply, error) {
				return p.Route(ctx, m, parsed)
			})
	}
	if err := ticket.Enter(pool); err != nil {
		return nil, err
	}
	b.Admission.NoteRoute(parsed)
	reply, err := onMap(ctx, b, m.TimeoutMs, m.After,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.RouteReply, error) {
			return onWorker(ctx, b, pool, func() (*tidewayv1.RouteReply, error) {
				reply, err := e.Planner.Route(ctx, m, parsed)
				if err != nil {
					return nil, err
				}
				// While it has the worker, so that replies cannot pile up uncounted.
				return reply, ticket.Grow(encodingFactor * int64(planner.Weight(reply)))
			})
		})
	if err == nil {
		b.Metrics.ObserveSearch(reply.Search)
	}
	return reply, err
}
