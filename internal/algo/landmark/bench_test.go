package landmark

import (
	"fmt"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func BenchmarkNewYork(b *testing.B) {
	g, weights := digraphtest.Real(b, "ny-time.gr.gz", "ny.co.gz")
	landmarks := must(Select(b.Context(), g, weights, Selection{AdvancedAvoid, 16, 1}))
	for _, strategy := range strategies {
		b.Run("Select/"+strategy.String(), func(b *testing.B) {
			for b.Loop() {
				must(Select(b.Context(), g, weights, Selection{strategy, 16, 1}))
			}
		})
	}
	b.Run("NewTrees", func(b *testing.B) {
		for b.Loop() {
			must(NewTrees(b.Context(), g, weights, landmarks))
		}
	})
	for _, count := range []int{1, 100, 1000} {
		b.Run(fmt.Sprint("Update/", count), func(b *testing.B) {
			trees, random := must(NewTrees(b.Context(), g, weights, landmarks)), testnet.Random(1)
			changes, stretch := make([]Change, count), g.NumArcs()/count
			for b.Loop() {
				for i := range changes {
					a := i*stretch + random.IntN(stretch)
					changes[i] = Change{graph.Arc(a), weights[a] * (1 + random.Uint32N(8)) / 2}
				}
				must(trees.Update(b.Context(), changes))
			}
		})
	}
}

func BenchmarkFall(b *testing.B) {
	from, to := make([]uint32, 32), make([]uint32, 32)
	for name, kernel := range map[string]func(from, to []uint32) uint32{"chosen": fall, "portable": fallPortable} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				kernel(from, to)
			}
		})
	}
}
