package router

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// rowMemory is the working memory for rows of a matrix, beside a worker's.
type rowMemory struct {
	fan  *astar.Fan
	many bound.Many // nil until some bounds have given one

	open   [bound.Lanes][]int // targets
	stamps [bound.Lanes][]bound.Stamp
	goals  []graph.Vertex
}

func (r *Router) takeRowMemory() *rowMemory {
	if memory, ok := r.rowMemory.Get().(*rowMemory); ok {
		return memory
	}
	return new(rowMemory)
}

// boundMany reports whether the view has such bounds for the vehicle. If so they are in m.many, and must be released.
func (j *matrixJob) boundMany(m *rowMemory, origin timedep.Time, mode timedep.Mode) bool {
	if j.router.workers.network.UsesTaxiRoads(j.query.Vehicle) {
		return false
	}
	many := j.view.BoundMany(m.many, origin, mode)
	if many != nil {
		m.many = many
	}
	return many != nil
}

// matrixRows is one piece of work on some rows of a matrix.
type matrixRows struct {
	*matrixJob
	*rowMemory
	ctx context.Context
	w   *worker

	lanes  []int        // the sources that share the bounds
	origin timedep.Time // of those
}

// withRows lends do a fan that reaches every target.
func (j *matrixJob) withRows(ctx context.Context, w *worker, do func(*matrixRows) error) error {
	return j.withRowsOf(ctx, w, j.query, do)
}

func (j *matrixJob) withRowsOf(ctx context.Context, w *worker, query astar.Query, do func(*matrixRows) error) error {
	r := matrixRows{matrixJob: j, rowMemory: j.router.takeRowMemory(), ctx: ctx, w: w}
	if r.fan == nil {
		r.fan = j.router.workers.network.NewFan()
	}
	r.fan.Borrow(j.router.oneToAll(w, query))
	for i := range j.targets {
		if end := j.targets[i].end; end != nil {
			r.fan.Open(end)
		}
	}
	err := do(&r)
	r.fan.Return()
	j.router.rowMemory.Put(r.rowMemory)
	return err
}

// start begins the search from a source, and reports false if it cannot get anywhere.
func (r *matrixRows) start(source int, corridor astar.Corridor) bool {
	s := &r.sources[source]
	return r.fan.Start(s.Position, s.depart, s.mode, corridor)
}

// servedTargets lists the targets of a row that are open, and that the search which has begun can find.
func (r *matrixRows) servedTargets(buffer []int, source int) []int {
	return slices.DeleteFunc(r.openTargets(buffer[:0], source), func(target int) bool {
		end := r.targets[target].end
		return end == nil || !r.fan.Serves(end)
	})
}

// advance goes on with the search; see [astar.Fan.Advance].
func (r *matrixRows) advance(states int, limit uint32) (least uint32, err error) {
	before := r.fan.Expanded()
	least = r.fan.Advance(states, limit)
	r.w.settled += r.fan.Expanded() - before
	return least, r.ctx.Err()
}

// take puts the search's route into a cell, if it is quicker than the cell's and than some duration that makes it final.
// It gives the lesser of those three durations.
func (r *matrixRows) take(source, target int, final uint32) uint32 {
	end, under := r.targets[target].end, min(final, r.takes(source, target))
	takes := r.fan.Duration(end)
	if takes >= under {
		return under
	}
	metres, waits := r.fan.Measure(end)
	r.Rows[source][target], r.waits[r.cell(source, target)] = Cell{true, millis(timedep.Time(takes)), metres}, waits
	return takes
}

// fillByDijkstra runs a search without bounds for each of the sources whose open cells are worth one.
func (j *matrixJob) fillByDijkstra(ctx context.Context, sources []int) error {
	var buffer []int
	sources = slices.DeleteFunc(slices.Clone(sources), func(source int) bool {
		buffer = j.openTargets(buffer[:0], source)
		return float64(len(buffer))*j.prices.route < j.prices.dijkstra
	})
	settled, err := j.router.inPieces(ctx, j.request.Share, len(sources), func(ctx context.Context, w *worker, i int) error {
		return j.withRows(ctx, w, func(r *matrixRows) error { return r.dijkstra(sources[i]) })
	})
	j.Settled += settled
	return err
}

// dijkstra searches until the targets that are left are not worth going on for.
func (r *matrixRows) dijkstra(source int) error {
	const leastStates, statesPerTarget = 512, 8 // between two looks at the targets
	if !r.start(source, nil) {
		return nil
	}
	r.open[0] = r.servedTargets(r.open[0], source)
	for open, lastProof := r.open[0], 0; len(open) > 0; {
		least, err := r.advance(max(leastStates, statesPerTarget*len(open)), r.limit)
		if err != nil {
			return err
		}
		had := len(open)
		open = slices.DeleteFunc(open, func(target int) bool {
			return r.prove(source, target, r.take(source, target, least))
		})
		if len(open) < had {
			lastProof = r.fan.Expanded()
		}
		if least > r.limit || float64(r.fan.Expanded()-lastProof) > float64(len(open))*r.prices.route {
			break
		}
	}
	return nil
}

// inLanes calls do for groups of sources that share a [bound.Many]. It passes over those that get none.
func (j *matrixJob) inLanes(ctx context.Context, sources []int, do func(*matrixRows) error) error {
	groups := j.groupIntoLanes(sources)
	settled, err := j.router.inPieces(ctx, j.request.Share, len(groups), func(ctx context.Context, w *worker, i int) error {
		return j.withRows(ctx, w, func(r *matrixRows) error {
			r.lanes, r.origin = groups[i], timedep.Never
			for _, source := range r.lanes {
				r.origin = min(r.origin, j.sources[source].depart)
			}
			if j.dijkstras.Load() || !j.boundMany(r.rowMemory, r.origin, j.sources[r.lanes[0]].mode) {
				return nil
			}
			defer r.many.Release()
			return do(r)
		})
	})
	j.Settled += settled
	return err
}

// groupIntoLanes puts sources together that lie close, and leave at about the same time. Their trips have most in common.
func (j *matrixJob) groupIntoLanes(sources []int) (groups [][]int) {
	const period = 30 * 60_000
	first := timedep.Never
	for _, source := range sources {
		first = min(first, j.sources[source].depart)
	}
	byTraffic := func(a, b int) int {
		s, t := &j.sources[a], &j.sources[b]
		return cmp.Or(cmp.Compare(s.mode, t.mode), cmp.Compare((s.depart-first)/period, (t.depart-first)/period))
	}
	sources = slices.Clone(sources)
	slices.SortFunc(sources, func(a, b int) int {
		return cmp.Or(byTraffic(a, b), cmp.Compare(j.sources[a].near, j.sources[b].near))
	})
	for len(sources) > 0 {
		alike := 1
		for alike < len(sources) && byTraffic(sources[0], sources[alike]) == 0 {
			alike++
		}
		// Each core gets as many groups as the others.
		cores := min(runtime.GOMAXPROCS(0), (alike+3)/4)
		count := (alike + cores*bound.Lanes - 1) / (cores * bound.Lanes) * cores
		for i := range count {
			groups = append(groups, sources[i*alike/count:(i+1)*alike/count])
		}
		sources = sources[alike:]
	}
	return groups
}

// delay is the ms from the bounds' origin to a lane's departure.
func (r *matrixRows) delay(lane int) uint32 {
	return uint32(r.sources[r.lanes[lane]].depart - r.origin)
}

// bound gives the lanes' cells their lower bounds, and lists the targets that are still open for each.
func (r *matrixRows) bound() error {
	wanted := make([]bool, len(r.targets))
	r.goals = r.goals[:0]
	for lane, source := range r.lanes {
		r.stamps[lane], r.open[lane] = r.stamps[lane][:0], r.open[lane][:0]
		if !r.start(source, nil) {
			continue
		}
		r.stamps[lane] = r.fan.AppendStarts(r.stamps[lane], r.delay(lane))
		r.open[lane] = r.servedTargets(r.open[lane], source)
		for _, target := range r.open[lane] {
			if goals := &r.targets[target].end.Goals; !wanted[target] {
				wanted[target], r.goals = true, append(r.goals, goals[0].Vertex, goals[1].Vertex)
			}
		}
	}
	slices.Sort(r.goals)
	r.many.Forward(r.stamps[:len(r.lanes)], r.goals)
	for lane, source := range r.lanes {
		r.open[lane] = slices.DeleteFunc(r.open[lane], func(target int) bool {
			goals, at := &r.targets[target].end.Goals, r.atGoals(lane, target)
			return r.prove(source, target, min(at[0]+goals[0].Rest, at[1]+goals[1].Rest, potentials.Infinity))
		})
	}
	return r.ctx.Err()
}

// atGoals bounds the durations of a lane's trips to the goals of a target.
func (r *matrixRows) atGoals(lane, target int) (durations [2]uint32) {
	for i, goal := range r.targets[target].end.Goals {
		arrival := r.many.Earliest(lane, goal.Vertex)
		durations[i] = arrival - min(arrival, r.delay(lane))
	}
	return durations
}
