package dissect_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph/internal/dissect"
)

// sketch collects edges, and drops loops and repeats.
type sketch [][]uint32

func (s sketch) join(v, w int) {
	if v != w {
		s[v], s[w] = append(s[v], uint32(w)), append(s[w], uint32(v))
	}
}

func (s sketch) graph() dissect.Graph {
	g := dissect.Graph{First: []uint32{0}}
	for _, neighbours := range s {
		slices.Sort(neighbours)
		g.Adjacent = append(g.Adjacent, slices.Compact(neighbours)...)
		g.First = append(g.First, uint32(len(g.Adjacent)))
	}
	return g
}

// grid returns a square grid with coordinates that has each edge by chance, and
// some more edges between random vertices.
func grid(side int, chance float64, extra int, seed uint64) dissect.Graph {
	random := rand.New(rand.NewPCG(seed, 0))
	s := make(sketch, side*side)
	var x, y []float32
	for v := range s {
		x, y = append(x, float32(v%side)), append(y, float32(v/side))
		if v%side > 0 && random.Float64() < chance {
			s.join(v, v-1)
		}
		if v >= side && random.Float64() < chance {
			s.join(v, v-side)
		}
	}
	for range extra {
		s.join(random.IntN(len(s)), random.IntN(len(s)))
	}
	g := s.graph()
	g.X, g.Y = x, y
	return g
}

// hierarchy describes the contraction hierarchy of an order.
type hierarchy struct {
	arcs, triangles, height int
	top                     int     // vertices with over an eighth of the graph below them
	depth, searchArcs       float64 // of the mean upward search space
}

// contract checks that order is a permutation and a post-order of its
// elimination tree, and measures its hierarchy.
func contract(tb testing.TB, g dissect.Graph, order []uint32) hierarchy {
	tb.Helper()
	n := len(g.First) - 1
	if len(order) != n {
		tb.Fatalf("the order has %d vertices, want %d", len(order), n)
	}
	rank := slices.Repeat([]int{-1}, n)
	for r, v := range order {
		if rank[v] >= 0 {
			tb.Fatalf("vertex %d has two ranks", v)
		}
		rank[v] = r
	}

	var h hierarchy
	up, below := make([][]int, n), make([]int, n)
	for r, v := range order {
		for _, w := range g.Adjacent[g.First[v]:g.First[v+1]] {
			if rank[w] > r {
				up[r] = append(up[r], rank[w])
			}
		}
		slices.Sort(up[r])
		up[r] = slices.Compact(up[r])
		degree, size := len(up[r]), below[r]+1
		h.arcs += degree
		h.triangles += degree * (degree - 1) / 2
		h.depth += float64(size) / float64(n)
		h.searchArcs += float64(size*degree) / float64(n)
		if size > n/8 {
			h.top++
		}
		if degree > 0 {
			parent := up[r][0]
			up[parent] = append(up[parent], up[r][1:]...)
			below[parent] += size
		}
	}

	depth := make([]int, n)
	for r := n - 1; r >= 0; r-- {
		depth[r] = 1
		if len(up[r]) > 0 {
			parent := up[r][0]
			depth[r] += depth[parent]
			if r < parent-below[parent] {
				tb.Fatalf("rank %d lies outside the range of its parent %d", r, parent)
			}
		}
		h.height = max(h.height, depth[r])
	}
	return h
}

func mustOrder(tb testing.TB, g dissect.Graph) []uint32 {
	tb.Helper()
	order, err := dissect.Order(tb.Context(), g, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return order
}
