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

func (r guide) Reroute(ctx context.Context, c *followed, now time.Time) (*followed, error) {
	request := requestAsOf(c, now)
	if !c.UnderWay || len(c.Legs[0]) == 0 {
		return r.Follow(ctx, request)
	}
	here, ahead, trapped := r.forks(c, &request, timedep.TimeOf(now))
	if !trapped {
		if next, err := r.branch(ctx, c, request, ahead); !errors.Is(err, ErrNoRoute) {
			return next, err
		}
	}
	position := positionOf(r.graph, here.spot)
	request.From, request.DepartAt = Node(r.graph.ID(position.To)), here.at.In(r.graph.Zone())
	if at := r.graph.Locate(position); r.graph.HasCoordinates() {
		request.From = Point(at.Lat, at.Lon)
	}
	next, err := r.Follow(ctx, request)
	if err == nil {
		next.UnderWay, next.Moving = true, c.Moving
	}
	return next, err
}

// forks gives the next node that the vehicle reaches, and the first that it could
// turn off at. It is trapped if it must wait before it gets to any junction.
func (r *Router) forks(c *followed, request *Request, now timedep.Time) (here, ahead fork, trapped bool) {
	query, steps := request.rules(r.Snapshot()), c.Legs[0]
	driver, warned := astar.NewDriver(&query), now
	if c.Moving {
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
				if ahead = (fork{i, graph.Spot{Segment: part.Segment, Fraction: 1}, t}); here.at < now {
					here = ahead
				}
			}
		}
	}
	return here, ahead, false
}

// branch keeps c up to a fork, and searches on from there.
func (r *Router) branch(ctx context.Context, c *followed, request Request, f fork) (next *followed, err error) {
	w, view, onward := r.workers.take(), r.keeper.View(), request
	start := positionOf(r.graph, f.spot)
	onward.From, onward.DepartAt = Node(r.graph.ID(start.To)), f.at.In(r.graph.Zone())
	if err = r.locateStops(w, &onward); err == nil {
		w.stops[0].Position = start
		t := trip{ctx: ctx, router: r, w: w, view: view, request: onward, query: onward.query(view)}
		t.query.Exits = []astar.Exit{{Spot: f.spot, Ready: f.at}}
		if err = t.findLegs(); err == nil {
			next = courseOf(w, c.Request)
		}
	}
	r.workers.give(w)
	if err != nil {
		return nil, err
	}
	joint := c.Legs[0][f.step]
	joint.To = next.Legs[0][0].To
	next.Legs[0] = slices.Concat(c.Legs[0][:f.step], []astar.Step{joint}, next.Legs[0][1:])
	next.Stops[0], next.UnderWay, next.Moving = c.Stops[0], true, c.Moving
	return next, nil
}
