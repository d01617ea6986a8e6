package router

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// MaxNearest is the largest [NearestRequest.Count].
const MaxNearest = 100

// NearestRequest asks for the roads near a point.
type NearestRequest struct {
	// Trip has the [Point] as From, and the options that choose the roads. It needs no time.
	Trip Request
	// Count is how many roads are wanted. 0 stands for 1.
	Count int
}

// Road is the nearest point of a road, which runs from one junction to the next.
type Road struct {
	Waypoint
	From, To int64 // the node ids of the segment that the point lies on
}

// Nearest lists roads on which the trip could start, the nearest first. It leaves out those that a start
// passes over, such as a tunnel below its street. With a heading, only those that run that way count, as far
// as the place's radius. An error wraps [ErrInvalid], [ErrTooLarge], [ErrNoRoad] or the error of ctx.
func (r *Router) Nearest(ctx context.Context, request NearestRequest) ([]Road, error) {
	if err := request.check(r.graph); err != nil {
		return nil, err
	}
	place, options, count := request.Trip.From, request.Trip.snapOptions(true, false), max(request.Count, 1)
	snapped, err := r.locate(ctx, place, options)
	if err != nil {
		return nil, err
	}
	if len(r.roadsNear(ctx, Point(place.point.Lat, place.point.Lon), snapped.Distance*1.01+0.3, options)) == 0 {
		options.Leave = false // the place lies on an island
	}
	var least float64 // roads that are nearer were passed over
	if snapped.Distance > roundingError && (place.tolerance == 0 || snapped.Directed || snapped.EitherWay) {
		least = snapped.Distance - 0.3
	}
	for radius := snapped.Distance + 10; ; radius *= 2 {
		roads := r.roadsNear(ctx, place, min(radius, place.reach()), options)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		roads = slices.DeleteFunc(roads, func(road Road) bool { return road.Distance < least })
		switch last := radius >= place.reach(); {
		case last && len(roads) == 0:
			return nil, fmt.Errorf("%w within %s of %v runs towards %g°", ErrNoRoad, place.reachText(), place, place.heading)
		case last || len(roads) >= count:
			return roads[:min(len(roads), count)], nil
		}
	}
}

func (q *NearestRequest) check(g *graph.Graph) error {
	switch {
	case q.Count < 0:
		return fmt.Errorf("%w: the number of roads is negative", ErrInvalid)
	case q.Count > MaxNearest:
		return fmt.Errorf("%w: %d roads, where the limit is %d", ErrTooLarge, q.Count, MaxNearest)
	case q.Trip.From.kind == atNode:
		return fmt.Errorf("%w: the nearest roads are found for coordinates, not for a node", ErrInvalid)
	}
	trip := q.Trip
	trip.DepartAt = time.Unix(0, 0)
	return trip.checkPartOf(g, "the nearest roads", true, false)
}

// roadsNear lists the roads within so many metres, the nearest first. It gives nil once ctx has ended.
func (r *Router) roadsNear(ctx context.Context, place Place, metres float64, options graph.SnapOptions) []Road {
	type key struct {
		low, high graph.Vertex
		way       int64
	}
	g, at, nearest := r.graph, place.point, map[key]Road{}
	options.Heading, options.Tolerance = place.heading, place.tolerance
	for spot := range g.Near(at, metres) {
		if ctx.Err() != nil {
			return nil
		}
		if place.tolerance > 0 && math.Abs(math.Remainder(g.Bearing(spot.Segment)-place.heading, 360)) > place.tolerance {
			continue
		}
		a, road := g.Arc(spot.Segment), g.Road(spot.Segment)
		k := key{min(g.Tail(a), g.Head(a)), max(g.Tail(a), g.Head(a)), road.Way}
		p := pointOn(g, spot.Segment, spot.Fraction)
		if old, known := nearest[k]; (!known || at.Distance(p) < old.Distance-0.001) && g.Accepts(spot, options) {
			from, to := g.Ends(spot.Segment)
			nearest[k] = Road{Waypoint{p, at.Distance(p), road.Name}, g.ID(from), g.ID(to)}
		}
	}
	return slices.SortedFunc(maps.Values(nearest), func(a, b Road) int {
		return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
}

func (r *Router) waypoint(s graph.Snapped) Waypoint {
	return Waypoint{Point: r.graph.Locate(s.Position), Distance: s.Distance, Name: r.roadName(s.Position)}
}

// roadName names the road of a position or, at a junction, the first one out of it that has a name.
func (r *Router) roadName(p graph.Position) (name string) {
	g := r.graph
	if g.IsVertex(p) {
		for a, end := g.Out(graph.Vertex(p.From)); a < end && name == ""; a++ {
			first, _ := g.Run(a)
			name = g.Road(first).Name
		}
		return name
	}
	var buffer [8]graph.Spot
	if spots := g.Spots(buffer[:0], p); len(spots) > 0 {
		name = g.Road(spots[0].Segment).Name
	}
	return name
}
