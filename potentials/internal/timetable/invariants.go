package timetable

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/base/invariants"
)

// checkTriangles holds the invariant of [Near] for the triangles over a vertex, at one entry for each.
// It leaves out the vehicles that reach the second leg after the span, since the tail may time those.
func (n *Near) checkTriangles(v uint32) {
	const slack = 0.01 // ms, for the arithmetic here
	heads, row, span := n.Head[n.First[v]:n.First[v+1]], n.rowOf(v), float64(n.Span())
	for i, from := range heads {
		for j, to := range heads {
			// Steps of the golden ratio spread the entries evenly.
			_, share := math.Modf(float64(int(v)+i+j*len(heads)) * math.Phi)
			entry := share * span
			first := n.exactly(row.find(uint32(2*i+down)), entry)
			if i == j || entry+first > span {
				continue
			}
			second := n.exactly(row.find(uint32(2*j+up)), entry+first)
			if top := n.exactly(n.between(from, to), entry); top > first+second+slack {
				invariants.Fail("from %d to %d at %.0f ms takes %.2f, but %.2f + %.2f by way of %d",
					from, to, entry, top, first, second, v)
			}
		}
	}
}

// between finds the function from one vertex to a neighbour in the hierarchy.
func (n *Near) between(from, to uint32) stored {
	lower, direction := from, up
	if to < from {
		lower, direction = to, down
	}
	edge, _ := slices.BinarySearch(n.Head[n.First[lower]:n.First[lower+1]], max(from, to))
	row := n.rowOf(lower)
	return row.find(uint32(2*edge + direction))
}

// exactly reads a stored function in ms at an entry within the span, without any rounding.
func (n *Near) exactly(s stored, entry float64) float64 {
	h, pairs := n.headerOf(s), n.pairsOf(s)
	if h == impassable {
		return math.Inf(1)
	}
	if pairs == nil {
		return float64(h.baseMillis())
	}
	code := func(k int) float64 { return float64(uint16(pairs[k/2] >> (k % 2 * 16))) }
	k, along := math.Modf(entry / float64(n.step))
	return (code(int(k))*(1-along) + code(int(k)+1)*along) * float64(n.step) * float64(unitOf(h.unit()))
}
