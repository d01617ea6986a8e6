package router

import (
	"cmp"
	"context"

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
	if share == nil {
		return k, k.walk(ctx, start, v)
	}
	var err error
	refusal := share(ctx, func() { err = k.walk(ctx, start, v) })
	return k, cmp.Or(refusal, err)
}

func (k reach) walk(ctx context.Context, start graph.Position, v graph.Vehicle) error {
	const pollEvery = 4096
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
	if g.IsVertex(start) {
		for a, end := g.Out(graph.Vertex(start.From)); a < end; a++ {
			if rules.MayStart(a) {
				add(a, reached)
			}
		}
	}
	for _, spot := range g.Spots(nil, start) {
		add(g.Arc(spot.Segment), reached)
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
			if steps%pollEvery == 0 && ctx.Err() != nil {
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
