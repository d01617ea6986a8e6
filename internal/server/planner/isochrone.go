package planner

import (
	"cmp"
	"context"
	"slices"
	"time"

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
	if err := p.setCentre(&q.Trip, m); err != nil {
		return nil, err
	}
	err = cmp.Or(checkDurations(m.DurationsS), p.setTraffic(&q.Trip, q.Trip.From, m), p.setRoads(&q.Trip, m))
	if err != nil {
		return nil, err
	}
	if m.To != nil {
		q.Trip.DepartAt, q.Trip.ArriveBy = time.Time{}, cmp.Or(q.Trip.ArriveBy, q.Trip.DepartAt.Add(slices.Max(q.Limits)))
	}
	var liveUnused bool
	q.Trip.Traffic, liveUnused = p.visible(q.Trip.Traffic, cmp.Or(q.Trip.ArriveBy, q.Trip.DepartAt))
	var found *router.Isochrones
	refused := share(ctx, func() { found, err = p.router.Isochrones(ctx, q) })
	if refused != nil || err != nil {
		return nil, cmp.Or(refused, Named(err))
	}
	return &tidewayv1.IsochroneReply{
		Type: "FeatureCollection", Features: each(found.Contours, featureOf), Origin: waypointOf(found.Origin),
		DepartAt: p.stampAt(q.Trip.From, q.Trip.DepartAt), ArriveBy: p.stampAt(q.Trip.To, q.Trip.ArriveBy),
		ResolutionM: metres(found.Resolution), Traffic: p.TrafficVersion(found.Traffic),
		Warnings: p.warningsOf(found.Warnings, q.Trip.Vehicle, liveUnused),
	}, nil
}

// setCentre reads from, or else to and any arrive_by.
func (p *Planner) setCentre(trip *router.Request, m *tidewayv1.IsochroneRequest) (err error) {
	switch {
	case m.To != nil && (m.From != nil || m.DepartAt != ""), m.To == nil && m.ArriveBy != "":
		return invalid("give either from and depart_at, or to and arrive_by")
	case m.To == nil:
		if trip.From, err = p.parsePlace(m.From); err != nil {
			return invalid("from: %v", err)
		}
		return nil
	}
	if trip.To, err = p.parsePlace(m.To); err != nil {
		return invalid("to: %v", err)
	}
	if m.ArriveBy == "" {
		return nil
	}
	if trip.ArriveBy, err = p.timeAt(trip.To, m.ArriveBy); err != nil {
		return invalid("arrive_by: %v", err)
	}
	return nil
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
