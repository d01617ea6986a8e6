package router

import (
	"slices"
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
)

// courseLeg is the steps from one stop of a course to the next, in a fifth of their memory.
// It never changes, so a course shares it with those that are made from it.
type courseLeg struct {
	arcs    []graph.Arc
	turns   []uint32
	unusual []numberedStep // those that are not simply a whole arc, such as the first and the last
	token   []byte         // its part of the course's
}

type numberedStep struct {
	astar.Step
	index int
}

// stepBuffers lends the room for unpacked legs.
var stepBuffers = sync.Pool{New: func() any { return new([]astar.Step) }}

func wholeArc(g *graph.Graph, a graph.Arc, turn uint32) astar.Step {
	step := astar.Step{Arc: a, Turn: turn}
	step.From.Segment, step.To.Segment = g.Run(a)
	return step
}

func packLeg(g *graph.Graph, steps []astar.Step) *courseLeg {
	l := &courseLeg{arcs: make([]graph.Arc, len(steps)), turns: make([]uint32, len(steps)), token: legToken(g, steps)}
	for i, step := range steps {
		l.arcs[i], l.turns[i] = step.Arc, step.Turn
		if step != wholeArc(g, step.Arc, step.Turn) {
			l.unusual = append(l.unusual, numberedStep{step, i})
		}
	}
	return l
}

// appendSteps unpacks the leg.
func (l *courseLeg) appendSteps(steps []astar.Step, g *graph.Graph) []astar.Step {
	first := len(steps)
	steps = slices.Grow(steps, len(l.arcs))[:first+len(l.arcs)]
	for i, a := range l.arcs {
		steps[first+i] = wholeArc(g, a, l.turns[i])
	}
	for _, step := range l.unusual {
		steps[first+step.index] = step.Step
	}
	return steps
}

// start is the spot at which the leg begins, unless it is empty.
func (l *courseLeg) start(g *graph.Graph) (_ graph.Spot, known bool) {
	switch {
	case len(l.arcs) == 0:
		return graph.Spot{}, false
	case len(l.unusual) > 0 && l.unusual[0].index == 0:
		return l.unusual[0].From, true
	}
	return wholeArc(g, l.arcs[0], 0).From, true
}
