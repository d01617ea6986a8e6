package planner

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Tour answers a request that was parsed at the given moment.
func (p *Planner) Tour(
	ctx context.Context, m *tidewayv1.TourRequest, parsed time.Time, share router.Share,
) (*tidewayv1.TourReply, error) {
	switch {
	case len(m.Via) > router.MaxTourStops:
		return nil, api.Errorf(api.TooLarge, "via: %d places are more than the limit of %d", len(m.Via), router.MaxTourStops)
	case m.StartAnywhere && m.From != nil:
		return nil, invalid("give either from or start_anywhere")
	case m.EndAnywhere && m.To != nil:
		return nil, invalid("give either to or end_anywhere")
	case m.From != nil && m.To == nil && !m.EndAnywhere:
		return nil, invalid("to: it is missing; repeat from for a round trip, or set end_anywhere")
	}
	q, err := p.query(m)
	if err != nil {
		return nil, err
	}
	var tour *router.Tour
	reply, err := p.onVisibleTraffic(q, func(q query) (_ *tidewayv1.RouteReply, err error) {
		tour, err = p.router.Tour(ctx, router.TourRequest{
			Trip: q.Request, StartAnywhere: m.StartAnywhere, EndAnywhere: m.EndAnywhere, Share: share,
		})
		if err != nil {
			return nil, Named(err)
		}
		return p.replyOf(tour.Route, q), nil
	})
	if err != nil {
		return nil, err
	}
	reply.Search.Micros = microsSince(parsed)
	return &tidewayv1.TourReply{
		Order: each(tour.Order, func(i int) uint32 { return uint32(i) }), Optimal: tour.Optimal,
		Routes: reply.Routes, Waypoints: reply.Waypoints, Traffic: reply.Traffic, Search: reply.Search,
	}, nil
}
