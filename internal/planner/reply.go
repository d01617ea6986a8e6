package planner

import (
	"math"
	"time"

	"github.com/twpayne/go-polyline"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func replyOf(route *router.Route, form geometry, withPositions bool) *tidewayv1.RouteReply {
	reply := &tidewayv1.RouteReply{
		Routes:  []*tidewayv1.Route{routeOf(route, form)},
		Traffic: &tidewayv1.TrafficVersion{Version: route.Traffic.Version()},
		Search:  &tidewayv1.Search{Potential: route.Potential, Settled: uint64(route.Settled)},
	}
	if asOf := route.Traffic.AsOf(); !asOf.IsZero() {
		reply.Traffic.AsOf = timestamppb.New(asOf)
	}
	if withPositions {
		for _, w := range route.Waypoints {
			reply.Waypoints = append(reply.Waypoints, &tidewayv1.Waypoint{Lat: degrees(w.Lat), Lon: degrees(w.Lon), DistanceM: metres(w.Distance)})
		}
	}
	return reply
}

func routeOf(route *router.Route, form geometry) *tidewayv1.Route {
	whole := legOf(route.Leg)
	m := &tidewayv1.Route{
		DurationS: whole.DurationS, DistanceM: whole.DistanceM, FreeFlowS: whole.FreeFlowS,
		DepartAt: whole.DepartAt, ArriveAt: whole.ArriveAt, Nodes: route.Nodes,
	}
	for _, leg := range route.Legs {
		m.Legs = append(m.Legs, legOf(leg))
	}
	for _, w := range route.Waits {
		m.Waits = append(m.Waits, &tidewayv1.Wait{
			From: w.From, To: w.To, Closure: w.Closure,
			Start: timestamppb.New(w.Start), End: timestamppb.New(w.End), DurationS: seconds(w.End.Sub(w.Start)),
		})
	}
	line := route.Geometry
	if len(line) == 1 {
		line = []graph.Point{line[0], line[0]} // a line has two ends, even if the trip goes nowhere
	}
	switch form {
	case polyline6:
		m.Polyline = new(encodePolyline(line))
	case geoJSON:
		m.Geojson = lineString(line)
	}
	return m
}

func legOf(leg router.Leg) *tidewayv1.Leg {
	return &tidewayv1.Leg{
		DurationS: seconds(leg.Duration()), DistanceM: metres(leg.Distance), FreeFlowS: seconds(leg.FreeFlow),
		DepartAt: timestamppb.New(leg.DepartAt), ArriveAt: timestamppb.New(leg.ArriveAt),
	}
}

func encodePolyline(line []graph.Point) string {
	flat := make([]float64, 0, 2*len(line))
	for _, p := range line {
		flat = append(flat, p.Lat, p.Lon)
	}
	// It fails only on an odd number of values.
	text, _ := polyline.Codec{Dim: 2, Scale: 1e6}.EncodeFlatCoords(make([]byte, 0, 3*len(flat)), flat)
	return string(text)
}

func lineString(line []graph.Point) *tidewayv1.LineString {
	flat := make([]float64, 0, 2*len(line))
	for _, p := range line {
		flat = append(flat, degrees(p.Lon), degrees(p.Lat))
	}
	return &tidewayv1.LineString{Coordinates: flat}
}

// These round to what is known, so that JSON shows 512.345 and not 512.3450000001.

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1e3 }
func metres(m float64) float64        { return math.Round(m*10) / 10 }
func degrees(d float64) float64       { return math.Round(d*1e7) / 1e7 }
