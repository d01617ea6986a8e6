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
	legs    [][]astar.Step
	short   []int // the stops that a closure keeps it from reaching

	underWay bool // it has left its first place, and so has a direction
	moving   bool
}

// Arcs lists the arcs of c in driving order.
func (c *Course) Arcs() []graph.Arc {
	arcs := make([]graph.Arc, 0, len(c.legs[0]))
	for _, steps := range c.legs {
		for _, step := range steps {
			arcs = append(arcs, step.Arc)
		}
	}
	return arcs
}

// Outlook is how a [Course] ends.
type Outlook struct {
	ArriveAt time.Time // zero if a closure without an end is in the way
	Held     bool      // it meets a closure; one that ends within half a minute may be overlooked
	Short    bool      // it stops at the edge of a closure that one of its places lies in

	DepartAt time.Time // from where the vehicle was last seen
	Likely   Likely    // counted from DepartAt; it may scale a wait of under half a minute as driving
}

// Guide makes the courses of a router's trips, and works on them. It is safe for concurrent use.
type Guide struct{ router *Router }

// Guide gives the means to follow trips that are under way.
func (r *Router) Guide() Guide { return Guide{r} }

// shortestHold is the least milliseconds on an arc for which a closure is looked for as the cause.
const shortestHold = 30_000

// Follow finds the course that arrives first. It fails as a route does.
func (guide Guide) Follow(ctx context.Context, request Request) (*Course, error) {
	if !request.ArriveBy.IsZero() || request.Alternatives != 0 {
		return nil, fmt.Errorf("%w: a trip that is followed has no time of arrival and no alternatives", ErrInvalid)
	}
	if err := request.check(); err != nil {
		return nil, err
	}
	w := guide.router.workers.take()
	var c *Course
	err := guide.router.find(ctx, w, guide.router.upkeep.View(), &request)
	if err == nil {
		c = courseOf(w, request)
	}
	guide.router.workers.give(w)
	return c, err
}

// courseOf copies the legs that a worker has chosen.
func courseOf(w *worker, request Request) *Course {
	c := &Course{request: request, stops: slices.Clone(w.stops), short: slices.Clone(w.short)}
	for _, l := range w.chosen {
		c.legs = append(c.legs, slices.Clone(w.steps[l.first:l.end]))
	}
	return c
}

// requestAsOf is the request of c for a caller whose clock shows now.
func requestAsOf(c *Course, now time.Time) Request {
	request := c.request
	if !c.moving && now.After(request.DepartAt) {
		request.DepartAt = now
	}
	return request
}

// Outlook times c without a search.
func (guide Guide) Outlook(c *Course, traffic *timedep.Snapshot, now time.Time) Outlook {
	request := requestAsOf(c, now)
	query := request.rules(traffic)
	driver, t, outlook := astar.NewDriver(&query), query.Depart, Outlook{Short: len(c.short) > 0}
	var waits timedep.Time
	for k, steps := range c.legs {
		leave := request.stop(k).ready(t)
		waits += leave - t
		t = driver.DriveWaits(steps, leave, shortestHold, func(v astar.Traversal) {
			outlook.Held = outlook.Held || v.Closure != ""
			waits += v.Enter - v.Turned
		})
		if t-leave >= timedep.Impassable {
			outlook.Held = true
			return outlook
		}
	}
	zone := traffic.Graph().Zone()
	outlook.DepartAt, outlook.ArriveAt = query.Depart.In(zone), t.In(zone)
	outlook.Likely = request.likely(traffic, outlook.ArriveAt.Sub(outlook.DepartAt), time.Duration(waits)*time.Millisecond)
	return outlook
}

// Describe gives c as a route under the newest traffic, or nil if it is blocked.
// Explain stands in for that of the request.
func (guide Guide) Describe(c *Course, now time.Time, explain bool) *Route {
	view, request := guide.router.upkeep.View(), requestAsOf(c, now)
	request.Explain = explain
	if guide.Outlook(c, view.Traffic(), now).ArriveAt.IsZero() {
		return nil
	}
	w := guide.router.workers.take()
	w.stops, w.short = append(w.stops[:0], c.stops...), append(w.short[:0], c.short...)
	w.steps, w.chosen, w.settled = w.steps[:0], w.chosen[:0], 0
	for _, steps := range c.legs {
		w.chosen = append(w.chosen, leg{first: len(w.steps), end: len(w.steps) + len(steps)})
		w.steps = append(w.steps, steps...)
	}
	route := guide.router.report(w, view, &request)
	guide.router.workers.give(w)
	return route
}

// positionOf is the place of a vehicle that is at a spot.
func positionOf(g *graph.Graph, spot graph.Spot) graph.Position {
	from, to := g.Ends(spot.Segment)
	return graph.Position{From: from, To: to, Fraction: spot.Fraction, Directed: true}
}
