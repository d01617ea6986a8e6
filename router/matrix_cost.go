package router

import (
	"context"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// fillByCost fills in a matrix with penalties: by rows, and what those leave open by routes.
// The routes to one target share their bounds. Proofs get half of the time that is left.
func (j *matrixJob) fillByCost(ctx context.Context, table *penalty.Table) error {
	proving := ctx
	if deadline, limited := ctx.Deadline(); limited {
		var cancel context.CancelFunc
		proving, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	return j.fillAndProve(ctx, proving, table)
}

// fillAndProve is [matrixJob.fillByCost] with an end to the proofs. A cell that has a route from its row
// by then keeps it, with its gap.
func (j *matrixJob) fillAndProve(ctx, proving context.Context, table *penalty.Table) error {
	const sourcesPerPiece = 16
	j.gaps = make([]time.Duration, len(j.known))
	if err := j.fillRowsByCost(ctx, proving, table); err != nil {
		return err
	}
	var pieces []column
	for target := range j.targets {
		var open []int32
		for source := range j.sources {
			if !j.known[j.cell(source, target)] {
				open = append(open, int32(source))
			}
		}
		for some := range slices.Chunk(open, sourcesPerPiece) {
			pieces = append(pieces, column{target: target, sources: some})
		}
	}
	err := j.eachColumn(ctx, pieces, func(ctx context.Context, w *worker, c *column) error {
		w.costing.table, w.costing.hasTable = table, true
		for _, source := range c.sources {
			if err := j.improveByCost(ctx, proving, w, int(source), c.target); err != nil {
				return err
			}
		}
		return nil
	})
	if j.CostGap = slices.Max(j.gaps); j.CostGap > 0 {
		target := slices.Index(j.gaps, j.CostGap) % len(j.targets)
		j.Warnings = append(j.Warnings, gapWarning(len(j.sources)+target, "the route of some cell", j.CostGap))
	}
	return err
}

// fillRowsByCost searches from each source, if that costs less than the routes.
func (j *matrixJob) fillRowsByCost(ctx, proving context.Context, table *penalty.Table) error {
	sources := j.openSources()
	area := j.guessArea()
	j.prices = matrixPrices{dijkstra: area, route: 500 + area/16}
	if !j.query.Penalizes() {
		return j.fillRowsInTraffic(ctx, proving, table)
	}
	if float64(len(j.targets))*j.prices.route < j.prices.dijkstra {
		return nil
	}
	traffic := j.view.Traffic()
	metric := j.router.metrics.Get(ctx, table, penalty.AnyTime(traffic, timedep.None, j.query.Vehicle), traffic)
	if !metric.Exists() {
		return nil
	}
	settled, err := j.router.inPieces(ctx, j.request.Share, len(sources), func(ctx context.Context, w *worker, i int) error {
		return j.withRowsOf(ctx, w, j.query.In(metric.Penalized, true), func(r *matrixRows) error {
			return r.cheapestFrom(sources[i], metric.Penalized)
		})
	})
	j.Settled += settled
	return err
}

// cheapestFrom is [matrixRows.dijkstra] in a penalized network. It leaves open the cells whose routes would wait.
func (r *matrixRows) cheapestFrom(source int, network *astar.Penalized) error {
	const leastStates, statesPerTarget = 512, 8 // between two looks at the targets
	from, query := &r.sources[source], r.queryOf(source)
	if from.onClosure || !r.fan.Start(from.Position, from.depart, from.mode, nil) {
		return nil
	}
	driver := astar.NewDriver(&query)
	r.open[0] = r.servedTargets(r.open[0], source)
	for open, lastFound := r.open[0], 0; len(open) > 0; {
		least, err := r.advance(max(leastStates, statesPerTarget*len(open)), potentials.Infinity)
		if err != nil {
			return err
		}
		open = slices.DeleteFunc(open, func(target int) bool {
			end := r.targets[target].end
			cost := r.fan.Duration(end)
			if cost >= least {
				r.known[r.cell(source, target)] = least >= potentials.Infinity && !network.MayOverflow() &&
					!r.meetsClosure(source, target)
				return false
			}
			if trip := r.fan.MeasurePenalized(end, &driver); !trip.Waits {
				r.set(source, target, Cell{true, millis(timedep.Time(cost - trip.Penalty)), trip.Metres})
				r.Penalties[source][target] = millis(timedep.Time(trip.Penalty))
			}
			lastFound = r.fan.Expanded()
			return true
		})
		if least >= potentials.Infinity || float64(r.fan.Expanded()-lastFound) > float64(len(open))*r.prices.route {
			break
		}
	}
	return nil
}

// improveByCost routes a cell. If that has a route already, it does so only until proving ends.
func (j *matrixJob) improveByCost(ctx, proving context.Context, w *worker, source, target int) error {
	if !j.Rows[source][target].Found {
		return j.routeByCost(ctx, w, source, target)
	}
	if proving.Err() == nil {
		if err := j.routeByCost(proving, w, source, target); proving.Err() == nil {
			return err
		}
	}
	return ctx.Err()
}

func (j *matrixJob) routeByCost(ctx context.Context, w *worker, source, target int) error {
	query := j.queryBetween(source, target)
	l, err := j.routeDespiteClosure(trip{ctx: ctx, router: j.router, w: w, view: j.view}, query, source, target)
	if err != nil {
		return err
	}
	j.Rows[source][target], j.gaps[j.cell(source, target)] = Cell{}, millis(w.costing.gap)
	if l.found() {
		j.set(source, target, Cell{true, millis(l.arrival - query.Depart), j.distance(w.steps[l.first:l.end])})
		j.waits[j.cell(source, target)], j.Penalties[source][target] = w.waitsOn(l, &query), millis(l.penalty)
	}
	return nil
}

// costs is the ms by which a cell ranks: its duration, plus any penalty. One without a route ranks last.
func (j *matrixJob) costs(source, target int) uint64 {
	const noRoute = 1 << 47
	cell := j.Rows[source][target]
	if !cell.Found {
		return noRoute
	}
	if j.Penalties != nil {
		cell.Duration += j.Penalties[source][target]
	}
	return uint64(cell.Duration.Milliseconds())
}
