// Package statictest holds static methods against Dijkstra's algorithm.
package statictest

import (
	"math/rand/v2"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/algo/static"
)

// Random is a graph of about so many vertices: a tangle with weights of all
// sizes, or a grid with one-way streets and gaps whose weights tie or are 0.
func Random(random *rand.Rand, vertices int) static.Input {
	if random.IntN(3) == 0 {
		g, weights := digraphtest.Random(random, vertices)
		return static.Input{Graph: g, Weights: weights}
	}
	var arcs []digraph.Arc
	width := 2 + random.IntN(16)
	for v := range vertices {
		for _, u := range []int{v + 1, v + width} {
			for _, a := range []digraph.Arc{{Tail: uint32(v), Head: uint32(u)}, {Tail: uint32(u), Head: uint32(v)}} {
				if u < vertices && random.IntN(6) > 0 {
					arcs = append(arcs, a)
				}
			}
		}
	}
	g, least, spread := digraph.New(vertices, arcs), random.Uint32N(2), []uint32{1, 2, 3, 10, 1000}[random.IntN(5)]
	return static.Input{Graph: g, Weights: g.Weigh(func(graph.Arc) uint32 { return least + random.Uint32N(spread) })}
}

// Check asks a search for paths from so many random starts, some of them with several ends.
func Check(tb testing.TB, random *rand.Rand, in static.Input, search static.Search, starts int, epsilon float64) {
	tb.Helper()
	ends := func() []static.End {
		ends := []static.End{{Vertex: uint32(random.IntN(in.Graph.NumVertices()))}}
		for random.IntN(4) == 0 {
			ends = append(ends, static.End{
				Vertex: uint32(random.IntN(in.Graph.NumVertices())), Offset: digraphtest.Weight(random),
			})
			random.Shuffle(len(ends), func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
		}
		return ends
	}
	var path static.Path
	for range starts {
		q := static.Query{Ends: [2][]static.End{ends()}, Epsilon: epsilon}
		var distances [][]uint32
		for _, source := range q.Ends[0] {
			distances = append(distances, in.Graph.Distances(digraph.Forward, in.Weights, source.Vertex, nil, nil))
		}
		for range 8 {
			q.Ends[1] = ends()
			want := uint64(static.Infinity)
			for i, source := range q.Ends[0] {
				for _, target := range q.Ends[1] {
					want = min(want, uint64(source.Offset)+uint64(distances[i][target.Vertex])+uint64(target.Offset))
				}
			}
			search.Run(&q, &path)
			got := uint64(path.Distance)
			if got < want || float64(got) > (1+epsilon)*float64(want) || got == static.Infinity && want < got {
				tb.Fatalf("%+v: the distance is %d, want %d", q, got, want)
			}
			if path.Distance < static.Infinity {
				checkPath(tb, in, q, path)
			}
		}
	}
}

func checkPath(tb testing.TB, in static.Input, q static.Query, path static.Path) {
	tb.Helper()
	source, target := q.Ends[0][path.Ends[0]], q.Ends[1][path.Ends[1]]
	at, sum := source.Vertex, uint64(source.Offset)+uint64(target.Offset)
	for _, a := range path.Arcs {
		tail, head := in.Graph.Ends(digraph.Forward, a)
		if tail != at {
			tb.Fatalf("%+v: the path %v breaks before the arc %d", q, path.Arcs, a)
		}
		at, sum = head, sum+uint64(in.Weights[a])
	}
	if at != target.Vertex || sum != uint64(path.Distance) {
		tb.Fatalf("%+v: the path ends at %d after %d, but claims %d", q, at, sum, path.Distance)
	}
}
