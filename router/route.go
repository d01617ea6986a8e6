package router

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/timedep"
)

var (
	// ErrInvalid means that a request makes no sense as it stands.
	ErrInvalid = errors.New("invalid request")
	// ErrNoRoad means that a place is not on the map.
	ErrNoRoad = errors.New("no road")
	// ErrNoRoute means that nothing leads to the destination within 24 days, waits included.
	ErrNoRoute = errors.New("no route")
)

// The limits of a [Request].
const (
	MaxEpsilon     = 10
	MaxAreaCorners = 2000
	MaxServiceTime = 7 * 24 * time.Hour
)

// Request asks for the route that arrives first.
type Request struct {
	From, To Place
	// Via lists stops on the way, in order. At a junction the turn rules hold
	// as anywhere; from a stop inside a two-way road the vehicle may drive either way.
	Via []Place
	// DepartAt is needed, and counts to the millisecond.
	DepartAt time.Time
	Avoid    graph.Kind
	// AvoidAreas are never entered. They may have [MaxAreaCorners] corners in all.
	AvoidAreas []graph.Polygon
	Vehicle    graph.Vehicle
	// ContinueStraight forbids turning round at a via place inside a road.
	ContinueStraight bool
	Traffic          timedep.Mode
	// Epsilon trades time for speed: each leg is proven to take at most
	// 1 + Epsilon times as long as the best. With 0 the route is exact.
	Epsilon float64
	// Nodes and Geometry ask for those parts of the [Route].
	Nodes, Geometry bool
	// ArriveBy, in place of DepartAt, asks for the latest departure that is on time.
	ArriveBy time.Time
	// Alternatives asks for up to so many other routes. A trip with Via gets none.
	Alternatives int
	// Steps asks for [Route.Steps], and Explain for [Route.Stretches] and [Route.Usual].
	Steps, Explain bool
	// MaxSegments, if above 0, bounds the memory of the request: a route that would
	// pass more segments is [ErrTooLarge].
	MaxSegments int
	// MaxWait, by default [DefaultMaxWait], is the longest wait for a closure that does not recur. If the best
	// route would wait longer, the answer is that with the closure never ending.
	MaxWait *time.Duration
	// Prefer asks for the route of least [Leg.Cost]. With nil, the graph's own preferences hold, if it has any.
	// Empty ones switch those off.
	Prefer *Preferences
	// Wait says where the vehicle may wait. With [WaitAtParking], the alternatives arrive later and drive less.
	// That is for routes and tours with a DepartAt.
	Wait Waiting
}

// Route is the answer to a [Request]. Its times are in the graph's zone.
type Route struct {
	Leg              // the whole trip
	Legs      []Leg  // from stop to stop
	Waits     []Wait // in order
	Warnings  []Warning
	Waypoints []Waypoint    // From, each Via, and To
	Nodes     []int64       // the id of every map node passed
	Geometry  []graph.Point // empty in a graph without coordinates

	Alternatives []*Route      // the quickest first, or the cheapest
	Steps        [][]Step      // by leg
	Stretches    [][]Stretch   // by leg
	Usual        time.Duration // what the same roads and turns take by their profiles alone
	Likely       Likely        // how long the trip may really take

	// HasCost tells that preferences hold: the request's, or the graph's.
	HasCost bool
	// CostGap is 0, but with the warning [CostNotProven]: no route costs less than this one by more.
	CostGap time.Duration

	Traffic   *timedep.Snapshot // the one version that was read
	Potential string            // the method that guided the search
	Settled   int               // the states that it took from its queue
	// Bounds is the loosest kind of lower bound that a leg's search ended on. From tight
	// to loose: "fixed" (for times that never change), "near_timetable", "day_timetable",
	// "window", "floor" and "none".
	Bounds string
}

// Leg is a trip, or its part between two stops.
type Leg struct {
	DepartAt, ArriveAt time.Time
	FreeFlow           time.Duration // what the same roads and turns take without traffic
	Distance           float64       // in metres; 0 in a graph without coordinates
	Penalty            time.Duration // by the request's [Preferences]
}

// Cost is the duration plus the penalty.
func (l Leg) Cost() time.Duration { return l.Duration() + l.Penalty }

// Duration is the time from departure to arrival, waits included.
func (l Leg) Duration() time.Duration { return l.ArriveAt.Sub(l.DepartAt) }

// Wait is a halt before a segment that is closed or at a standstill.
type Wait struct {
	From, To    int64 // the segment's node ids
	Start, End  time.Time
	Closure     string   // its id; empty for a standstill, or a rule of the map
	Restriction bool     // it waits for a conditional restriction of the map to end
	Parking     *Parking // for a truck, the last one that the route passes before; or nil

	Feed, Description string // of the closure

	// OffRoad tells that the vehicle waits at Parking or, if that is nil, at the stop that its leg starts at. The
	// segment is then the next that it drives, and the closure or restriction lies further on.
	OffRoad bool
}

// Parking is a rest area, or a car park for trucks.
type Parking struct {
	graph.Point
	Name     string    // may be empty
	PassedAt time.Time // when the route gets to it, or to the road that leads there
}

// Warning says where a route departs from what was asked.
type Warning struct {
	Code    string // one of the constants below
	Stop    int    // the place that it is about, among the waypoints
	Message string
}

// The codes of warnings.
const (
	StartsInClosure    = "starts_in_closure"     // the route first drives along a closed road
	EndsBeforeClosure  = "ends_before_closure"   // the place is on a closed road, and the route stops short of it
	MovedToMainNetwork = "moved_to_main_network" // the nearest road is cut off, and the one taken is over 1 km further
	HeadingIgnored     = "heading_ignored"       // no road nearby runs that way
	LongWait           = "long_wait"             // on the way to the place, a wait takes over ten minutes
	DrivingUnproven    = "driving_unproven"      // a route that parks may exist that drives less on the way to the place
	CostNotProven      = "cost_not_proven"       // the search for the cheapest route has stopped at its limit
	BadPlace           = "bad_place"             // in a partial matrix: the place is invalid, or has no road
	FarFromRoad        = "far_from_road"         // a place without a radius has moved by over 1 km
	MovedForVehicle    = "moved_for_vehicle"     // the truck may not use, reach or leave a nearer road
	MovedOutOfArea     = "moved_out_of_area"     // the place or its road lies in an avoided area
	ApproachIgnored    = "approach_ignored"      // the vehicle cannot face the way that the approach needs
)

// Waypoint is where a place lies on the roads.
type Waypoint struct {
	graph.Point
	Distance float64 // from the coordinates that were asked for, in metres
	Name     string  // of the road
}

// find leaves the request's stops, its chosen legs and their steps in the worker.
func (r *Router) find(ctx context.Context, w *worker, view *upkeep.View, request *Request) error {
	if err := r.locateStops(ctx, w, request); err != nil {
		return err
	}
	return r.findLegs(ctx, w, view, request)
}

// A request's times lie within these years.
const firstYear, lastYear = 1900, 2200

func isPlausible(t time.Time) bool { return t.Year() >= firstYear && t.Year() <= lastYear }

func (q *Request) check(g *graph.Graph) error {
	switch year := q.DepartAt.Year(); {
	case q.DepartAt.IsZero():
		return fmt.Errorf("%w: the departure time is missing", ErrInvalid)
	case !isPlausible(q.DepartAt):
		return fmt.Errorf("%w: the departure is in the year %d, outside %d to %d", ErrInvalid, year, firstYear, lastYear)
	case q.Traffic > timedep.Frozen:
		return fmt.Errorf("%w: unknown traffic mode %d", ErrInvalid, q.Traffic)
	case !(q.Epsilon >= 0 && q.Epsilon <= MaxEpsilon):
		return fmt.Errorf("%w: epsilon is %v, outside 0 to %d", ErrInvalid, q.Epsilon, MaxEpsilon)
	case q.MaxWait != nil && *q.MaxWait < 0:
		return fmt.Errorf("%w: the longest wait is negative", ErrInvalid)
	}
	return cmp.Or(q.checkWaiting(), checkVehicle(g, q.Vehicle), checkAreas(q.AvoidAreas), q.Prefer.check(g))
}

func checkVehicle(g *graph.Graph, v graph.Vehicle) error {
	switch {
	case v.SpeedFactor != 0 && !(v.SpeedFactor >= 0.1 && v.SpeedFactor <= 1):
		return fmt.Errorf("%w: the vehicle's speed factor is %v, outside 0.1 to 1", ErrInvalid, v.SpeedFactor)
	case g.By() != graph.ByCar:
		return checkTraveller(g.By(), v)
	case v.Truck && v.Taxi, v.Van && (v.Truck || v.Taxi):
		return fmt.Errorf("%w: a vehicle is only one of a truck, a van and a taxi", ErrInvalid)
	case v.Van && !g.KnowsVans():
		return fmt.Errorf("%w: this graph file is of format 1, which has no limits for vans; import the map again", ErrInvalid)
	case v.Truck || v.Van:
	case v.Height != 0 || v.Width != 0 || v.Weight != 0:
		return fmt.Errorf("%w: only a truck or a van has a height, width or weight; ask for one of that size", ErrInvalid)
	case v.Length != 0 || v.AxleLoad != 0 || v.Hazmat:
		return fmt.Errorf("%w: only a truck or a van has a length, an axle load or dangerous goods; ask for one", ErrInvalid)
	}
	within := checkMeasure
	return cmp.Or(within("height", v.Height, 0.5, 10, "metres"), within("width", v.Width, 0.5, 10, "metres"),
		within("length", v.Length, 1, 100, "metres"), within("axle load", v.AxleLoad, 0.1, 100, "tonnes"),
		within("weight", v.Weight, 0.1, 500, "tonnes"), within("top speed", v.TopSpeed, 1, 300, "km/h"))
}

func checkMeasure(name string, value, least, most float64, unit string) error {
	if value != 0 && !(value >= least && value <= most) {
		return fmt.Errorf("%w: the vehicle's %s is %v, outside %v to %v %s", ErrInvalid, name, value, least, most, unit)
	}
	return nil
}

func checkAreas(areas []graph.Polygon) error { return checkPolygons("avoided area", areas) }

func checkPolygons(what string, areas []graph.Polygon) error {
	corners := 0
	for i, area := range areas {
		if len(area) == 0 {
			return fmt.Errorf("%w: the %s %d has no outline", ErrInvalid, what, i)
		}
		for _, ring := range area {
			corners += len(ring)
			if corners > MaxAreaCorners {
				return fmt.Errorf("%w: the %ss have more than %d corners in all", ErrTooLarge, what, MaxAreaCorners)
			}
			if len(ring) < 3 || len(ring) == 3 && ring[0] == ring[2] {
				return fmt.Errorf("%w: the %s %d has a ring of fewer than 3 corners", ErrInvalid, what, i)
			}
			if k := slices.IndexFunc(ring, func(p graph.Point) bool { return !onEarth(p) }); k >= 0 {
				return fmt.Errorf("%w: the %s %d has the corner lat %v, lon %v, which is not on the earth",
					ErrInvalid, what, i, ring[k].Lat, ring[k].Lon)
			}
		}
	}
	return nil
}

// stop is the i-th of From, the Via places and To.
func (q *Request) stop(i int) Place {
	switch {
	case i == 0:
		return q.From
	case i > len(q.Via):
		return q.To
	}
	return q.Via[i-1]
}

func (q *Request) stopName(i int) string {
	switch {
	case i == 0:
		return "from"
	case i > len(q.Via):
		return "to"
	}
	return fmt.Sprintf("via[%d]", i-1)
}

// noRoute is the error for an i-th leg that was not found.
func (q *Request) noRoute(i int) error {
	condition := ""
	switch {
	case q.Vehicle.Truck:
		condition = " for this truck"
	case q.Vehicle.Van:
		condition = " for this van"
	case q.Vehicle.Width > 0:
		condition = " for this cargo bike"
	case q.Vehicle.Taxi:
		condition = " for a taxi"
	}
	if q.Avoid != 0 {
		condition += fmt.Sprintf(" that avoids %v", q.Avoid)
	}
	if len(q.AvoidAreas) > 0 {
		condition += " outside the avoided areas"
	}
	return fmt.Errorf("%w from %v to %v%s: no open roads connect them", ErrNoRoute, q.stop(i), q.stop(i+1), condition)
}
