package cch

import (
	"slices"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
)

// Lowerer lowers the weights of metrics in place, while potentials read them.
// That is safe because a lower weight only weakens a bound: whatever mixture of
// old and new weights a reader sees still holds for the traffic that it searches.
// A Lowerer belongs to one goroutine.
type Lowerer struct {
	dirty bitset // edges that have become lighter, and whose triangles are still to be relaxed
}

// NewLowerer makes the working memory for lowering the hierarchy's metrics.
func (h *Hierarchy) NewLowerer() *Lowerer { return &Lowerer{newBitset(len(h.head))} }

func (m *Metric) weight(slot uint32) uint32 { return atomic.LoadUint32(&m.weights[slot]) }

// Exceeds reports whether the metric would have to be lowered to hold for an arc of this weight.
func (m *Metric) Exceeds(a graph.Arc, weight uint32) bool {
	return m.slot[a] != noSlot && weight < m.weights[m.slot[a]]
}

// Lower makes the metric hold for new weights of some arcs; higher ones change
// nothing. It returns the number of triangles that it relaxed, which is 0 only
// if no weight fell.
func (l *Lowerer) Lower(m *Metric, arcs []graph.Arc, weigh Weigher) (work int) {
	for _, a := range arcs {
		if slot := m.slot[a]; slot != noSlot {
			l.offer(m, slot, weigh(a))
		}
	}
	var v uint32
	for e, ok := l.dirty.take(0); ok; e, ok = l.dirty.take(e) {
		if e >= m.first[v+1] {
			v = m.lowerEnd(e)
		}
		l.spread(m, e, m.first[v], m.first[v+1])
		work += int(m.first[v+1] - m.first[v])
	}
	return work
}

func (l *Lowerer) offer(m *Metric, slot, weight uint32) {
	if weight < m.weights[slot] {
		atomic.StoreUint32(&m.weights[slot], weight)
		l.dirty.add(slot / 2)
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
