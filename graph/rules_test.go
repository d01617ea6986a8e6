package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// These tests hold the arcs and turns against the rules as the map states them.

// town is a grid of 4 by 4 junctions, each street a way of its own.
type town struct {
	ways  [][2]int
	texts []string
}

func newTown(random *rand.Rand, tags func() string) (t town) {
	for n := 11; n <= 44; n++ {
		for _, next := range []int{n + 1, n + 10} {
			if n%10 >= 1 && next%10 <= 4 && next <= 44 && n%10 <= 4 && random.IntN(8) > 0 {
				t.ways, t.texts = append(t.ways, [2]int{n, next}),
					append(t.texts,
						fmt.Sprint(n, " ", next, " tunnel=", []string{"yes", "no"}[len(t.ways)%2], " ", tags()))
			}
		}
	}
	return t
}

// walk gives so many steps from a node on, as the nodes passed and the ways' ids. It never turns round.
func (t town) walk(random *rand.Rand, from, steps int) (nodes, ways []int) {
	for nodes = []int{from}; len(ways) < steps; {
		at, had := nodes[len(ways)], len(ways)
		for _, i := range random.Perm(len(t.ways)) {
			if w := t.ways[i]; (w[0] == at || w[1] == at) && (had == 0 || ways[had-1] != i+1) {
				nodes, ways = append(nodes, w[0]+w[1]-at), append(ways, i+1)
				break
			}
		}
		if len(ways) == had {
			break
		}
	}
	return nodes, ways
}

// drivable reports whether a vehicle can drive along nodes, from a point inside the first segment.
func drivable(g *graph.Graph, v graph.Vehicle, nodes []int) bool {
	between := func(i int) []graph.Segment { return testnet.Must(g.Segments(nil, int64(nodes[i]), int64(nodes[i+1]))) }
	on := between(0)[:1]
	for i := 1; i+1 < len(nodes); i++ {
		on = slices.DeleteFunc(between(i), func(next graph.Segment) bool {
			return !slices.ContainsFunc(on, func(s graph.Segment) bool {
				a, b := g.Arc(s), g.Arc(next)
				if _, end := g.Run(a); s+1 < end {
					return next == s+1
				}
				first, _ := g.Out(g.Head(a))
				return g.Turns(a, v)[b-first] != graph.Forbidden
			})
		})
	}
	return len(on) > 0
}

func TestTurnsBanExactlyWhatRestrictionsDo(t *testing.T) {
	type restriction struct {
		nodes        []int
		only, spares bool // trucks
	}
	verdicts := map[bool]int{}
	for seed := range uint64(30) {
		random := testnet.Random(seed)
		town := newTown(random, func() string { return "" })
		start := func() int { return town.ways[random.IntN(len(town.ways))][random.IntN(2)] }
		var restrictions []restriction
		var relations strings.Builder
		for id := range 12 {
			nodes, ways := town.walk(random, start(), 2+random.IntN(3))
			r := restriction{nodes, random.IntN(5) == 0, random.IntN(4) == 0}
			if len(ways) < 2 || slices.Contains(nodes[2:], nodes[0]) ||
				r.only && slices.ContainsFunc(restrictions, func(o restriction) bool {
					return o.only && slices.Equal(o.nodes[:2], nodes[:2])
				}) {
				continue // these are read leniently
			}
			via := fmt.Sprintf(`<member type="node" ref="%d" role="via"/>`, nodes[1])
			for _, way := range ways[1 : len(ways)-1] {
				via += fmt.Sprintf(`<member type="way" ref="%d" role="via"/>`, way)
			}
			fmt.Fprintf(&relations,
				`<relation id="%d"><member type="way" ref="%d" role="from"/>%s<member type="way" ref="%d" role="to"/>`+
					`<tag k="type" v="restriction"/><tag k="restriction" v="%s_turn"/><tag k="except" v="%s"/></relation>`,
				id+1, ways[0], via, ways[len(ways)-1], map[bool]string{true: "only", false: "no"}[r.only],
				map[bool]string{true: "hgv"}[r.spares])
			restrictions = append(restrictions, r)
		}
		g := testnet.Import(t, "Europe/Rome",
			strings.Replace(osmText(town.texts...), "</osm>", relations.String()+"</osm>", 1))
		for range 300 {
			nodes, _ := town.walk(random, start(), 2+random.IntN(7))
			v, legal := graph.Vehicle{Truck: random.IntN(2) == 0}, true
			for _, r := range restrictions {
				for i := 0; i < len(nodes) && (!r.spares || !v.Truck); i++ {
					same := 0
					for same < len(r.nodes) && i+same < len(nodes) && nodes[i+same] == r.nodes[same] {
						same++
					}
					whole, leaves := same == len(r.nodes), same >= 2 && i+same < len(nodes)
					if whole && !r.only || !whole && leaves && r.only {
						legal = false
					}
				}
			}
			verdicts[legal]++
			if drivable(g, v, nodes) != legal {
				t.Fatalf("seed %d, %+v: %v is legal: %v, under %v", seed, v, nodes, legal, restrictions)
			}
		}
	}
	if verdicts[true] < 1000 || verdicts[false] < 1000 {
		t.Errorf("too few walks of one kind: %v", verdicts)
	}
}

// reached gives the arcs that a car can get to from some others, on those that pass a test.
func reached(g *graph.Graph, from []graph.Arc, passes func(graph.Arc) bool) map[graph.Arc]bool {
	seen := map[graph.Arc]bool{}
	for open := slices.Clone(from); len(open) > 0; open = open[1:] {
		if a := open[0]; !seen[a] && passes(a) {
			seen[a] = true
			first, _ := g.Out(g.Head(a))
			for i, cost := range g.Turns(a, graph.Vehicle{}) {
				if cost != graph.Forbidden {
					open = append(open, first+graph.Arc(i))
				}
			}
		}
	}
	return seen
}

func TestRestrictedRoadsReachEveryPlaceAndLeadNobodyThrough(t *testing.T) {
	guarded := 0
	for seed := range uint64(40) {
		random := testnet.Random(seed)
		town := newTown(random, func() string {
			return []string{"access=private", "access=destination", ""}[min(2, random.IntN(7))]
		})
		g := testnet.Import(t, "Europe/Rome", osmText(town.texts...))
		anywhere := func(graph.Arc) bool { return true }
		public := func(a graph.Arc) bool {
			first, _ := g.Run(a)
			return !strings.Contains(town.texts[g.Road(first).Way-1], "access=")
		}
		// Every street is two-way, so places are connected if their streets are.
		part := func(from graph.Vertex, passes func(graph.Arc) bool) map[graph.Vertex]bool {
			seen := map[graph.Vertex]bool{from: true}
			for range g.NumVertices() {
				for a := range graph.Arc(g.NumArcs()) {
					if seen[g.Tail(a)] && passes(a) {
						seen[g.Head(a)] = true
					}
				}
			}
			return seen
		}
		for v := range graph.Vertex(g.NumVertices()) {
			var starts []graph.Arc
			for a, end := g.Out(v); a < end; a++ {
				if g.Rules(graph.Vehicle{}).MayStart(a) {
					starts = append(starts, a)
				}
			}
			all, open, main := reached(g, starts, anywhere), reached(g, starts, public), part(v, public)
			ends, isMain := map[graph.Vertex]bool{v: true}, 2*len(main) > g.NumVertices()+4
			for a := range all {
				if finishes := g.Rules(graph.Vehicle{}).MayFinish(a); finishes {
					ends[g.Head(a)] = true
				}
				if isMain && main[g.Head(a)] && !open[a] {
					guarded++
					if public(a) || g.Rules(graph.Vehicle{}).MayFinish(a) {
						t.Fatalf("seed %d: from %d, restricted roads lead back to the public ones by %s", seed,
							g.ID(graph.Node(v)), arcName(g, a))
					}
				}
			}
			if want := part(v, anywhere); len(ends) != len(want) {
				t.Fatalf("seed %d: %d junctions can be reached from %d, want %d", seed, len(ends),
					g.ID(graph.Node(v)), len(want))
			}
		}
	}
	if guarded < 100 {
		t.Errorf("only %d restricted roads ended at the public network", guarded)
	}
}
