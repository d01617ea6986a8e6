package landmark

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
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

// change gives some arcs new weights.
func change(random *rand.Rand, weights []uint32) (changes []Change) {
	count := 1 + random.IntN([]int{1, 5, 200}[random.IntN(3)])
	for _, a := range random.Perm(len(weights))[:min(count, len(weights))] {
		weights[a] = digraphtest.Weight(random)
		changes = append(changes, Change{graph.Arc(a), weights[a]})
	}
	return changes
}

// line is a two-way road through so many vertices. Arc 2v leads from v to v + 1.
func line(vertices int) (*digraph.Graph, []uint32) {
	var arcs []digraph.Arc
	for v := range uint32(vertices - 1) {
		arcs = append(arcs, digraph.Arc{Tail: v, Head: v + 1}, digraph.Arc{Tail: v + 1, Head: v})
	}
	return digraph.New(vertices, arcs), slices.Repeat([]uint32{10}, len(arcs))
}

func TestRepairedTreesEqualFreshOnes(t *testing.T) {
	for seed := range uint64(150) {
		random := testnet.Random(seed)
		g, weights := digraphtest.Random(random, 1+int(seed))
		landmarks := must(Select(t.Context(), g, weights, Selection{Count: 1 + random.IntN(6), Seed: seed}))
		trees := must(NewTrees(t.Context(), g, weights, landmarks))
		var repaired, fresh []*Labels
		for range 15 {
			must(trees.Update(t.Context(), change(random, weights)))
			repaired = append(repaired, trees.Labels())
			fresh = append(fresh, must(NewTrees(t.Context(), g, weights, landmarks)).Labels())
		}
		for step := range fresh { // only now, to see that later repairs have left them alone
			if !reflect.DeepEqual(repaired[step], fresh[step]) {
				t.Fatalf("seed %d: the labels differ after update %d", seed, step)
			}
		}
	}
}

func TestRepairTouchesOnlyTheSubtree(t *testing.T) {
	g, weights := line(4 * pageSize)
	trees := must(NewTrees(t.Context(), g, weights, []graph.Vertex{0}))
	const arc = 2 * (4*pageSize - 6) // five vertices lie behind it
	for _, step := range []struct {
		weight uint32
		want   Work
	}{
		{10, Work{}},
		{30, Work{Trees: 1, Detached: 5, Settled: 5, Pages: 1}},
		{potentials.Infinity, Work{Trees: 1, Detached: 5, Pages: 1}},
		{0, Work{Trees: 1, Settled: 5, Pages: 1}},
	} {
		if got := must(trees.Update(t.Context(), []Change{{arc, step.weight}})); got != step.want {
			t.Errorf("weight %d: %+v, want %+v", step.weight, got, step.want)
		}
	}
}

// fuse is a context that ends after so many looks at it.
type fuse struct {
	context.Context
	left int
}

func (f *fuse) Err() error {
	f.left--
	if f.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancelledUpdateChangesNothing(t *testing.T) {
	g, weights := line(20)
	landmarks := []graph.Vertex{0, 19}
	trees := must(NewTrees(t.Context(), g, weights, landmarks))
	if _, err := trees.Update(&fuse{t.Context(), 2}, []Change{{4, 50}, {9, 1}}); !errors.Is(err, context.Canceled) {
		t.Fatalf("error %v", err)
	}
	if !reflect.DeepEqual(trees, must(NewTrees(t.Context(), g, weights, landmarks))) {
		t.Error("the trees have changed")
	}
}

func TestBoundsAreLowAndExactAtLandmarks(t *testing.T) {
	for seed := range uint64(60) {
		random := testnet.Random(seed)
		g, weights := digraphtest.Random(random, 1+5*int(seed))
		landmarks := must(Select(t.Context(), g, weights, Selection{Count: 1 + random.IntN(20), Seed: seed}))
		labels := must(NewTrees(t.Context(), g, weights, landmarks)).Labels()
		trip := potentials.Trip{Goals: digraphtest.Goals(random, g)}
		all, some := labels.Bounds(AllLanes).Aim(nil, trip), labels.Bounds(4).Aim(nil, trip)
		if some.Bound(trip.Source) != all.Bound(trip.Source) {
			t.Fatalf("seed %d: the active lanes are not the best at the source", seed)
		}
		for v, distance := range digraphtest.Remaining(g, weights, trip.Goals) {
			if s, a := some.Bound(graph.Vertex(v)), all.Bound(graph.Vertex(v)); s > a || a > distance {
				t.Fatalf("seed %d, vertex %d: %d by some lanes and %d by all, at a distance of %d", seed, v, s, a,
					distance)
			}
		}
		l := landmarks[random.IntN(len(landmarks))]
		from, to := g.Distances(digraph.Forward, weights, uint32(l), nil, nil),
			g.Distances(digraph.Backward, weights, uint32(l), nil, nil)
		for v := range graph.Vertex(g.NumVertices()) {
			if labels.Between(l, v) != from[v] || labels.Between(v, l) != to[v] {
				t.Fatalf("seed %d: the bounds between %d and landmark %d are not exact", seed, v, l)
			}
		}
	}
}

func TestBetterLaneBecomesActive(t *testing.T) {
	labels := newLabels(3, 2)
	copy(labels.Row(0), []uint32{9, 9, 1, 1}) // the source
	copy(labels.Row(1), []uint32{1, 1, 7, 1})
	goal := potentials.Goal{Vertex: 2}
	for active, want := range map[int]uint32{2: 1, 3: 7} {
		p := labels.Bounds(active).Aim(nil, potentials.Trip{Goals: [2]potentials.Goal{goal, goal}})
		for range checkEvery {
			p.Bound(1)
		}
		if got := p.Bound(1); got != want {
			t.Errorf("with up to %d lanes: bound %d, want %d", active, got, want)
		}
	}
}

func TestKernelEqualsItsPortableTwin(t *testing.T) {
	random := testnet.Random(1)
	for range 5000 {
		lanes := vectorSize * (1 + random.IntN(16))
		from, to := make([]uint32, lanes), make([]uint32, lanes)
		for range random.IntN(2 * lanes) {
			from[random.IntN(lanes)], to[random.IntN(lanes)] = digraphtest.Weight(random), digraphtest.Weight(random)
		}
		if got, want := fall(from, to), fallPortable(from, to); got != want {
			t.Fatalf("from %v to %v: %d, want %d", from, to, got, want)
		}
	}
}
