package cch

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
	"github.com/tideway-router/tideway/potentials"
)

// Weights is what a [Lazy] measures with.
type Weights interface {
	// Descend relaxes the edges that lead down to each of the vertices, in their order.
	Descend(vertices, distance []uint32)
	// Ascend relaxes the edges that lead up from each of the vertices, last first.
	Ascend(vertices, distance []uint32)
	// Prefetch starts to load what Ascend needs for a page of vertices.
	Prefetch(page uint32)
}

const (
	// PageSize is how many vertices have their memory reset and fetched together.
	// Those with nearby numbers lie near each other.
	PageSize = 16

	unknown = math.MaxUint32
)

// PageStarts picks from an index by vertex the entries where pages start, and the last.
func PageStarts(first []uint32) (starts []uint32) {
	for v := 0; v < len(first)-1; v += PageSize {
		starts = append(starts, first[v])
	}
	return append(starts, first[len(first)-1])
}

// Lazy finds distances to one destination as they are asked for, and remembers
// them. A vertex's distance is the least over its edges upward, or the way
// straight down if it is an ancestor of a goal. So once its parent's is known,
// so is all that it needs. A Lazy belongs to one goroutine.
type Lazy struct {
	parent   []uint32
	weights  Weights
	distance []uint32
	rounds   []uint16 // by page: its distances are void unless this is the round
	round    uint16
	chain    []uint32
}

// NewLazy makes the working memory for distances in the hierarchy.
func (h *Hierarchy) NewLazy() *Lazy {
	pages := len(h.pageStart) - 1
	return &Lazy{parent: h.parent, distance: hugepage.Resident[uint32](pages * PageSize), rounds: make([]uint16, pages)}
}

// Aim forgets all distances, and turns to new goals.
func (l *Lazy) Aim(weights Weights, goals [2]potentials.Goal) {
	l.round++
	if l.round == 0 {
		clear(l.rounds)
		l.round++
	}
	l.weights, l.chain = weights, l.chain[:0]
	for a, b := uint32(goals[0].Vertex), uint32(goals[1].Vertex); min(a, b) != noVertex; {
		v := min(a, b)
		l.claim(v)
		if a == v {
			a = l.parent[v]
		}
		if b == v {
			b = l.parent[v]
		}
	}
	for _, goal := range goals {
		l.distance[goal.Vertex] = min(l.distance[goal.Vertex], goal.Rest)
	}
	weights.Descend(l.chain, l.distance)
	weights.Ascend(l.chain, l.distance)
}

// Resume goes on with the distances found so far, which must hold for these
// weights. With nil it only lets go of the weights that it had.
func (l *Lazy) Resume(weights Weights) { l.weights = weights }

// Bound is the distance from v to the destination.
func (l *Lazy) Bound(v graph.Vertex) uint32 {
	l.chain = l.chain[:0]
	for u := uint32(v); u != noVertex && l.claim(u); u = l.parent[u] {
	}
	if len(l.chain) > 0 {
		l.weights.Ascend(l.chain, l.distance)
	}
	return l.distance[v]
}

// Hint implements [bound.Hinter].
func (l *Lazy) Hint(v graph.Vertex) {
	if l.rounds[v/PageSize] != l.round {
		l.openPage(uint32(v) / PageSize)
	}
}

// claim puts v on the chain of vertices to work out, unless its distance is known.
func (l *Lazy) claim(v uint32) bool {
	if l.rounds[v/PageSize] != l.round {
		l.openPage(v / PageSize)
	} else if l.distance[v] != unknown {
		return false
	}
	l.chain, l.distance[v] = append(l.chain, v), potentials.Infinity
	return true
}

func (l *Lazy) openPage(page uint32) {
	l.rounds[page] = l.round
	prefetch.Slice(l.parent[page*PageSize:][:1])
	l.weights.Prefetch(page)
	*(*[PageSize]uint32)(l.distance[page*PageSize:]) = unknownPage
}

var unknownPage = [PageSize]uint32(slices.Repeat([]uint32{unknown}, PageSize))

// Prefetch implements [Weights].
func (m *Metric) Prefetch(page uint32) {
	first, end := m.pageStart[page], m.pageStart[page+1]
	prefetch.Slice(m.first[page*PageSize:][:1])
	prefetch.Slice(m.head[first:end])
	prefetch.Slice(m.weights[2*first : 2*end])
}

// Prefetch implements [Weights].
func (p *Pruned) Prefetch(page uint32) {
	s := &p.sides[up]
	prefetch.Slice(s.first[page*PageSize:][:1])
	prefetch.Slice(s.links[s.pageStart[page]:s.pageStart[page+1]])
}

// Descend implements [Weights].
func (m *Metric) Descend(vertices, distance []uint32) { m.descend(vertices, distance, down) }

func (m *Metric) descend(vertices, distance []uint32, direction uint32) {
	for _, v := range vertices {
		rest, first := distance[v], m.first[v]
		for i, u := range m.above(v) {
			distance[u] = min(distance[u], m.weight(2*(first+uint32(i))+direction)+rest)
		}
	}
}

// Ascend implements [Weights].
func (m *Metric) Ascend(vertices, distance []uint32) { m.ascend(vertices, distance, up) }

func (m *Metric) ascend(vertices, distance []uint32, direction uint32) {
	for k := len(vertices) - 1; k >= 0; k-- {
		v := vertices[k]
		best, first := distance[v], m.first[v]
		for i, u := range m.above(v) {
			best = min(best, m.weight(2*(first+uint32(i))+direction)+distance[u])
		}
		distance[v] = best
	}
}

// Descend implements [Weights].
func (p *Pruned) Descend(vertices, distance []uint32) {
	for _, v := range vertices {
		rest := distance[v]
		for _, l := range p.sides[down].at(v) {
			distance[l.head] = min(distance[l.head], l.weight+rest)
		}
	}
}

// Ascend implements [Weights].
func (p *Pruned) Ascend(vertices, distance []uint32) {
	for k := len(vertices) - 1; k >= 0; k-- {
		v := vertices[k]
		best := distance[v]
		for _, l := range p.sides[up].at(v) {
			best = min(best, l.weight+distance[l.head])
		}
		distance[v] = best
	}
}
