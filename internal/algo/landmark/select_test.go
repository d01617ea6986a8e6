package landmark

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

var strategies = []Strategy{Avoid, AdvancedAvoid, MaxCover}

func TestSelectionIsDistinctAndRepeatable(t *testing.T) {
	for seed := range uint64(60) {
		random := testnet.Random(seed)
		g, weights := digraphtest.Random(random, 1+int(seed))
		for _, strategy := range strategies {
			selection := Selection{strategy, 1 + random.IntN(10), seed}
			got := must(Select(t.Context(), g, weights, selection))
			least := min(selection.Count, int(slices.Max(g.ComponentSizes())))
			if len(got) < least || len(got) > selection.Count || !slices.IsSorted(got) ||
				len(slices.Compact(slices.Clone(got))) != len(got) {
				t.Fatalf("%+v: landmarks %v", selection, got)
			}
			if again := must(Select(t.Context(), g, weights, selection)); !slices.Equal(got, again) {
				t.Fatalf("%+v: %v, then %v", selection, got, again)
			}
		}
	}
}

func TestEachLargeIslandGetsALandmarkAtItsEnd(t *testing.T) {
	// Two roads, from 0 to 9 and from 10 to 19, and a long one-way spur to vertex 20.
	arcs := []digraph.Arc{{Tail: 5, Head: 20}}
	for v := range uint32(19) {
		if v != 9 {
			arcs = append(arcs, digraph.Arc{Tail: v, Head: v + 1}, digraph.Arc{Tail: v + 1, Head: v})
		}
	}
	weights := slices.Repeat([]uint32{10}, len(arcs))
	weights[0] = 1000
	for seed := range uint64(10) {
		got := must(Select(t.Context(), digraph.New(21, arcs), weights, Selection{Avoid, 2, seed}))
		if len(got) != 2 || got[0] != 0 && got[0] != 9 || got[1] != 10 && got[1] != 19 {
			t.Errorf("seed %d: landmarks %v", seed, got)
		}
	}
}

func TestSwapsFindTheBestCover(t *testing.T) {
	chosen := []candidate{{0, []uint64{0b000011}}, {1, []uint64{0b000110}}}
	others := []candidate{{2, []uint64{0b111000}}, {3, []uint64{0b000111}}, {4, []uint64{0b011100}}}
	for swapBest(chosen, others) {
	}
	got := slices.Sorted(slices.Values([]graph.Vertex{chosen[0].vertex, chosen[1].vertex}))
	if got[0] != 2 || got[1] != 3 {
		t.Errorf("chose %v, want 2 and 3", got)
	}
}

func TestSelectRefuses(t *testing.T) {
	g, weights := line(30)
	for _, bad := range []Selection{{Count: 0}, {Strategy: MaxCover + 1, Count: 1}} {
		if _, err := Select(t.Context(), g, weights, bad); err == nil {
			t.Errorf("%+v: no error", bad)
		}
	}
	for _, strategy := range strategies {
		if _, err := Select(&fuse{t.Context(), 7}, g, weights, Selection{strategy, 8, 1}); !errors.Is(err, context.Canceled) {
			t.Errorf("%v, cancelled: %v", strategy, err)
		}
	}
}
