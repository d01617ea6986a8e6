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
// After [Schedule.Earliest] they hold for that trip alone. Most vertices above its
// goals are then known to be reached too late for the window, and count as cut off.
//
// A Schedule belongs to one goroutine.
type Schedule struct {
	// Layout is that of the parts' tables.
	*Layout
	// Parts cover, in order and without gaps, the entries from the departure to Late.
	Parts []Part
	// Early and Late are the window, in milliseconds since the departure.
	Early, Late int32

	arrival []uint32 // by vertex, for Earliest; Infinity between calls
	chain   []uint32
	toGoals []uint32 // the part of chain that lies above the goals
	soonest []int32  // by vertex of toGoals: the trip is not there before
	edges   []edge   // that push is about to read
	shared  []uint32 // the labels that the rows of a clique share
	rows    []row    // by part, a ring of those that are ranked ahead
}

// NewSchedule makes a schedule without a layout and parts.
func NewSchedule(h *cch.Hierarchy) *Schedule {
	return &Schedule{arrival: slices.Repeat([]uint32{bound.Infinity}, len(h.Topology().Parent))}
}

// through is the distance by way of an edge, if rest remains where it is left.
func (s *Schedule) through(p *Part, h header, codes []byte, rest uint32) uint32 {
	early, late := s.Early-int32(rest), s.Late-int32(rest)
	if h.level == constant {
		return rest + uint32(max(int32(h.baseMillis()), early-p.To))
	}
	least, latest := p.Table.before(h, codes, early-p.Start, late-p.Start)
	if least == never || latest < p.From-p.Start {
		return bound.Infinity
	}
	return rest + uint32(least)
}

// fetch starts to load an edge's codes for an entry at about this time.
func (p *Part) fetch(direction int, h header, offset uint32, entry int32) {
	if h.level != constant {
		k := min(p.Table.index(max(entry-p.Start, 0), h.level), p.Table.sizes[h.level%maxLevels]-1)
		prefetch.Slice(p.Table.sides[direction].codes[offset+uint32(k):][:1])
	}
}

// soonestAt gives what Earliest found for the vertices if they are those above the goals, or else nil.
func (s *Schedule) soonestAt(vertices []uint32) []int32 {
	if !slices.Equal(vertices, s.toGoals) {
		return nil
	}
	return s.soonest
}

// Ascend implements [cch.Weights].
func (s *Schedule) Ascend(vertices, distance []uint32) {
	s.pull(up, vertices, distance, s.soonestAt(vertices))
}

// Descend implements [cch.Weights].
func (s *Schedule) Descend(vertices, distance []uint32) {
	soonest := s.soonestAt(vertices)
	for k, v := range vertices {
		if soonest != nil && int64(distance[v]) > int64(s.Late-soonest[k]) {
			distance[v] = bound.Infinity
			continue
		}
		if !s.hasRow(v) {
			s.pushConstants(down, v, distance)
			continue
		}
		for i := range s.Parts {
			p, rest := &s.Parts[i], distance[v]
			for _, e := range s.improving(p, down, v, distance, s.limit(p, up, 0)) {
				p.fetch(down, e.header, e.offset, s.Late-int32(rest+e.baseMillis()))
			}
			for _, e := range s.edges {
				distance[e.head] = min(distance[e.head], s.through(p, e.header, p.Table.sides[down].codes[e.offset:], rest))
			}
		}
	}
}

// edge is one whose function is about to be read.
type edge struct {
	header
	head, offset uint32
}

// improving lists the edges of v whose bases would improve the labels at their heads, to under a limit.
func (s *Schedule) improving(p *Part, direction int, v uint32, labels []uint32, limit uint32) []edge {
	own := labels[v]
	if s.edges = s.edges[:0]; own >= limit {
		return nil
	}
	headers, offset := p.Table.sides[direction].row(s.Layout, v)
	heads, count := s.Head[s.First[v]:s.First[v+1]], 0
	edges := slices.Grow(s.edges, len(heads))[:len(heads)]
	for i, h := range headers {
		// Written whether it counts or not, which spares a branch that cannot be foreseen.
		edges[count] = edge{h, heads[i], offset}
		if own+h.baseMillis() < min(labels[heads[i]], limit) {
			count++
		}
		offset += uint32(p.Table.sizes[h.level%maxLevels])
	}
	s.edges = edges[:count]
	return s.edges
}

// So many bytes of codes are worth fetching for a whole page, and so many heads.
// A page with more holds a clique, which reads the heads of one row only.
const fewCodes, fewEdges = 2048, 400

// Prefetch implements [cch.Weights].
func (s *Schedule) Prefetch(page uint32) {
	first, end := s.PageStart[page], s.PageStart[page+1]
	side := &s.Parts[0].Table.sides[up]
	prefetch.Slice(s.First[page*cch.PageSize:][:1])
	prefetch.Slice(s.rowStart[page*cch.PageSize:][:1])
	if end-first <= fewEdges {
		if prefetch.Slice(s.Head[first:end]); s.constants != nil {
			prefetch.Slice(s.constants[first:end])
		}
	}
	prefetch.Slice(side.headers[s.pageRows[page]:s.pageRows[page+1]])
	// Low in the hierarchy the codes are few, and most of their lines will be read.
	if first, end := side.pages[page], side.pages[page+1]; end-first <= fewCodes {
		prefetch.Slice(side.codes[first:end])
	}
}
