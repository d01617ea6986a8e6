package ch

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantDistances(t *testing.T, what string, random *rand.Rand, p potentials.Potential, want []uint32) {
	t.Helper()
	for _, v := range random.Perm(len(want)) {
		if got := p.Bound(graph.Vertex(v)); got != want[v] {
			t.Fatalf("%s: vertex %d has %d, want %d", what, v, got, want[v])
		}
	}
}

func wantExact(t *testing.T, random *rand.Rand, h *Hierarchy, weights []uint32) {
	t.Helper()
	phast := h.NewPHAST()
	var p potentials.Potential
	for range 4 {
		goals := digraphtest.Goals(random, h.graph)
		want := digraphtest.Remaining(h.graph, weights, goals)
		p = h.Aim(p, potentials.Trip{Goals: goals})
		wantDistances(t, "potential", random, p, want)
		phast.To(goals)
		wantDistances(t, "PHAST to goals", random, phast, want)
		phast.From(goals[0].Vertex)
		wantDistances(t, "PHAST from a source", random, phast,
			h.graph.Distances(digraph.Forward, weights, uint32(goals[0].Vertex), nil, nil))
	}
}

func TestDistancesEqualDijkstra(t *testing.T) {
	for seed := range uint64(200) {
		t.Run("", func(t *testing.T) {
			random := testnet.Random(seed)
			g, weights := digraphtest.Random(random, 1+int(seed))
			h := must(Build(t.Context(), g, weights))
			wantExact(t, random, h, weights)

			weights = g.Weigh(func(graph.Arc) uint32 { return digraphtest.Weight(random) })
			wantExact(t, random, must(h.Rebuild(t.Context(), weights)), weights)
		})
	}
}

func TestBremenEqualsDijkstra(t *testing.T) {
	g, weights := digraphtest.Real(t, "bremen-time.gr.gz")
	wantExact(t, testnet.Random(1), must(Build(t.Context(), g, weights)), weights)
}

func TestWitnessSavesTheShortcut(t *testing.T) {
	// 0 → 1 → 2 weighs 4. The way round is 0 → 3 → 2.
	g := digraph.New(4, []digraph.Arc{{Tail: 0, Head: 1}, {Tail: 1, Head: 2}, {Tail: 0, Head: 3}, {Tail: 3, Head: 2}})
	for last, want := range map[uint32]int{1: 0, 2: 0, 3: 1} {
		if got := newContractor(g, []uint32{2, 2, 2, last}).shortcuts(newWitness(4), 1, nil); len(got) != want {
			t.Errorf("with a way round of %d: shortcuts %v, want %d", 2+last, got, want)
		}
	}
}

func TestRoundsWrapAround(t *testing.T) {
	random := testnet.Random(3)
	g, weights := digraphtest.Random(random, 60)
	h := must(Build(t.Context(), g, weights))
	p := h.Aim(nil, potentials.Trip{})
	wantDistances(t, "before", random, p, digraphtest.Remaining(g, weights, [2]potentials.Goal{}))
	p.(*lazy).round = math.MaxUint32 - 1
	goals := digraphtest.Goals(random, g)
	wantDistances(t, "after", random, h.Aim(p, potentials.Trip{Goals: goals}), digraphtest.Remaining(g, weights, goals))
}

func TestBuildObeysItsContext(t *testing.T) {
	g, weights := digraphtest.Random(testnet.Random(1), 50)
	ctx, cancel := context.WithCancel(t.Context())
	h := must(Build(ctx, g, weights))
	cancel()
	if _, err := Build(ctx, g, weights); !errors.Is(err, context.Canceled) {
		t.Errorf("Build: %v", err)
	}
	if _, err := h.Rebuild(ctx, weights); !errors.Is(err, context.Canceled) {
		t.Errorf("Rebuild: %v", err)
	}
}

func BenchmarkNewYork(b *testing.B) {
	g, weights := digraphtest.Real(b, "ny-time.gr.gz", "ny.co.gz")
	h, random := must(Build(b.Context(), g, weights)), testnet.Random(1)
	vertex := func() graph.Vertex { return graph.Vertex(random.IntN(g.NumVertices())) }
	b.Run("Build", func(b *testing.B) {
		for b.Loop() {
			must(Build(b.Context(), g, weights))
		}
		b.ReportMetric(float64(h.NumArcs()), "arcs")
	})
	b.Run("Rebuild", func(b *testing.B) {
		for b.Loop() {
			must(h.Rebuild(b.Context(), weights))
		}
	})
	b.Run("PHAST", func(b *testing.B) {
		for p := h.NewPHAST(); b.Loop(); {
			p.From(vertex())
		}
	})
	b.Run("FirstBound", func(b *testing.B) {
		for p := h.Aim(nil, potentials.Trip{}); b.Loop(); {
			goal := potentials.Goal{Vertex: vertex()}
			h.Aim(p, potentials.Trip{Goals: [2]potentials.Goal{goal, goal}}).Bound(vertex())
		}
	})
}
