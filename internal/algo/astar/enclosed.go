package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// A search that may be cut off asks whether it is after enclosedAfter pops, and gives up asking at mostEnclosed arcs.
const (
	enclosedAfter = 4 * pollEvery
	mostEnclosed  = 500
)

// enclosed reports whether closures leave only a few arcs that lead to the destination, and the trip
// starts on none of them. The bounds need not know of those closures, so the search itself would go through
// the whole map. Each arc is tried at the departure: by FIFO, one that is too slow then is so at any later time.
func (s *Search) enclosed() bool {
	g, d, t, incoming := s.graph, &s.driver, s.query.Depart, s.Incoming().arcs
	open := func(leave timedep.Time) bool { return leave-t < potentials.Infinity }
	var leading []graph.Arc // from whose tails the destination can be reached
	seen := map[graph.Arc]bool{}
	// follow adds the arcs that lead to v and, unless that is NoArc, on into next. It reports whether the trip starts there.
	follow := func(v graph.Vertex, next graph.Arc) (starts bool) {
		for _, a := range incoming.into(v) {
			if seen[a] || next != NoArc && !open(d.Turn(a, next, t).Enter) {
				continue
			}
			if slices.ContainsFunc(s.starts, func(start graph.Spot) bool { return g.Arc(start.Segment) == a }) {
				return true
			}
			if seen[a] = true; open(d.Arc(a, t)) {
				leading = append(leading, a)
			}
		}
		return len(s.starts) == 0 && v == s.trip.Source
	}
	if len(s.ends) == 0 && follow(s.trip.Goals[0].Vertex, NoArc) {
		return false
	}
	for _, end := range s.ends {
		if a := g.Arc(end.Segment); open(d.Along(s.startOf(a), end, t)) {
			leading = append(leading, a)
		}
	}
	for i := 0; i < len(leading); i++ {
		if i == mostEnclosed || follow(g.Tail(leading[i]), leading[i]) {
			return false
		}
	}
	return s.best.arrival >= potentials.Infinity // or the trip stays inside one arc
}
