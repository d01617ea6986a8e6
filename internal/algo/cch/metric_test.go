package cch

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
)

// weighted is a random map with random weights, and its hierarchy.
type weighted struct {
	*testing.T
	random    *rand.Rand
	graph     *graph.Graph
	hierarchy *Hierarchy
	lazy      *Lazy
	weights   []uint32 // by arc
}

func eachWeighted(t *testing.T, test func(*weighted)) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := testnet.Map(t, seed, 2+3*int(seed))
			h, err := New(g)
			if err != nil {
				t.Fatal(err)
			}
			w := &weighted{t, testnet.Random(seed), g, h, h.NewLazy(), make([]uint32, g.NumArcs())}
			for a := range w.weights {
				w.weights[a] = w.randomWeight()
			}
			test(w)
		})
	}
}

// randomWeight often ties, and is sometimes zero, huge or infinite.
func (w *weighted) randomWeight() uint32 {
	if w.random.IntN(10) == 0 {
		return []uint32{0, potentials.Infinity / 2, potentials.Infinity}[w.random.IntN(3)]
	}
	return 1000 * (1 + w.random.Uint32N(30))
}

// reweigh gives a few arcs, or many, the weight that choose makes of their old one and a random one.
func (w *weighted) reweigh(choose func(old, random uint32) uint32) (arcs []graph.Arc) {
	for range []int{1, 5, len(w.weights)}[w.random.IntN(3)] {
		a := graph.Arc(w.random.IntN(len(w.weights)))
		w.weights[a], arcs = choose(w.weights[a], w.randomWeight()), append(arcs, a)
	}
	return arcs
}

func (w *weighted) weigh(a graph.Arc) uint32 { return w.weights[a] }

func (w *weighted) customize(workers int) *Metric {
	m, err := w.hierarchy.Customize(w.Context(), workers, func() Weigher { return w.weigh })
	if err != nil {
		w.Fatal(err)
	}
	return m
}

// distances gives the distance from each vertex to the goals, by relaxing all arcs until nothing changes.
func (w *weighted) distances(goals [2]potentials.Goal) []uint32 {
	distance := slices.Repeat([]uint32{potentials.Infinity}, w.graph.NumVertices())
	for _, goal := range goals {
		distance[goal.Vertex] = min(distance[goal.Vertex], goal.Rest)
	}
	for changed := true; changed; {
		changed = false
		for a, weight := range w.weights {
			tail, via := w.graph.Tail(graph.Arc(a)), weight+distance[w.graph.Head(graph.Arc(a))]
			if via < distance[tail] {
				distance[tail], changed = via, true
			}
		}
	}
	return distance
}

func (w *weighted) checkDistances(weights Weights) {
	w.Helper()
	for range 6 {
		var goals [2]potentials.Goal
		for i := range goals {
			goals[i] = potentials.Goal{
				Vertex: graph.Vertex(w.random.IntN(w.graph.NumVertices())), Rest: w.random.Uint32N(20_000),
			}
		}
		if w.random.IntN(2) == 0 {
			goals[1].Vertex = goals[0].Vertex
		}
		want := w.distances(goals)
		w.lazy.Aim(weights, goals)
		for _, v := range w.random.Perm(len(want)) {
			if got := w.lazy.Bound(graph.Vertex(v)); got != want[v] {
				w.Fatalf("from %d to %+v: %d, want %d", v, goals, got, want[v])
			}
		}
	}
}

func TestCustomizedMetricsGiveTrueDistances(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		w.checkDistances(w.customize(1))
		w.checkDistances(w.customize(4))
	})
}

func TestPrunedMetricsGiveTrueDistances(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		for _, workers := range []int{1, 4} {
			p, err := w.customize(1).Prune(w.Context(), workers)
			if err != nil {
				w.Fatal(err)
			}
			w.checkDistances(p)
		}
	})
}

func TestPartialCustomizationEqualsAFullOne(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		m := w.customize(1)
		original, copied := w.customize(1), m.Clone()
		for round := range 20 {
			m.Recustomize(w.reweigh(func(_, random uint32) uint32 { return random }), w.weigh)
			if !slices.Equal(m.weights, w.customize(1).weights) {
				w.Fatalf("round %d: the weights differ", round)
			}
		}
		w.checkDistances(m)
		if !slices.Equal(copied.weights, original.weights) {
			w.Error("a clone changed with its original")
		}
	})
}

func TestLoweringEqualsAFullCustomization(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		m, lowerer := w.customize(1), w.hierarchy.NewLowerer()
		for round := range 20 {
			before := slices.Clone(m.weights)
			arcs := w.reweigh(func(old, random uint32) uint32 { return min(old, random) })
			work := lowerer.Lower(m, arcs, w.weigh) + lowerer.Lower(m, arcs, func(graph.Arc) uint32 {
				return potentials.Infinity
			})
			if !slices.Equal(m.weights, w.customize(1).weights) || (work == 0) != slices.Equal(m.weights, before) {
				w.Fatalf("round %d: the weights differ, or a work of %d does not tell whether any fell", round, work)
			}
		}
		w.checkDistances(m)
	})
}

func TestOldDistancesDoNotReturnWhenRoundsWrap(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		m := w.customize(1)
		w.lazy.Aim(m, [2]potentials.Goal{})
		for v := range graph.Vertex(w.graph.NumVertices()) {
			w.lazy.Bound(v)
		}
		w.lazy.round -= 2 // to its largest value
		w.checkDistances(m)
	})
}

func TestCustomizationEndsWithItsContext(t *testing.T) {
	eachWeighted(t, func(w *weighted) {
		ctx, cancel := context.WithCancel(w.Context())
		cancel()
		_, customizing := w.hierarchy.Customize(ctx, 2, func() Weigher { return nil }) // no arc may be weighed
		_, pruning := w.customize(1).Prune(ctx, 2)
		if !errors.Is(customizing, context.Canceled) || !errors.Is(pruning, context.Canceled) {
			w.Errorf("Customize gave %v, and Prune %v", customizing, pruning)
		}
	})
}
