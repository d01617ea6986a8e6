package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// blockTree is the graph's biconnected components, rooted at its most important
// vertices. A block and all below it hang on one vertex, its gate. A trip that
// drives in there must come out at the gate again, unless it ends inside.
type blockTree struct {
	order []graph.Vertex // every vertex, after its gate
	block []graph.Vertex // by vertex: the first vertex of its block, the gate aside
	gate  []graph.Vertex
}

// findBlocks is Hopcroft and Tarjan's depth-first search.
func findBlocks(g incidence) blockTree {
	n := g.NumVertices()
	t := blockTree{make([]graph.Vertex, 0, n), make([]graph.Vertex, n), make([]graph.Vertex, n)}
	number, low, parent := make([]uint32, n), make([]uint32, n), make([]graph.Vertex, n)
	type frame struct {
		v    graph.Vertex
		next int32
	}
	var path []frame
	enter := func(v, from graph.Vertex) {
		t.order, path = append(t.order, v), append(path, frame{v: v})
		number[v], low[v], parent[v] = uint32(len(t.order)), uint32(len(t.order)), from
	}
	for root := n - 1; root >= 0; root-- {
		if number[root] == 0 {
			enter(graph.Vertex(root), graph.Vertex(root))
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			v := top.v
			if int(top.next) == g.degree(v) {
				low[parent[v]], path = min(low[parent[v]], low[v]), path[:len(path)-1]
				continue
			}
			u := g.neighbour(v, int(top.next))
			top.next++
			if number[u] == 0 {
				enter(u, v)
			} else {
				low[v] = min(low[v], number[u])
			}
		}
	}
	for _, v := range t.order {
		if p := parent[v]; low[v] >= number[p] {
			t.block[v], t.gate[v] = v, p
		} else {
			t.block[v], t.gate[v] = t.block[p], t.gate[p]
		}
	}
	return t
}

// descends reports whether going from u to v leads from a gate into its block.
func (t blockTree) descends(u, v graph.Vertex) bool { return u != v && t.gate[v] == u }

// markDeadEnds flags the arcs that only trips to somewhere behind them need.
// With turn costs, driving into a dead end and out again can get round a banned
// turn, so an arc is flagged only where the turns at its gate rule that out.
func (n *Network) markDeadEnds(g incidence, t blockTree) {
	for a := range graph.Arc(g.NumArcs()) {
		if t.descends(g.Tail(a), g.Head(a)) {
			n.moves[a].bits |= intoDeadEnd | otherDeadEnd
		}
	}
	if !g.HasTurns() {
		return
	}
	for _, f := range fleets {
		turning := turningCosts(g, t, f.vehicle)
		for a := range graph.Arc(g.NumArcs()) {
			if n.moves[a].bits&f.deadEnd != 0 && detourPays(g, t, f.vehicle, a, turning[g.Head(a)]) {
				n.moves[a].bits &^= f.deadEnd
			}
		}
	}
}

// turningCosts bounds, for each vertex, the turn costs of coming from its gate
// and going back there. In a tree of roads that takes a U-turn somewhere; with
// a loop to drive round it may be free.
func turningCosts(g incidence, t blockTree, vehicle graph.Vehicle) []uint32 {
	least := slices.Repeat([]uint32{graph.Forbidden}, len(t.order))
	for _, v := range slices.Backward(t.order) {
		first, end := g.Out(v)
		for b := first; b < end; b++ {
			switch u := g.Head(b); {
			case u == t.gate[v] && u != v:
				for _, a := range g.into(v) {
					if g.Tail(a) == u {
						least[v] = min(least[v], g.Turns(a, vehicle)[b-first])
					}
				}
			case t.descends(v, u):
				least[v] = min(least[v], least[u])
			default:
				least[v] = 0
			}
		}
	}
	return least
}

// detourPays reports whether some turn at the tail of down is banned at times, or costs more than
//
// turning into down, spending inside on turns there, and turning out of its block.
func detourPays(g incidence, t blockTree, vehicle graph.Vehicle, down graph.Arc, inside uint32) bool {
	gate, block := g.Tail(down), t.block[g.Head(down)]
	first, end := g.Out(gate)
	within := func(v graph.Vertex) bool { return t.descends(gate, v) && t.block[v] == block }
	for _, back := range g.into(gate) {
		if !within(g.Tail(back)) {
			continue
		}
		for _, a := range g.into(gate) {
			direct := g.Turns(a, vehicle)
			for b := first; b < end; b++ {
				detour := uint64(direct[down-first]) + uint64(inside) + uint64(g.Turns(back, vehicle)[b-first])
				if !within(g.Head(b)) && detour < graph.Forbidden &&
					(detour < uint64(direct[b-first]) || !g.Graph.Rules(vehicle).AnySize().TurnBan(a, b).IsZero()) {
					return true
				}
			}
		}
	}
	return false
}
