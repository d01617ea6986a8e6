package cch

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/invariants"
	"github.com/tideway-router/tideway/potentials"
)

// Weigher gives an arc's weight, at most [potentials.Infinity].
type Weigher func(graph.Arc) uint32

// Metric is a hierarchy with weights. Once it is shared with potentials, only
// [Lowerer.Lower] may change it.
type Metric struct {
	*Hierarchy
	weights []uint32 // by slot
}

// Customize gives the hierarchy weights, on so many goroutines. Each gets a
// weigher of its own from newWeigher. The only error is that of ctx.
func (h *Hierarchy) Customize(ctx context.Context, workers int, newWeigher func() Weigher) (*Metric, error) {
	m := &Metric{h, hugepage.Make[uint32](2 * len(h.head))}
	return m, m.Overwrite(ctx, workers, newWeigher)
}

// Overwrite is [Hierarchy.Customize] in the memory of a metric that nothing reads.
func (m *Metric) Overwrite(ctx context.Context, workers int, newWeigher func() Weigher) error {
	err := m.sweep(ctx, workers, true, func() func([]uint32) {
		weigh, edgeTo := newWeigher(), make([]uint32, len(m.parent))
		return func(vertices []uint32) {
			for _, v := range vertices {
				m.customizeAt(v, weigh, edgeTo)
			}
		}
	})
	if invariants.Enabled && err == nil {
		m.checkTriangles()
	}
	return err
}

// customizeAt computes the weights of v's edges from its arcs and from the edges of lower vertices.
func (m *Metric) customizeAt(v uint32, weigh Weigher, edgeTo []uint32) {
	for e := m.first[v]; e < m.first[v+1]; e++ {
		m.weights[2*e+up], m.weights[2*e+down], edgeTo[m.head[e]] = potentials.Infinity, potentials.Infinity, e
	}
	for _, a := range m.Inputs(v) {
		m.weights[m.slot[a]] = min(m.weights[m.slot[a]], weigh(a))
	}
	if lower := m.lower[m.firstLower[v]:m.firstLower[v+1]]; len(lower) > 0 {
		relaxSingle(m.weights, m.head, edgeTo, lower)
	}
}

// Clone copies the metric.
func (m *Metric) Clone() *Metric { return &Metric{m.Hierarchy, hugepage.Clone(m.weights)} }

// Recustomize is partial customization: it gives some arcs new weights, higher
// or lower, and recomputes the vertices whose edges can depend on them.
func (m *Metric) Recustomize(arcs []graph.Arc, weigh Weigher) {
	dirty, edgeTo := NewBitset(len(m.parent)), make([]uint32, len(m.parent))
	for _, a := range arcs {
		if m.slot[a] != noSlot {
			dirty.Add(m.lowerEnd(m.slot[a] / 2))
		}
	}
	var old []uint32
	for v, ok := dirty.Take(0); ok; v, ok = dirty.Take(v) {
		own := m.weights[2*m.first[v] : 2*m.first[v+1]]
		old = append(old[:0], own...)
		m.customizeAt(v, weigh, edgeTo)
		// A changed edge is a leg of triangles whose top edges start at its head, or at a lower one of v's.
		changed := len(own)
		for changed > 0 && own[changed-1] == old[changed-1] {
			changed--
		}
		for _, u := range m.above(v)[:(changed+1)/2] {
			dirty.Add(u)
		}
	}
	if invariants.Enabled {
		m.checkTriangles()
	}
}

// lowerEnd is the vertex that an edge is stored at.
func (h *Hierarchy) lowerEnd(edge uint32) uint32 {
	v, _ := slices.BinarySearch(h.first, edge+1)
	return uint32(v - 1)
}

// Bytes is the memory that the weights take.
func (m *Metric) Bytes() int64 { return 4 * int64(len(m.weights)) }
