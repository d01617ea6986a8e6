package planner

import (
	"cmp"
	"context"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Isochrone answers a request for the areas within some durations.
func (p *Planner) Isochrone(
	ctx context.Context, m *tidewayv1.IsochroneRequest, share router.Share,
) (_ *tidewayv1.IsochroneReply, err error) {
	q := router.IsochroneRequest{Limits: each(m.DurationsS, duration), Resolution: m.ResolutionM}
	q.Trip.From, err = parsePlace(m.From)
	if err != nil {
		return nil, invalid("from: %v", err)
	}
	if err := cmp.Or(checkDurations(m.DurationsS), p.setTraffic(&q.Trip, m), setRoads(&q.Trip, m)); err != nil {
		return nil, err
	}
	q.Trip.Traffic = p.visible(q.Trip.Traffic, q.Trip.DepartAt)
	var found *router.Isochrones
	refused := share(ctx, func() { found, err = p.router.Isochrones(ctx, q) })
	if refused != nil || err != nil {
		return nil, cmp.Or(refused, Named(err))
	}
	return &tidewayv1.IsochroneReply{
		Type: "FeatureCollection", Features: each(found.Contours, featureOf), Origin: waypointOf(found.Origin),
		DepartAt: timestamppb.New(q.Trip.DepartAt), ResolutionM: metres(found.Resolution),
		Traffic: p.TrafficVersion(found.Traffic),
	}, nil
}

func checkDurations(durations []float64) error {
	if len(durations) == 0 {
		return invalid("durations_s: it is missing; give seconds, such as [300, 600]")
	}
	if len(durations) > router.MaxContours {
		return api.Errorf(api.TooLarge, "durations_s: %d are more than the limit of %d",
			len(durations), router.MaxContours)
	}
	for i, d := range durations {
		if !(d > 0) {
			return invalid("durations_s[%d]: %v is not above 0", i, d)
		}
		if limit := router.MaxIsochrone.Seconds(); d > limit {
			return api.Errorf(api.TooLarge, "durations_s[%d]: %v is over the limit of %v", i, d, limit)
		}
	}
	return nil
}

func featureOf(c router.Contour) *tidewayv1.Isochrone {
	polygons := each(c.Polygons, func(rings [][]graph.Point) *tidewayv1.Polygon {
		return &tidewayv1.Polygon{Rings: each(rings, lineString)}
	})
	return &tidewayv1.Isochrone{
		Type: "Feature", Properties: &tidewayv1.IsochroneProperties{DurationS: seconds(c.Limit)},
		Geometry: &tidewayv1.MultiPolygon{Polygons: polygons},
	}
}
