package router

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file routes the cells of a matrix that are still open, one by one. It goes column by column,
// so that a target's bounds serve as many of its routes as they hold for.

// column is some open cells of a target.
type column struct {
	target  int
	sources []int32
	// Unless late is 0, one backward pass serves them all. Their lower bounds on arrival lie from early to late.
	early, late timedep.Time
	best        []uint32 // if the matrix ranks: the least durations that are known, rising
}

// One backward pass serves the trips whose lower bounds on arrival lie within so many ms, if they are not too few.
const (
	sharedSpan                = 90_000
	leastSharing, mostSharing = 3, 128
)

func (j *matrixJob) fillColumns(ctx context.Context) error {
	j.reopenOverdue()
	columns := make([]column, len(j.targets))
	for cell, known := range j.known {
		if !known {
			c := &columns[cell%len(j.targets)]
			c.target, c.sources = cell%len(j.targets), append(c.sources, int32(cell/len(j.targets)))
		}
	}
	columns = slices.DeleteFunc(columns, func(c column) bool { return len(c.sources) == 0 })
	if j.ranks() {
		return j.fillBest(ctx, columns)
	}
	var pieces []column
	for _, c := range columns {
		if !j.screens {
			pieces = j.appendPieces(pieces, c)
			continue
		}
		j.sortByPlace(c.sources)
		for sources := range slices.Chunk(c.sources, mostSharing) {
			pieces = append(pieces, j.screening(column{target: c.target, sources: sources}, j.limit))
		}
	}
	return j.eachColumn(ctx, pieces, j.fillColumn)
}

func (j *matrixJob) eachColumn(
	ctx context.Context, columns []column, do func(context.Context, *worker, *column) error,
) error {
	settled, err := j.router.inPieces(ctx, j.request.Share, len(columns), func(ctx context.Context, w *worker, i int) error {
		return do(ctx, w, &columns[i])
	})
	j.Settled += settled
	return err
}

// earliest is a time before which no route of a cell arrives.
func (j *matrixJob) earliest(source int32, target int) timedep.Time {
	return j.sources[source].depart + timedep.Time(j.least[j.cell(int(source), target)])
}

// appendPieces divides a column into the trips that share a backward pass, and a few others at a time.
func (j *matrixJob) appendPieces(pieces []column, c column) []column {
	var bounded, alone []int32
	for _, source := range c.sources {
		if j.least[j.cell(int(source), c.target)] > 0 && !j.meetsClosure(int(source), c.target) {
			bounded = append(bounded, source)
		} else {
			alone = append(alone, source)
		}
	}
	slices.SortFunc(bounded, func(a, b int32) int { return cmp.Compare(j.earliest(a, c.target), j.earliest(b, c.target)) })
	for len(bounded) > 0 {
		count, late := 1, j.earliest(bounded[0], c.target)+sharedSpan
		for count < min(len(bounded), mostSharing) && j.earliest(bounded[count], c.target) <= late &&
			j.sources[bounded[count]].mode == j.sources[bounded[0]].mode {
			count++
		}
		if count < leastSharing {
			count, alone = 1, append(alone, bounded[0])
		} else {
			pieces = append(pieces, column{
				target: c.target, sources: bounded[:count],
				early: j.earliest(bounded[0], c.target), late: j.earliest(bounded[count-1], c.target),
			})
		}
		bounded = bounded[count:]
	}
	for sources := range slices.Chunk(alone, routesPerPiece) {
		pieces = append(pieces, column{target: c.target, sources: sources})
	}
	return pieces
}

// sortByPlace puts sources together that lie close.
func (j *matrixJob) sortByPlace(sources []int32) {
	slices.SortFunc(sources, func(a, b int32) int { return cmp.Compare(j.sources[a].near, j.sources[b].near) })
}

// screening has a column share one backward pass for all its trips that end within a limit. That needs no
// lower bounds, and rules out the sources that lie far beyond the limit at once.
func (j *matrixJob) screening(c column, limit uint32) column {
	c.early, c.late = timedep.Never, -timedep.Never
	for _, source := range c.sources {
		depart := j.sources[source].depart
		c.early, c.late = min(c.early, depart), max(c.late, depart+timedep.Time(limit))
	}
	return c
}

func (j *matrixJob) fillColumn(ctx context.Context, w *worker, c *column) error {
	if pass := j.share(w, *c); pass.potential != nil {
		for _, source := range c.sources {
			if err := j.routeShared(ctx, w, pass, int(source), c.target, j.limit); err != nil {
				return err
			}
		}
	}
	for _, source := range c.sources {
		if j.known[j.cell(int(source), c.target)] {
			continue
		}
		if err := j.route(ctx, w, int(source), c.target, j.limit); err != nil {
			return err
		}
	}
	return nil
}

// backwardPass is bounds to a target that hold for the trips in a mode which arrive up to some time.
type backwardPass struct {
	potential potentials.Potential // nil if there are none
	mode      timedep.Mode
	until     timedep.Time
}

// share aims the worker's potential for all trips of a column. The next route of its own aims it away.
func (j *matrixJob) share(w *worker, c column) (pass backwardPass) {
	if c.late == 0 {
		return pass
	}
	first := slices.MinFunc(c.sources, func(a, b int32) int { return cmp.Compare(j.sources[a].depart, j.sources[b].depart) })
	query := j.queryBetween(int(first), c.target)
	if j.screens { // the first source may lie far away
		query.From = query.To
	}
	trip, err := w.search.Prepare(query)
	if err != nil {
		return pass
	}
	if sharer, ok := w.aimAfresh(j.view, trip).(bound.Sharer); ok {
		pass.potential, pass.until = sharer.Share(c.early, c.late)
		pass.mode = query.Mode
	}
	return pass
}

// routeShared is [matrixJob.route] on a backward pass. It leaves the cell open if the pass does not hold for it,
// or if its route waits too long.
func (j *matrixJob) routeShared(ctx context.Context, w *worker, pass backwardPass, source, target int, limit uint32) error {
	query := j.queryBetween(source, target)
	if query.Mode != pass.mode || j.meetsClosure(source, target) {
		return nil
	}
	query.Under, query.Epsilon = uint32(min(pass.until-query.Depart, timedep.Time(limit)))+1, 0
	var arrival timedep.Time
	_, err := w.search.Prepare(query)
	if err == nil {
		arrival, err = w.search.Run(ctx, pass.potential)
		w.settled += w.search.Statistics.Settled
	}
	switch {
	case err == nil:
		w.steps = w.search.AppendPath(w.steps[:0])
		if waits := w.search.Waits(w.steps); waits&astar.Overdue == 0 {
			j.set(source, target, Cell{true, millis(arrival - query.Depart), j.distance(w.steps)})
			j.waits[j.cell(source, target)] = waits
		}
	case errors.Is(err, astar.ErrNoRoute) && query.Under > limit:
		j.set(source, target, Cell{})
	}
	return unlessNoRoute(err)
}

func (j *matrixJob) queryBetween(source, target int) astar.Query {
	query := j.queryOf(source)
	query.To = j.targets[target].Position
	return query
}

// route makes a cell known. It may leave the cell empty if that takes longer than a limit.
func (j *matrixJob) route(ctx context.Context, w *worker, source, target int, limit uint32) error {
	query := j.queryBetween(source, target)
	t := trip{ctx: ctx, router: j.router, w: w, view: j.view}
	t.request.Prefer = j.request.Trip.Prefer
	var l leg
	var err error
	waits := &j.waits[j.cell(source, target)]
	asRoute := j.meetsClosure(source, target) || *waits&astar.Overdue != 0
	if !asRoute {
		l, err = t.searchWithin(query, limit)
		*waits = w.waitsOn(l, &query)
		asRoute = *waits&astar.Overdue != 0
	}
	if asRoute {
		l, err = j.routeDespiteClosure(t, query, source, target)
		*waits = w.waitsOn(l, &query)
	}
	var cell Cell
	if err == nil && l.found() {
		cell = Cell{true, millis(l.arrival - query.Depart), j.distance(w.steps[l.first:l.end])}
	}
	j.set(source, target, cell)
	return err
}

// searchWithin is search for a leg that is of no use if it takes longer than a limit.
func (t *trip) searchWithin(query astar.Query, limit uint32) (leg, error) {
	t.w.steps, query.Under = t.w.steps[:0], limit+1
	l, err := t.search(query)
	if err == nil && !l.found() && query.Epsilon > 0 && query.Under < potentials.Infinity {
		query.Epsilon = 0 // it may have missed a route just within the limit
		return t.search(query)
	}
	return l, err
}

// routeDespiteClosure is a search that may drive out of a closure, stop short of one or refuse to wait for one,
// as a route does.
func (j *matrixJob) routeDespiteClosure(t trip, query astar.Query, source, target int) (leg, error) {
	w, from, to := t.w, &j.sources[source], &j.targets[target]
	t.request, t.query = j.request.Trip, query
	t.request.From, t.request.To = from.place, to.place
	if j.request.MaxDuration > 0 {
		t.query.Epsilon = 0
	}
	w.stops = append(w.stops[:0], from.Snapped, to.Snapped)
	if err := t.findLegs(); errors.Is(err, ErrNoRoute) {
		return noLeg, nil
	} else if err != nil {
		return noLeg, err
	}
	if len(w.short) > 0 {
		to.short.Store(true)
	}
	if l := w.chosen[0]; l.first < l.end && w.steps[l.first].Excused != 0 {
		from.escapes.Store(true)
	}
	return w.chosen[0], nil
}

// fillBest routes each target's likeliest sources first. Once it has enough routes, the slowest of them
// limits the search from each other source. Most of those are then ruled out by their lower bounds alone.
func (j *matrixJob) fillBest(ctx context.Context, columns []column) error {
	for ordered := false; len(columns) > 0; ordered = true {
		err := j.eachColumn(ctx, columns, func(ctx context.Context, w *worker, c *column) error {
			if !ordered {
				j.order(c)
			}
			return j.fillSomeBest(ctx, w, c)
		})
		if err != nil {
			return err
		}
		columns = slices.DeleteFunc(columns, func(c column) bool { return len(c.sources) == 0 })
	}
	return nil
}

// order sorts a column by its lower bounds or else by the straight line, and ranks the cells that are known.
func (j *matrixJob) order(c *column) {
	away := make([]float64, len(j.sources))
	for source := range j.sources {
		if cell := j.cell(source, c.target); j.known[cell] {
			j.rank(c, j.takes(source, c.target))
		} else if j.least[cell] == 0 {
			away[source] = j.Sources[source].Point.Distance(j.Targets[c.target].Point)
		}
	}
	slices.SortFunc(c.sources, func(a, b int32) int {
		return cmp.Or(cmp.Compare(j.least[j.cell(int(a), c.target)], j.least[j.cell(int(b), c.target)]),
			cmp.Compare(away[a], away[b]))
	})
}

// rank adds a duration to a column's best, if it is among them.
func (j *matrixJob) rank(c *column, takes uint32) {
	if i, _ := slices.BinarySearch(c.best, takes); takes <= j.limit && i < j.request.Best {
		c.best = slices.Insert(c.best[:min(len(c.best), j.request.Best-1)], i, takes)
	}
}

// fillSomeBest goes on with a column for one piece of work.
func (j *matrixJob) fillSomeBest(ctx context.Context, w *worker, c *column) error {
	const mostStates, perSource = 16_000, 8
	var pass backwardPass
	for work := 0; len(c.sources) > 0 && work+w.settled < mostStates; c.sources = c.sources[1:] {
		source, limit := int(c.sources[0]), j.limit
		if len(c.best) == j.request.Best {
			limit = c.best[len(c.best)-1]
		}
		cell := j.cell(source, c.target)
		if j.least[cell] > limit && !j.meetsClosure(source, c.target) {
			j.set(source, c.target, Cell{})
			continue
		}
		if j.screens && pass.potential == nil && limit < potentials.Infinity-1 {
			pass = j.share(w, j.screening(*c, limit))
		}
		if pass.potential != nil {
			if err := j.routeShared(ctx, w, pass, source, c.target, limit); err != nil {
				return err
			}
		}
		work += perSource
		if !j.known[cell] {
			if err := j.route(ctx, w, source, c.target, limit); err != nil {
				return err
			}
			pass, work = backwardPass{}, work+8*perSource
		}
		j.rank(c, j.takes(source, c.target))
	}
	return nil
}
