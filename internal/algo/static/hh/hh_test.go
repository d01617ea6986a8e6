package hh

import (
	"flag"
	"fmt"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/statictest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

var seeds = flag.Uint64("seeds", 60, "how many random graphs to try")

// Small neighbourhoods give small graphs many levels.
func TestDeepHierarchiesEqualDijkstra(t *testing.T) {
	deepest := 0
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := testnet.Random(seed)
			in := statictest.Random(random, 100+random.IntN(500))
			x, cores, err := Build(t.Context(), in, Options{Neighbourhood: 1 + random.IntN(6), NoTable: seed%2 == 0})
			if err != nil {
				t.Fatal(err)
			}
			deepest = max(deepest, len(cores))
			statictest.Check(t, random, in, x.NewSearch(), 15, 0)
		})
	}
	if deepest < 3 {
		t.Errorf("no hierarchy had more than %d levels", deepest)
	}
}

// The partial trees must find every edge that the definition asks for, and spare others.
func TestHighwaysMeetTheirDefinition(t *testing.T) {
	needed, found := 0, 0
	for seed := range *seeds {
		random := testnet.Random(seed)
		c := &Core{Input: statictest.Random(random, 40), Vertices: make([]uint32, 40)}
		for a := range c.Weights {
			c.edges = append(c.edges, uint32(a))
		}
		highways, err := c.findHighways(t.Context(), "", 1+random.IntN(12))
		if err != nil {
			t.Fatal(err)
		}
		var distance [40][]uint32
		for v := range distance {
			distance[v] = c.Graph.Distances(digraph.Forward, c.Weights, uint32(v), nil, nil)
		}
		for a, weight := range c.Weights {
			u, v := c.Graph.Ends(digraph.Forward, uint32(a))
			for pair := 0; pair < 40*40 && u != v; pair++ {
				from, to := pair/40, pair%40
				length := uint64(distance[from][u]) + uint64(weight) + uint64(distance[v][to])
				if length < static.Infinity && length == uint64(distance[from][to]) &&
					distance[from][v] > c.radii[from][0] && distance[u][to] > c.radii[to][1] {
					needed++
					if !slices.Contains(highways, uint32(a)) {
						t.Fatalf("seed %d: the edge %d is missing for the path from %d to %d", seed, a, from, to)
					}
					break
				}
			}
		}
		found += len(highways)
	}
	if needed == 0 || found > needed+needed/10 {
		t.Errorf("%d highway edges were found, where %d are needed", found, needed)
	}
}
