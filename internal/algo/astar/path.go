package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// Step is the drive along one arc, or a part of it.
type Step struct {
	Arc      graph.Arc
	Turn     uint32     // the ms that turning into it takes by the map
	From, To graph.Spot // an arc ends at the start of the segment after its last
	// Excused is 0, or the segment up to which the step drives out of a closure.
	Excused graph.Segment
}

// inside is the fraction at which a vehicle is in a segment without having entered it.
const inside = 1e-12

// Part is the piece of a segment between two fractions of its length.
type Part struct {
	Segment  graph.Segment
	From, To float64
}

// Parts yields the pieces of segments that the step drives.
func (s Step) Parts(yield func(Part) bool) {
	part := Part{s.From.Segment, s.From.Fraction, 1}
	for ; part.Segment < s.To.Segment; part = (Part{part.Segment + 1, 0, 1}) {
		if part.Segment < s.Excused {
			part.From = max(part.From, inside)
		}
		if !yield(part) {
			return
		}
	}
	part.To = s.To.Fraction
	if part.From < part.To {
		yield(part)
	}
}

// AppendPath appends the steps of the trip that the last run found.
func (s *Search) AppendPath(steps []Step) []Step {
	had, state := len(steps), s.best.state
	if s.best.end != atVertex {
		steps = append(steps, Step{Arc: s.graph.Arc(s.ends[s.best.end].Segment)})
	}
	for state < fromStart {
		by := s.links[state]
		state = by.state
		if s.turns || state != fromVertex {
			steps = append(steps, Step{Arc: by.arc})
		}
	}
	path := steps[had:]
	slices.Reverse(path)
	for i := range path {
		path[i].From.Segment, path[i].To.Segment = s.graph.Run(path[i].Arc)
	}
	for i := 1; i < len(path) && s.turns; i++ {
		path[i].Turn = s.driver.mapped(path[i-1].Arc, path[i].Arc)
	}
	if state != fromVertex {
		path[0].From = s.starts[state-fromStart]
	}
	if s.best.end != atVertex {
		path[len(path)-1].To = s.ends[s.best.end]
	}
	return steps
}

// MayWait reports whether anything can hold the last query's vehicle up on the steps, or before a turn into one.
func (s *Search) MayWait(steps []Step) bool {
	return slices.ContainsFunc(steps, func(step Step) bool { return s.mayHold(step.Arc) })
}

func (s *Search) mayHold(a graph.Arc) bool {
	return s.moves[a].bits&s.special != 0 || s.driver.costs.MayWait(a)
}
