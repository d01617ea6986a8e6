package cch

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/invariants"
)

// Lowerer lowers the weights of metrics in place, while potentials read them.
// That is safe because a lower weight only weakens a bound: whatever mixture of
// old and new weights a reader sees still holds for the traffic that it searches.
// A Lowerer belongs to one goroutine.
type Lowerer struct {
	dirty Bitset // edges that have become lighter, and whose triangles are still to be relaxed
	from  uint32 // no edge before this one is dirty
}

// NewLowerer makes the working memory for lowering the hierarchy's metrics.
func (h *Hierarchy) NewLowerer() *Lowerer { return &Lowerer{dirty: NewBitset(len(h.head))} }

func (m *Metric) weight(slot uint32) uint32 { return atomic.LoadUint32(&m.weights[slot]) }

// Lower makes the metric hold for new weights of some arcs; higher ones change
// nothing. It returns the number of triangles that it relaxed, which is 0 only
// if no weight fell.
func (l *Lowerer) Lower(m *Metric, arcs []graph.Arc, weigh Weigher) (work int) {
	for _, a := range arcs {
		l.Offer(m, a, weigh(a))
	}
	work, _ = l.Spread(m, math.MaxInt)
	return work
}

// Offer starts to lower the metric to an arc's new weight, and returns by how
// much its edge fell. Until [Lowerer.Spread] is done, distances may be too long
// by the sum of these amounts. Meanwhile the Lowerer must not serve another metric.
func (l *Lowerer) Offer(m *Metric, a graph.Arc, weight uint32) (fall uint32) {
	slot := m.slot[a]
	if slot == noSlot || weight >= m.weights[slot] {
		return 0
	}
	fall, l.from = m.weights[slot]-weight, min(l.from, slot/2)
	l.offer(m, slot, weight)
	return fall
}

// Spread passes the falls on to the shortcuts, until that is done or has taken about so many triangles.
func (l *Lowerer) Spread(m *Metric, limit int) (work int, done bool) {
	var v uint32
	for work < limit {
		e, ok := l.dirty.Take(l.from)
		if !ok {
			l.from = uint32(len(m.head))
			if invariants.Enabled {
				m.checkTriangles()
			}
			return work, true
		}
		l.from = e
		if e >= m.first[v+1] {
			v = m.lowerEnd(e)
		}
		l.spread(m, e, m.first[v], m.first[v+1])
		work += int(m.first[v+1] - m.first[v])
	}
	return work, false
}

func (l *Lowerer) offer(m *Metric, slot, weight uint32) {
	if weight < m.weights[slot] {
		atomic.StoreUint32(&m.weights[slot], weight)
		l.dirty.Add(slot / 2)
	}
}

// spread relaxes the triangles that an edge forms with the others of its vertex, first up to end.
func (l *Lowerer) spread(m *Metric, e, first, end uint32) {
	w, x := m.weights, m.head[e]
	toX, fromX := w[2*e+up], w[2*e+down]
	for other := first; other < e; other++ {
		// The lower head has all the neighbours that come after it here, which narrows the search for x.
		y := m.head[other]
		top, last := m.first[y]+e-other-1, m.first[y+1]-(end-e)
		if m.head[top] != x {
			i, _ := slices.BinarySearch(m.head[top:last+1], x)
			top += uint32(i)
		}
		l.offer(m, 2*top+up, w[2*other+down]+toX)
		l.offer(m, 2*top+down, fromX+w[2*other+up])
	}
	for other, top := e+1, m.first[x]; other < end; other, top = other+1, top+1 {
		for m.head[top] != m.head[other] {
			top++
		}
		l.offer(m, 2*top+up, fromX+w[2*other+up])
		l.offer(m, 2*top+down, w[2*other+down]+toX)
	}
}
