package ch

import (
	"slices"
	"testing"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/digraph/digraphtest"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestForestsEqualDijkstra(t *testing.T) {
	for seed := range uint64(40) {
		random := testnet.Random(seed)
		g, weights := digraphtest.Random(random, 1+8*int(seed))
		h, d := must(Build(t.Context(), g, weights)), digraph.Direction(seed%2)
		var roots []uint32
		var probes []Probe
		want := make([]bool, len(weights))
		for range 1 + random.IntN(Lanes) {
			roots, probes = append(roots, uint32(random.IntN(g.NumVertices()))), nil
			distance := g.Distances(d, weights, roots[len(roots)-1], nil, nil)
			for a, weight := range weights {
				from, to := g.Ends(d, uint32(a))
				probes, want[a] = append(probes, h.Probe(from, to, weight)), want[a] ||
					distance[from]+weight == distance[to]
			}
		}
		f, marks, portable := h.NewForest(), make([]bool, len(want)), make([]bool, len(want))
		f.Grow(d, roots)
		f.MarkTight(probes, marks)
		markTightPortable(f.rows, probes, portable)
		if !slices.Equal(marks, want) || !slices.Equal(portable, want) {
			t.Fatalf("seed %d: the tight arcs differ", seed)
		}
		for place := range f.rows {
			f.rows[place][0] = random.Uint32N(1000)
		}
		rows := slices.Clone(f.rows)
		sweep(f.rows, &h.upward[d])
		if sweepPortable(rows, &h.upward[d]); !slices.Equal(rows, f.rows) {
			t.Fatalf("seed %d: the kernels sweep differently", seed)
		}
	}
}

func TestContractionIsTheSameOnAnyNumberOfWorkers(t *testing.T) {
	var arcs []digraph.Arc
	const side = 40
	for v := range uint32(side*side - side) {
		arcs = append(arcs, digraph.Arc{Tail: v, Head: v + 1}, digraph.Arc{Tail: v + 1, Head: v},
			digraph.Arc{Tail: v, Head: v + side}, digraph.Arc{Tail: v + side, Head: v})
	}
	// All paths tie, so vertices of one batch are often each other's witnesses.
	g, weights := digraph.New(side*side, arcs), slices.Repeat([]uint32{1}, len(arcs))
	one, three := must(Contract(t.Context(), g, weights, Options{})),
		must(Contract(t.Context(), g, weights, Options{Workers: 3}))
	if !slices.Equal(one.Order, three.Order) || !slices.Equal(one.Halves(), three.Halves()) {
		t.Error("the contractions differ")
	}
	wantExact(t, testnet.Random(1), three.Hierarchy(), weights)
}
