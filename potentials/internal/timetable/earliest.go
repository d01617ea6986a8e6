package timetable

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/prefetch"
	"github.com/tideway-router/tideway/potentials"
)

const noVertex = math.MaxUint32

// Earliest bounds from below the duration of a trip that passes one of the
// sources first. It climbs the elimination tree from them, and comes down to the
// goals. A result beyond the last part says only that the trip does not end within the parts.
func (s *Schedule) Earliest(sources [2]graph.Vertex, goals [2]potentials.Goal) uint32 {
	s.chain = s.appendAncestors(s.chain[:0], uint32(sources[0]), uint32(sources[1]))
	climbed := len(s.chain)
	s.chain = s.appendAncestors(s.chain, uint32(goals[0].Vertex), uint32(goals[1].Vertex))
	for _, v := range s.chain {
		prefetch.Slice(s.arrival[v:][:1])
	}
	s.fetchRows(up, s.chain[:climbed])
	s.fetchRows(down, s.chain[climbed:])
	s.arrival[sources[0]], s.arrival[sources[1]] = 0, 0
	for _, v := range s.chain[:climbed] {
		s.climb(v)
	}
	s.toGoals, s.soonest = s.chain[climbed:], s.soonest[:0]
	s.arrive(s.toGoals)
	beyond := uint32(s.Parts[len(s.Parts)-1].To) + 1
	for _, v := range s.toGoals {
		s.soonest = append(s.soonest, int32(min(s.arrival[v], beyond)))
	}
	earliest := min(s.arrival[goals[0].Vertex]+goals[0].Rest, s.arrival[goals[1].Vertex]+goals[1].Rest, beyond)
	for _, v := range s.chain {
		s.arrival[v] = potentials.Infinity
	}
	return earliest
}

// ForgetTrip undoes [Schedule.Earliest], so that the weights hold for trips from anywhere.
func (s *Schedule) ForgetTrip() { s.toGoals = nil }

// fetchRows starts to load the edges of the vertices, all at once.
func (s *Schedule) fetchRows(direction int, vertices []uint32) {
	t := s.Parts[0].Table
	for _, v := range vertices {
		prefetch.Slice(s.Head[s.First[v]:s.First[v+1]])
		prefetch.Slice(t.sides[direction].headers[t.rowStart[v]:t.rowStart[v+1]])
	}
}

// appendAncestors appends two vertices and all above them, rising.
func (s *Schedule) appendAncestors(chain []uint32, a, b uint32) []uint32 {
	for v := min(a, b); v != noVertex; v = min(a, b) {
		chain = append(chain, v)
		if a == v {
			a = s.Parent[v]
		}
		if b == v {
			b = s.Parent[v]
		}
	}
	return chain
}

// after is when a vehicle that enters an edge at a time of the part leaves it.
func (p *Part) after(direction int, h header, offset, entry uint32) uint32 {
	if h.level() == constant {
		return entry + h.baseMillis()
	}
	return entry + uint32(p.Table.function(direction, h, offset).at(int32(entry)-p.Start))
}

func (s *Schedule) climb(v uint32) {
	entry := s.arrival[v]
	i := slices.IndexFunc(s.Parts, func(p Part) bool { return entry <= uint32(p.To) })
	if i < 0 {
		return
	}
	p := &s.Parts[i]
	for _, e := range s.improving(p, up, v, s.arrival, potentials.Infinity) {
		p.fetch(up, e.header, e.offset, int32(entry))
	}
	for _, e := range s.edges {
		s.arrival[e.head] = min(s.arrival[e.head], p.after(up, e.header, e.offset, entry))
	}
}
