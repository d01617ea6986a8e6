package router

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// Course is the roads of a trip that is under way. Unlike a route it can be
// timed again under other traffic, cut back as the vehicle goes, and improved.
// It never changes, holds no traffic, and belongs to the router that made it.
//
// A vehicle that has been seen to move is taken to drive on as the traffic allows.
// Any other stands where it was seen, and leaves now.
type Course struct {
	request Request // From and DepartAt are where and when the vehicle was seen
	stops   []graph.Snapped
	legs    []*courseLeg
	short   []int // the stops that a closure keeps it from reaching

	underWay bool // it has left its first place, and so has a direction
	moving   bool
}

// Arcs lists the arcs of c in driving order.
func (c *Course) Arcs() (arcs []graph.Arc) {
	for _, l := range c.legs {
		arcs = append(arcs, l.arcs...)
	}
	return arcs
}

// LegArcs lists those of one leg, which leads to the via place of that index or, after them, to the
// destination. The caller must not change them.
func (c *Course) LegArcs(leg int) []graph.Arc { return c.legs[leg].arcs }

// Guide makes the courses of a router's trips, and works on them. It is safe for concurrent use.
type Guide struct{ router *Router }

// Guide gives the means to follow trips that are under way.
func (r *Router) Guide() Guide { return Guide{r} }

// Follow finds the course that arrives first. It fails as a route does.
func (guide Guide) Follow(ctx context.Context, request Request) (*Course, error) {
	if !request.ArriveBy.IsZero() || request.Alternatives != 0 {
		return nil, fmt.Errorf("%w: a trip that is followed has no time of arrival and no alternatives", ErrInvalid)
	}
	if request.Wait != WaitAnywhere {
		return nil, fmt.Errorf("%w: a trip that is followed cannot wait at parking places", ErrInvalid)
	}
	if err := request.check(guide.router.graph); err != nil {
		return nil, err
	}
	w := guide.router.workers.take()
	var c *Course
	err := guide.router.find(ctx, w, guide.router.upkeep.View(), &request)
	if err == nil {
		c = &Course{
			request: request, stops: slices.Clone(w.stops), short: slices.Clone(w.short),
			legs: guide.router.packChosen(w, &request, 0),
		}
	}
	if guide.router.workers.give(w); err == nil {
		return c, nil
	}
	if err := guide.router.stopShortOfLimits(ctx, nil, &request, err); err != nil {
		return nil, err
	}
	return guide.Follow(ctx, request)
}

// packChosen copies the legs that a worker has chosen, from the stop first on.
func (r *Router) packChosen(w *worker, request *Request, first int) []*courseLeg {
	legs := make([]*courseLeg, len(w.chosen))
	for i, l := range w.chosen {
		legs[i] = r.packLeg(request, w.steps[l.first:l.end])
		if stop := first + i + 1; slices.Contains(w.short, stop) {
			legs[i].shortOf = r.closureAround(request, w.asStated[stop].Position, l.depart)
		}
	}
	return legs
}

// closureAround gives the id of the closure that a position lies in, at the times that a route judges that by.
func (r *Router) closureAround(request *Request, p graph.Position, depart timedep.Time) string {
	const day = timedep.Time(24 * time.Hour / time.Millisecond)
	query := request.rules(r.Snapshot())
	driver := astar.NewDriver(&query)
	for _, t := range []timedep.Time{depart, depart + day} {
		for _, way := range driver.Ways(nil, p) {
			if id := driver.Closure(way.Segment, t); id != "" {
				return id
			}
		}
	}
	return ""
}

// requestAsOf is the request of c for a caller whose clock shows now.
func requestAsOf(c *Course, now time.Time) Request {
	request := c.request
	if !c.moving && now.After(request.DepartAt) {
		request.DepartAt = now
	}
	return request
}

// positionOf is the place of a vehicle that is at a spot.
func positionOf(g *graph.Graph, spot graph.Spot) graph.Position {
	from, to := g.Ends(spot.Segment)
	return graph.Position{From: from, To: to, Fraction: spot.Fraction, Directed: true}
}
