package digraph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/potentials"
)

func bellmanFord(g *digraph.Graph, d digraph.Direction, weights []uint32, root uint32) []uint32 {
	distance := slices.Repeat([]uint32{potentials.Infinity}, g.NumVertices())
	distance[root] = 0
	for range distance {
		for a, weight := range weights {
			from, to := g.Ends(d, uint32(a))
			distance[to] = min(distance[to], distance[from]+weight)
		}
	}
	return distance
}

func TestDistancesEqualBellmanFord(t *testing.T) {
	var got []uint32
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		g, weights := digraphtest.Random(random, 1+random.IntN(50))
		d, root := digraph.Direction(seed%2), uint32(random.IntN(g.NumVertices()))
		want := bellmanFord(g, d, weights, root)
		var settled []uint32
		got = g.Distances(d, weights, root, got, func(v uint32) { settled = append(settled, want[v]) })
		if !slices.Equal(got, want) {
			t.Fatalf("seed %d: distances %v, want %v", seed, got, want)
		}
		reached := slices.DeleteFunc(slices.Sorted(slices.Values(want)), func(d uint32) bool {
			return d == potentials.Infinity
		})
		if !slices.Equal(settled, reached) {
			t.Fatalf("seed %d: settled at %v, want %v", seed, settled, reached)
		}
	}
}

func TestComponentsAreMutuallyReachable(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		g, _ := digraphtest.Random(random, 1+random.IntN(40))
		zeros := make([]uint32, g.NumArcs())
		for v, got := range g.ComponentSizes() {
			from := g.Distances(digraph.Forward, zeros, uint32(v), nil, nil)
			to := g.Distances(digraph.Backward, zeros, uint32(v), nil, nil)
			var want uint32
			for u := range from {
				if from[u] == 0 && to[u] == 0 {
					want++
				}
			}
			if got != want {
				t.Fatalf("seed %d: the component of %d has %d vertices, want %d", seed, v, got, want)
			}
		}
	}
}
