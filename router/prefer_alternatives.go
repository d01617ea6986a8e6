package router

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// alternatives finds other routes than the worker's, which has one leg, by the penalty method: each route that is
// found makes its roads dearer for the next search. The plateaus of the quickest ways would ignore the preferences.
// The routes must meet the same conditions as those, with costs in place of durations.
func (c *costSearch) alternatives() (routes []*Route, _ error) {
	const (
		spareRounds = 3
		surcharge   = 0.2 // of a road's cost without traffic, each time that it is taken
	)
	w, g, l := c.w, c.router.graph, &c.w.chosen[0]
	c.query.Epsilon = 0
	if err := c.prepare(); err != nil {
		return nil, unlessNoRoute(err)
	}
	driver, steps := astar.NewDriver(&c.query), w.steps[l.first:l.end]
	cheapest := l.arrival - c.query.Depart + timedep.Time(c.table.Sum(steps...))
	taken, limit := []course{newCourse(g, &driver, steps)}, longestAlternative(cheapest)
	costing := c.anyTime()
	costing.Surcharges, w.costing.gap = map[graph.Arc]uint32{}, 0
	for round := 0; round < spareRounds+2*c.request.Alternatives && len(routes) < c.request.Alternatives; round++ {
		for _, step := range steps {
			cost := float64(w.search.FreeFlow().Along(step.From, step.To)) + float64(c.table.Sum(step))
			a := g.Original(step.Arc)
			costing.Surcharges[a] = uint32(min(float64(costing.Surcharges[a])+surcharge*cost, potentials.Infinity))
		}
		c.best, w.steps = noLeg, w.steps[:0]
		if _, err := c.run(costing, astar.Greedy, 3*limit, c.router.mostLabels); err != nil {
			return nil, err
		} else if !c.best.found() {
			break
		}
		*l, steps = c.best, w.steps
		own, overdue := 0.0, false // the cost off the best route
		driver.Drive(steps, c.query.Depart, func(v astar.Traversal) {
			overdue = overdue || driver.Overdue(v).ID != ""
			if from, to := g.Ends(v.Part.Segment); taken[0].roads[[2]graph.Node{from, to}] == 0 {
				own += float64(v.Leave-v.Turned) + float64(c.table.Along(
					graph.Spot{Segment: v.Part.Segment, Fraction: v.Part.From},
					graph.Spot{Segment: v.Part.Segment, Fraction: v.Part.To}))
			}
		})
		cost, next := l.arrival-c.query.Depart+timedep.Time(c.table.Sum(steps...)), newCourse(g, &driver, steps)
		if overdue || cost > limit || own > mostDetour*(own-float64(cost-cheapest)) || next.loops > taken[0].loops ||
			slices.ContainsFunc(taken, next.overlaps) || c.request.Wait == WaitAtParking && c.waitsOnRoad(&c.query, *l) {
			continue
		}
		l.steady = false // it may have to leave earlier
		if route := c.router.reportOnTime(c.ctx, w, c.view, c.request); route != nil {
			routes, taken = append(routes, route), append(taken, next)
		}
	}
	slices.SortStableFunc(routes, func(a, b *Route) int { return cmp.Compare(a.Cost(), b.Cost()) })
	return routes, c.ctx.Err()
}
