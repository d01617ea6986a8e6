package router

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// MaxAlternatives is the largest [Request.Alternatives].
const MaxAlternatives = 3

// What makes an alternative, after Abraham, Delling, Goldberg and Werneck,
// "Alternative Routes in Road Networks" (2013).
const (
	mostShared   = 0.7 // with any route chosen before it, by free-flow time
	mostDetour   = 1.5 // its own part, against the part of the best route that it replaces
	leastPlateau = 0.2 // of its own part
	mostTried    = 64  // plateaus
)

// longestAlternative is a quarter more than the best, or ten minutes and a tenth more if that is less.
func longestAlternative(best timedep.Time) timedep.Time {
	return min(best+min(best/4, 600_000+best/10), potentials.Infinity-1)
}

// course is the free-flow time that a route spends on each road.
type course struct {
	roads map[[2]graph.Node]float64
	total float64
	loops int // the times that it comes back to a node, or along a road
}

func newCourse(g *graph.Graph, driver *astar.Driver, steps []astar.Step) course {
	c := course{roads: map[[2]graph.Node]float64{}}
	passed := map[graph.Node]bool{}
	for _, step := range steps {
		for part := range step.Parts {
			from, to := g.Ends(part.Segment)
			if _, back := c.roads[[2]graph.Node{to, from}]; back || part.To == 1 && passed[to] {
				c.loops++
			}
			passed[to] = true
			if part.From == 0 {
				passed[from] = true
			}
			millis := float64(driver.FreeFlow(part.Segment)) * (part.To - part.From)
			c.roads[[2]graph.Node{from, to}] += millis
			c.total += millis
		}
	}
	return c
}

// overlaps reports whether too much of the shorter of two routes is also part of the other.
func (c course) overlaps(other course) bool {
	var shared float64
	for road, millis := range c.roads {
		shared += min(millis, other.roads[road])
	}
	return shared >= mostShared*min(c.total, other.total)
}

// alternatives finds other routes than the best, which has one leg and leaves its stops in the worker.
func (r *Router) alternatives(
	ctx context.Context, w *worker, view *upkeep.View, request *Request, best *Route,
) ([]*Route, error) {
	w.hold()
	defer w.letGo()
	trip := *request
	trip.DepartAt = best.DepartAt
	if !request.ArriveBy.IsZero() { // the last search was for a later departure
		if err := r.find(ctx, w, view, &trip); err != nil {
			return nil, err
		}
	}
	query, l := trip.query(view), &w.chosen[0]
	query.From, query.To, query.Traffic = w.stops[0].Position, w.stops[1].Position, w.withRefusals(query.Traffic)
	if w.penalties(r.graph, request) != nil {
		return r.costSearchFor(ctx, w, view, &trip, query).alternatives()
	}
	quickest, driver := l.arrival-query.Depart, astar.NewDriver(&query)
	limit, taken := longestAlternative(quickest), []course{newCourse(r.graph, &driver, w.steps[l.first:l.end])}
	choices, err := r.oneToAll(w, query).Choices(ctx, uint32(limit), func(t potentials.Trip) potentials.Potential {
		return w.aimAfresh(view, t)
	})
	if err != nil {
		if errors.Is(err, astar.ErrNoRoute) {
			err = nil
		}
		return nil, err
	}
	w.settled += w.search.Statistics.Settled

	var routes []*Route
	for _, plateau := range choices.Plateaus[:min(len(choices.Plateaus), mostTried)] {
		if ctx.Err() != nil {
			break
		}
		var simple bool
		w.steps, simple = choices.AppendPath(w.steps[:0], plateau)
		if !simple {
			continue
		}
		var own float64 // the ms that it spends off the best route
		l.first, l.end, l.steady = 0, len(w.steps), false
		overdue := false
		l.arrival = driver.Drive(w.steps, query.Depart, func(v astar.Traversal) {
			overdue = overdue || driver.Overdue(v).ID != ""
			if from, to := r.graph.Ends(v.Part.Segment); taken[0].roads[[2]graph.Node{from, to}] == 0 {
				own += float64(v.Leave - v.Turned)
			}
		})
		extra := float64(l.arrival - query.Depart - quickest)
		if l.arrival-query.Depart > limit || own > mostDetour*(own-extra) || float64(plateau.Millis) < leastPlateau*own {
			continue
		}
		c := newCourse(r.graph, &driver, w.steps)
		if overdue || c.loops > taken[0].loops || slices.ContainsFunc(taken, c.overlaps) {
			continue
		}
		if route := r.reportOnTime(ctx, w, view, trip); route != nil {
			routes, taken = append(routes, route), append(taken, c)
		}
		if len(routes) == request.Alternatives {
			break
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(routes, func(a, b *Route) int { return cmp.Compare(a.Duration(), b.Duration()) })
	return routes, nil
}

// reportOnTime describes the worker's leg. If the trip must arrive by some time it
// leaves early enough for that, and is nil if that would be too early for an alternative.
func (r *Router) reportOnTime(ctx context.Context, w *worker, view *upkeep.View, trip Request) *Route {
	if !trip.ArriveBy.IsZero() {
		by, latest := timedep.TimeOf(trip.ArriveBy), timedep.TimeOf(trip.DepartAt)
		tooEarly := by - longestAlternative(by-latest) - 1
		depart := w.latestOnPath(ctx, view, &trip, tooEarly, latest)
		if depart == tooEarly {
			return nil
		}
		trip.DepartAt = depart.In(r.graph.Zone())
		query, l := trip.rulesOnPath(view.Traffic()), w.chosen[0]
		if driver := astar.NewDriver(&query); driver.Waits(w.steps[l.first:l.end], depart)&astar.Overdue != 0 {
			return nil
		}
	}
	return r.report(w, view, &trip)
}
