package timetable

import (
	"math"
	"math/bits"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/timedep"
)

// This file turns an edge back into the roads under it. A table stores no paths, so it looks for a lower triangle
// whose legs take about as long as the edge. That is a guess: the caller must time the roads itself.

// unpacker remembers how edges were unpacked. Many trips share their edges, at about the same times.
type unpacker struct {
	origin timedep.Time
	kept   []unpacked // by the last bits of the slot
	// The vertices of their paths, each without its first. The path of a leg lies within that of its edge.
	paths []graph.Vertex
}

// passage is the drive along an edge in one direction.
type passage struct {
	from, to, slot uint32
	entry, takes   int32
}

// unpacked is what was found for a passage.
type unpacked struct {
	slot       uint32 // plus 1; 0 while unused
	second     uint32 // of its entry
	takes      int32
	start, end uint32 // among the paths
	split
}

// split is a lower triangle, with the slots of its legs; or a road, if the middle is noVertex.
type split struct{ middle, first, second uint32 }

const (
	mostUnpacked = 1 << 18
	mostPaths    = 1 << 20 // vertices
	shortEdge    = 15_000  // ms; a poor choice costs little on such an edge
)

// suits reports whether a path is likely to be the best for another passage: if the edge takes
// as long as it did, or nearly as long at nearly the same time.
func (u *unpacked) suits(p passage, second uint32) bool {
	const nearly = 300 // seconds
	change, apart := max(p.takes-u.takes, u.takes-p.takes), max(int32(second-u.second), int32(u.second-second))
	return u.slot == p.slot+1 &&
		(p.takes < shortEdge || change <= 200+p.takes/512 || apart <= nearly && change <= 1000+p.takes/64)
}

// unpack gives the vertices of a path for a passage, without the first. They are valid until the next call.
func (s *Sweep) unpack(p passage) []graph.Vertex {
	if s.kept == nil {
		s.kept = hugepage.Make[unpacked](min(1<<bits.Len(uint(len(s.Schedule.Head))), mostUnpacked))
		s.paths = hugepage.Make[graph.Vertex](min(16*len(s.Schedule.Parent), mostPaths))[:0]
	}
	if len(s.paths) > min(cap(s.paths), mostPaths)*7/8 {
		clear(s.kept)
		s.paths = s.paths[:0]
	}
	kept := s.keptFor(p)
	if !kept.suits(p, s.secondOf(p)) {
		start := len(s.paths)
		s.appendPath(p)
		return s.paths[start:]
	}
	return s.paths[kept.start:kept.end]
}

func (s *Sweep) keptFor(p passage) *unpacked { return &s.kept[p.slot&uint32(len(s.kept)-1)] }

func (s *Sweep) secondOf(p passage) uint32 { return uint32((s.origin + timedep.Time(p.entry)) / 1000) }

// appendPath appends a path for a passage to the paths.
func (s *Sweep) appendPath(p passage) {
	kept, start := s.keptFor(p), len(s.paths)
	if kept.suits(p, s.secondOf(p)) {
		s.paths = append(s.paths, s.paths[kept.start:kept.end]...)
		return
	}
	earlier := split{middle: noVertex}
	if kept.slot == p.slot+1 {
		earlier = kept.split
	}
	way, lead, rest := s.split(p, earlier)
	if way.middle == noVertex {
		s.paths = append(s.paths, graph.Vertex(p.to))
		return
	}
	s.appendPath(passage{p.from, way.middle, way.first, p.entry, lead})
	s.appendPath(passage{way.middle, p.to, way.second, min(p.entry+lead, longestBase), rest})
	*kept = unpacked{p.slot + 1, s.secondOf(p), p.takes, uint32(start), uint32(len(s.paths)), way}
}

// split finds the best way for a passage, and the ms that its two legs take. It tries an earlier way first.
func (s *Sweep) split(p passage, earlier split) (best split, lead, rest int32) {
	// The edge lies a little under its best triangle, since it was rounded down.
	enough, least := p.takes+p.takes/512+100, int32(math.MaxInt32)
	if s.hasRoad(p.from, p.to) {
		least = enough + 1
	}
	best.middle = noVertex
	try := func(way split) (done bool) {
		atLeast := s.base(way.middle, way.second, p.entry)
		if s.base(way.middle, way.first, p.entry)+atLeast >= least {
			return false
		}
		first := s.takes(way.middle, way.first, p.entry)
		if first+atLeast >= least {
			return false
		}
		if second := s.takes(way.middle, way.second, p.entry+first); first+second < least {
			best, lead, rest, least = way, first, second, first+second
		}
		return best.middle != noVertex && least <= enough
	}
	if earlier.middle != noVertex && try(earlier) {
		return best, lead, rest
	}
	for t := range s.hierarchy.Triangles(min(p.from, p.to), max(p.from, p.to)) {
		way := split{t.Middle, 2*t.ToLow + down, 2*t.ToHigh + up}
		if p.from > p.to {
			way = split{t.Middle, 2*t.ToHigh + down, 2*t.ToLow + up}
		}
		if try(way) {
			break
		}
	}
	return best, lead, rest
}

func (s *Sweep) hasRoad(from, to uint32) bool {
	for a, end := s.graph.Out(graph.Vertex(from)); a < end; a++ {
		if s.graph.Head(a) == graph.Vertex(to) {
			return true
		}
	}
	return false
}

// partAt gives the part of an entry, or the last.
func (s *Sweep) partAt(entry int32) *Part {
	parts := s.Schedule.Parts
	for len(parts) > 1 && entry > parts[0].To {
		parts = parts[1:]
	}
	return &parts[0]
}

// header describes the function of one of a vertex's slots.
func (s *Sweep) header(p *Part, v, slot uint32) header {
	t := p.Table
	if !t.hasRow(v) {
		return t.constant(int(slot%2), slot/2)
	}
	return t.sides[slot%2].headers[t.rowStart[v]+1+slot/2-t.First[v]].load()
}

// base is no more than what one of a vertex's slots takes at about some time.
func (s *Sweep) base(v, slot uint32, entry int32) int32 {
	return int32(min(s.header(s.partAt(entry), v, slot).baseMillis(), longestBase))
}

// takes is the ms that one of a vertex's slots takes for an entry.
func (s *Sweep) takes(v, slot uint32, entry int32) int32 {
	p := s.partAt(entry)
	h := s.header(p, v, slot)
	if h.level() == constant {
		return int32(min(h.baseMillis(), longestBase))
	}
	headers, offset := p.Table.sides[slot%2].row(p.Table.Layout, v)
	for i := range headers[:slot/2-p.Table.First[v]] {
		offset += uint32(p.Table.sizes[headers[i].load().level()])
	}
	return min(p.Table.function(int(slot%2), h, offset).at(min(entry, p.To)-p.Start), longestBase)
}
