package timetable

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
)

// EarliestAll is [Schedule.Earliest] for many destinations. It appends a bound for each.
func (s *Schedule) EarliestAll(bounds []uint32, sources [2]graph.Vertex, destinations []bound.Destination) []uint32 {
	s.chain, s.toGoals = s.appendAncestors(s.chain[:0], uint32(sources[0]), uint32(sources[1])), nil
	s.arrival[sources[0]], s.arrival[sources[1]] = 0, 0
	for _, v := range s.chain {
		s.climb(v)
	}
	done := make([]uint64, len(s.Parent)/64+1)
	for _, d := range destinations {
		earliest := uint32(s.Parts[len(s.Parts)-1].To) + 1
		for _, goal := range d.Goals {
			known := len(s.chain)
			for v := uint32(goal.Vertex); v != noVertex && done[v/64]&(1<<(v%64)) == 0; v = s.Parent[v] {
				done[v/64] |= 1 << (v % 64)
				s.chain = append(s.chain, v)
			}
			s.fetchRows(down, s.chain[known:])
			s.arrive(s.chain[known:])
			earliest = min(earliest, s.arrival[goal.Vertex]+goal.Rest)
		}
		bounds = append(bounds, earliest)
	}
	for _, v := range s.chain {
		s.arrival[v] = potentials.Infinity
	}
	return bounds
}
