package astar

import "github.com/tideway-router/tideway/internal/base/invariants"

// checkBounds holds the potential to its contract along the trip that an exact search has found:
// at no vertex after the first is the bound above the time that remains.
func (s *Search) checkBounds() {
	if s.query.Epsilon > 0 || s.best.arrival > s.potential.Horizon() {
		return
	}
	for state := s.best.state; state < fromStart; state = s.links[state].state {
		v, remains := s.vertex(state), s.best.arrival-s.labels[state].arrival()
		if v == s.trip.Source || v == s.trip.Other {
			continue
		}
		if bound := s.potential.Bound(v); bound > remains {
			invariants.Fail("the bound at vertex %d is %d ms, but only %d remain", v, bound, remains)
		}
	}
}
