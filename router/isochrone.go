package router

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/router/internal/contour"
	"github.com/tideway-router/tideway/timedep"
)

// The limits of an [IsochroneRequest]: on the number of its limits, and on each.
const (
	MaxContours  = 10
	MaxIsochrone = 6 * time.Hour
)

// IsochroneRequest asks how far a vehicle gets in some time, or from where it gets to a place in that time.
type IsochroneRequest struct {
	// Trip has the options, and either From and DepartAt, or To and ArriveBy. With the latter
	// a contour holds the places from which a vehicle is on time if it leaves its limit before ArriveBy.
	Trip   Request
	Limits []time.Duration
	// Resolution is the size of the details to draw, in metres. It is raised if it is
	// under 10, or under 1/1500 of the area's width. With 0 it is 1/400 of that, or 20.
	Resolution float64
}

// Isochrones is the answer to an [IsochroneRequest].
type Isochrones struct {
	Contours   []Contour         // one for each limit, in their order
	Origin     Waypoint          // From, or To
	Warnings   []Warning         // about that place
	Resolution float64           // as it was drawn
	Traffic    *timedep.Snapshot // the one version that was read
}

// Contour is the area that is reached within a limit. It holds every road that is,
// and others only within 2.2 times the resolution of one that is. Ferries and tunnels
// are driven but not drawn, since nobody gets from them to the water or the land above.
type Contour struct {
	Limit time.Duration
	// Polygons is a valid GeoJSON MultiPolygon, the largest first. A polygon is
	// a closed counter-clockwise ring, and then its holes.
	Polygons [][][]graph.Point
}

// Isochrones draws the areas that are reached in time. An error wraps
// [ErrInvalid], [ErrTooLarge], [ErrNoRoad] or the error of ctx.
func (r *Router) Isochrones(ctx context.Context, request IsochroneRequest) (*Isochrones, error) {
	if err := request.check(r.graph); err != nil {
		return nil, err
	}
	if !r.graph.HasCoordinates() {
		return nil, fmt.Errorf("%w: this graph has no coordinates, so it has no isochrones", ErrInvalid)
	}
	name, place, towards := "from", request.Trip.From, request.towards()
	if towards {
		name, place = "to", request.Trip.To
	}
	origin, err := r.locate(ctx, place, request.Trip.snapOptions(!towards, towards))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	view, err := r.viewFor(ctx, nil, &request.Trip)
	if err != nil {
		return nil, err
	}
	query := request.Trip.query(view)
	var grid *contour.Grid
	if towards {
		query.To = origin.Position
		grid, err = r.paintTowards(ctx, query, &request)
	} else {
		query.From = origin.Position
		w := r.workers.take()
		grid, err = r.paintFrom(ctx, w, query, &request)
		r.workers.give(w)
	}
	if err != nil {
		return nil, err
	}
	result := &Isochrones{Origin: r.waypoint(origin), Resolution: grid.Resolution, Traffic: query.Traffic}
	result.Warnings = place.appendWarnings(nil, origin, 0, func(int) string { return name })
	for _, limit := range request.Limits {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		result.Contours = append(result.Contours, Contour{limit, grid.Polygons(uint32(limit.Milliseconds()))})
	}
	return result, nil
}

func (q *IsochroneRequest) towards() bool { return q.Trip.To != Place{} && q.Trip.From == Place{} }

func (q *IsochroneRequest) check(g *graph.Graph) error {
	const coarsest = 10_000
	switch {
	case len(q.Limits) == 0:
		return fmt.Errorf("%w: an isochrone needs a time limit", ErrInvalid)
	case len(q.Limits) > MaxContours:
		return fmt.Errorf("%w: %d contours, where the limit is %d", ErrTooLarge, len(q.Limits), MaxContours)
	case slices.Min(q.Limits) <= 0:
		return fmt.Errorf("%w: a contour's time is %v, but must be above 0", ErrInvalid, slices.Min(q.Limits))
	case slices.Max(q.Limits) > MaxIsochrone:
		return fmt.Errorf("%w: a contour of %v, where the limit is %v", ErrTooLarge, slices.Max(q.Limits), MaxIsochrone)
	case !(q.Resolution >= 0 && q.Resolution <= coarsest):
		return fmt.Errorf("%w: the resolution is %v, outside 0 to %d metres", ErrInvalid, q.Resolution, coarsest)
	case q.Trip.Prefer != nil:
		return fmt.Errorf("%w: isochrones go by time alone, and cannot have preferences", ErrInvalid)
	}
	switch trip := q.Trip; {
	case !q.towards():
		return trip.checkPartOf(g, "isochrones", true, false)
	case trip.ArriveBy.IsZero() || !trip.DepartAt.IsZero():
		return fmt.Errorf("%w: isochrones towards a place need a time of arrival, and none of departure", ErrInvalid)
	default:
		trip.To, trip.DepartAt, trip.ArriveBy = Place{}, trip.ArriveBy, time.Time{}
		return trip.checkPartOf(g, "isochrones", false, false)
	}
}

// paintFrom paints the roads that are reached within the longest limit, with the time since the departure.
func (r *Router) paintFrom(
	ctx context.Context, w *worker, query astar.Query, request *IsochroneRequest,
) (*contour.Grid, error) {
	g, search, origin := r.graph, r.oneToAll(w, query), r.graph.Locate(query.From)
	limit := uint32(slices.Max(request.Limits).Milliseconds())
	err := search.Reach(ctx, limit)
	if err == nil && search.Stuck() && request.Trip.From.kind == atPoint &&
		r.inClosure(query, graph.Snapped{Position: query.From}) {
		driver := astar.NewDriver(&query)
		for _, escape := range driver.Escapes(query.From, query.Depart) {
			query.Exits = append(query.Exits, escape.Exit)
		}
		search = r.oneToAll(w, query)
		err = search.Reach(ctx, limit)
	}
	if err != nil {
		return nil, err
	}
	return r.paint(ctx, origin, request.Resolution, func(visit func(from, to graph.Point, start, end uint32)) error {
		return search.Reached(ctx, limit, func(part astar.Part, p timedep.Passage) {
			if !isDrawn(g, part.Segment) {
				return
			}
			start, end := p.Enter-query.Depart, p.Leave-query.Depart
			if last := timedep.Time(limit); end > last {
				part.To, end = part.From+(part.To-part.From)*float64(last-start)/float64(end-start), last
			}
			visit(pointOn(g, part.Segment, part.From), pointOn(g, part.Segment, part.To), uint32(start), uint32(end))
		})
	})
}

// paintTowards paints the roads from which a place is reached within the longest limit,
// with the time from the last departure until the arrival.
func (r *Router) paintTowards(ctx context.Context, query astar.Query, request *IsochroneRequest) (*contour.Grid, error) {
	var limits []uint32
	for _, limit := range request.Limits {
		limits = append(limits, uint32(limit.Milliseconds()))
	}
	g, by, goals := r.graph, timedep.TimeOf(request.Trip.ArriveBy), []graph.Position{query.To}
	origin := g.Locate(query.To)
	if request.Trip.To.kind == atPoint { // a route stops short of it if it lies inside a closure
		driver := astar.NewDriver(&query)
		goals = append(goals, driver.Edges(query.To, query.To, by-timedep.Time(slices.Max(limits)))...)
	}
	var search *astar.AllToOne
	for _, query.To = range goals {
		search = astar.NewAllToOne(r.incomingArcs(), &query, by, limits)
		if err := search.Run(ctx); err != nil {
			return nil, err
		}
		if !search.Stuck() {
			break
		}
	}
	return r.paint(ctx, origin, request.Resolution, func(visit func(from, to graph.Point, start, end uint32)) error {
		return search.Reaching(ctx, false, func(part astar.Part, atFrom, atTo uint32) {
			if isDrawn(g, part.Segment) {
				visit(pointOn(g, part.Segment, part.To), pointOn(g, part.Segment, part.From), atTo, atFrom)
			}
		})
	})
}

// isDrawn reports whether a segment says anything about the land around it.
func isDrawn(g *graph.Graph, s graph.Segment) bool {
	return g.Kind(g.Arc(s))&(graph.Ferry|graph.Tunnel) == 0
}

// paint makes a grid of the roads that are in time, and of those around them that are not.
// EachReached gives the former as straight pieces, with a time for each end. The second is no less than the first.
func (r *Router) paint(
	ctx context.Context, origin graph.Point, resolution float64,
	eachReached func(visit func(from, to graph.Point, start, end uint32)) error,
) (*contour.Grid, error) {
	const pollEvery = 4096
	g, low, high := r.graph, origin, origin
	err := eachReached(func(from, to graph.Point, _, _ uint32) {
		low = graph.Point{Lat: min(low.Lat, from.Lat, to.Lat), Lon: min(low.Lon, from.Lon, to.Lon)}
		high = graph.Point{Lat: max(high.Lat, from.Lat, to.Lat), Lon: max(high.Lon, from.Lon, to.Lon)}
	})
	if err != nil {
		return nil, err
	}
	grid := contour.NewGrid(low, high, resolution)
	grid.Paint(origin, origin, 0, 0)
	if err := eachReached(grid.Paint); err != nil {
		return nil, err
	}
	var last [2]graph.Node
	for s := range g.Within(grid.Bounds()) {
		if s%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		from, to := g.Ends(s)
		if pair := [2]graph.Node{min(from, to), max(from, to)}; pair != last && isDrawn(g, s) {
			grid.Paint(g.Point(from), g.Point(to), contour.Never, contour.Never)
			last = pair
		}
	}
	grid.Spread()
	return grid, nil
}
