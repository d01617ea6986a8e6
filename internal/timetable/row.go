package timetable

import (
	"math"
	"slices"
)

// row is the edges of one vertex while they are being tried. Reading a function
// waits for main memory, so the edges are first ranked by their bases alone;
// mostly one or two are then left to read.
type row struct {
	side    *side
	heads   []uint32
	headers []header
	// By edge, and up to a multiple of lanes:
	least   []uint32 // its base plus the label at its head, or tried
	offsets []uint32 // of its codes
}

const tried = math.MaxUint32

// load turns the row to the edges of v.
func (r *row) load(s *Schedule, t *Table, direction int, v uint32, labels []uint32) {
	first, end := s.First[v], s.First[v+1]
	r.side, r.heads = &t.sides[direction], s.Head[first:end]
	r.headers = r.side.headers[first:end]
	size := (max(len(r.heads), 1) + lanes - 1) / lanes * lanes
	if cap(r.least) < size {
		r.least, r.offsets = make([]uint32, 2*size), make([]uint32, 2*size)
	}
	r.least = r.least[:size]
	scanKernel(r, labels, &t.sizes, r.side.offsets[v])
}

// next takes the edge with the least sum that has not been taken. If there is none, the sum is tried.
func (r *row) next() (edge int, least uint32) { return takeKernel(r.least) }

func scanPortable(r *row, labels []uint32, sizes *[maxLevels]int32, offset uint32) {
	for i := range r.least {
		r.least[i] = tried
	}
	for i, h := range r.headers {
		r.least[i], r.offsets[i] = labels[r.heads[i]]+h.baseMillis(), offset
		offset += uint32(sizes[h.level%maxLevels])
	}
}

func takePortable(least []uint32) (edge int, value uint32) {
	value = slices.Min(least)
	edge = slices.Index(least, value)
	least[edge] = tried
	return edge, value
}
