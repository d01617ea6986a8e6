package router

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// notice is how many milliseconds a moving vehicle needs before it can leave its course.
const notice = 5000

// fork is a spot on the first leg of a course, from which a search can start.
type fork struct {
	step int
	spot graph.Spot
	at   timedep.Time
}

// Reroute finds the best course that the vehicle of c can still take. That starts
// as c does, and parts from it no sooner than five seconds ahead of the vehicle,
// unless a closure is that near. If the only way is to turn round, it starts where
// the vehicle does so. It fails as a route does.
func (guide Guide) Reroute(ctx context.Context, c *Course, now time.Time) (*Course, error) {
	request := requestAsOf(c, now)
	if !c.underWay || len(c.legs[0]) == 0 {
		return guide.Follow(ctx, request)
	}
	here, ahead, trapped := guide.router.forks(c, &request, timedep.TimeOf(now))
	if !trapped {
		if next, err := guide.router.branch(ctx, c, request, ahead); !errors.Is(err, ErrNoRoute) {
			return next, err
		}
	}
	g := guide.router.graph
	position := positionOf(g, here.spot)
	request.From, request.DepartAt = Node(g.ID(position.To)), here.at.In(g.Zone())
	if g.HasCoordinates() {
		at := g.Locate(position)
		request.From = Point(at.Lat, at.Lon)
	}
	next, err := guide.Follow(ctx, request)
	if err == nil {
		next.underWay, next.moving = true, c.moving
	}
	return next, err
}

// forks gives the next node that the vehicle reaches, and the first that it could
// turn off at. It is trapped if it must wait before it gets to any junction.
func (r *Router) forks(c *Course, request *Request, now timedep.Time) (here, ahead fork, trapped bool) {
	query, steps := request.rules(r.Snapshot()), c.legs[0]
	driver, warned := astar.NewDriver(&query), now
	if c.moving {
		warned += notice
	}
	here = fork{0, steps[0].From, query.Depart}
	ahead = here
	for i, t := 0, query.Depart; i < len(steps) && (ahead.at < warned || i == ahead.step); i++ {
		if i > 0 {
			t = driver.Turn(steps[i-1].Arc, steps[i].Arc, t).Enter
		}
		for part := range steps[i].Parts {
			passage := driver.Pass(part, t)
			if passage.Leave >= timedep.Never || passage.Enter > max(t, now) {
				return here, here, i == here.step
			}
			t = passage.Leave
			// No stop is taken for made until the vehicle says so.
			last := i == len(steps)-1 && (part.To < 1 || steps[i].To == graph.Spot{Segment: part.Segment + 1})
			if !last && ahead.at < warned {
				ahead = fork{i, graph.Spot{Segment: part.Segment, Fraction: 1}, t}
				if here.at < now {
					here = ahead
				}
			}
		}
	}
	return here, ahead, false
}

// branch keeps c up to a fork, and searches on from there.
func (r *Router) branch(ctx context.Context, c *Course, request Request, f fork) (next *Course, err error) {
	w, view, onward := r.workers.take(), r.upkeep.View(), request
	start := positionOf(r.graph, f.spot)
	onward.From, onward.DepartAt = Node(r.graph.ID(start.To)), f.at.In(r.graph.Zone())
	if err = r.locateStops(ctx, w, &onward); err == nil {
		w.stops[0].Position = start
		t := trip{ctx: ctx, router: r, w: w, view: view, request: onward, query: onward.query(view)}
		t.query.Exits = []astar.Exit{{Spot: f.spot, Ready: f.at}}
		if err = t.findLegs(); err == nil {
			next = courseOf(w, c.request)
		}
	}
	r.workers.give(w)
	if err != nil {
		return nil, err
	}
	joint := c.legs[0][f.step]
	joint.To = next.legs[0][0].To
	next.legs[0] = slices.Concat(c.legs[0][:f.step], []astar.Step{joint}, next.legs[0][1:])
	next.stops[0], next.underWay, next.moving = c.stops[0], true, c.moving
	return next, nil
}
