package planner

import (
	"cmp"
	"context"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Nearest answers a request for the roads around a position.
func (p *Planner) Nearest(
	ctx context.Context, m *tidewayv1.NearestRequest, share router.Share,
) (_ *tidewayv1.NearestReply, err error) {
	q := router.NearestRequest{Count: int(m.Count)}
	q.Trip.From, err = p.parsePlace(m.At)
	if err != nil {
		return nil, invalid("at: %v", err)
	}
	if m.Count > router.MaxNearest {
		return nil, api.Errorf(api.TooLarge, "count: %d is over the limit of %d", m.Count, router.MaxNearest)
	}
	if err := p.setRoads(&q.Trip, m); err != nil {
		return nil, err
	}
	var found []router.Road
	refused := share(ctx, func() { found, err = p.router.Nearest(ctx, q) })
	if refused != nil || err != nil {
		return nil, cmp.Or(refused, Named(err))
	}
	return &tidewayv1.NearestReply{Roads: each(found, func(r router.Road) *tidewayv1.NearbyRoad {
		w := waypointOf(r.Waypoint)
		return &tidewayv1.NearbyRoad{Lat: w.Lat, Lon: w.Lon, DistanceM: w.DistanceM, Name: w.Name, From: r.From, To: r.To}
	})}, nil
}
