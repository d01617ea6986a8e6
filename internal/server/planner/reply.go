package planner

import (
	"math"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

func (p *Planner) replyOf(route *router.Route, q query) *tidewayv1.RouteReply {
	reply := &tidewayv1.RouteReply{
		Routes:    []*tidewayv1.Route{routeOf(route, q)},
		Waypoints: p.waypointsOf(route.Waypoints...),
		Traffic:   p.TrafficVersion(route.Traffic),
		Search:    &tidewayv1.Search{Potential: route.Potential, Bounds: route.Bounds, Settled: uint64(route.Settled)},
	}
	for _, other := range route.Alternatives {
		reply.Routes = append(reply.Routes, routeOf(other, q))
	}
	for _, r := range reply.Routes {
		r.Warnings = append(r.Warnings, p.trafficWarnings(q.liveUnused)...)
	}
	return reply
}

// warningsOf gives all those of a reply that has no routes.
func (p *Planner) warningsOf(found []router.Warning, v graph.Vehicle, liveUnused bool) []*tidewayv1.RouteWarning {
	return slices.Concat(each(found, warningOf), vehicleWarnings(p.graph, v), p.trafficWarnings(liveUnused))
}

// TrafficVersion names a snapshot as replies do.
func (p *Planner) TrafficVersion(traffic *timedep.Snapshot) *tidewayv1.TrafficVersion {
	version := &tidewayv1.TrafficVersion{Version: p.Version(traffic)}
	if asOf := traffic.AsOf(); !asOf.IsZero() {
		version.AsOf = timestamppb.New(asOf)
	}
	if at := traffic.FrozenAt(); !at.IsZero() {
		version.FrozenAt = timestamppb.New(at)
	}
	return version
}

// waypointsOf gives none on a map without coordinates.
func (p *Planner) waypointsOf(waypoints ...router.Waypoint) []*tidewayv1.Waypoint {
	if !p.graph.HasCoordinates() {
		return nil
	}
	return each(waypoints, waypointOf)
}

func waypointOf(w router.Waypoint) *tidewayv1.Waypoint {
	return &tidewayv1.Waypoint{
		Lat: degrees(w.Lat), Lon: degrees(w.Lon), DistanceM: metres(w.Distance), Name: api.ValidText(w.Name),
	}
}

func routeOf(route *router.Route, q query) *tidewayv1.Route {
	whole := legOf(route.Leg)
	m := &tidewayv1.Route{
		DurationS: whole.DurationS, DistanceM: whole.DistanceM, FreeFlowS: whole.FreeFlowS,
		DepartAt: whole.DepartAt, ArriveAt: whole.ArriveAt, Nodes: route.Nodes,
		Legs: legsOf(route, &q), Waits: each(route.Waits, waitOf), Warnings: each(route.Warnings, warningOf),
		LikelyS: LikelyOf(route.Likely), Language: q.language.tag(),
	}
	m.Warnings = append(m.Warnings, vehicleWarnings(route.Traffic.Graph(), q.Vehicle)...)
	m.Polyline, m.Geojson = q.geometry.encode(route.Geometry)
	if q.Explain {
		m.UsualS, m.DelayS = new(seconds(route.Usual)), new(seconds(route.Duration()-route.Usual))
	}
	setCosts(m, route)
	offsets{route.Traffic.Graph()}.setRoute(m, route)
	return m
}

// LikelyOf gives a likely_s, to the second, since it is no more exact than that.
func LikelyOf(l router.Likely) []float64 {
	if !l.Known {
		return nil
	}
	return []float64{math.Floor(l.Low.Seconds()), math.Ceil(l.High.Seconds())}
}

func legsOf(route *router.Route, q *query) []*tidewayv1.Leg {
	legs, usuallyLeft := each(route.Legs, legOf), route.Traffic.Graph().Info().LeftHand
	for i, steps := range route.Steps {
		legs[i].Steps = each(steps, func(s router.Step) *tidewayv1.Step {
			return stepOf(s, q.geometry, q.language.Language, usuallyLeft)
		})
	}
	for i, stretches := range route.Stretches {
		legs[i].Stretches = each(stretches, stretchOf)
	}
	return legs
}

func legOf(leg router.Leg) *tidewayv1.Leg {
	return &tidewayv1.Leg{
		DurationS: seconds(leg.Duration()), DistanceM: metres(leg.Distance), FreeFlowS: seconds(leg.FreeFlow),
		DepartAt: timestamppb.New(leg.DepartAt), ArriveAt: timestamppb.New(leg.ArriveAt),
	}
}

func waitOf(w router.Wait) *tidewayv1.Wait {
	m := &tidewayv1.Wait{
		From: w.From, To: w.To, Closure: w.Closure, Restriction: w.Restriction, OffRoad: w.OffRoad,
		Feed: w.Feed, Description: api.ValidText(w.Description),
		Start: timestamppb.New(w.Start), End: timestamppb.New(w.End), DurationS: seconds(w.End.Sub(w.Start)),
	}
	if p := w.Parking; p != nil {
		m.Parking = &tidewayv1.Parking{
			Lat: degrees(p.Lat), Lon: degrees(p.Lon), Name: api.ValidText(p.Name), PassedAt: timestamppb.New(p.PassedAt),
		}
	}
	return m
}

func warningOf(w router.Warning) *tidewayv1.RouteWarning {
	return &tidewayv1.RouteWarning{Code: w.Code, Waypoint: uint32(w.Stop), Message: api.ValidText(w.Message)}
}

func stretchOf(s router.Stretch) *tidewayv1.Stretch {
	return &tidewayv1.Stretch{
		From: s.From, To: s.To, Name: api.ValidText(s.Name),
		DistanceM: metres(s.Distance), EnterAt: timestamppb.New(s.EnterAt),
		TurnS: seconds(s.Turn), WaitS: seconds(s.Wait), DurationS: seconds(s.Duration),
		FreeFlowS: seconds(s.FreeFlow), UsualS: seconds(s.Usual),
		Kmh: math.Round(s.KMH()*10) / 10, Congestion: s.Congestion().String(),
		Source: strings.ReplaceAll(s.Source.String(), " ", "_"), Feed: textIfAny(s.Feed), Limit: textIfAny(s.Limit),
		Maxspeed: textIfAny(s.MaxSpeed),
	}
}

func textIfAny(text string) *string {
	if text == "" {
		return nil
	}
	return new(text)
}

func each[From, To any](list []From, convert func(From) To) []To {
	if len(list) == 0 {
		return nil
	}
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

// encode gives a line in the one form that g asks for.
func (g geometry) encode(line []graph.Point) (*string, *tidewayv1.LineString) {
	if len(line) == 1 {
		line = []graph.Point{line[0], line[0]} // a line has two ends, even if the trip goes nowhere
	}
	switch g {
	case polyline6:
		return new(EncodePolyline(line)), nil
	case geoJSON:
		return nil, lineString(line)
	}
	return nil, nil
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
