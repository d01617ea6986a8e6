package router

import (
	"context"
	"slices"
	"time"
)

// fillByCost routes each cell of a matrix with penalties. The routes to one target share their bounds.
func (j *matrixJob) fillByCost(ctx context.Context) error {
	const sourcesPerPiece = 16
	var pieces []column
	sources := make([]int32, len(j.sources))
	for i := range sources {
		sources[i] = int32(i)
	}
	j.sortByPlace(sources)
	for target := range j.targets {
		for some := range slices.Chunk(sources, sourcesPerPiece) {
			pieces = append(pieces, column{target: target, sources: some})
		}
	}
	gaps := make([]time.Duration, len(j.known))
	err := j.eachColumn(ctx, pieces, func(ctx context.Context, w *worker, c *column) error {
		for _, source := range c.sources {
			if err := j.routeByCost(ctx, w, int(source), c.target); err != nil {
				return err
			}
			gaps[j.cell(int(source), c.target)], w.costing.gap = millis(w.costing.gap), 0
		}
		return nil
	})
	if j.CostGap = slices.Max(gaps); j.CostGap > 0 {
		target := slices.Index(gaps, j.CostGap) % len(j.targets)
		j.Warnings = append(j.Warnings, gapWarning(len(j.sources)+target, "the route of some cell", j.CostGap))
	}
	return err
}

func (j *matrixJob) routeByCost(ctx context.Context, w *worker, source, target int) error {
	cell, query := j.cell(source, target), j.queryBetween(source, target)
	if j.known[cell] {
		return nil
	}
	l, err := j.routeDespiteClosure(trip{ctx: ctx, router: j.router, w: w, view: j.view}, query, source, target)
	if err == nil && l.found() {
		j.set(source, target, Cell{true, millis(l.arrival - query.Depart), j.distance(w.steps[l.first:l.end])})
		j.waits[cell], j.Penalties[source][target] = w.waitsOn(l, &query), millis(l.penalty)
	}
	return err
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
