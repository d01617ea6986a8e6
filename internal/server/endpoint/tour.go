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

// pairBytes is the memory that the search for an order takes for each pair of stops.
const pairBytes = 128

var tourEndpoint = Endpoint{
	Operation: api.Tour,
	Summary:   "Find the best order of a trip's stops, and its route",
	Pool:      admission.Batches,
	MaxBody:   2 * MaxRequestBytes,
	Handler:   handler(tour),
}

func tour(ctx context.Context, b *Backend, m *tidewayv1.TourRequest) (*tidewayv1.TourReply, error) {
	parsed, ticket := time.Now(), admission.TicketOf(ctx)
	if stops := int64(len(m.Via)); stops <= router.MaxTourStops { // more are refused as too large
		if err := ticket.Grow(pairBytes * stops * stops); err != nil {
			return nil, err
		}
	}
	if m.AsOf != "" {
		return inThePast(ctx, b, m,
			func(ctx context.Context, p *planner.Planner, share router.Share) (*tidewayv1.TourReply, error) {
				return p.Tour(ctx, m, parsed, share)
			})
	}
	return onMap(ctx, b, m.TimeoutMs, m.After,
		func(ctx context.Context, e *engine.Engine) (*tidewayv1.TourReply, error) {
			reply, err := e.Planner.Tour(ctx, m, parsed, b.Admission.RunPiece)
			if err != nil {
				return nil, err
			}
			return reply, ticket.Grow(encodingFactor * int64(planner.Weight(&tidewayv1.RouteReply{Routes: reply.Routes})))
		})
}
