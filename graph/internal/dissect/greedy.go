package dissect

import (
	"iter"
	"math"
	"math/bits"
	"slices"
)

// greedySize is the most vertices of a cell that is ordered without cuts.
const greedySize = 64

// bitGraph is a small cell in the course of elimination. It has a row of bits
// for each vertex of the cell, and a column for each of those and then for each
// vertex of the separators around it.
type bitGraph struct {
	size, words int
	bits        []uint64
}

func newBitGraph(core, c *cell) *bitGraph {
	column := make(map[uint32]int, 2*c.size())
	for v, id := range c.id {
		column[id] = v
	}
	for _, id := range c.id {
		for _, w := range core.neighbours(id) {
			if _, known := column[w]; !known {
				column[w] = len(column)
			}
		}
	}
	g := &bitGraph{size: c.size(), words: (len(column) + 63) / 64}
	g.bits = make([]uint64, g.size*g.words)
	for v, id := range c.id {
		for _, w := range core.neighbours(id) {
			g.row(v)[column[w]/64] |= 1 << (column[w] % 64)
		}
	}
	return g
}

func (g *bitGraph) row(v int) []uint64 { return g.bits[v*g.words : (v+1)*g.words] }

// inside yields the vertices of the cell that are in set.
func (g *bitGraph) inside(set []uint64) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range set {
			for ; word != 0; word &= word - 1 {
				if v := i*64 + bits.TrailingZeros64(word); v >= g.size || !yield(v) {
					return
				}
			}
		}
	}
}

// fill returns the degree of v and the number of edges that its elimination
// would add. Edges between surrounding vertices are free, as every order of a
// connected cell adds them all.
func (g *bitGraph) fill(v int) (degree, added int) {
	row := g.row(v)
	for _, word := range row {
		degree += bits.OnesCount64(word)
	}
	for w := range g.inside(row) {
		other := g.row(w)
		// Each pair counts at its lower vertex.
		added += bits.OnesCount64((row[w/64] &^ other[w/64]) >> (w % 64) >> 1)
		for i := w/64 + 1; i < len(row); i++ {
			added += bits.OnesCount64(row[i] &^ other[i])
		}
	}
	return degree, added
}

// eliminate joins the neighbours of v to each other and takes v from their rows.
func (g *bitGraph) eliminate(v int) {
	row := g.row(v)
	for w := range g.inside(row) {
		other := g.row(w)
		for i, word := range row {
			other[i] |= word
		}
		other[v/64] &^= 1 << (v % 64)
		other[w/64] &^= 1 << (w % 64)
	}
}

// orderGreedily fills out with the vertices of c, a small cell of core. Unlike a
// cut it sees the separators around the cell, which dominate the cost down here.
// It goes by least fill, and among near ties by low degree and a shallow tree.
func orderGreedily(core, c *cell, out []uint32) {
	const eliminated = math.MaxInt
	g := newBitGraph(core, c)
	level := make([]int, g.size)
	cost := make([]int, g.size)
	rate := func(v int) {
		degree, added := g.fill(v)
		cost[v] = 4*added + degree + level[v]
	}
	for v := range cost {
		rate(v)
	}
	stale := make([]uint64, g.words)
	for rank := range out {
		v := slices.Index(cost, slices.Min(cost))
		out[rank], cost[v] = c.id[v], eliminated
		g.eliminate(v)
		copy(stale, g.row(v))
		for w := range g.inside(g.row(v)) {
			level[w] = max(level[w], level[v]+1)
			for i, word := range g.row(w) {
				stale[i] |= word
			}
		}
		for w := range g.inside(stale) {
			rate(w)
		}
	}
}
