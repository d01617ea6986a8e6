// Package cch is a customizable contraction hierarchy (Dibbelt, Strasser and
// Wagner, 2016) and the lazy potential on it (Strasser and Zeitz, 2021).
//
// A vertex's number is its rank. Contracting the vertices in that order, whatever
// the weights, joins each one's higher neighbours into a clique. The lowest of
// them is its parent in the elimination tree, and all of them are its ancestors.
// An edge is stored at its lower end, with a weight for each direction.
//
// Invariant of a customized metric: an edge weighs no more than any path between
// its ends that passes only through lower vertices. So every path is matched by
// one that first climbs and then descends, and weighs no more.
package cch

import (
	"errors"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

const (
	noVertex = math.MaxUint32
	noSlot   = math.MaxUint32

	// A slot is twice an edge, plus one of these.
	up, down = 0, 1

	maxEdges = 1<<31 - 1
)

// Hierarchy is the part that does not depend on weights. It is safe for concurrent use.
type Hierarchy struct {
	first  []uint32 // by vertex, and one more: its first edge
	head   []uint32 // by edge: the higher end, rising within a vertex
	parent []uint32 // by vertex

	pageStart []uint32 // by page of vertices, and one more: its first edge

	firstLower []uint32
	lower      []span // by the higher end: each edge that closes a triangle

	slot       []uint32 // by arc; noSlot for a loop
	firstInput []uint32
	inputs     []graph.Arc // by their lower end

	tasks     []task
	triangles int64
	mostEdges int
}

// span is an edge, and the end of the edges of its lower vertex. The assembly knows its layout.
type span struct{ edge, end uint32 }

// New contracts a graph in the order of its vertices.
func New(g *graph.Graph) (*Hierarchy, error) {
	h := &Hierarchy{}
	lowerEnd := func(a uint32) uint32 { return uint32(min(g.Tail(graph.Arc(a)), g.Head(graph.Arc(a)))) }
	h.firstInput, h.inputs = group(g.NumVertices(), func(add func(uint32, graph.Arc)) {
		for a := range graph.Arc(g.NumArcs()) {
			if g.Tail(a) != g.Head(a) {
				add(lowerEnd(uint32(a)), a)
			}
		}
	})
	if err := h.contract(g); err != nil {
		return nil, err
	}
	h.slot = slices.Repeat([]uint32{noSlot}, g.NumArcs())
	for _, a := range h.inputs {
		tail, head := uint32(g.Tail(a)), uint32(g.Head(a))
		if tail < head {
			h.slot[a] = 2*h.edge(tail, head) + up
		} else {
			h.slot[a] = 2*h.edge(head, tail) + down
		}
	}
	h.firstLower, h.lower = group(g.NumVertices(), func(add func(uint32, span)) {
		for v := range h.parent {
			for e, end := h.first[v], h.first[v+1]; e+1 < end; e++ {
				add(h.head[e], span{e, end})
			}
		}
	})
	for _, s := range h.lower {
		h.triangles += int64(s.end - s.edge - 1)
	}
	h.tasks, h.pageStart = h.divide(), PageStarts(h.first)
	return h, nil
}

// group sorts items by a key under n: those of key k are items[first[k]:first[k+1]].
// It calls each twice.
func group[T any](n int, each func(add func(key uint32, item T))) (first []uint32, items []T) {
	first = make([]uint32, n+2)
	each(func(key uint32, _ T) { first[key+2]++ })
	for k := 1; k < len(first); k++ {
		first[k] += first[k-1]
	}
	items = hugepage.Make[T](int(first[n+1]))
	each(func(key uint32, item T) {
		items[first[key+1]] = item
		first[key+1]++
	})
	return first[:n+1], items
}

// contract finds each vertex's higher neighbours: its own, and those of its children.
func (h *Hierarchy) contract(g *graph.Graph) error {
	n := g.NumVertices()
	h.first, h.parent = make([]uint32, n+1), slices.Repeat([]uint32{noVertex}, n)
	h.head = make([]uint32, 0, 2*g.NumArcs())
	child, sibling, seenBy := slices.Clone(h.parent), slices.Clone(h.parent), slices.Clone(h.parent)
	for v := range uint32(n) {
		add := func(u uint32) {
			if seenBy[u] != v {
				seenBy[u], h.head = v, append(h.head, u)
			}
		}
		for c := child[v]; c != noVertex; c = sibling[c] {
			for _, u := range h.above(c)[1:] {
				add(u)
			}
		}
		for _, a := range h.Inputs(v) {
			add(uint32(max(g.Tail(a), g.Head(a))))
		}
		if len(h.head) > maxEdges {
			return errors.New("the graph has no small separators, as road networks have: its hierarchy is too large")
		}
		h.first[v+1] = uint32(len(h.head))
		h.mostEdges = max(h.mostEdges, len(h.above(v)))
		if own := h.above(v); len(own) > 0 {
			slices.Sort(own)
			h.parent[v], sibling[v], child[own[0]] = own[0], child[own[0]], v
		}
	}
	h.head = hugepage.Clone(h.head)
	return nil
}

// above lists v's higher neighbours.
func (h *Hierarchy) above(v uint32) []uint32 { return h.head[h.first[v]:h.first[v+1]] }

// Inputs lists the arcs whose lower end is v.
func (h *Hierarchy) Inputs(v uint32) []graph.Arc {
	return h.inputs[h.firstInput[v]:h.firstInput[v+1]]
}

// edge finds the edge between two neighbours.
func (h *Hierarchy) edge(low, high uint32) uint32 {
	i, _ := slices.BinarySearch(h.above(low), high)
	return h.first[low] + uint32(i)
}

// Topology is a hierarchy's arrays, for other kinds of weights. They must not be changed.
type Topology struct {
	First, Head, Parent []uint32 // a root's parent is math.MaxUint32
	PageStart           []uint32 // by page of vertices, and one more: its first edge
}

// Topology gives the hierarchy's arrays.
func (h *Hierarchy) Topology() Topology { return Topology{h.first, h.head, h.parent, h.pageStart} }

// Slot is twice the edge that an arc lies on, plus 1 if the arc leads down.
func (h *Hierarchy) Slot(a graph.Arc) uint32 { return h.slot[a] }

// Edges is the number of edges, shortcuts included.
func (h *Hierarchy) Edges() int { return len(h.head) }

// MostEdges is the most edges that lead up from one vertex.
func (h *Hierarchy) MostEdges() int { return h.mostEdges }

// Bytes is the memory that the hierarchy takes.
func (h *Hierarchy) Bytes() int64 {
	return 4 * int64(5*len(h.first)+len(h.head)+2*len(h.lower)+len(h.slot)+len(h.inputs))
}

// SubtreeSizes gives, by vertex, the number of vertices in its subtree, itself included.
func (t Topology) SubtreeSizes() []uint32 {
	sizes := make([]uint32, len(t.Parent))
	for v, parent := range t.Parent {
		sizes[v]++
		if parent != noVertex {
			sizes[parent] += sizes[v]
		}
	}
	return sizes
}
