package router

import (
	"context"
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file finds a row of a matrix with penalties in traffic. It has the stages of prefer_traffic.go, each once for
// all targets: greedy routes, a backward search for what could beat any of them, and the search with all labels.

// labelsPerState is about how many labels a route by cost takes for each state of one by time.
const labelsPerState = 4

// costRow is the work on one such row.
type costRow struct {
	*matrixRows
	search *costSearch
	fan    astar.CostFan
	source int
	found  []int // the targets that have a route to beat
}

// fillRowsInTraffic fills in the rows, if they have enough targets. It leaves open the cells that wait long, which
// would loosen the bounds of all others. A cell that it cannot prove stays open too, with its best route and its gap.
// Once proving has ended, it spends few labels on that.
func (j *matrixJob) fillRowsInTraffic(ctx, proving context.Context, table *penalty.Table) error {
	const searchesPerRow = 2 // what the stages cost together
	if j.query.Mode == timedep.Frozen || j.request.Trip.Wait == WaitAtParking ||
		float64(len(j.targets))*j.prices.route < searchesPerRow*j.prices.dijkstra {
		return nil
	}
	sources := j.openSources()
	settled, err := j.router.inPieces(ctx, j.request.Share, len(sources), func(ctx context.Context, w *worker, i int) error {
		w.costing.table, w.costing.hasTable = table, true
		return j.withRows(ctx, w, func(r *matrixRows) error { return r.cheapestInTraffic(sources[i], proving.Err() != nil) })
	})
	j.Settled += settled
	return err
}

func (r *matrixRows) cheapestInTraffic(source int, hurries bool) error {
	if r.sources[source].onClosure || !r.start(source, nil) {
		return nil
	}
	open := slices.DeleteFunc(r.servedTargets(nil, source), func(target int) bool { return r.targets[target].onClosure })
	if r.w.pareto == nil {
		r.w.pareto = r.router.workers.network.NewPareto()
	}
	row := costRow{matrixRows: r, source: source}
	row.search = r.router.costSearchFor(r.ctx, r.w, r.view, &r.request.Trip, r.queryOf(source))
	row.fan, row.search.aim = r.fan.ByCost(r.w.pareto)
	if err := row.findGreedily(open); err != nil || len(row.found) == 0 {
		return err
	}
	labels := labelsPerState * len(row.found) * int(r.prices.route)
	if hurries {
		labels = r.w.pareto.Labels() / 2
	}
	return row.prove(min(labels, r.router.mostLabels))
}

// takeCheaper puts the search's route into a cell, if it costs less than so many ms.
// One that waits long counts as not found there.
func (r *costRow) takeCheaper(target int, under uint32) bool {
	steps, outcome, found := r.fan.AppendCheapest(r.w.steps[:0], r.targets[target].end, under)
	if r.w.steps = steps; found {
		query := r.queryBetween(r.source, target)
		l := r.search.legOf(&query, outcome.Arrival, 0)
		l.steady = !r.w.search.MayWait(steps)
		r.Rows[r.source][target] = Cell{r.w.waitsOn(l, &query) == 0, millis(l.arrival - query.Depart), r.distance(steps)}
		r.Penalties[r.source][target] = millis(timedep.Time(outcome.Penalty))
	}
	return found
}

// findGreedily searches with one label for each state, until the targets that are left are not worth going on for.
func (r *costRow) findGreedily(open []int) error {
	const leastLabels, labelsPerTarget = 512, 16 // between two looks at the targets
	metric, pareto := r.search.metric(penalty.Times{}), r.w.pareto
	if !metric.Exists() {
		return nil
	}
	r.fan.Start(r.search.table, astar.Costing{Goal: astar.Greedy, Penalties: metric.Penalties})
	defer func() { r.w.settled += pareto.Settled() }()
	for lastFound := 0; len(open) > 0 && pareto.Labels() <= 4*r.router.graph.NumArcs(); {
		least, err := r.fan.Advance(r.ctx, pareto.Labels()+max(leastLabels, labelsPerTarget*len(open)))
		if err != nil {
			return err
		}
		open = slices.DeleteFunc(open, func(target int) bool {
			if !r.takeCheaper(target, least) {
				return false
			}
			if r.Rows[r.source][target].Found {
				r.found = append(r.found, target)
			}
			lastFound = pareto.Labels()
			return true
		})
		if least >= potentials.Infinity || float64(pareto.Labels()-lastFound) > float64(labelsPerState*len(open))*r.prices.route {
			break
		}
	}
	return nil
}

// toBeat is the cost under which a route would have to replace a cell's.
func (r *costRow) toBeat(target int) uint32 {
	return uint32(math.Ceil(float64(r.costs(r.source, target)) / (1 + r.query.Epsilon)))
}

// prove looks for all routes that beat the greedy ones, with up to so many labels.
//
// One limit serves all targets: the highest. What a target's own lies below that is added to the rest of its goals.
func (r *costRow) prove(labels int) error {
	c, ofPenalty := r.search, r.search.metric(penalty.Times{})
	under := uint32(1)
	for _, target := range r.found {
		under = max(under, r.toBeat(target))
	}
	for _, target := range r.found {
		r.gaps[r.cell(r.source, target)] = millis(timedep.Time(r.costs(r.source, target)))
	}
	if !ofPenalty.Exists() {
		return nil
	}
	var goals []potentials.Goal
	var takes timedep.Time
	leastPenalty := r.w.costing.penaltyFrom.AimFrom(ofPenalty, c.starts())
	for _, target := range r.found {
		for _, goal := range r.fan.Goals(r.targets[target].end, c.table) {
			takes = max(takes, timedep.Time(r.toBeat(target))-timedep.Time(leastPenalty.Bound(goal.Vertex)))
			goal.Rest = min(goal.Rest+(under-r.toBeat(target)), potentials.Infinity)
			goals = append(goals, goal)
		}
	}
	costing, _, err := c.boundsTo(goals, timedep.Time(under), takes, mostCostLabels)
	if costing.Cost == nil || err != nil {
		return err
	}
	costing.Goal = astar.Cheapest
	r.fan.Start(c.table, costing)
	least, err := r.fan.Advance(r.ctx, labels)
	if r.w.settled += r.w.pareto.Settled(); err != nil {
		return err
	}
	for _, target := range r.found {
		cell, toBeat := r.cell(r.source, target), r.toBeat(target)
		r.takeCheaper(target, toBeat)
		leastCost := max(int64(toBeat)-max(int64(under)-int64(least), 0), 0)
		gap := int64(min(r.costs(r.source, target), uint64(toBeat))) - leastCost
		r.known[cell] = r.Rows[r.source][target].Found && gap <= 0
		if r.gaps[cell] = 0; gap > 0 {
			r.gaps[cell] = millis(timedep.Time(int64(r.costs(r.source, target)) - leastCost))
		}
	}
	return nil
}
