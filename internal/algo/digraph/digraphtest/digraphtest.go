// Package digraphtest gives tests and benchmarks weighted graphs.
package digraphtest

import (
	"math/rand/v2"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Random is a sparse graph with its weights. It tends to have one-way arcs,
// loops, parallel arcs and several components.
func Random(random *rand.Rand, vertices int) (*digraph.Graph, []uint32) {
	var arcs []digraph.Arc
	for range random.IntN(3*vertices + 1) {
		tail := random.IntN(vertices)
		head := (tail + random.IntN([]int{4, 4, 12, vertices}[random.IntN(4)])) % vertices
		arcs = append(arcs, digraph.Arc{Tail: uint32(tail), Head: uint32(head)})
		if random.IntN(4) > 0 {
			arcs = append(arcs, digraph.Arc{Tail: uint32(head), Head: uint32(tail)})
		}
	}
	g := digraph.New(vertices, arcs)
	return g, g.Weigh(func(graph.Arc) uint32 { return Weight(random) })
}

// Weight is often 0 or small enough to tie, and sometimes huge or infinite.
func Weight(random *rand.Rand) uint32 {
	switch kind := random.IntN(20); {
	case kind == 0:
		return potentials.Infinity
	case kind == 1:
		return random.Uint32N(potentials.Infinity)
	case kind < 12:
		return random.Uint32N(4)
	}
	return random.Uint32N(1000)
}

// Goals is a destination behind two random vertices.
func Goals(random *rand.Rand, g *digraph.Graph) (goals [2]potentials.Goal) {
	for i := range goals {
		goals[i] = potentials.Goal{Vertex: graph.Vertex(random.IntN(g.NumVertices())), Rest: Weight(random)}
	}
	return goals
}

// Remaining is the distance from each vertex to the destination behind the goals.
func Remaining(g *digraph.Graph, weights []uint32, goals [2]potentials.Goal) []uint32 {
	first := g.Distances(digraph.Backward, weights, uint32(goals[0].Vertex), nil, nil)
	second := g.Distances(digraph.Backward, weights, uint32(goals[1].Vertex), nil, nil)
	for v := range first {
		first[v] = min(first[v]+goals[0].Rest, second[v]+goals[1].Rest, potentials.Infinity)
	}
	return first
}

// Real imports DIMACS files of the real data, and gives their free-flow times.
func Real(tb testing.TB, names ...string) (*digraph.Graph, []uint32) {
	tb.Helper()
	var files []string
	for _, name := range names {
		files = append(files, realdata.Path(tb, "dimacs", name))
	}
	roads, err := graph.Import(tb.Context(), files, graph.ImportOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	g := digraph.FromRoads(roads)
	return g, g.Weigh(timedep.Empty(roads).Floor)
}
