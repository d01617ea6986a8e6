package router

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/astar"
	"github.com/tideway-router/tideway/internal/contour"
	"github.com/tideway-router/tideway/timedep"
)

// The limits of an [IsochroneRequest]: on the number of its limits, and on each.
const (
	MaxContours  = 10
	MaxIsochrone = 6 * time.Hour
)

// IsochroneRequest asks how far a vehicle gets in some time.
type IsochroneRequest struct {
	// Trip has From, the departure and the options.
	Trip   Request
	Limits []time.Duration
	// Resolution is the size of the details to draw, in metres. It is raised if it is
	// under 10, or under 1/1500 of the area's width. With 0 it is 1/400 of that, or 20.
	Resolution float64
}

// Isochrones is the answer to an [IsochroneRequest].
type Isochrones struct {
	Contours   []Contour // one for each limit, in their order
	Origin     Waypoint
	Resolution float64           // as it was drawn
	Traffic    *timedep.Snapshot // the one version that was read
}

// Contour is the area that is reached within a limit. It holds every road that is,
// and others only within 2.2 times the resolution of one that is.
type Contour struct {
	Limit time.Duration
	// Polygons is a valid GeoJSON MultiPolygon, the largest first. A polygon is
	// a closed counter-clockwise ring, and then its holes.
	Polygons [][][]graph.Point
}

// reached is a straight piece of road, and the ms after the departure at which its ends are passed.
type reached struct {
	from, to   graph.Point
	start, end uint32
}

// Isochrones draws the areas that are reached in time. An error wraps
// [ErrInvalid], [ErrTooLarge], [ErrNoRoad] or the error of ctx.
func (r *Router) Isochrones(ctx context.Context, request IsochroneRequest) (*Isochrones, error) {
	if err := request.check(); err != nil {
		return nil, err
	}
	if !r.graph.HasCoordinates() {
		return nil, fmt.Errorf("%w: this graph has no coordinates, so it has no isochrones", ErrInvalid)
	}
	origin, err := r.locate(request.Trip.From, request.Trip.snapOptions(true, false))
	if err != nil {
		return nil, fmt.Errorf("from: %w", err)
	}
	query := request.Trip.query(r.keeper.View())
	query.From = origin.Position
	w := r.workers.take()
	roads, err := r.reach(ctx, w, query, timedep.Time(slices.Max(request.Limits).Milliseconds()))
	r.workers.give(w)
	if err != nil {
		return nil, err
	}
	grid, err := r.paint(ctx, roads, request.Resolution)
	if err != nil {
		return nil, err
	}
	result := &Isochrones{Origin: r.waypoint(origin), Resolution: grid.Resolution, Traffic: query.Traffic}
	for _, limit := range request.Limits {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		result.Contours = append(result.Contours, Contour{limit, grid.Polygons(uint32(limit.Milliseconds()))})
	}
	return result, nil
}

func (q *IsochroneRequest) check() error {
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
	}
	return q.Trip.checkPartOf("isochrones", true, false)
}

// reach lists the start, and the pieces of road that are driven within a limit.
func (r *Router) reach(ctx context.Context, w *worker, query astar.Query, limit timedep.Time) ([]reached, error) {
	g, origin := r.graph, r.graph.Locate(query.From)
	roads := []reached{{from: origin, to: origin}}
	err := r.flood(w, query).Reach(ctx, uint32(limit), func(part astar.Part, p timedep.Passage) {
		start, end := p.Enter-query.Depart, p.Leave-query.Depart
		if end > limit {
			part.To, end = part.From+(part.To-part.From)*float64(limit-start)/float64(end-start), limit
		}
		from, to := g.Ends(part.Segment)
		at := func(fraction float64) graph.Point {
			return g.Locate(graph.Position{From: from, To: to, Fraction: fraction})
		}
		roads = append(roads, reached{at(part.From), at(part.To), uint32(start), uint32(end)})
	})
	if errors.Is(err, astar.ErrNoRoute) {
		err = nil
	}
	return roads, err
}

// paint makes a grid of the roads that are reached, and of those around them that are not.
func (r *Router) paint(ctx context.Context, roads []reached, resolution float64) (*contour.Grid, error) {
	const pollEvery = 4096
	low, high := roads[0].from, roads[0].from
	for _, road := range roads {
		low = graph.Point{Lat: min(low.Lat, road.from.Lat, road.to.Lat), Lon: min(low.Lon, road.from.Lon, road.to.Lon)}
		high = graph.Point{Lat: max(high.Lat, road.from.Lat, road.to.Lat), Lon: max(high.Lon, road.from.Lon, road.to.Lon)}
	}
	grid, painted := contour.NewGrid(low, high, resolution), 0
	paint := func(road reached) bool {
		grid.Paint(road.from, road.to, road.start, road.end)
		painted++
		return painted%pollEvery != 0 || ctx.Err() == nil
	}
	for _, road := range roads {
		if !paint(road) {
			return nil, ctx.Err()
		}
	}
	var last [2]graph.Node
	for s := range r.graph.Within(grid.Bounds()) {
		from, to := r.graph.Ends(s)
		if pair := [2]graph.Node{min(from, to), max(from, to)}; pair != last {
			if last = pair; !paint(reached{r.graph.Point(from), r.graph.Point(to), contour.Never, contour.Never}) {
				return nil, ctx.Err()
			}
		}
	}
	grid.Spread()
	return grid, nil
}
