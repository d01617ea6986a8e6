package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/base/prefetch"
	"github.com/tideway-router/tideway/potentials"
)

// followGuide tries the route on which a potential's bounds rest, and reports
// whether it takes no longer than they say. No trip can then be quicker.
func (s *Search) followGuide() bool {
	guide, guides := s.potential.(bound.Guide)
	if !guides || s.turns || len(s.starts)+len(s.ends) > 0 {
		return false
	}
	var found bool
	if s.route, found = guide.AppendRoute(append(s.route[:0], s.trip.Source)); !found {
		return false
	}
	tails := s.route[:len(s.route)-1]
	for _, v := range tails {
		prefetch.Slice(s.moves[s.firstMove[v]:s.firstMove[v+1]])
	}
	var at uint32
	for i, v := range tails {
		arrival, taken := uint32(potentials.Infinity), graph.Arc(0)
		for a := s.firstMove[v]; a < s.firstMove[v+1]; a++ {
			if m := s.moves[a]; m.head == s.route[i+1] && m.bits&uint32(s.query.Avoid) == 0 {
				if t := s.drive(a, m, at); t < arrival {
					arrival, taken = t, a
				}
			}
		}
		at, s.guided = arrival, append(s.guided, taken)
	}
	if at == potentials.Infinity || at > s.potential.Bound(s.trip.Source) {
		s.guided = s.guided[:0]
		return false
	}
	s.best, s.Statistics = finish{at, fromVertex, atVertex}, Statistics{Settled: 1, Expanded: 1}
	return true
}
