package router

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
)

// fillCorridors finds the lanes' rows between bounds from both sides.
//
//  1. The timetables bound each cell from below.
//  2. The paths that gave those bounds form a tree. A search on that tree gives real routes, which are
//     seldom much slower than the best. With an epsilon, that proves most cells.
//  3. Each other cell has a deadline, which a route must meet to be worth finding. The timetables say by
//     when a vehicle must be at each vertex to meet any of them, and a search drops all that are later.
//
// The last search finds every route that meets its deadline. So if it finds none, the route of step 2 stands.
func (r *matrixRows) fillCorridors() error {
	if err := r.bound(); err != nil {
		return err
	}
	for lane := range r.lanes {
		if err := r.searchTree(lane); err != nil {
			return err
		}
	}
	if err := r.searchCorridors(); err != nil {
		return err
	}
	r.judge()
	return nil
}

// searchCorridors is step 3.
func (r *matrixRows) searchCorridors() error {
	for lane, source := range r.lanes {
		r.stamps[lane] = r.stamps[lane][:0]
		r.open[lane] = slices.DeleteFunc(r.open[lane], func(target int) bool {
			return r.deadline(lane, target) < int64(r.least[r.cell(source, target)])
		})
		for _, target := range r.open[lane] {
			for _, goal := range r.targets[target].end.Goals {
				if by := r.deadline(lane, target) - int64(goal.Rest); by >= 0 {
					r.stamps[lane] = append(r.stamps[lane], bound.Stamp{Vertex: goal.Vertex, Time: uint32(by) + r.delay(lane)})
				}
			}
		}
	}
	r.many.Backward(r.stamps[:len(r.lanes)])
	for lane := range r.lanes {
		if err := r.searchCorridor(lane); err != nil {
			return err
		}
	}
	return nil
}

// searchTree is step 2.
func (r *matrixRows) searchTree(lane int) error {
	source := r.lanes[lane]
	if len(r.open[lane]) == 0 {
		return nil
	}
	r.fan.ClearTree()
	add := r.fan.AddToTree
	for _, target := range r.open[lane] {
		for _, goal := range r.targets[target].end.Goals {
			r.many.Trace(lane, goal.Vertex, add)
		}
	}
	s := &r.sources[source]
	r.fan.StartOnTree(s.Position, s.depart, s.mode) // it starts, as it has for the bounds
	if err := r.exhaust(); err != nil {
		return err
	}
	if err := r.searchAroundTargets(lane); err != nil {
		return err
	}
	r.open[lane] = slices.DeleteFunc(r.open[lane], func(target int) bool {
		r.take(source, target, potentials.Infinity)
		return r.prove(source, target, 0) ||
			r.prove(source, target, r.fan.Least(r.targets[target].end, r.atGoals(lane, target)))
	})
	return nil
}

// searchAroundTargets goes on with step 2 around the targets whose routes are much slower than their bounds.
func (r *matrixRows) searchAroundTargets(lane int) error {
	const leastExcess = 20_000
	if !r.router.graph.HasTurns() {
		return nil
	}
	for _, target := range r.open[lane] {
		end, least := r.targets[target].end, r.least[r.cell(r.lanes[lane], target)]
		if r.fan.Duration(end) > least+least/25+leastExcess {
			r.fan.LetInAround(end)
		}
	}
	return r.exhaust()
}

// exhaust runs the search to its end.
func (r *matrixRows) exhaust() (err error) {
	const pollEvery = 4096
	for least := uint32(0); least < potentials.Infinity && err == nil; {
		least, err = r.advance(pollEvery, potentials.Infinity)
	}
	return err
}

// deadline is the longest duration that step 3 looks for. Where the tree has no route or a poor one,
// that is only a guess, since a late deadline would let in much of the map.
func (r *matrixRows) deadline(lane, target int) int64 {
	const leastAllowance = 120_000
	source := r.lanes[lane]
	least := int64(r.least[r.cell(source, target)])
	return min(r.worthFinding(source, target), least+least/5+leastAllowance, int64(r.many.Horizon())-int64(r.delay(lane)))
}

// searchCorridor is one lane's search of step 3.
func (r *matrixRows) searchCorridor(lane int) error {
	source, many, delay := r.lanes[lane], r.many, int64(r.delay(lane))
	if len(r.open[lane]) == 0 {
		return nil
	}
	r.start(source, func(v graph.Vertex) int64 { return int64(many.Latest(lane, v)) - delay })
	if err := r.exhaust(); err != nil {
		return err
	}
	for _, target := range r.open[lane] {
		deadline := r.deadline(lane, target)
		r.prove(source, target, uint32(min(int64(r.take(source, target, potentials.Infinity)), deadline+1)))
	}
	return nil
}

// judge gives the bounds up if these rows have cost more with them. That happens where the bounds know
// too little of what slows the vehicle, as when it avoids motorways.
func (r *matrixRows) judge() {
	const perState = 1.5 // with its share of the bounds
	cost := perState * float64(r.w.settled)
	for _, source := range r.lanes {
		r.open[0] = r.openTargets(r.open[0][:0], source)
		cost += min(float64(len(r.open[0]))*r.prices.route, r.prices.dijkstra)
	}
	if cost > float64(len(r.lanes))*max(r.prices.dijkstra, 2*r.prices.corridor) {
		r.dijkstras.Store(true)
	}
}
