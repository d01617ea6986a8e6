package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Step is the drive along one arc, or a part of it.
type Step struct {
	Arc      graph.Arc
	From, To graph.Spot   // an arc ends at the start of the segment after its last
	Whole    bool         // from the arc's tail to its head
	Turn     timedep.Time // what turning into it takes
}

// Part is the piece of a segment between two fractions of its length.
type Part struct {
	Segment  graph.Segment
	From, To float64
}

// Parts yields the pieces of segments that the step drives, none of them empty.
func (s Step) Parts(yield func(Part) bool) {
	part := Part{s.From.Segment, s.From.Fraction, 1}
	for ; part.Segment < s.To.Segment; part = (Part{part.Segment + 1, 0, 1}) {
		if !yield(part) {
			return
		}
	}
	if part.To = s.To.Fraction; part.From < part.To {
		yield(part)
	}
}

// AppendPath appends the steps of the trip that the last run found.
func (s *Search) AppendPath(steps []Step) []Step {
	g, had := s.graph, len(steps)
	// The steps are gathered last first, and each gets its turn when the one before is known.
	add := func(a graph.Arc, from, to graph.Spot) {
		if len(steps) > had {
			after := &steps[len(steps)-1]
			after.Turn = s.turn(uint32(a), after.Arc)
		}
		steps = append(steps, Step{Arc: a, From: from, To: to, Whole: from == s.startOf(a) && to == s.endOf(a)})
	}
	state := s.best.state
	if s.best.end != atVertex {
		end := s.ends[s.best.end]
		a := g.Arc(end.Segment)
		if state == fromVertex || state < fromStart {
			add(a, s.startOf(a), end)
		} else {
			add(a, s.starts[state-fromStart], end)
		}
	}
	for state < fromStart {
		switch parent := s.labels[state].parent; {
		case parent != fromVertex && parent >= fromStart:
			start := s.starts[parent-fromStart]
			add(g.Arc(start.Segment), start, s.endOf(g.Arc(start.Segment)))
			state = parent
		case s.turns:
			add(graph.Arc(state), s.startOf(graph.Arc(state)), s.endOf(graph.Arc(state)))
			state = parent
		case parent != fromVertex:
			add(graph.Arc(parent), s.startOf(graph.Arc(parent)), s.endOf(graph.Arc(parent)))
			state = uint32(g.Tail(graph.Arc(parent)))
		default:
			state = parent
		}
	}
	slices.Reverse(steps[had:])
	return steps
}
