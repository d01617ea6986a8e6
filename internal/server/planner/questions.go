package planner

import (
	"cmp"
	"context"
	"math"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The questions here are checked before they ask for a worker, so that one over a
// limit is refused at once. Then they do their work through share.

// usualSpan is how far departures reach unless the request says.
const usualSpan = 3 * time.Hour

// Directly is the [router.Share] of a program that has only one request.
func Directly(_ context.Context, piece func()) error {
	piece()
	return nil
}

// Matrix answers a request that was parsed at the given moment.
func (p *Planner) Matrix(ctx context.Context, m *tidewayv1.MatrixRequest, parsed time.Time, share router.Share) (_ *tidewayv1.MatrixReply, err error) {
	q := router.MatrixRequest{Share: share}
	q.Sources, err = parsePlaces("sources", m.Sources, router.MaxMatrixPlaces)
	if err != nil {
		return nil, err
	}
	q.Targets, err = parsePlaces("targets", m.Targets, router.MaxMatrixPlaces)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(p.setTraffic(&q.Trip, m), setRoads(&q.Trip, m), setEpsilon(&q.Trip, m.Epsilon)); err != nil {
		return nil, err
	}
	q.Trip.Traffic = p.visible(q.Trip.Traffic, q.Trip.DepartAt)
	matrix, err := p.router.Matrix(ctx, q)
	if err != nil {
		return nil, named(err)
	}
	return &tidewayv1.MatrixReply{
		Search:   &tidewayv1.Search{Potential: matrix.Potential, Settled: uint64(matrix.Settled), Micros: microsSince(parsed)},
		Rows:     each(matrix.Rows, rowOf),
		Sources:  p.waypointsOf(matrix.Sources...),
		Targets:  p.waypointsOf(matrix.Targets...),
		DepartAt: timestamppb.New(q.Trip.DepartAt),
		Traffic:  p.versionOf(matrix.Traffic),
		Warnings: each(matrix.Warnings, warningOf),
	}, nil
}

func rowOf(cells []router.Cell) *tidewayv1.Row {
	row := &tidewayv1.Row{DurationsS: make([]float64, len(cells)), DistancesM: make([]float64, len(cells))}
	for i, cell := range cells {
		row.DurationsS[i], row.DistancesM[i] = math.Inf(1), math.Inf(1)
		if cell.Found {
			row.DurationsS[i], row.DistancesM[i] = seconds(cell.Duration), metres(cell.Distance)
		}
	}
	return row
}

// Departures answers a request for one trip at many times.
func (p *Planner) Departures(ctx context.Context, m *tidewayv1.DeparturesRequest, share router.Share) (_ *tidewayv1.DeparturesReply, err error) {
	q := router.DeparturesRequest{Every: duration(m.EveryS), LiveFrom: p.liveFrom(), Share: share}
	if err := cmp.Or(setStops(&q.Trip, m), p.setTraffic(&q.Trip, m), setRoads(&q.Trip, m), setEpsilon(&q.Trip, m.Epsilon)); err != nil {
		return nil, err
	}
	if m.EveryS != 0 && !(m.EveryS >= 1) {
		return nil, invalid("every_s: %v is not a second or more", m.EveryS)
	}
	q.Until = q.Trip.DepartAt.Add(usualSpan)
	if m.Until != "" {
		q.Until, err = wire.ParseTime(m.Until, p.graph.Zone())
		if err != nil {
			return nil, invalid("until: %v", err)
		}
	}
	found, err := p.router.Departures(ctx, q)
	if err != nil {
		return nil, named(err)
	}
	trips := each(found.Trips, departureOf)
	return &tidewayv1.DeparturesReply{Departures: trips, Best: trips[found.Best], Traffic: p.versionOf(found.Traffic)}, nil
}

func departureOf(d router.Departure) *tidewayv1.Departure {
	if !d.Found {
		return &tidewayv1.Departure{DurationS: math.Inf(1), DistanceM: math.Inf(1), FreeFlowS: math.Inf(1), DepartAt: timestamppb.New(d.DepartAt)}
	}
	leg := legOf(d.Leg)
	return &tidewayv1.Departure{DurationS: leg.DurationS, DistanceM: leg.DistanceM, FreeFlowS: leg.FreeFlowS, DepartAt: leg.DepartAt, ArriveAt: leg.ArriveAt}
}

// Isochrone answers a request for the areas within some durations.
func (p *Planner) Isochrone(ctx context.Context, m *tidewayv1.IsochroneRequest, share router.Share) (_ *tidewayv1.IsochroneReply, err error) {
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
	if refused := share(ctx, func() { found, err = p.router.Isochrones(ctx, q) }); refused != nil || err != nil {
		return nil, cmp.Or(refused, named(err))
	}
	return &tidewayv1.IsochroneReply{
		Type: "FeatureCollection", Features: each(found.Contours, featureOf), Origin: waypointOf(found.Origin),
		DepartAt: timestamppb.New(q.Trip.DepartAt), ResolutionM: metres(found.Resolution), Traffic: p.versionOf(found.Traffic),
	}, nil
}

func checkDurations(durations []float64) error {
	if len(durations) == 0 {
		return invalid("durations_s: it is missing; give seconds, such as [300, 600]")
	}
	if len(durations) > router.MaxContours {
		return api.Errorf(api.TooLarge, "durations_s: %d are more than the limit of %d", len(durations), router.MaxContours)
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
		Type: "Feature", Properties: &tidewayv1.IsochroneProperties{DurationS: seconds(c.Limit)}, Geometry: &tidewayv1.MultiPolygon{Polygons: polygons},
	}
}

// Nearest answers a request for the roads around a position.
func (p *Planner) Nearest(ctx context.Context, m *tidewayv1.NearestRequest, share router.Share) (_ *tidewayv1.NearestReply, err error) {
	q := router.NearestRequest{Count: int(m.Count)}
	q.Trip.From, err = parsePlace(m.At)
	if err != nil {
		return nil, invalid("at: %v", err)
	}
	if m.Count > router.MaxNearest {
		return nil, api.Errorf(api.TooLarge, "count: %d is over the limit of %d", m.Count, router.MaxNearest)
	}
	if err := setRoads(&q.Trip, m); err != nil {
		return nil, err
	}
	var found []router.Road
	if refused := share(ctx, func() { found, err = p.router.Nearest(ctx, q) }); refused != nil || err != nil {
		return nil, cmp.Or(refused, named(err))
	}
	return &tidewayv1.NearestReply{Roads: each(found, func(r router.Road) *tidewayv1.NearbyRoad {
		w := waypointOf(r.Waypoint)
		return &tidewayv1.NearbyRoad{Lat: w.Lat, Lon: w.Lon, DistanceM: w.DistanceM, Name: w.Name, From: r.From, To: r.To}
	})}, nil
}
