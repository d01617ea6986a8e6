package router

import (
	"cmp"
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// standing is how a walk from a start has got to an arc. The better comes later.
type standing uint8

const (
	unreached standing = iota
	pastLimit          // only by a road or a turn that the vehicle may never use
	reached
)

// leastNetwork is the segments that a vehicle must reach for anything to be pastLimit. With fewer it is the start
// that is shut in, and a trip that ends beside it would be of no use.
const leastNetwork = 2000

const walkPoll = 4096 // steps between two looks at the context

// reach is where the map's lasting rules let a vehicle go from one start, whatever the time and the traffic.
type reach struct {
	graph     *graph.Graph
	standings []standing // by arc
}

// hasLimits reports whether a vehicle's size or load may keep it from roads.
func (r *Router) hasLimits(v graph.Vehicle) bool {
	return r.graph.HasTurns() && (v.Truck || v.Van || v.Width > 0)
}

// reachFrom walks along all turns from a start, which takes time and memory by the size of the graph.
func (r *Router) reachFrom(ctx context.Context, share Share, start graph.Position, v graph.Vehicle) (reach, error) {
	k := reach{r.graph, make([]standing, r.graph.NumArcs())}
	return k, asPiece(ctx, share, func() error { return k.walk(ctx, start, v) })
}

func asPiece(ctx context.Context, share Share, work func() error) (err error) {
	if share == nil {
		return work()
	}
	refusal := share(ctx, func() { err = work() })
	return cmp.Or(refusal, err)
}

// firstArcs are those on which a trip from a position can begin.
func firstArcs(g *graph.Graph, start graph.Position, v graph.Vehicle) (arcs []graph.Arc) {
	if g.IsVertex(start) {
		for a, end := g.Out(graph.Vertex(start.From)); a < end; a++ {
			if g.Rules(v).MayStart(a) {
				arcs = append(arcs, a)
			}
		}
	}
	for _, spot := range g.Spots(nil, start) {
		arcs = append(arcs, g.Arc(spot.Segment))
	}
	return arcs
}

// leadingBack walks against the turns, and gives a test of whether the vehicle gets from a position to a start.
func (r *Router) leadingBack(
	ctx context.Context, share Share, start graph.Position, v graph.Vehicle,
) (func(graph.Position) bool, error) {
	g, rules := r.graph, r.graph.Rules(v)
	leads, open := make([]bool, g.NumArcs()), []graph.Arc(nil)
	add := func(a graph.Arc) {
		if !leads[a] && !rules.RoadBan(a).Always() {
			leads[a], open = true, append(open, a)
		}
	}
	for _, a := range firstArcs(g, start, v) {
		add(a)
	}
	err := asPiece(ctx, share, func() error {
		for steps := 0; len(open) > 0 && (steps%walkPoll > 0 || ctx.Err() == nil); steps++ {
			b := open[len(open)-1]
			open = open[:len(open)-1]
			first, _ := g.Out(g.Tail(b))
			for _, a := range g.In(g.Tail(b)) {
				if g.Turns(a, v)[b-first] != graph.Forbidden && !rules.TurnBan(a, b).Always() {
					add(a)
				}
			}
		}
		return ctx.Err()
	})
	return func(p graph.Position) bool {
		return slices.ContainsFunc(firstArcs(g, p, v), func(a graph.Arc) bool { return leads[a] })
	}, err
}

func (k reach) walk(ctx context.Context, start graph.Position, v graph.Vehicle) error {
	g, rules := k.graph, k.graph.Rules(v)
	var open [reached + 1][]graph.Arc
	add := func(a graph.Arc, s standing) {
		if s == reached && rules.RoadBan(a).Always() {
			s = pastLimit
		}
		if s > k.standings[a] {
			k.standings[a], open[s] = s, append(open[s], a)
		}
	}
	// The turns to and from a road that the vehicle may never use can be forbidden for that reason alone.
	isShut := func(a graph.Arc) bool { return g.Original(a) == a && rules.RoadBan(a).Always() }
	for _, a := range firstArcs(g, start, v) {
		add(a, reached)
	}
	segments := 0
	for _, s := range [...]standing{reached, pastLimit} {
		if s == pastLimit && segments < leastNetwork {
			for _, a := range open[s] {
				if k.standings[a] == pastLimit {
					k.standings[a] = unreached
				}
			}
			break
		}
		for steps := 0; len(open[s]) > 0; steps++ {
			if steps%walkPoll == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			a := open[s][len(open[s])-1]
			open[s] = open[s][:len(open[s])-1]
			from, to := g.Run(a)
			segments += int(to - from)
			first, _ := g.Out(g.Head(a))
			for i, cost := range g.Turns(a, v) {
				switch b := first + graph.Arc(i); {
				case k.standings[b] >= s:
				case cost != graph.Forbidden && !rules.TurnBan(a, b).Always():
					add(b, s)
				case cost != graph.Forbidden || isShut(a) || isShut(b):
					add(b, pastLimit)
				}
			}
		}
	}
	return nil
}

// at is the best standing of the arcs that lead to a position.
func (k reach) at(p graph.Position) (best standing) {
	if k.graph.IsVertex(p) {
		for _, a := range k.graph.In(graph.Vertex(p.From)) {
			best = max(best, k.standings[a])
		}
	}
	for _, spot := range k.graph.Spots(nil, p) {
		best = max(best, k.standings[k.graph.Arc(spot.Segment)])
	}
	return best
}

// pin moves a place to the nearest road that is reached, if only a limit keeps the vehicle from its own position.
// It reports whether it did.
func (k reach) pin(ctx context.Context, p *Place, own graph.Position, options graph.SnapOptions) bool {
	if p.kind != atPoint || k.at(own) != pastLimit {
		return false
	}
	moved, found := k.graph.SnapAmong(ctx, p.point, p.narrow(options), func(a graph.Arc) bool {
		return k.standings[a] == reached
	})
	if moved.Barred = true; found {
		p.pinned = &moved
	}
	return found
}
