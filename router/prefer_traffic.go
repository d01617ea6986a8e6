package router

import (
	"errors"
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file has the bounds on cost for traffic and bans that change during a trip. Those of a window are tighter than those
// for any time, and hold only for the trips that end in it. Any other trip costs at least the window's length plus the
// least penalty, so a leg that costs less than that is proven. Where a window is still too loose, a greedy search finds
// a cheap leg, and an [astar.Backward] gives tight bounds for all that cost less.

// quickLabels limits the try with a window. It is about what the tight bounds take for a short trip.
const quickLabels = 1000

// windowsFromStart is how many a trip has for the ways to its vertices.
const windowsFromStart = 4

// findWithinLimit is [costSearch.find] as far as the limit on labels allows.
func (c *costSearch) findWithinLimit() error {
	costing, times, limit := c.likelyWindow()
	proven, err := c.run(costing, astar.Cheapest, limit, min(c.router.quickLabels, c.router.mostLabels))
	c.router.metrics.Spend(c.table, times, c.view.Traffic(), c.w.pareto.Labels())
	if proven || err != nil {
		return err
	}
	if !c.best.found() && !c.parks {
		costing.Hasty = true
		if _, err := c.run(costing, astar.Greedy, potentials.Infinity, c.router.mostLabels); err != nil {
			return err
		}
	}
	if !c.best.found() || c.w.waitsOn(c.best, &c.query)&astar.Long != 0 { // something holds the vehicle up
		if err := c.findQuickest(); err != nil || !c.best.found() {
			return err
		}
	}
	if costing, _, err = c.tightBounds(c.worthFinding(), c.router.mostLabels); err != nil {
		return err
	}
	_, err = c.run(costing, astar.Cheapest, potentials.Infinity, c.router.mostLabels)
	return err
}

// worthFinding is the cost under which a leg would have to replace the best.
func (c *costSearch) worthFinding() timedep.Time {
	return timedep.Time(math.Ceil(float64(min(c.bestCost(), potentials.Infinity)) / (1 + c.query.Epsilon)))
}

// during gives the window for a leg that takes so many ms. Without one it gives the times for any leg, and Infinity.
func (c *costSearch) during(takes timedep.Time) (_ penalty.Times, horizon timedep.Time) {
	if !c.query.Penalizes() {
		if times, horizon, ok := penalty.During(c.query.Mode, c.query.Vehicle, c.query.Depart, takes); ok {
			return times, horizon
		}
	}
	return c.anyTimes(), potentials.Infinity
}

// likelyWindow gives the bounds of the window that the leg probably ends in, and the cost under which they hold.
// If those are not built yet, the ones for any time stand in.
func (c *costSearch) likelyWindow() (_ astar.Costing, _ penalty.Times, limit timedep.Time) {
	const margin = 8 // a leg is likely to cost more than its bound by one part in so many
	search, anyTime := c.w.search, c.anyTime()
	if times, horizon := c.during(0); horizon == potentials.Infinity {
		return anyTime, times, potentials.Infinity
	}
	leastPenalty := timedep.Time(search.LeastBy(c.penaltyBounds(), false))
	likely := func(costing astar.Costing) timedep.Time {
		cost := timedep.Time(search.LeastBy(costing.Cost, true))
		return max(cost+cost/margin-leastPenalty, 0)
	}
	for takes := likely(anyTime); ; {
		times, horizon := c.during(takes)
		m := c.router.metrics.Peek(c.ctx, c.table, times, c.view.Traffic())
		if !m.Exists() || horizon == potentials.Infinity {
			return anyTime, times, potentials.Infinity
		}
		costing := c.costingBy(m, &c.w.costing.window)
		if takes = likely(costing); takes <= horizon {
			return costing, times, horizon + leastPenalty + 1
		}
	}
}

// tightBounds hold for the prepared query's legs that cost less than so many ms. It also gives the labels that it has
// made for them. If those would be too many, the bounds are the ones for any time.
func (c *costSearch) tightBounds(under timedep.Time, mostLabels int) (_ astar.Costing, labels int, _ error) {
	if c.query.Mode == timedep.Frozen || mostLabels <= 0 {
		return c.anyTime(), 0, nil
	}
	under = min(under, potentials.Infinity)
	takes, goals := under-timedep.Time(c.w.search.LeastBy(c.penaltyBounds(), false)), c.w.search.Goals(c.table, true)
	tight, labels, err := c.boundsTo(goals[:], under, takes, mostLabels)
	if tight.Cost == nil {
		return c.anyTime(), labels, err
	}
	return tight, labels, err
}

// starts are the first vertices of the trips.
func (c *costSearch) starts() [2]potentials.Goal {
	return [2]potentials.Goal{{Vertex: c.aim.Source}, {Vertex: c.aim.Other}}
}

// boundsTo is [costSearch.tightBounds] for the trips to any goals, which take up to so many ms. It may give no bounds.
func (c *costSearch) boundsTo(
	goals []potentials.Goal, under, takes timedep.Time, mostLabels int,
) (_ astar.Costing, labels int, _ error) {
	costing, cache, traffic, starts := &c.w.costing, c.router.metrics, c.view.Traffic(), c.starts()
	times, horizon := c.during(takes)
	ofCost, ofTime, ofPenalty := c.within(c.table, times), c.within(cache.NoPenalties(), times), c.metric(penalty.Times{})
	if !ofCost.Exists() || !ofTime.Exists() || !ofPenalty.Exists() {
		return astar.Costing{}, 0, nil
	}
	if costing.backward == nil {
		costing.backward = c.router.workers.network.NewBackward()
	}
	tight := astar.Costing{Cost: costing.backward, CostUnder: uint32(under), Penalties: ofCost.Penalties}
	from := astar.FromStart{
		Time: costing.timeFrom.AimFrom(ofTime, starts), Penalty: costing.penaltyFrom.AimFrom(ofPenalty, starts),
	}
	// The way to a vertex early in the trip has the tighter bounds of a shorter window.
	windows := []penalty.Times{times}
	for part := timedep.Time(1); part < windowsFromStart; part++ {
		early, ends := c.during(takes * part / windowsFromStart)
		if ends >= horizon || slices.Contains(windows, early) {
			continue
		}
		windows = append(windows, early)
		if m := cache.Peek(c.ctx, c.table, early, traffic); m.Exists() {
			from.Costs = append(from.Costs, astar.EarlyCost{Cost: costing.costFrom[part].AimFrom(m, starts), Horizon: ends})
		}
	}
	from.Costs = append(from.Costs, astar.EarlyCost{Cost: costing.costFrom[0].AimFrom(ofCost, starts)})
	criteria := astar.Criteria{Penalty: c.table, Costing: tight, MaxLabels: mostLabels}
	err := costing.backward.Run(c.ctx, c.w.search, from, goals, criteria)
	labels = costing.backward.Labels()
	c.w.settled += labels
	for _, window := range windows {
		cache.Spend(c.table, window, traffic, labels)
	}
	cache.Spend(cache.NoPenalties(), times, traffic, labels)
	if errors.Is(err, astar.ErrTooManyLabels) {
		return astar.Costing{}, labels, nil
	}
	return tight, labels, err
}

// within gives the metric of a window or, until that has been built, the one for any time.
func (c *costSearch) within(table *penalty.Table, times penalty.Times) penalty.Metric {
	traffic := c.view.Traffic()
	if m := c.router.metrics.Peek(c.ctx, table, times, traffic); m.Exists() {
		return m
	}
	return c.metricOf(table, c.anyTimes())
}
