package timetable

import (
	"math"
	"math/bits"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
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
	guessed        bool // takes is only a share of that of a longer edge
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
	way, guessed := s.onlyWay(p)
	var lead, rest int32
	if !guessed {
		way, lead, rest = s.split(p, earlier)
	} else if way.middle != noVertex {
		lead = s.guessLead(p, way)
		rest = p.takes - lead
	}
	if way.middle == noVertex {
		s.paths = append(s.paths, graph.Vertex(p.to))
		return
	}
	s.appendPath(passage{p.from, way.middle, way.first, p.entry, lead, guessed})
	s.appendPath(passage{way.middle, p.to, way.second, min(p.entry+lead, longestBase), rest, guessed})
	*kept = unpacked{p.slot + 1, s.secondOf(p), p.takes, uint32(start), uint32(len(s.paths)), way}
}

// onlyWay gives the way under an edge if there is just one, as for most. That needs no look at the tables.
func (s *Sweep) onlyWay(p passage) (way split, only bool) {
	way.middle = noVertex
	for t := range s.hierarchy.Triangles(min(p.from, p.to), max(p.from, p.to)) {
		if way.middle != noVertex || s.hasRoad(p.from, p.to) {
			return way, false
		}
		way = p.by(t)
	}
	return way, true
}

// by gives the legs of a triangle in the order of the passage.
func (p passage) by(t cch.Triangle) split {
	if p.from > p.to {
		return split{t.Middle, 2*t.ToHigh + down, 2*t.ToLow + up}
	}
	return split{t.Middle, 2*t.ToLow + down, 2*t.ToHigh + up}
}

// guessLead shares out a passage's time between two legs, and gives that of the first.
func (s *Sweep) guessLead(p passage, way split) int32 {
	if p.takes < 2*shortEdge {
		return p.takes / 2
	}
	first, second := s.base(way.middle, way.first, p.entry), s.base(way.middle, way.second, p.entry)
	return int32(int64(p.takes) * int64(first) / int64(first+second+1))
}

// split finds the best way for a passage, and the ms that its two legs take. It tries an earlier way first.
func (s *Sweep) split(p passage, earlier split) (best split, lead, rest int32) {
	if p.guessed {
		p.takes = s.takes(min(p.from, p.to), p.slot, p.entry)
	}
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
		if try(p.by(t)) {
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
