package cch

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/statictest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestEliminationTreeQueryEqualsDijkstra(t *testing.T) {
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := testnet.Random(seed)
			shape := statictest.Random(random, 2+int(seed*seed/8))
			var text strings.Builder
			fmt.Fprintf(&text, "p sp %d %d\na 1 2 1\n", shape.Graph.NumVertices(), shape.Graph.NumArcs()+1)
			for a := range uint32(shape.Graph.NumArcs()) {
				tail, head := shape.Graph.Ends(digraph.Forward, a)
				fmt.Fprintf(&text, "a %d %d 1\n", tail+1, head+1)
			}
			g, weights := testnet.Import(t, "UTC", text.String()), slices.Concat(shape.Weights, []uint32{0})
			weigh := func(a graph.Arc) uint32 { return weights[a] }
			in := static.Input{Graph: digraph.FromRoads(g)}
			in.Weights = in.Graph.Weigh(weigh)
			metric := testnet.Must(testnet.Must(New(g)).Customize(t.Context(), 1, func() Weigher { return weigh }))
			statictest.Check(t, random, in,
				testnet.Must(metric.Prune(t.Context(), 1)).NewPaths(in.Weights).NewSearch(), 10, 0)
		})
	}
}
