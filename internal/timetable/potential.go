package timetable

import (
	"slices"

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

	arrival []uint32 // by vertex, for Earliest; Infinity between calls
	chain   []uint32
	edges   []int
	row     row
}

// NewSchedule makes a schedule without parts.
func NewSchedule(h *cch.Hierarchy) *Schedule {
	t := h.Topology()
	return &Schedule{Topology: t, arrival: slices.Repeat([]uint32{bound.Infinity}, len(t.Parent))}
}

// through is the distance by way of an edge of the row, if rest remains where it is left.
func (s *Schedule) through(p *Part, edge int, rest uint32) uint32 {
	h, early, late := s.row.headers[edge], s.Early-int32(rest), s.Late-int32(rest)
	if h.level == constant {
		return rest + uint32(max(int32(h.baseMillis()), early-p.To))
	}
	least, latest := p.Table.before(h, s.row.side.codes[s.row.offsets[edge]:], early-p.Start, late-p.Start)
	if least == never || latest < p.From-p.Start {
		return bound.Infinity
	}
	return rest + uint32(least)
}

// fetch starts to load an edge's codes for an entry at about this time.
func (s *Schedule) fetch(p *Part, edge int, entry int32) {
	if level := s.row.headers[edge].level; level != constant {
		k := min(p.Table.index(entry-p.Start, level), p.Table.sizes[level%maxLevels]-1)
		prefetch.Slice(s.row.side.codes[s.row.offsets[edge]+uint32(k):][:1])
	}
}

// room is the longest distance that does not start before the part.
func (s *Schedule) room(p *Part) uint32 { return uint32(max(s.Late-p.From, 0)) }

// Ascend implements [cch.Weights].
func (s *Schedule) Ascend(vertices, distance []uint32) {
	for _, v := range slices.Backward(vertices) {
		for i := range s.Parts {
			s.ascend(&s.Parts[i], v, distance)
		}
	}
}

func (s *Schedule) ascend(p *Part, v uint32, distance []uint32) {
	r, room := &s.row, s.room(p)
	r.load(s, p.Table, up, v, distance)
	best := distance[v]
	edge, least := r.next()
	for least < best && least <= room {
		// The runner-up is fetched meanwhile, if this edge may well turn out worse than its base.
		next, nextLeast := r.next()
		if h := r.headers[edge]; h.level != constant && nextLeast < min(best, room, least+uint32(h.unitMillis())*128) {
			s.fetch(p, next, s.Late-int32(nextLeast))
		}
		best = min(best, s.through(p, edge, distance[r.heads[edge]]))
		edge, least = next, nextLeast
	}
	distance[v] = best
}

// Descend implements [cch.Weights].
func (s *Schedule) Descend(vertices, distance []uint32) {
	for _, v := range vertices {
		for i := range s.Parts {
			p, rest := &s.Parts[i], distance[v]
			for _, edge := range s.improving(p, down, v, distance, s.room(p)) {
				s.fetch(p, edge, s.Late-int32(rest+s.row.headers[edge].baseMillis()))
			}
			for _, edge := range s.edges {
				u := s.row.heads[edge]
				distance[u] = min(distance[u], s.through(p, edge, rest))
			}
		}
	}
}

// improving loads the row of v, and lists the edges whose bases would improve the
// labels at their heads without passing a limit.
func (s *Schedule) improving(p *Part, direction int, v uint32, labels []uint32, limit uint32) []int {
	s.edges = s.edges[:0]
	if own := labels[v]; own <= limit {
		s.row.load(s, p.Table, direction, v, labels)
		for edge, h := range s.row.headers {
			if least := own + h.baseMillis(); least < s.row.least[edge]-h.baseMillis() && least <= limit {
				s.edges = append(s.edges, edge)
			}
		}
	}
	return s.edges
}

// fewCodes is how many bytes of codes are worth fetching for a whole page.
const fewCodes = 2048

// Prefetch implements [cch.Weights].
func (s *Schedule) Prefetch(page uint32) {
	first, end := s.PageStart[page], s.PageStart[page+1]
	side := &s.Parts[0].Table.sides[up]
	prefetch.Slice(s.First[page*cch.PageSize:][:1])
	prefetch.Slice(side.offsets[page*cch.PageSize:][:1])
	prefetch.Slice(s.Head[first:end])
	prefetch.Slice(side.headers[first:end])
	// Low in the hierarchy the codes are few, and most of their lines will be read.
	if first, end := side.pages[page], side.pages[page+1]; end-first <= fewCodes {
		prefetch.Slice(side.codes[first:end])
	}
}
