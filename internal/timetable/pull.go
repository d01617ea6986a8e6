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

// pull lowers the labels of the vertices, last first, by those at their edges'
// heads: distances over the edges up, or arrivals over the edges down. Soonest is
// nil, or says for each vertex when the trip can be there.
func (s *Schedule) pull(direction int, vertices, labels []uint32, soonest []int32) {
	for len(vertices) > 0 {
		last := len(vertices) - 1
		first, edges := last, s.degree(vertices[last])
		switch {
		case !s.hasRow(vertices[last]):
			s.pullConstants(direction, vertices[last], labels)
		case edges <= shortRow:
			for i := range s.Parts {
				s.pullShort(&s.Parts[i], direction, vertices[last], labels)
			}
		default:
			for first > 0 && s.Parent[vertices[first-1]] == vertices[first] && s.degree(vertices[first-1]) == edges+1 && s.hasRow(vertices[first-1]) {
				first, edges = first-1, edges+1
			}
			s.pullClique(direction, vertices[first:], labels, soonest[min(first, len(soonest)):])
		}
		vertices = vertices[:first]
	}
}

// limit is above every label that a part can usefully give a vertex that is not reached before soonest.
func (s *Schedule) limit(p *Part, direction int, soonest int32) uint32 {
	if direction == up {
		return uint32(max(s.Late-max(p.From, soonest)+1, 0)) // a longer distance starts too early
	}
	return uint32(s.Parts[len(s.Parts)-1].To) + 1
}

// across is the label that an edge makes of the one at its head.
func (s *Schedule) across(p *Part, direction int, h header, offset, label uint32) uint32 {
	if direction == up {
		return s.through(p, h, p.Table.sides[up].codes[offset:], label)
	}
	if label < uint32(p.From) || label > uint32(p.To) {
		return bound.Infinity
	}
	return p.after(h, p.Table.sides[down].codes[offset:], label)
}

func (s *Schedule) pullShort(p *Part, direction int, v uint32, labels []uint32) {
	headers, offset := p.Table.sides[direction].row(s.Layout, v)
	heads, best, limit := s.Head[s.First[v]:s.First[v+1]], labels[v], s.limit(p, direction, 0)
	// The most promising edge goes first, and mostly rules the others out.
	var offsets [shortRow]uint32
	var least, second uint64 = 1 << 63, 1 << 63
	for i, h := range headers {
		key := uint64(labels[heads[i]]+h.baseMillis())<<8 | uint64(i)
		least, second = min(least, key), min(second, max(least, key))
		offsets[i%shortRow] = offset
		offset += uint32(p.Table.sizes[h.level%maxLevels])
	}
	if least>>8 >= uint64(min(best, limit)) {
		return
	}
	tried := int(least % shortRow)
	best = min(best, s.across(p, direction, headers[tried], offsets[tried], labels[heads[tried]]))
	if second>>8 < uint64(min(best, limit)) {
		for i, h := range headers {
			if label := labels[heads[i]]; label+h.baseMillis() < min(best, limit) && i != tried {
				best = min(best, s.across(p, direction, h, offsets[i%shortRow], label))
			}
		}
	}
	labels[v] = best
}

// pullClique is pull for vertices of which each has as its heads the next one and
// all of that one's, as in a separator. They share one list of their heads' labels.
func (s *Schedule) pullClique(direction int, vertices, labels []uint32, soonest []int32) {
	heads := s.Head[s.First[vertices[0]]:s.First[vertices[0]+1]]
	s.shared = slices.Grow(s.shared[:0], len(heads)+lanes)[:len(heads)+lanes]
	shared, last, mask := s.shared, len(vertices)-1, uint32(1)<<bits.Len(uint(len(heads)))-1
	for i := range last {
		shared[i] = bound.Infinity
	}
	for i := last; i < len(heads); i++ {
		shared[i] = labels[heads[i]]
	}
	if need := (ahead + 1) * len(s.Parts); len(s.rows) < need {
		s.rows = make([]row, need)
	}
	limit := func(p *Part, i int) uint32 {
		if i < len(soonest) {
			return s.limit(p, direction, soonest[i])
		}
		return s.limit(p, direction, 0)
	}
	for i := last + ahead; i >= 0; i-- {
		for k := range s.Parts {
			p, rows := &s.Parts[k], (*[ahead + 1]row)(s.rows[k*(ahead+1):])
			if next := i - ahead; next >= 0 {
				headers, offset := p.Table.sides[direction].row(s.Layout, vertices[next])
				r := &rows[uint(next)%(ahead+1)]
				r.rank(p.Table, headers, offset, shared[next:], mask)
				if limit := limit(p, next); r.first < limit {
					s.fetchKey(p, direction, r, r.first, shared[next:], mask)
					if r.second < limit && r.second-r.first < uint32(r.headers[r.first&mask].unitMillis())*128 {
						s.fetchKey(p, direction, r, r.second, shared[next:], mask)
					}
				}
			}
			if i <= last {
				v, limit := vertices[i], limit(p, i)
				if best := s.read(p, direction, &rows[uint(i)%(ahead+1)], min(labels[v], limit), shared[i:], mask); best < limit {
					labels[v] = best
				}
			}
		}
		if 0 < i && i <= last && labels[vertices[i]] < bound.Infinity {
			label := labels[vertices[i]]
			shared[i-1] = label
			for k := range s.Parts {
				for waiting := max(i-ahead, 0); waiting < i; waiting++ {
					s.rows[k*(ahead+1)+int(uint(waiting)%(ahead+1))].learn(uint32(i-1-waiting), label, mask)
				}
			}
		}
	}
}

// read tries a row's edges in the order of their keys, for as long as one may beat best.
func (s *Schedule) read(p *Part, direction int, r *row, best uint32, labels []uint32, mask uint32) uint32 {
	for key := r.first; key&^mask < best; {
		edge := key & mask
		best = min(best, s.across(p, direction, r.headers[edge], r.offsets[edge], labels[edge]))
		if key == r.first {
			key = r.second
		} else {
			key = r.after(key)
		}
	}
	return best
}

// fetchKey starts to load the function of the edge that a key names.
func (s *Schedule) fetchKey(p *Part, direction int, r *row, key uint32, labels []uint32, mask uint32) {
	edge, entry := key&mask, s.Late-int32(key&^mask)
	if direction == down {
		entry = int32(labels[edge])
	}
	p.fetch(direction, r.headers[edge], r.offsets[edge], entry)
}
