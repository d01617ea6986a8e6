package timetable

import (
	"slices"

	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/prefetch"
	"github.com/tideway-router/tideway/potentials"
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
	cch.Topology
	// Parts cover, in order and without gaps, the entries from the departure to Late.
	Parts []Part
	// Early and Late are the window, in milliseconds since the departure.
	Early, Late int32

	recent  int      // the part in which the last label was found; the next is likely to lie there too
	arrival []uint32 // by vertex, for Earliest; Infinity between calls
	chain   []uint32
	toGoals []uint32 // the part of chain that lies above the goals
	soonest []int32  // by vertex of toGoals: the trip is not there before

	// Working memory for one row, or one group of vertices.
	edges     []edge
	listed    []candidate
	constants []header
	saved     [groupSize]uint32
	kernels   rowKernels
}

// NewSchedule makes a schedule without parts.
func NewSchedule(h *cch.Hierarchy) *Schedule {
	s := &Schedule{
		Topology: h.Topology(), arrival: slices.Repeat([]uint32{potentials.Infinity}, len(h.Topology().Parent)),
	}
	s.kernels.init(h.MostEdges())
	return s
}

// Release lets go of the tables.
func (s *Schedule) Release() {
	clear(s.Parts[:cap(s.Parts)])
	s.kernels.release()
}

// Expect sets the window, once the parts cover it.
func (s *Schedule) Expect(early, late int32) {
	s.Early, s.Late, s.recent = early, late, len(s.Parts)-1
	s.kernels.prepare(s)
}

// through is the distance by way of an edge, if rest remains where it is left.
func (s *Schedule) through(p *Part, direction int, h header, offset, rest uint32) uint32 {
	early, late := s.Early-int32(rest), s.Late-int32(rest)
	if h.level() == constant {
		return rest + uint32(max(int32(h.baseMillis()), early-p.To))
	}
	least := p.Table.function(direction, h, offset).before(early-p.Start, late-p.Start)
	if least == never {
		return potentials.Infinity
	}
	return rest + uint32(least)
}

// fetch starts to load an edge's points for the entries up to about this time.
func (p *Part) fetch(direction int, h header, offset uint32, entry int32) {
	if t := p.Table; h.level() != constant {
		k := uint32(min(t.index(max(entry-p.Start, 0), h.level())+1, t.sizes[h.level()]-1))
		t.fetchPoints(direction, offset+k-min(k, lanes), min(k, lanes)+1)
	}
}

// fetchPoints starts to load so many points of a side, from an offset on.
func (t *Table) fetchPoints(direction int, offset, count uint32) {
	if s := &t.sides[direction]; t.near {
		prefetch.Slice(s.pairs[offset/2 : (offset+count+1)/2])
	} else {
		prefetch.Slice(s.codes[offset : offset+count])
	}
}

// soonestAt gives what Earliest found for the vertices if they are those above the goals, or else nil.
func (s *Schedule) soonestAt(vertices []uint32) []int32 {
	if !slices.Equal(vertices, s.toGoals) {
		return nil
	}
	return s.soonest
}

// Descend implements [cch.Weights].
func (s *Schedule) Descend(vertices, distance []uint32) {
	soonest := s.soonestAt(vertices)
	for k, v := range vertices {
		rest := distance[v]
		if soonest != nil && int64(rest) > int64(s.Late-soonest[k]) {
			distance[v] = potentials.Infinity
			continue
		}
		for i := range s.Parts {
			p := &s.Parts[i]
			for _, e := range s.improving(p, down, v, distance, s.limit(p, 0)) {
				p.fetch(down, e.header, e.offset, s.Late-int32(rest+e.baseMillis()))
			}
			for _, e := range s.edges {
				distance[e.head] = min(distance[e.head], s.through(p, down, e.header, e.offset, rest))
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
	s.edges = s.edges[:0]
	if own >= limit {
		return nil
	}
	heads, count := s.Head[s.First[v]:s.First[v+1]], 0
	headers, offset := s.headersOf(p, direction, v)
	edges := slices.Grow(s.edges, len(heads))[:len(heads)]
	for i := range headers {
		// Written whether it counts or not, which spares a branch that cannot be foreseen.
		h := headers[i].load()
		edges[count] = edge{h, heads[i], offset}
		if own+h.baseMillis() < min(labels[heads[i]], limit) {
			count++
		}
		offset += uint32(p.Table.sizes[h.level()])
	}
	s.edges = edges[:count]
	return s.edges
}

// headersOf gives a vertex's row in a part. If it has none, its constants are put in that form until the next call.
func (s *Schedule) headersOf(p *Part, direction int, v uint32) ([]header, uint32) {
	if p.Table.hasRow(v) {
		return p.Table.sides[direction].row(p.Table.Layout, v)
	}
	s.constants = s.constants[:0]
	for e := s.First[v]; e < s.First[v+1]; e++ {
		s.constants = append(s.constants, p.Table.constant(direction, e))
	}
	return s.constants, 0
}

// So many bytes of codes are worth fetching for a whole page, and so many heads.
// A page with more holds a clique, which reads the heads of one row only.
const fewCodes, fewEdges = 2048, 400

// Prefetch implements [cch.Weights].
func (s *Schedule) Prefetch(page uint32) {
	first, end := s.PageStart[page], s.PageStart[page+1]
	t := s.Parts[s.recent].Table
	side := &t.sides[up]
	prefetch.Slice(s.First[page*cch.PageSize:][:1])
	prefetch.Slice(t.rowStart[page*cch.PageSize:][:1])
	if end-first <= fewEdges {
		if prefetch.Slice(s.Head[first:end]); t.coarse {
			prefetch.Slice(t.constants[first:end])
		}
	}
	prefetch.Slice(side.headers[t.pageRows[page]:t.pageRows[page+1]])
	// Low in the hierarchy the codes are few, and most of their lines will be read.
	if first, end := side.pages[page], side.pages[page+1]; end-first <= fewCodes && !t.near {
		t.fetchPoints(up, first, end-first)
	}
}
