package timetable

import (
	"slices"

	"github.com/tideway-router/tideway/potentials"
)

// This file works out a vertex's label from those at the heads of its edges: a distance
// over the edges up, or an arrival over the edges down.
//
// An edge's key is the label at its head plus its base. The edge with the least key is read first, and
// mostly rules out the others. Reading a function waits for main memory, so the vertices go in groups,
// and twice. The first pass takes the least key for the label, and starts to load that edge's points.

// groupSize is how many vertices wait for memory together.
const groupSize = 16

// Ascend implements [cch.Weights].
func (s *Schedule) Ascend(vertices, distance []uint32) {
	soonest := s.soonestAt(vertices)
	for end := len(vertices); end > 0; end -= groupSize {
		first := max(end-groupSize, 0)
		saved := s.guessGroup(up, vertices[first:end], distance)
		for i := end - 1; i >= first; i-- {
			var notBefore int32
			if soonest != nil {
				notBefore = soonest[i]
			}
			distance[vertices[i]] = saved[i-first]
			s.ascend(vertices[i], distance, notBefore)
		}
	}
}

// guessGroup is the first pass over some vertices, last first. It gives the labels that they had.
func (s *Schedule) guessGroup(direction int, vertices, labels []uint32) []uint32 {
	saved := s.saved[:len(vertices)]
	for i, v := range slices.Backward(vertices) {
		saved[i] = labels[v]
		p := &s.Parts[s.recent]
		if len(vertices) == 1 || !p.Table.hasEdges(v) {
			continue
		}
		key, h, offset := s.leastKey(p.Table, direction, v, labels)
		if key >= min(labels[v], uint32(longestSchedule)) {
			continue
		}
		labels[v] = key
		if direction == up {
			p.fetch(up, h, offset, s.Late-int32(key))
		} else {
			p.fetch(down, h, offset, int32(key-min(key, h.baseMillis())))
		}
	}
	return saved
}

// longestSchedule is more than the parts of any schedule cover, in ms.
const longestSchedule = 1 << 30

// limit is above every distance that a part can usefully give a vertex that is not reached before soonest.
func (s *Schedule) limit(p *Part, soonest int32) uint32 {
	return uint32(max(s.Late-max(p.From, soonest)+1, 0)) // a longer distance starts too early
}

// ascend finds a vertex's distance. It starts with the part that had the last one, and goes on to
// those beside it as far as they can improve it.
//
// Roads are FIFO. So if leaving at the end of a part is too late for the window, then so is leaving
// in a later part. And an earlier part cannot beat a distance that starts within this one.
func (s *Schedule) ascend(v uint32, distance []uint32, soonest int32) {
	tried := s.recent
	s.ascendIn(tried, v, distance, soonest)
	for i := tried; i+1 < len(s.Parts); i++ {
		if p := &s.Parts[i]; int64(min(distance[v], s.limit(p, soonest))) > int64(s.Late-p.To) {
			break
		}
		s.recent = i + 1
		s.ascendIn(i+1, v, distance, soonest)
	}
	for i := tried; i > 0; i-- {
		if p := &s.Parts[i]; int64(distance[v]) <= int64(s.Early-p.From) || soonest >= p.From {
			break
		}
		s.recent = i - 1
		s.ascendIn(i-1, v, distance, soonest)
	}
}

// ascendIn lowers a vertex's distance by its edges in one part.
func (s *Schedule) ascendIn(part int, v uint32, distance []uint32, soonest int32) {
	limit := s.limit(&s.Parts[part], soonest)
	if best := s.ascendKernel(part, v, distance, min(distance[v], limit)); best < limit {
		distance[v] = best
	}
}

// ascendPortable gives the least of best and a vertex's distances by way of its edges in a part.
func (s *Schedule) ascendPortable(part int, v uint32, distance []uint32, best uint32) uint32 {
	p := &s.Parts[part]
	if t := p.Table; !t.hasRow(v) {
		least := uint32(potentials.Infinity)
		for e, end := s.First[v], s.First[v+1]; e < end; e++ {
			least = min(least, distance[s.Head[e]]+t.constant(up, e).baseMillis())
		}
		return min(best, max(least, uint32(max(s.Early-p.To, 0))))
	}
	for _, e := range s.candidates(p, up, v, distance, 0, best) {
		if e.label+e.baseMillis() < best {
			best = min(best, s.through(p, up, e.header, e.offset, e.label))
		}
	}
	return best
}

// arrive lowers the arrivals at the vertices, last first, by those at the heads of the edges that lead down to them.
func (s *Schedule) arrive(vertices []uint32) {
	beyond := uint32(s.Parts[len(s.Parts)-1].To) + 1
	s.recent = 0
	for end := len(vertices); end > 0; end -= groupSize {
		group := vertices[max(end-groupSize, 0):end]
		saved := s.guessGroup(down, group, s.arrival)
		for i, v := range slices.Backward(group) {
			best := min(saved[i], beyond)
			for part := 0; part < len(s.Parts) && best > uint32(s.Parts[part].From); part++ {
				best = s.arriveIn(part, v, best)
			}
			s.arrival[v] = best
			if best == beyond {
				s.arrival[v] = saved[i]
			}
		}
	}
}

// arriveIn gives the least of best and the arrivals at a vertex by way of the edges that are entered in a part.
func (s *Schedule) arriveIn(part int, v, best uint32) uint32 {
	p := &s.Parts[part]
	for _, e := range s.candidates(p, down, v, s.arrival, uint32(p.From), best) {
		if e.label+e.baseMillis() < best && e.label <= uint32(p.To) {
			best, s.recent = min(best, p.after(down, e.header, e.offset, e.label)), part
		}
	}
	return best
}

// candidate is an edge with the label at its head.
type candidate struct {
	header
	label, offset uint32
}

// candidates lists a vertex's edges whose keys are under a limit and whose labels are at least from.
// The least key comes first.
func (s *Schedule) candidates(p *Part, direction int, v uint32, labels []uint32, from, limit uint32) []candidate {
	headers, offset := s.headersOf(p, direction, v)
	heads, sizes := s.Head[s.First[v]:][:len(headers)], &p.Table.sizes
	s.listed = slices.Grow(s.listed[:0], len(heads))
	list, count, least := s.listed[:len(heads)], 0, uint64(potentials.Infinity)<<32
	for i := range headers {
		h, label := headers[i].load(), labels[heads[i]]
		if key := label + h.baseMillis(); key < limit && label >= from {
			list[count], least = candidate{h, label, offset}, min(least, uint64(key)<<32|uint64(count))
			count++
		}
		offset += uint32(sizes[h.level()])
	}
	if count > 1 {
		list[0], list[uint32(least)] = list[uint32(least)], list[0]
	}
	return list[:count]
}

// leastKeyPortable finds the edge of a row with the least key. The key may be rounded down.
func (s *Schedule) leastKeyPortable(
	t *Table, direction int, v uint32, labels []uint32,
) (key uint32, h header, offset uint32) {
	list := s.candidates(&Part{Table: t}, direction, v, labels, 0, potentials.Infinity)
	if len(list) == 0 {
		return potentials.Infinity, 0, 0
	}
	return list[0].label + list[0].baseMillis(), list[0].header, list[0].offset
}
