package router

import (
	"context"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file finds the leg of least cost. Its bounds are metrics of the penalties plus the least travel times.

// mostCostLabels limits a search by cost, and those across the stops of a trip together.
const mostCostLabels = 1 << 19

// costSearch is the search for one leg. Its costs are in ms since the query's departure.
type costSearch struct {
	*trip
	query astar.Query
	aim   potentials.Trip
	table *penalty.Table
	parks bool   // it waits only where a vehicle may park
	under uint32 // the ms within which it then arrives

	best     leg
	least    timedep.Time // no leg costs less
	feasible bool         // the quickest leg has been looked for
	quickest uint32       // no leg takes fewer ms
}

// costSearchFor gives one that is part of no search for a trip's legs.
func (r *Router) costSearchFor(
	ctx context.Context, w *worker, view *upkeep.View, request *Request, query astar.Query,
) *costSearch {
	t := &trip{ctx: ctx, router: r, w: w, view: view, request: *request, query: query}
	return &costSearch{trip: t, query: query, table: w.penalties(r.graph, request), best: noLeg}
}

// cheapest is [trip.search] for a request with penalties.
func (t *trip) cheapest(query astar.Query, table *penalty.Table) (leg, error) {
	w, first := t.w, len(t.w.steps)
	c := costSearch{trip: t, query: query, table: table, best: noLeg}
	for _, holds := range [...]bool{false, true} {
		if l, proven, err := c.onEmptyRoads(holds); proven || err != nil {
			return l, err
		}
		w.steps, t.unsteady = w.steps[:first], true
	}
	if err := c.prepare(); err != nil {
		return noLeg, unlessNoRoute(err)
	}
	if err := c.find(); err != nil || !c.best.found() {
		return noLeg, err
	}
	if t.request.Wait == WaitAtParking && t.waitsOnRoad(&query, c.best) && t.refusalOn(c.best).ID == "" {
		c.under = uint32(min(c.best.arrival-query.Depart+longestParking, potentials.Infinity))
		c.best, c.parks, c.feasible = noLeg, true, false
		if err := c.find(); err != nil || !c.best.found() {
			return noLeg, err
		}
	}
	l := c.best
	w.steps = append(w.steps[:first], w.steps[l.first:l.end]...)
	l.first, l.end = first, len(w.steps)
	w.costing.gap = max(w.costing.gap, c.bestCost()-c.least)
	return l, nil
}

// onEmptyRoads looks for the cheapest leg at free flow, with one label for each state. That is proven to be the
// answer if no traffic makes a road quicker, and nothing holds this leg up. See [astar.Query.In].
func (c *costSearch) onEmptyRoads(holds bool) (_ leg, proven bool, _ error) {
	w, first := c.w, len(c.w.steps)
	if !c.query.Penalizes() {
		return noLeg, false, nil
	}
	m := c.metric(penalty.AnyTime(c.view.Traffic(), timedep.None, c.query.Vehicle))
	if !m.Exists() {
		return noLeg, false, nil
	}
	if err := c.ctx.Err(); err != nil {
		return noLeg, false, err
	}
	w.static.searched = true
	if _, err := w.search.Prepare(c.query.In(m.Penalized, holds)); err != nil {
		return noLeg, true, unlessNoRoute(err)
	}
	cost, err := w.search.Run(c.ctx, c.costingBy(m, &w.costing.anyTime).Cost)
	w.settled += w.search.Statistics.Settled
	if errors.Is(err, astar.ErrNoRoute) && m.Penalized.MayOverflow() {
		err = c.findQuickest()
		proven = !c.best.found()
		c.best, c.feasible = noLeg, false
		return noLeg, proven, err
	} else if err != nil {
		return noLeg, true, unlessNoRoute(err)
	}
	w.steps = w.search.AppendPath(w.steps)
	l, steps := c.legOf(&c.query, cost, first), w.steps[first:]
	l.penalty = m.Penalized.Of(steps) + exitPenalty(&c.query, steps)
	l.arrival = cost - l.penalty
	if _, err := w.search.Prepare(c.query); err != nil {
		return noLeg, false, err
	}
	if c.query.Epsilon == 0 && !w.search.MayWait(steps) {
		l.steady = len(c.query.Exits) == 0
		return l, true, nil
	}
	driver := astar.NewDriver(&c.query)
	l.arrival = driver.Drive(steps, l.depart, nil)
	return l, l.cost() <= cost && !c.waitsOnRoad(&c.query, l), nil
}

func (t *trip) waitsOnRoad(query *astar.Query, l leg) bool {
	driver := astar.NewDriver(query)
	return !l.steady && driver.WaitsOnRoad(t.w.steps[l.first:l.end], l.depart)
}

func (c *costSearch) prepare() (err error) {
	if c.w.pareto == nil {
		c.w.pareto = c.router.workers.network.NewPareto()
	}
	c.w.static.searched = true
	c.aim, err = c.w.search.Prepare(c.query)
	return err
}

func (c *costSearch) bestCost() timedep.Time { return c.best.cost() - c.query.Depart }

// metric gives none if it cannot be built in time.
func (c *costSearch) metric(times penalty.Times) penalty.Metric { return c.metricOf(c.table, times) }

func (c *costSearch) metricOf(table *penalty.Table, times penalty.Times) penalty.Metric {
	cache, traffic, costing := c.router.metrics, c.view.Traffic(), &c.w.costing
	if costing.hurries {
		return cache.Peek(c.ctx, table, times, traffic)
	}
	m := cache.Get(c.ctx, table, times, traffic)
	costing.hurries = !m.Exists()
	return m
}

// costingBy aims a potential at the leg's destination, with a metric that counts time.
func (c *costSearch) costingBy(m penalty.Metric, potential *penalty.Potential) astar.Costing {
	return astar.Costing{Cost: potential.Aim(m, c.w.search.Goals(c.table, true)), Penalties: m.Penalties}
}

func (c *costSearch) anyTimes() penalty.Times {
	mode := c.query.Mode
	if c.query.Penalizes() {
		mode = timedep.None
	}
	return penalty.AnyTime(c.view.Traffic(), mode, c.query.Vehicle)
}

// anyTime has bounds that hold whenever the leg leaves. If they are not built yet, those on time alone stand in.
func (c *costSearch) anyTime() astar.Costing {
	if m := c.metric(c.anyTimes()); m.Exists() {
		return c.costingBy(m, &c.w.costing.anyTime)
	}
	return astar.Costing{Cost: c.timeBounds()}
}

func (c *costSearch) timeBounds() potentials.Potential { return timeless(c.w.aimAfresh(c.view, c.aim)) }

// penaltyBounds are 0 if they are not built yet.
func (c *costSearch) penaltyBounds() potentials.Potential {
	if m := c.metric(penalty.Times{}); m.Exists() {
		return c.w.costing.penaltyAlone.Aim(m, c.w.search.Goals(c.table, false))
	}
	return unbounded{}
}

// find leaves the best leg, if there is any, and the least cost.
func (c *costSearch) find() error {
	defer func() { c.w.release(c.w.potential) }()
	err := c.findWithinLimit()
	if err == nil && c.least < c.bestCost() {
		err = c.findQuickest()
	}
	if err == nil && c.best.found() && c.least < c.bestCost() && !c.parks {
		_, err = c.run(c.anyTime(), astar.Greedy, potentials.Infinity, 4*c.router.graph.NumArcs())
	}
	return err
}

// run looks for a leg that is cheaper than the best and than a limit, and reports whether the best is then proven.
// To reach the limit on labels is no error.
func (c *costSearch) run(costing astar.Costing, goal astar.Goal, limit timedep.Time, labels int) (proven bool, _ error) {
	pareto := c.w.pareto
	costing.Goal, costing.CostUnder = goal, uint32(max(min(limit, c.bestCost(), potentials.Infinity), 1))
	criteria := astar.Criteria{Parking: c.parks, Under: c.under, Penalty: c.table, Costing: costing, MaxLabels: labels}
	if c.quickest > 0 {
		criteria.NotBefore, criteria.Rest = c.quickest, c.penaltyBounds()
	}
	outcomes, err := pareto.Run(c.ctx, c.w.search, criteria)
	c.w.settled += pareto.Settled()
	if err != nil && !errors.Is(err, astar.ErrTooManyLabels) {
		return false, err
	}
	if len(outcomes) > 0 {
		c.best = c.legFor(outcomes[0])
	}
	if goal == astar.Greedy {
		return false, nil
	}
	if proven = err == nil && c.bestCost() <= limit; proven {
		c.least = c.bestCost() // or within the query's epsilon of that
	} else {
		c.least = max(c.least, timedep.Time(pareto.LeastCost()))
	}
	return proven, nil
}

// legFor appends the steps of one of the last run's outcomes.
func (c *costSearch) legFor(outcome astar.Outcome) leg {
	w, first := c.w, len(c.w.steps)
	w.steps = w.pareto.AppendPath(w.steps, outcome)
	l := c.legOf(&c.query, outcome.Arrival, first)
	if l.penalty = timedep.Time(outcome.Penalty); c.parks {
		l.parked = &parked{halts: w.pareto.Halts(outcome)}
	} else {
		l.steady = len(c.query.Exits) == 0 && !w.search.MayWait(w.steps[first:])
	}
	return l
}

// findQuickest takes the leg that arrives first for the best, if it is cheaper. There is a leg only if it finds one.
func (c *costSearch) findQuickest() error {
	if c.feasible {
		return nil
	}
	c.feasible = true
	quick := *c.trip
	quick.request.Alternatives = 0
	if !c.parks {
		quick.request.Wait = WaitAnywhere
	}
	l, err := quick.searchByTime(c.query)
	if c.cannotPark = quick.cannotPark; err != nil || !l.found() {
		return err
	}
	if !c.parks && c.query.Epsilon == 0 {
		c.quickest = uint32(l.arrival - c.query.Depart)
	}
	if c.charge(&l, &c.query); l.cost() < c.best.cost() {
		c.best = l
	}
	return nil
}

// charge gives its penalty to a leg that was not found by cost, with that of the exit which it takes.
func (t *trip) charge(l *leg, query *astar.Query) {
	table := t.w.penalties(t.router.graph, &t.request)
	if table == nil || !l.found() {
		return
	}
	steps := t.w.steps[l.first:l.end]
	l.penalty = timedep.Time(table.Sum(steps...)) + exitPenalty(query, steps)
}

// exitPenalty is that of the exit by which the steps start, if the query has any.
func exitPenalty(query *astar.Query, steps []astar.Step) timedep.Time {
	if i := slices.IndexFunc(query.Exits, func(e astar.Exit) bool { return e.Spot == steps[0].From }); i >= 0 {
		return timedep.Time(query.Exits[i].Penalty)
	}
	return 0
}
