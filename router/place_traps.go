package router

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// mostTrapArcs bounds the walk from one stop in a trap to the next.
const mostTrapArcs = 2000

// keepViasInTraps undoes the move to the main network for the via places that lie right on a trip's way into a trap,
// or out of one. A trap is a road that a trip can end on but not start on, or the reverse, such as a one-way street
// that leaves the map. Those places are most likely points of an earlier route between the same ends.
func (r *Router) keepViasInTraps(ctx context.Context, request *Request, stops []graph.Snapped) error {
	if len(request.AvoidAreas) > 0 || !r.graph.HasTurns() {
		return nil
	}
	last := len(stops) - 1
	for _, arrives := range [...]bool{true, false} {
		end, step := 0, 1
		if arrives {
			end, step = last, -1
		}
		for i := end + step; i > 0 && i < last; i += step {
			via := request.stop(i)
			if _, atNode := stops[i-step].Node(); stops[i-step].Mainland && !atNode { // that tells of a road, not of a node
				break
			}
			if !stops[i].Mainland || stops[i].Distance <= roundingError ||
				via.kind != atPoint || via.isPinned() || via.tolerance > 0 || via.approach != 0 {
				break
			}
			options := request.snapOptions(!arrives, arrives)
			options.Radius, options.Moving = min(via.reach(), roundingError), true
			own, found, err := r.graph.SnapContext(ctx, via.point, options)
			if err != nil {
				return err
			}
			beside := stops[i-step].Position
			if via.point.Distance(r.graph.Locate(beside)) <= roundingError && !beside.Directed {
				own.Position = beside
			}
			from, to := beside, own.Position
			if arrives {
				from, to = to, from
			}
			if !found || !r.isShortDrive(from, to, request) {
				break
			}
			own.Stranded, own.Barred, own.Mainland = false, false, false
			stops[i] = own
		}
	}
	return nil
}

// isShortDrive reports whether roads and turns that are always open to a trip lead from one position to another nearby.
func (r *Router) isShortDrive(from, to graph.Position, request *Request) bool {
	if from == to {
		return true
	}
	g, rules, goals := r.graph, r.graph.Rules(request.Vehicle), r.graph.Spots(nil, to)
	isOpen := func(a graph.Arc) bool { return rules.Kind(a)&request.Avoid == 0 && rules.RoadBan(a).IsZero() }
	var queue []graph.Spot // from which an arc is driven to its end
	seen := map[graph.Arc]bool{}
	enter := func(a graph.Arc) {
		if first, _ := g.Run(a); !seen[a] && isOpen(a) {
			seen[a], queue = true, append(queue, graph.Spot{Segment: first})
		}
	}
	for _, spot := range g.Spots(nil, from) {
		if a := g.Arc(spot.Segment); g.Original(a) == a && isOpen(a) {
			queue = append(queue, spot)
		}
	}
	if g.IsVertex(from) {
		for a, end := g.Out(graph.Vertex(from.From)); a < end; a++ {
			if rules.MayStart(a) {
				enter(a)
			}
		}
	}
	for i := 0; i < min(len(queue), mostTrapArcs); i++ {
		at, a := queue[i], g.Arc(queue[i].Segment)
		if g.IsVertex(to) && g.Head(a) == graph.Vertex(to.From) && rules.MayFinish(a) ||
			slices.ContainsFunc(goals, func(goal graph.Spot) bool {
				return g.Arc(goal.Segment) == a &&
					(goal.Segment > at.Segment || goal.Segment == at.Segment && goal.Fraction >= at.Fraction)
			}) {
			return true
		}
		first, _ := g.Out(g.Head(a))
		for k, cost := range g.Turns(a, request.Vehicle) {
			if b := first + graph.Arc(k); cost != graph.Forbidden && rules.TurnBan(a, b).IsZero() {
				enter(b)
			}
		}
	}
	return false
}
