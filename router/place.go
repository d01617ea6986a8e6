package router

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

const (
	rememberedSnaps = 1 << 14
	usualTolerance  = 45 // degrees
	roundingError   = 1  // metres, of coordinates with five decimals
)

// Place is where a trip starts, stops or ends. Make one with [Node] or [Point].
type Place struct {
	kind               placeKind
	departs            bool // it has a departure of its own
	waits              bool // it has a time to wait for
	likeVia            bool // it needs a road that can be both reached and left, even at an end of the trip
	moving             bool
	approach           graph.Approach
	radius             float64 // in metres; 0 for none
	node               int64
	point              graph.Point
	heading, tolerance float64 // in degrees; no heading if the tolerance is 0
	stay               time.Duration
	depart             timedep.Time   // if departs
	notBefore          timedep.Time   // if waits
	pinned             *graph.Snapped // where it lies, if the start of its trip has settled that
}

type placeKind uint8

const (
	atNode placeKind = iota + 1
	atPoint
)

// Node is the place at the map node with this id.
func Node(id int64) Place { return Place{kind: atNode, node: id} }

// Point is the place on a road that is nearest to these coordinates, in
// degrees. Avoided roads do not count, nor do those that would strand the trip.
// A street counts before a ferry, a tunnel or a motorway that is about as near.
func Point(lat, lon float64) Place {
	return Place{kind: atPoint, point: graph.Point{Lat: lat, Lon: lon}}
}

// WithHeading is the place for a vehicle that faces in a direction there, in
// degrees clockwise from north. Only roads that run within the tolerance of it
// count; 0 stands for 45 degrees. If none is near, the route has a warning.
func (p Place) WithHeading(degrees, tolerance float64) Place {
	p.heading, p.tolerance = degrees, cmp.Or(tolerance, usualTolerance)
	return p
}

// WithRadius is the place whose road must lie within so many metres, or else it is [ErrNoRoad].
// A road for its heading is looked for as far. Without a radius, a long move gives the warning [FarFromRoad].
func (p Place) WithRadius(metres float64) Place {
	const least = 0.05 // the map's own coordinates are rounded too
	if p.radius = metres; metres >= 0 {
		p.radius = max(metres, least)
	}
	return p
}

// WithApproach is the place that must lie on one side of the vehicle. That has no effect on a node, on
// a point on the road's own line, or in a one-way road. If it cannot be met, the route has a warning.
func (p Place) WithApproach(side graph.Approach) Place {
	p.approach = side
	return p
}

// InMotion is the place for the position of a vehicle under way, which may be in a tunnel or on a motorway.
func (p Place) InMotion() Place {
	p.moving = true
	return p
}

// WithServiceTime is the place for a stop that takes so long. It must be one of [Request.Via].
func (p Place) WithServiceTime(d time.Duration) Place {
	p.stay = d
	return p
}

// WithNotBefore is the place for a stop at which an early vehicle waits until t. Any service time
// follows that wait. It must be one of [Request.Via].
func (p Place) WithNotBefore(t time.Time) Place {
	p.waits, p.notBefore = true, timedep.TimeOf(t)
	return p
}

// ready is when a vehicle that arrives at the place can leave it.
func (p Place) ready(arrival timedep.Time) timedep.Time {
	if p.waits {
		arrival = max(arrival, p.notBefore)
	}
	return arrival + timedep.Time(p.stay.Milliseconds())
}

// WithDeparture is the place for a vehicle that leaves at a time of its own. It must be one of [MatrixRequest.Sources].
func (p Place) WithDeparture(t time.Time) Place {
	p.departs, p.depart = true, timedep.TimeOf(t)
	return p
}

// String gives the place as "node:ID" or "lat,lon".
func (p Place) String() string {
	if p.kind == atNode {
		return "node:" + strconv.FormatInt(p.node, 10)
	}
	return strconv.FormatFloat(p.point.Lat, 'g', -1, 64) + "," + strconv.FormatFloat(p.point.Lon, 'g', -1, 64)
}

type snapKey struct {
	point   graph.Point
	options graph.SnapOptions
}

// locateStops finds the request's places on the roads.
func (r *Router) locateStops(ctx context.Context, w *worker, request *Request) error {
	w.stops = w.stops[:0]
	options := request.snapOptions(true, false)
	for i, last := 0, len(request.Via)+1; i <= last; i++ {
		options.Leave, options.Arrive = i < last, i > 0
		snapped, err := r.locate(ctx, request.stop(i), options)
		if err != nil {
			return fmt.Errorf("%s: %w", request.stopName(i), err)
		}
		w.stops = append(w.stops, snapped)
	}
	if vias := len(request.Via); vias > 0 {
		if err := r.keepViasInTraps(ctx, request, w.stops); err != nil {
			return err
		}
		r.joinEnd(request.Via[0], &w.stops[1], w.stops[0].Position)
		r.joinEnd(request.Via[vias-1], &w.stops[vias], w.stops[vias+1].Position)
	}
	return nil
}

// joinEnd moves a via place onto the end of the trip beside it, if it is that point with its coordinates rounded.
// Left a few centimetres behind the start, or past the destination, it would cost a lap on a one-way road.
func (r *Router) joinEnd(via Place, stop *graph.Snapped, end graph.Position) {
	sameRoad := stop.From == end.From || stop.From == end.To || stop.To == end.From || stop.To == end.To
	_, atNode := end.Node()
	if via.kind != atPoint || via.tolerance > 0 || stop.Directed || !sameRoad || atNode && end.Directed {
		return
	}
	if metres := via.point.Distance(r.graph.Locate(end)); metres <= roundingError {
		stop.Position, stop.Distance = end, metres
	}
}

// snapOptions says which roads will do for a place that the trip leaves, arrives at, or both.
func (q *Request) snapOptions(leave, arrive bool) graph.SnapOptions {
	return graph.SnapOptions{
		Avoid: q.Avoid, Areas: graph.NewAreas(q.AvoidAreas), Vehicle: q.Vehicle, Leave: leave, Arrive: arrive,
		Stop: true,
	}
}

// check tells what is wrong with a place, or with the options on this graph.
func (p Place) check(g *graph.Graph, options *graph.SnapOptions) error {
	switch {
	case p.kind != atPoint && p.kind != atNode:
		return fmt.Errorf("%w: the place is missing", ErrInvalid)
	case !onEarth(p.point):
		return fmt.Errorf("%w: %v is not on the earth: lat runs from -90 to 90, lon from -180 to 180", ErrInvalid, p)
	case !(p.heading >= 0 && p.heading <= 360):
		return fmt.Errorf("%w: the heading is %v, outside 0 to 360 degrees", ErrInvalid, p.heading)
	case !(p.tolerance >= 0 && p.tolerance <= 180):
		return fmt.Errorf("%w: the heading's tolerance is %v, outside 0 to 180 degrees", ErrInvalid, p.tolerance)
	case !(p.radius >= 0):
		return fmt.Errorf("%w: the radius is %v, not 0 or more metres", ErrInvalid, p.radius)
	case p.approach > graph.OppositeSide:
		return fmt.Errorf("%w: unknown approach %d", ErrInvalid, p.approach)
	case p.stay < 0 || p.stay > MaxServiceTime:
		return fmt.Errorf("%w: the service time is %v, outside 0 to %v", ErrInvalid, p.stay, MaxServiceTime)
	case p.stay > 0 && (!options.Leave || !options.Arrive):
		return fmt.Errorf("%w: only a via place can have a service time", ErrInvalid)
	case p.waits && (!options.Leave || !options.Arrive):
		return fmt.Errorf("%w: only a via place can have a time to wait for", ErrInvalid)
	case p.waits && !isPlausible(p.notBefore.In(time.UTC)):
		return fmt.Errorf("%w: the time to wait for is outside the years %d to %d", ErrInvalid, firstYear, lastYear)
	case p.departs: // a matrix has taken it off its sources
		return fmt.Errorf("%w: only a source of a matrix can have a departure of its own", ErrInvalid)
	case g.HasCoordinates():
		return nil
	case p.kind == atPoint:
		return fmt.Errorf("%w: this graph has no coordinates, so places must be nodes", ErrInvalid)
	case p.tolerance > 0 || options.Areas != nil || options.Vehicle.TopSpeed > 0:
		return fmt.Errorf("%w: this graph has no coordinates, so it knows no headings, areas or top speeds", ErrInvalid)
	}
	return nil
}

func onEarth(p graph.Point) bool { return math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180 }

// facing is the position at a node on the segment that runs closest to a place's
// heading: one that leaves the node or, at the end of a trip, one that leads there.
func (r *Router) facing(n graph.Node, p Place, options *graph.SnapOptions) graph.Position {
	g, best, least := r.graph, graph.Position{From: n, To: n}, p.tolerance
	rules := g.Rules(options.Vehicle)
	for s := range g.Within(g.Point(n), g.Point(n)) {
		from, to := g.Ends(s)
		position := graph.Position{From: from, To: to, Directed: true}
		if options.Arrive && !options.Leave {
			position.Fraction = 1
		}
		at, _ := position.Node()
		open := rules.Kind(g.Arc(s))&options.Avoid == 0 && !rules.RoadBan(g.Arc(s)).Always()
		if off := math.Abs(math.Remainder(g.Bearing(s)-p.heading, 360)); at == n && open && off <= least {
			best, least = position, off
		}
	}
	return best
}

// narrow adds the place's own options to those of its trip.
func (p Place) narrow(options graph.SnapOptions) graph.SnapOptions {
	if p.likeVia {
		options.Leave, options.Arrive = true, true
	}
	options.Heading, options.Tolerance = p.heading, p.tolerance
	options.Radius, options.Approach, options.Moving = p.radius, p.approach, p.moving
	return options
}

// locate finds a place on the roads.
func (r *Router) locate(ctx context.Context, p Place, options graph.SnapOptions) (graph.Snapped, error) {
	if err := p.check(r.graph, &options); err != nil {
		return graph.Snapped{}, err
	}
	if p.isPinned() {
		return *p.pinned, nil
	}
	options = p.narrow(options)
	if p.kind == atNode { // a node is never moved
		n, err := r.graph.Node(p.node)
		if err != nil {
			return graph.Snapped{}, fmt.Errorf("%w: %w", ErrNoRoad, err)
		}
		if p.tolerance > 0 {
			return graph.Snapped{Position: r.facing(n, p, &options), Mainland: true}, nil
		}
		return graph.Snapped{Position: graph.Position{From: n, To: n}, Mainland: true}, nil
	}
	key := snapKey{p.point, options}
	if snapped, known := r.snaps.Get(key); known {
		return snapped, nil
	}
	snapped, found, err := r.graph.SnapContext(ctx, p.point, options)
	if err != nil {
		return snapped, err
	}
	if !found {
		return snapped, r.noRoad(p)
	}
	if options.Areas == nil { // those are new with each request
		r.snaps.Add(key, snapped)
	}
	return snapped, nil
}

// reach is how far a place's road may be, in metres.
func (p Place) reach() float64 { return min(cmp.Or(p.radius, math.Inf(1)), graph.MaxSnapDistance) }

// reachText is that for people.
func (p Place) reachText() string {
	if p.reach() < graph.MaxSnapDistance {
		return fmt.Sprintf("%g m", p.radius)
	}
	return fmt.Sprintf("%d km", graph.MaxSnapDistance/1000)
}

func (r *Router) noRoad(p Place) error {
	if p.reach() < graph.MaxSnapDistance {
		return fmt.Errorf("%w within %s of %v that this trip can use", ErrNoRoad, p.reachText(), p)
	}
	info := r.graph.Info()
	return fmt.Errorf("%w within %s of %v: the map spans lat %.4f to %.4f and lon %.4f to %.4f",
		ErrNoRoad, p.reachText(), p, info.SouthWest.Lat, info.NorthEast.Lat, info.SouthWest.Lon, info.NorthEast.Lon)
}
