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
	detour, err := guide.router.rerouteFromVehicle(ctx, c, len(c.legs), now)
	return detour.Course, err
}

// Detour is a course of which the legs from First up to End have been searched again. The others are as they were.
type Detour struct {
	*Course
	First, End int
}

// stopsShort reports whether a closure keeps one of the new legs from its stop.
func (d Detour) stopsShort() bool {
	return slices.ContainsFunc(d.short, func(stop int) bool { return stop > d.First && stop <= d.End })
}

// RerouteLeg is [Guide.Reroute] for one leg, the last of those whose outlooks it is given. A neighbour is
// searched with it if the stop between them binds the two: the vehicle cannot turn round there, or a closure moves it.
func (guide Guide) RerouteLeg(ctx context.Context, c *Course, legs []LegOutlook, now time.Time) (Detour, error) {
	r, first, end := guide.router, len(legs)-1, len(legs)
	if r.binds(c, end) {
		end++
	}
	if r.binds(c, first) {
		first--
	}
	for widened := false; first > 0; {
		start := legStart{stop: first, at: timedep.TimeOf(legs[first].DepartAt)}
		if r.binds(c, first) {
			if start.exit, start.bound = c.legs[first].start(); !start.bound {
				first = r.lastFreeStop(c, first-1)
				continue
			}
		}
		// Another way through a stop that binds may lead on, or past a closure.
		switch detour, err := r.replaceLegs(ctx, c, start, end); {
		case start.bound && errors.Is(err, ErrNoRoute):
			first = r.lastFreeStop(c, first-1)
		case start.bound && err == nil && detour.stopsShort() && !widened: // only once, since that may last for weeks
			first, widened = first-1, true
		default:
			return detour, err
		}
	}
	return r.rerouteFromVehicle(ctx, c, end, now)
}

// Rejoin gives a course for a vehicle that has left c: the best way to its next stop, and from there the
// legs that it had. The request is as for [Guide.Progress]. It fails as a route does.
func (guide Guide) Rejoin(ctx context.Context, c *Course, request Request) (Detour, error) {
	rest := c.remainder(guide.router.graph, request)
	if rest == nil {
		whole, err := guide.Follow(ctx, request)
		return Detour{whole, 0, len(request.Via) + 1}, err
	}
	rest.underWay = false
	end := 1
	if guide.router.binds(rest, end) {
		end++
	}
	return guide.router.replaceLegs(ctx, rest, legStart{at: timedep.TimeOf(request.DepartAt)}, end)
}

// binds reports whether a stop is a via place at which the leg that leaves depends on the one that arrives.
func (r *Router) binds(c *Course, stop int) bool {
	if stop == 0 || stop >= len(c.legs) {
		return false
	}
	t := trip{router: r, w: &worker{stops: c.stops}, request: c.request}
	// A later stop that a closure has moved to this one's junction will move away again.
	mayMove := len(c.short) > 0 && c.short[len(c.short)-1] > stop && c.request.keepsDirection(r.graph, c.stops[stop].Position)
	return slices.Contains(c.short, stop) || mayMove || t.drivesOn(stop)
}

// lastFreeStop is the last one up to a given stop that does not bind its legs.
func (r *Router) lastFreeStop(c *Course, stop int) int {
	for r.binds(c, stop) {
		stop--
	}
	return stop
}

// rerouteFromVehicle searches at least the legs before end.
func (r *Router) rerouteFromVehicle(ctx context.Context, c *Course, end int, now time.Time) (Detour, error) {
	afresh := *c
	afresh.request = requestAsOf(c, now)
	if c.underWay && len(c.legs[0].arcs) > 0 {
		query := afresh.request.rules(r.Snapshot())
		driver := astar.NewDriver(&query)
		steps, _ := c.stepsNow(nil, r.graph, 0, &driver, query.Depart)
		here, ahead, trapped := c.forks(steps, &driver, query.Depart, timedep.TimeOf(now))
		if !trapped {
			if detour, err := r.branch(ctx, c, steps, ahead, end); !errors.Is(err, ErrNoRoute) {
				return detour, err
			}
		}
		position := positionOf(r.graph, here.spot)
		afresh.request.From, afresh.request.DepartAt = Node(r.graph.ID(position.To)), here.at.In(r.graph.Zone())
		if r.graph.HasCoordinates() {
			at := r.graph.Locate(position)
			afresh.request.From = Point(at.Lat, at.Lon).InMotion()
		}
	}
	return r.replaceLegs(ctx, &afresh, legStart{at: timedep.TimeOf(afresh.request.DepartAt)}, end)
}

// forks gives the next node that the vehicle reaches, and the first that it could
// turn off at. It is trapped if it must wait before it gets to any junction.
func (c *Course) forks(
	steps []astar.Step, driver *astar.Driver, depart, now timedep.Time,
) (here, ahead fork, trapped bool) {
	warned := now
	if c.moving {
		warned += notice
	}
	here = fork{0, steps[0].From, depart}
	ahead = here
	for i, t := 0, depart; i < len(steps) && (ahead.at < warned || i == ahead.step); i++ {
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

// branch keeps the steps of the first leg up to a fork, and searches on from there.
func (r *Router) branch(ctx context.Context, c *Course, steps []astar.Step, f fork, end int) (Detour, error) {
	onward, position := *c, positionOf(r.graph, f.spot)
	onward.request.From = Node(r.graph.ID(position.To))
	onward.stops = slices.Concat([]graph.Snapped{{Position: position}}, c.stops[1:])
	detour, err := r.replaceLegs(ctx, &onward, legStart{at: f.at, exit: f.spot, bound: true}, end)
	if err != nil {
		return detour, err
	}
	next, found := detour.Course, detour.legs[0].appendSteps(nil, r.graph)
	joint := steps[f.step]
	joint.To = found[0].To
	next.legs[0] = r.repackLeg(next.legs[0], &c.request, slices.Concat(steps[:f.step], []astar.Step{joint}, found[1:]))
	next.request, next.stops[0] = c.request, c.stops[0]
	return detour, nil
}
