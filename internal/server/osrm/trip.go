package osrm

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

type (
	tripReply struct {
		success
		Trips     []route        `json:"trips"`
		Waypoints []tripWaypoint `json:"waypoints,omitempty"`
	}
	tripWaypoint struct {
		waypoint
		TripsIndex    int `json:"trips_index"`
		WaypointIndex int `json:"waypoint_index"`
	}
)

// anywhere stands for the coordinate of an end that is not fixed.
const anywhere = -1

// tripPlan says what part each coordinate plays in a tour.
type tripPlan struct {
	from, to int
	via      []int
	back     bool // after to, the trip returns to from
}

// tripPlan follows OSRM: a round trip starts at the first coordinate, unless only its end is fixed.
func (q *query) tripPlan() tripPlan {
	round := q.choice("roundtrip", "true", "false") == "true"
	fixedStart := q.choice("source", "any", "first") == "first"
	fixedEnd := q.choice("destination", "any", "last") == "last"
	last := len(q.points) - 1
	p := tripPlan{from: anywhere, to: anywhere, back: round && fixedStart && fixedEnd}
	if fixedStart {
		p.from = 0
	}
	if fixedEnd {
		p.to = last
	}
	if round && !p.back {
		p.from = max(p.to, 0)
		p.to = p.from
	}
	// Of equally quick orders a tour ends with the stops that are listed last, and OSRM with those listed first.
	for i := last; i >= 0; i-- {
		if i != p.from && i != p.to {
			p.via = append(p.via, i)
		}
	}
	return p
}

func (s Service) trip(ctx context.Context, q *query) (any, error) {
	g, l, plan := q.general(), q.layout(), q.tripPlan()
	if len(q.points) < 2 {
		return nil, refuse(invalidOptions, "a trip needs at least two coordinates")
	}
	r := q.routeRequest(g, l)
	r.ContinueStraight = q.choice("continue_straight", "default", "true", "false") == "true"
	request := &tidewayv1.TourRequest{
		Via: pick(g.places, plan.via), StartAnywhere: plan.from == anywhere, EndAnywhere: plan.to == anywhere,
		DepartAt: r.DepartAt, ArriveBy: r.ArriveBy, Traffic: r.Traffic, Avoid: r.Avoid, Vehicle: r.Vehicle,
		ContinueStraight: r.ContinueStraight, Geometry: r.Geometry, Steps: r.Steps, Explain: r.Explain,
		MaxWaitS: r.MaxWaitS, Wait: r.Wait, Language: r.Language,
	}
	if plan.from != anywhere {
		request.From = g.places[plan.from]
	}
	if plan.to != anywhere {
		request.To = g.places[plan.to]
	}
	if err := q.finish(); err != nil {
		return nil, err
	}
	found, err := s.Tour(ctx, request)
	if err != nil {
		return nil, noTrips(offTheMap(err, func(field string, i int) int {
			if field == "via" {
				return plan.via[i]
			}
			return map[string]int{"from": plan.from, "to": plan.to}[field]
		}))
	}
	visits := plan.visits(found)
	if plan.back {
		r.From, r.Via, r.To = g.places[0], pick(g.places, visits[1:]), g.places[0]
		closed, err := s.Route(ctx, r)
		if err != nil {
			return nil, noTrips(err)
		}
		found.Routes, found.Waypoints, visits = closed.Routes, closed.Waypoints, append(visits, 0)
	}
	if err := checkDirections(found.Routes[0].Warnings, visits); err != nil {
		return nil, err
	}
	waypoints := g.waypoints(found.Waypoints)
	first, last := plan.trim(found.Routes[0])
	reply := tripReply{success: ok}
	if g.withWaypoints {
		reply.Waypoints = make([]tripWaypoint, len(q.points))
		for i := last; i >= first; i-- { // a round trip's start has the index 0
			reply.Waypoints[visits[i]] = tripWaypoint{waypoint: waypoints[i], WaypointIndex: i - first}
		}
	}
	for i := range last - first + 1 {
		l.stops = append(l.stops, i)
	}
	l.Region, l.language = s.Region(), request.Language
	reply.Trips = []route{l.route(found.Routes[0])}
	return reply, nil
}

// noTrips has OSRM's words for a failure to find a route.
func noTrips(err error) error {
	if api.AsError(err).Code == api.NoRoute {
		return refuse("NoTrips", "No trip visiting all destinations possible.")
	}
	return err
}

// visits gives the coordinate of each of a tour's waypoints.
func (p tripPlan) visits(found *tidewayv1.TourReply) []int {
	visits := []int{p.from}
	for _, i := range found.Order {
		visits = append(visits, p.via[i])
	}
	visits = append(visits, p.to)
	if p.from == anywhere {
		visits[0] = visits[1]
	}
	if n := len(visits); p.to == anywhere {
		visits[n-1] = visits[n-2]
	}
	return visits
}

// trim takes the legs without a length off a route's open ends, and gives the first and last waypoint that are left.
func (p tripPlan) trim(r *tidewayv1.Route) (first, last int) {
	line := r.Geojson.GetCoordinates()
	if last = len(r.Legs); p.to == anywhere {
		last--
		if n := len(line); n > 4 && slices.Equal(line[n-4:n-2], line[n-2:]) {
			line = line[:n-2]
		}
	}
	if p.from == anywhere {
		first++
		if len(line) > 4 && slices.Equal(line[:2], line[2:4]) {
			line = line[2:]
		}
	}
	r.Legs, r.Geojson = r.Legs[first:last], &tidewayv1.LineString{Coordinates: line}
	return first, last
}
