package generate

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
)

// demoNodes is the size of the demo's city.
const demoNodes = 20_000

func mustNew(tb testing.TB, nodes int, seed uint64) *Network {
	tb.Helper()
	n, err := New(nodes, seed)
	if err != nil {
		tb.Fatal(err)
	}
	return n
}

func written(t *testing.T, write func(io.Writer) error) []byte {
	t.Helper()
	var buffer bytes.Buffer
	if err := write(&buffer); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func TestSizeOutOfRange(t *testing.T) {
	for _, nodes := range []int{-1, 0, MinNodes - 1, MaxNodes + 1} {
		if _, err := New(nodes, 1); err == nil || !strings.Contains(err.Error(), fmt.Sprint(nodes)) {
			t.Errorf("New(%d) gave %v, want an error that names the number", nodes, err)
		}
	}
}

func TestEverySizeIsExactAndStronglyConnected(t *testing.T) {
	for nodes := MinNodes; nodes < 50_000; nodes += 1 + nodes/8 {
		seed := uint64(nodes)
		n := mustNew(t, nodes, seed)
		if len(n.points) != nodes {
			t.Fatalf("seed %d: got %d nodes, want %d", seed, len(n.points), nodes)
		}
		for _, backward := range []bool{false, true} {
			var paths tree
			if paths.grow(n.adjacency(backward), 0); len(paths.order) != nodes {
				t.Fatalf("seed %d: %d of %d nodes are connected, backward %t", seed, len(paths.order), nodes, backward)
			}
		}
		joined := map[[2]uint32]bool{}
		for _, r := range n.roads {
			pair := [2]uint32{min(r.tail, r.head), max(r.tail, r.head)}
			if joined[pair] || !(n.points[r.tail].distance(n.points[r.head]) > 1) {
				t.Fatalf("seed %d: %+v is a repeat or has no length", seed, r)
			}
			if r.class <= ramp && r.features&oneWay == 0 {
				t.Fatalf("seed %d: %+v is a two-way carriageway", seed, r)
			}
			joined[pair] = true
		}
		if trip := n.SampleTrip(); trip.From == trip.To {
			t.Fatalf("seed %d: the sample trip goes nowhere", seed)
		}
	}
}

func TestSeedDecidesEverything(t *testing.T) {
	everything := func(seed uint64) []byte {
		n := mustNew(t, 3000, seed)
		return slices.Concat(written(t, n.WriteOSM), written(t, n.WriteProfiles))
	}
	if !bytes.Equal(everything(1), everything(1)) {
		t.Error("one seed gave two networks")
	}
	if bytes.Equal(everything(1), everything(2)) {
		t.Error("two seeds gave one network")
	}
}

func TestSharesAreRoadLike(t *testing.T) {
	for seed := range uint64(4) {
		n := mustNew(t, demoNodes, seed)
		degree := make([]int, demoNodes)
		share := map[string]float64{}
		for _, r := range n.roads {
			degree[r.tail]++
			degree[r.head]++
			share[r.highway()] += 1 / float64(len(n.roads))
			share["one-way"] += float64(2-r.arcs()) / float64(len(n.roads))
			if r.features&(bridge|tunnel) != 0 {
				share["river crossing"] += 1 / float64(len(n.roads))
			}
		}
		for _, d := range degree {
			share[fmt.Sprint("degree ", d)] += 1.0 / demoNodes
		}
		for name, want := range map[string][2]float64{
			"degree 1": {0.1, 0.25}, "degree 2": {0.15, 0.35}, "degree 3": {0.3, 0.5}, "degree 4": {0.1, 0.3},
			"one-way": {0.03, 0.2}, "river crossing": {0.00003, 0.001},
			"motorway": {0.002, 0.03}, "motorway_link": {0.001, 0.02}, "primary": {0.01, 0.1}, "residential": {0.35, 0.7},
		} {
			if got := share[name]; got < want[0] || got > want[1] {
				t.Errorf("seed %d: the share of %s is %.5f, want it in %v", seed, name, got, want)
			}
		}
	}
}

// Bending moves the ends of a straight road only, so a rare one cuts a corner.
func TestStreetsHardlyEverCross(t *testing.T) {
	n := mustNew(t, 4000, 1)
	straddles := func(a, b road) bool {
		from := n.points[a.tail]
		along := n.points[a.head].minus(from)
		return along.cross(n.points[b.tail].minus(from))*along.cross(n.points[b.head].minus(from)) < -1e-3
	}
	crossings := 0
	for i, a := range n.roads {
		for _, b := range n.roads[:i] {
			if straddles(a, b) && straddles(b, a) {
				crossings++
			}
		}
	}
	if crossings > len(n.roads)/500 {
		t.Errorf("%d roads cross %d times without a junction", len(n.roads), crossings)
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		mustNew(b, 264_000, 1)
	}
}
