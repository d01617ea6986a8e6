package cch

import (
	"iter"
	"slices"
)

// Triangle is a lower triangle of an edge: a vertex below both its ends, and that vertex's edges to them.
type Triangle struct{ Middle, ToLow, ToHigh uint32 }

// Edge finds the edge between two neighbours.
func (h *Hierarchy) Edge(low, high uint32) uint32 { return h.edge(low, high) }

// Triangles yields the lower triangles of the edge between two neighbours, the highest first.
func (h *Hierarchy) Triangles(low, high uint32) iter.Seq[Triangle] {
	return func(yield func(Triangle) bool) {
		middle := low
		for _, s := range slices.Backward(h.lower[h.firstLower[low]:h.firstLower[low+1]]) {
			i, found := slices.BinarySearch(h.head[s.edge+1:s.end], high)
			if !found {
				continue
			}
			middle = h.lowerEndBelow(s.edge, middle)
			if !yield(Triangle{middle, s.edge, s.edge + 1 + uint32(i)}) {
				return
			}
		}
	}
}

// lowerEndBelow is [Hierarchy.lowerEnd] for an edge that is stored below a vertex, and likely not far below.
func (h *Hierarchy) lowerEndBelow(edge, above uint32) uint32 {
	from := above - 1
	for leap := uint32(2); h.first[from] > edge; leap *= 2 {
		from, above = from-min(from, leap), from
	}
	i, _ := slices.BinarySearch(h.first[from+1:above], edge+1)
	return from + uint32(i)
}
