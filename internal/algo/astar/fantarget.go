package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Target is a destination of fans with the same vehicle and traffic. It is safe for concurrent use.
type Target struct {
	// Goals are the vertices through which it is reached. Their Rest counts the least turn.
	Goals [2]potentials.Goal

	position graph.Position
	ends     []graph.Spot
}

// NewTarget gives the destination of a query, or nil if no open road leads there. It ends the search's last run.
func (s *Search) NewTarget(q Query) *Target {
	s.query, s.driver = q, NewDriver(&q)
	t := &Target{position: q.To, ends: s.driver.Ends(nil, q.To)}
	switch {
	case s.graph.IsVertex(q.To):
		goal := potentials.Goal{Vertex: graph.Vertex(q.To.From)}
		t.Goals = [2]potentials.Goal{goal, goal}
		return t
	case len(t.ends) == 0:
		return nil
	}
	s.ends = append(s.ends[:0], t.ends...)
	t.Goals = s.goalsOfEnds()
	for i, goal := range t.Goals {
		turn := uint32(potentials.Infinity)
		for _, end := range t.ends {
			if a := s.graph.Arc(end.Segment); s.graph.Tail(a) == goal.Vertex {
				turn = min(turn, q.Traffic.LeastTurn(a))
			}
		}
		t.Goals[i].Rest = min(goal.Rest+turn, potentials.Infinity)
	}
	return t
}

// Open lets the fan's searches into the dead ends that a target lies in.
func (f *Fan) Open(t *Target) {
	s := f.s
	s.trip.Goals, s.ends = t.Goals, append(s.ends[:0], t.ends...)
	s.markGates(true)
}

// Serves reports whether the search that has been started can find the trips to a target.
// It cannot if one might end on its first arc.
func (f *Fan) Serves(t *Target) bool {
	s, from := f.s, f.s.query.From
	if from == t.position || from.From == t.position.From && s.graph.IsVertex(t.position) && from.Fraction == 0 {
		return false
	}
	if len(s.starts) == 0 {
		return t.Goals[0].Vertex != s.trip.Source && t.Goals[1].Vertex != s.trip.Source
	}
	return !slices.ContainsFunc(s.starts, func(start graph.Spot) bool {
		return slices.ContainsFunc(t.ends, func(end graph.Spot) bool {
			return s.graph.Arc(start.Segment) == s.graph.Arc(end.Segment)
		})
	})
}

// Least bounds the duration of the trip to a target from below, given such bounds for its goals.
func (f *Fan) Least(t *Target, atGoals [2]uint32) uint32 {
	s, least := f.s, uint32(potentials.Infinity)
	if len(t.ends) == 0 {
		return atGoals[0]
	}
	for _, end := range t.ends {
		a, goal := s.graph.Arc(end.Segment), 0
		if s.graph.Tail(a) != t.Goals[0].Vertex {
			goal = 1
		}
		if atGoals[goal]+t.Goals[goal].Rest < least {
			entry := s.query.Depart + timedep.Time(atGoals[goal]) + timedep.Time(s.query.Traffic.LeastTurn(a))
			least = min(least, s.since(s.driver.Along(s.startOf(a), end, entry)))
		}
	}
	return least
}

// Duration is the ms of the quickest trip to a target that the search has found so far, or Infinity.
func (f *Fan) Duration(t *Target) uint32 {
	s := f.s
	s.best = finish{arrival: potentials.Infinity}
	if len(t.ends) == 0 {
		f.statesAt(t.Goals[0].Vertex, func(state, arrival uint32) {
			if s.driver.MayFinish(s.arcOf(state)) {
				s.offer(finish{arrival, state, atVertex})
			}
		})
	}
	for k, end := range t.ends {
		a := s.graph.Arc(end.Segment)
		entry, by := timedep.Never, uint32(0)
		f.statesAt(s.graph.Tail(a), func(state, arrival uint32) {
			if arrival >= s.best.arrival {
				return
			}
			if at := f.enter(state, arrival, a); at < entry {
				entry, by = at, state
			}
		})
		if s.since(entry) < s.best.arrival {
			s.offer(finish{s.since(s.driver.Along(s.startOf(a), end, entry)), by, k})
		}
	}
	return s.best.arrival
}

// A state's link is needed only for the length and the waits of its trip. Once known they take the link's place. The
// length is in tenths of a millimetre, with its low bits as the arc. The state has measured, the waits, and the rest.
const (
	measured      = fromStart | 1<<30
	waitsShift    = 27
	unitsPerMetre = 10_000
)

// Measure gives the length and the waits of the trip that [Fan.Duration] has just found. That must take less than what
// [Fan.Advance] gave last, so that its states are final. Trips share what they have in common.
func (f *Fan) Measure(t *Target) (metres float64, waits Waits) {
	s, state, lengths := f.s, f.s.best.state, f.s.arcLengths()
	judged := s.driver.shortestJudged()
	for f.path = f.path[:0]; state < fromStart; state = s.links[state].state {
		if by := s.links[state]; by.state >= measured && by.state != fromVertex {
			metres = float64(uint64(by.state%(1<<waitsShift))<<32|uint64(by.arc)) / unitsPerMetre
			waits = Waits((by.state - measured) >> waitsShift)
			break
		}
		f.path = append(f.path, state)
	}
	for _, state := range slices.Backward(f.path) {
		by := s.links[state]
		if arrival := s.labels[state].arrival(); timedep.Time(arrival-s.arrivalBefore(by)) >= judged {
			waits |= s.waitsOn(by, s.endOf(by.arc))
		}
		switch {
		case by.state < fromStart || by.state == fromVertex && s.turns:
			metres += float64(lengths[by.arc])
		case by.state != fromVertex:
			metres += s.metres(s.starts[by.state-fromStart], s.endOf(by.arc))
		}
		units := uint64(int64(metres*unitsPerMetre + 0.5))
		s.links[state] = link{measured + uint32(waits)<<waitsShift + uint32(units>>32), graph.Arc(units)}
	}
	if s.best.end != atVertex {
		end := t.ends[s.best.end]
		a := s.graph.Arc(end.Segment)
		metres += s.metres(s.startOf(a), end)
		if by := (link{s.best.state, a}); timedep.Time(s.best.arrival-s.arrivalBefore(by)) >= judged {
			waits |= s.waitsOn(by, end)
		}
	}
	return metres, waits
}

// metres is the length between two spots of an arc.
func (n *Network) metres(from, to graph.Spot) (sum float64) {
	for part := range (Step{From: from, To: to}).Parts {
		sum += n.graph.Length(part.Segment) * (part.To - part.From)
	}
	return sum
}

// measureArcs gives the metres of each arc.
func (n *Network) measureArcs() []float32 {
	lengths := hugepage.Make[float32](len(n.moves))
	for a := range lengths {
		first, end := n.graph.Run(graph.Arc(a))
		lengths[a] = float32(n.metres(graph.Spot{Segment: first}, graph.Spot{Segment: end}))
	}
	return lengths
}
