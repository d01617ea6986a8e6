package timetable

import (
	"math"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/internal/prefetch"
)

// Part is a table and the entries for which a trip uses it. Times are
// milliseconds since the departure.
type Part struct {
	Table    *Table
	Start    int32 // the table's own, no later than From
	From, To int32
}

// Schedule is weights for a [cch.Lazy] that hold for trips arriving within a window of time.
//
// A distance h at a vertex then says: whoever means to arrive by some time of the
// window must leave the vertex at least h before. So an edge into that vertex is
// left within the window moved back by h, and that is where its function is read.
// This needs no guess at when the vehicle really gets anywhere.
//
// A Schedule belongs to one goroutine.
type Schedule struct {
	cch.Topology
	// Parts cover, in order and without gaps, the entries from the departure to Late.
	Parts []Part
	// Early and Late are the window, in milliseconds since the departure.
	Early, Late int32

	arrival    []uint32 // by vertex, for Earliest; Infinity between calls
	chain      []uint32
	candidates []candidate
}

// NewSchedule makes a schedule without parts.
func NewSchedule(h *cch.Hierarchy) *Schedule { return &Schedule{Topology: h.Topology()} }

// candidate is an edge whose function must be read, since its base is good enough.
type candidate struct {
	header
	offset uint32
	head   uint32
	least  uint32 // the distance through it, were the function at its base
}

// through is the distance by way of an edge to a vertex that is rest from the destination.
func (s *Schedule) through(p *Part, side *side, h header, offset, rest uint32) uint32 {
	early, late := s.Early-int32(rest), s.Late-int32(rest)
	if h.level == constant {
		return rest + uint32(max(int32(h.baseMillis()), early-p.To))
	}
	f := p.Table.function(side, h, offset)
	least, last := f.before(early-p.Start, late-p.Start)
	if last > late-p.From {
		return bound.Infinity
	}
	return rest + uint32(least)
}

// fetch starts to load the codes that through will read.
func (s *Schedule) fetch(p *Part, side *side, c candidate) {
	k := min(uint32(s.Late-p.Start)-c.least, uint32(p.Table.Span())) / uint32(p.Table.step) >> ((c.level - 1) % maxLevels)
	prefetch.Slice(side.codes[c.offset+k:][:1])
}

// Ascend implements [cch.Weights].
func (s *Schedule) Ascend(vertices, distance []uint32) {
	for k := len(vertices) - 1; k >= 0; k-- {
		for i := range s.Parts {
			distance[vertices[k]] = s.ascend(&s.Parts[i], vertices[k], distance)
		}
	}
}

func (s *Schedule) ascend(p *Part, v uint32, distance []uint32) uint32 {
	side, sizes := &p.Table.sides[up], &p.Table.sizes
	first, end := s.First[v], s.First[v+1]
	headers, offset := side.headers[first:end], side.offsets[v]
	best, room := distance[v], uint32(s.Late-p.From) // a longer way would start before the part
	candidates := s.candidates[:0]
	for i, u := range s.Head[first:end] {
		h := headers[i]
		if least := distance[u] + h.baseMillis(); least < best && least <= room {
			if h.level == constant {
				best = min(best, s.through(p, side, h, offset, distance[u]))
			} else {
				candidates = append(candidates, candidate{h, offset, u, least})
				if last := len(candidates) - 1; least < candidates[0].least {
					candidates[0], candidates[last] = candidates[last], candidates[0]
				}
			}
		}
		offset += uint32(sizes[h.level%maxLevels])
	}
	if s.candidates = candidates; len(candidates) > 2 {
		for _, c := range candidates {
			s.fetch(p, side, c)
		}
	}
	for _, c := range candidates {
		if c.least < best {
			best = min(best, s.through(p, side, c.header, c.offset, distance[c.head]))
		}
	}
	return best
}

// Descend implements [cch.Weights].
func (s *Schedule) Descend(vertices, distance []uint32) {
	for _, v := range vertices {
		for i := range s.Parts {
			s.descend(&s.Parts[i], v, distance)
		}
	}
}

func (s *Schedule) descend(p *Part, v uint32, distance []uint32) {
	rest, room := distance[v], uint32(s.Late-p.From)
	if rest > room {
		return
	}
	side, first, end := &p.Table.sides[down], s.First[v], s.First[v+1]
	headers, offset := side.headers[first:end], side.offsets[v]
	for i, u := range s.Head[first:end] {
		h := headers[i]
		if least := rest + h.baseMillis(); least < distance[u] && least <= room {
			distance[u] = min(distance[u], s.through(p, side, h, offset, rest))
		}
		offset += uint32(p.Table.sizes[h.level%maxLevels])
	}
}

// Prefetch implements [cch.Weights].
func (s *Schedule) Prefetch(page uint32) {
	first, end := s.PageStart[page], s.PageStart[page+1]
	side := &s.Parts[0].Table.sides[up]
	prefetch.Slice(s.First[page*cch.PageSize:][:1])
	prefetch.Slice(side.offsets[page*cch.PageSize:][:1])
	prefetch.Slice(s.Head[first:end])
	prefetch.Slice(side.headers[first:end])
}

const noVertex = math.MaxUint32
