package timetable

import "math"

// row is the edges of one vertex in one table, ranked by their bases plus the
// labels at their heads. Reading a function waits for main memory, and after the
// ranking mostly one or two are left to read.
//
// A key is such a sum with its last few bits replaced by the edge's place in the row.
type row struct {
	part          *Part
	headers       []header
	keys, offsets []uint32 // by edge, and up to a multiple of lanes
	first, second uint32   // the least two keys
}

const noKey = math.MaxUint32

// rank fills the row with a vertex's edges. The labels go by edge, and have lanes more; mask covers the edges' places.
func (r *row) rank(p *Part, direction int, v uint32, labels []uint32, mask uint32) {
	headers, offset := p.Table.sides[direction].row(p.Table.Layout, v)
	r.part = p
	r.rankHeaders(p.Table, headers, offset, labels, mask)
}

func (r *row) rankHeaders(t *Table, headers []header, offset uint32, labels []uint32, mask uint32) {
	size := (len(headers) + lanes - 1) / lanes * lanes
	if cap(r.keys) < size {
		r.keys, r.offsets = make([]uint32, 2*size), make([]uint32, 2*size)
	}
	r.headers, r.keys = headers, r.keys[:size]
	r.first, r.second = rankKernel(r, labels[:size], &t.sizes, offset, mask)
}

// learn ranks an edge anew whose label was Infinity.
func (r *row) learn(edge, label, mask uint32) {
	key := (label+r.headers[edge].load().baseMillis())&^mask | edge
	r.keys[edge] = key
	r.first, r.second = min(r.first, key), min(r.second, max(r.first, key))
}

// after gives the least key above a key, or noKey.
func (r *row) after(key uint32) uint32 {
	if next := key + 1 + gapKernel(r.keys, key+1); next > key {
		return next
	}
	return noKey
}

func rankPortable(r *row, labels []uint32, sizes *[maxLevels]int32, offset, mask uint32) (first, second uint32) {
	for i := len(r.headers); i < len(r.keys); i++ {
		r.keys[i] = noKey
	}
	first, second = noKey, noKey
	for i := range r.headers {
		h := r.headers[i].load()
		key := (labels[i]+h.baseMillis())&^mask | uint32(i)
		r.keys[i], r.offsets[i] = key, offset
		first, second = min(first, key), min(second, max(first, key))
		offset += uint32(sizes[h.level()])
	}
	return first, second
}

// gapPortable is the least that must be added to from, wrapping around, to make it one of the keys.
func gapPortable(keys []uint32, from uint32) uint32 {
	gap := uint32(noKey)
	for _, key := range keys {
		gap = min(gap, key-from)
	}
	return gap
}
