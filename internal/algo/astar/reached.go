package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

// Reached yields the search space of the last run: for each state with a label,
// the arc by which it got that. A run that followed its guide has none.
func (s *Search) Reached(yield func(graph.Arc) bool) {
	for page, round := range s.rounds {
		if round != s.round {
			continue
		}
		first, end := uint32(page*pageSize), uint32((page+1)*pageSize)
		if s.turns {
			first, end = uint32(s.pageStart[page]), uint32(s.pageStart[page+1])
		}
		for state := first; state < end; state++ {
			by := s.links[state]
			if s.labels[state].arrival() != potentials.Infinity && (s.turns || by.state != fromVertex) && !yield(by.arc) {
				return
			}
		}
	}
}
