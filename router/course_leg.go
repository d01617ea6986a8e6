package router

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// courseLeg is the steps from one stop of a course to the next, in a fifth of their memory.
// It never changes, so a course shares it with those that are made from it.
type courseLeg struct {
	arcs    []graph.Arc
	turns   []uint32
	unusual []numberedStep // the first, the last, and any other that is not simply a whole arc
	token   []byte         // its part of the course's
	penalty time.Duration
	shortOf string // the closure at whose edge it ends
	plain   bool   // it has no rule of the map and no excuse, and only its first and last step may be unusual

	size atomic.Pointer[legSize] // nil until a route has needed it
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

// packLeg packs steps for the vehicle of a request.
func (r *Router) packLeg(request *Request, steps []astar.Step) *courseLeg {
	g, query := r.graph, request.rulesOnPath(r.Snapshot())
	driver := astar.NewDriver(&query)
	l := &courseLeg{arcs: make([]graph.Arc, len(steps)), turns: make([]uint32, len(steps)), token: legToken(g, steps)}
	l.plain = len(steps) > 0 && steps[0].Excused == 0 && driver.Unruled(steps)
	if table := request.penalties(g); table != nil {
		l.penalty = millis(timedep.Time(table.Sum(steps...)))
	}
	for i, step := range steps {
		l.arcs[i], l.turns[i] = step.Arc, step.Turn
		if atEnd := i == 0 || i == len(steps)-1; atEnd || step != wholeArc(g, step.Arc, step.Turn) {
			l.unusual, l.plain = append(l.unusual, numberedStep{step, i}), l.plain && atEnd
		}
	}
	return l
}

// repackLeg gives other steps to a leg, which end where it does.
func (r *Router) repackLeg(l *courseLeg, request *Request, steps []astar.Step) *courseLeg {
	next := r.packLeg(request, steps)
	next.shortOf = l.shortOf
	return next
}

// driveSteadily gives the arrival of a vehicle that leaves at t, unless it waits or the leg is not plain.
func (l *courseLeg) driveSteadily(driver *astar.Driver, t timedep.Time) (_ timedep.Time, steady bool) {
	if !l.plain {
		return t, false
	}
	arrival, steady := driver.DriveSteadily(l.unusual[0].Step, l.unusual[len(l.unusual)-1].Step, l.arcs, l.turns, t)
	return arrival, steady && arrival-t < timedep.Impassable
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

// stepsNow appends those of a leg of c that leaves at t, with no more excuse than the driver's traffic gives.
// It names the closure that the leg drives out of, if any.
func (c *Course) stepsNow(
	steps []astar.Step, g *graph.Graph, leg int, driver *astar.Driver, t timedep.Time,
) (_ []astar.Step, outOf string) {
	first := len(steps)
	steps = c.legs[leg].appendSteps(steps, g)
	return steps, driver.ReviewExcuse(steps[first:], c.stops[leg].Position, t)
}

// start is the spot at which the leg begins, unless it is empty.
func (l *courseLeg) start() (_ graph.Spot, known bool) {
	if len(l.unusual) == 0 {
		return graph.Spot{}, false
	}
	return l.unusual[0].From, true
}
