package timetable

import (
	"math/bits"
	"slices"

	"github.com/tideway-router/tideway/internal/bound"
)

const (
	// shortRow is the most edges that are tried in turn, without a ranking.
	shortRow = 8
	// ahead is by how many vertices the ranking runs ahead of the reading, so that
	// the functions have come from main memory when they are needed.
	ahead = 3
)

// Ascend implements [cch.Weights].
func (s *Schedule) Ascend(vertices, distance []uint32) {
	s.pull(up, vertices, distance, s.soonestAt(vertices))
}

// arrive lowers the arrivals at the vertices, last first, by those at the heads of the edges that lead down to them.
func (s *Schedule) arrive(vertices []uint32) { s.pull(down, vertices, s.arrival, nil) }

// pull lowers the labels of the vertices, last first, by those at their edges'
// heads: distances over the edges up, or arrivals over the edges down. Soonest is
// nil, or says for each vertex when the trip can be there.
func (s *Schedule) pull(direction int, vertices, labels []uint32, soonest []int32) {
	for len(vertices) > 0 {
		last := len(vertices) - 1
		first, edges := last, s.degree(vertices[last])
		if edges > shortRow && s.hasRows(vertices[last]) {
			for first > 0 && s.Parent[vertices[first-1]] == vertices[first] && s.degree(vertices[first-1]) == edges+1 && s.hasRows(vertices[first-1]) {
				first, edges = first-1, edges+1
			}
			s.pullClique(direction, vertices[first:], labels, soonest[min(first, len(soonest)):])
		} else {
			part, v, notBefore := s.firstPart(direction), vertices[last], soonestOf(soonest, last)
			s.pullRow(&s.Parts[part], direction, v, labels, notBefore)
			s.pullOtherParts(part, direction, v, labels, notBefore)
		}
		vertices = vertices[:first]
	}
}

func soonestOf(soonest []int32, i int) int32 {
	if i < len(soonest) {
		return soonest[i]
	}
	return 0
}

// hasRows reports whether a vertex has a row in every part. All but the first share a layout.
func (s *Schedule) hasRows(v uint32) bool {
	first, last := s.Parts[0].Table, s.Parts[len(s.Parts)-1].Table
	return (!first.coarse || first.hasRow(v)) && (!last.coarse || last.hasRow(v))
}

// firstPart is the part to try first.
func (s *Schedule) firstPart(direction int) int {
	if direction == up {
		return s.recent
	}
	return 0
}

// limit is above every distance that a part can usefully give a vertex that is not reached before soonest.
func (s *Schedule) limit(p *Part, soonest int32) uint32 {
	return uint32(max(s.Late-max(p.From, soonest)+1, 0)) // a longer distance starts too early
}

// labelLimit is limit for either direction.
func (s *Schedule) labelLimit(p *Part, direction int, soonest int32) uint32 {
	if direction == up {
		return s.limit(p, soonest)
	}
	return uint32(s.Parts[len(s.Parts)-1].To) + 1
}

// pullOtherParts goes on to the parts beside the one that has been tried, as far as they can improve a label.
//
// Roads are FIFO. So if leaving at the end of a part is too late for the window, then so is leaving
// in a later part. And an earlier part cannot beat a distance that starts within this one.
func (s *Schedule) pullOtherParts(tried, direction int, v uint32, labels []uint32, soonest int32) {
	if len(s.Parts) == 1 {
		return
	}
	if direction == down {
		for i := tried + 1; i < len(s.Parts) && labels[v] > uint32(s.Parts[i].From); i++ {
			s.pullRow(&s.Parts[i], down, v, labels, 0)
		}
		return
	}
	for i := tried; i+1 < len(s.Parts) && int64(min(labels[v], s.limit(&s.Parts[i], soonest))) <= int64(s.Late-s.Parts[i].To); i++ {
		s.pullRow(&s.Parts[i+1], up, v, labels, soonest)
		s.recent = i + 1
	}
	for i := tried; i > 0 && int64(labels[v]) > int64(s.Early-s.Parts[i].From) && soonest < s.Parts[i].From; i-- {
		s.pullRow(&s.Parts[i-1], up, v, labels, soonest)
		s.recent = i - 1
	}
}

// across is the label that an edge makes of the one at its head.
func (s *Schedule) across(p *Part, direction int, h header, offset, label uint32) uint32 {
	if direction == up {
		return s.through(p, up, h, offset, label)
	}
	if label < uint32(p.From) || label > uint32(p.To) {
		return bound.Infinity
	}
	return p.after(down, h, offset, label)
}

// pullRow lowers the label of one vertex by its edges in one part.
func (s *Schedule) pullRow(p *Part, direction int, v uint32, labels []uint32, soonest int32) {
	heads, limit := s.Head[s.First[v]:s.First[v+1]], s.labelLimit(p, direction, soonest)
	best := min(labels[v], limit)
	switch {
	case p.Table.coarse && !p.Table.hasRow(v):
		for i, head := range heads {
			if h := p.Table.constant(direction, s.First[v]+uint32(i)); labels[head]+h.baseMillis() < best {
				best = min(best, s.across(p, direction, h, 0, labels[head]))
			}
		}
	case len(heads) <= shortRow:
		best = s.readShort(p, direction, v, labels, best)
	default:
		s.gathered = slices.Grow(s.gathered[:0], len(heads)+lanes)[:len(heads)+lanes]
		for i, head := range heads {
			if s.gathered[i] = labels[head]; direction == down && labels[head] < uint32(p.From) {
				s.gathered[i] = bound.Infinity
			}
		}
		mask := placeMask(len(heads))
		s.spare.rank(p, direction, v, s.gathered, mask)
		best = s.read(direction, &s.spare, best, s.gathered, mask)
	}
	if best < limit {
		labels[v] = best
	}
}

// readShort gives the least of best and the labels by way of the edges of a short row.
func (s *Schedule) readShort(p *Part, direction int, v uint32, labels []uint32, best uint32) uint32 {
	headers, offset := p.Table.sides[direction].row(p.Table.Layout, v)
	heads := s.Head[s.First[v]:][:len(headers)]
	// The most promising edge goes first, and mostly rules the others out.
	var offsets [shortRow]uint32
	var least, second uint64 = 1 << 63, 1 << 63
	for i := range headers {
		h := headers[i].load()
		key := uint64(labels[heads[i]]+h.baseMillis())<<8 | uint64(i)
		least, second = min(least, key), min(second, max(least, key))
		offsets[i%shortRow] = offset
		offset += uint32(p.Table.sizes[h.level()])
	}
	if least>>8 >= uint64(best) {
		return best
	}
	tried := int(least % shortRow)
	best = min(best, s.across(p, direction, headers[tried].load(), offsets[tried], labels[heads[tried]]))
	if second>>8 < uint64(best) {
		for i := range headers {
			if h, label := headers[i].load(), labels[heads[i]]; label+h.baseMillis() < best && i != tried {
				best = min(best, s.across(p, direction, h, offsets[i%shortRow], label))
			}
		}
	}
	return best
}

// placeMask covers the places in a row of so many edges.
func placeMask(edges int) uint32 { return 1<<bits.Len(uint(edges)) - 1 }

// pullClique is pull for vertices of which each has as its heads the next one and
// all of that one's, as in a separator. They share one list of their heads' labels.
func (s *Schedule) pullClique(direction int, vertices, labels []uint32, soonest []int32) {
	heads := s.Head[s.First[vertices[0]]:s.First[vertices[0]+1]]
	s.shared = slices.Grow(s.shared[:0], len(heads)+lanes)[:len(heads)+lanes]
	shared, last, mask := s.shared, len(vertices)-1, placeMask(len(heads))
	for i := range last {
		shared[i] = bound.Infinity
	}
	for i := last; i < len(heads); i++ {
		shared[i] = labels[heads[i]]
	}
	for i := last + ahead; i >= 0; i-- {
		if next := i - ahead; next >= 0 {
			s.rankAhead(uint(next)%(ahead+1), direction, vertices[next], shared[next:], mask, soonestOf(soonest, next))
		}
		if i > last {
			continue
		}
		v, ring, notBefore := vertices[i], uint(i)%(ahead+1), soonestOf(soonest, i)
		limit := s.labelLimit(s.rows[ring].part, direction, notBefore)
		if best := s.read(direction, &s.rows[ring], min(labels[v], limit), shared[i:], mask); best < limit {
			labels[v] = best
		}
		s.pullOtherParts(s.rowParts[ring], direction, v, labels, notBefore)
		if label := labels[v]; i > 0 && label < bound.Infinity {
			shared[i-1] = label
			for waiting := max(i-ahead, 0); waiting < i; waiting++ {
				s.rows[uint(waiting)%(ahead+1)].learn(uint32(i-1-waiting), label, mask)
			}
		}
	}
}

// rankAhead ranks a vertex's row into a place of the ring, in the part that
// is likely to decide its label, and starts to load the best functions.
func (s *Schedule) rankAhead(ring uint, direction int, v uint32, labels []uint32, mask uint32, soonest int32) {
	r, part := &s.rows[ring], s.firstPart(direction)
	r.rank(&s.Parts[part], direction, v, labels, mask)
	limit := s.labelLimit(r.part, direction, soonest)
	if direction == up && len(s.Parts) > 1 {
		switch {
		case part+1 < len(s.Parts) && int64(min(r.first, limit)) <= int64(s.Late-r.part.To):
			part++
		case part > 0 && r.first >= limit && soonest < r.part.From:
			part--
		}
		if r.part != &s.Parts[part] {
			r.rank(&s.Parts[part], up, v, labels, mask)
			limit, s.recent = s.limit(r.part, soonest), part
		}
	}
	s.rowParts[ring] = part
	if r.first < limit {
		s.fetchKey(direction, r, r.first, labels, mask)
		if r.second < limit {
			s.fetchKey(direction, r, r.second, labels, mask)
		}
	}
}

// read tries a row's edges in the order of their keys, for as long as one may beat best.
func (s *Schedule) read(direction int, r *row, best uint32, labels []uint32, mask uint32) uint32 {
	for key := r.first; key&^mask < best; {
		edge := key & mask
		best = min(best, s.across(r.part, direction, r.headers[edge].load(), r.offsets[edge], labels[edge]))
		if key == r.first {
			key = r.second
		} else {
			key = r.after(key)
		}
	}
	return best
}

// fetchKey starts to load the function of the edge that a key names.
func (s *Schedule) fetchKey(direction int, r *row, key uint32, labels []uint32, mask uint32) {
	edge, entry := key&mask, s.Late-int32(key&^mask)
	if direction == down {
		entry = int32(labels[edge])
	}
	r.part.fetch(direction, r.headers[edge].load(), r.offsets[edge], entry)
}
