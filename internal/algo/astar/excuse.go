package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// ReviewExcuse is for a leg that was found under older traffic, and leaves a position at t. It ends the leg's
// [Escape] at the first segment that is no longer shut: a vehicle that has got there is out, and obeys any closure
// from there on. It gives the id of the first closure that the vehicle is still excused from, if there is one.
func (d *Driver) ReviewExcuse(steps []Step, from graph.Position, t timedep.Time) (closure string) {
	depart, trapped := t, len(steps) > 0 && steps[0].Excused != 0 && d.InClosure(from, t)
	for i := 0; i < len(steps) && steps[i].Excused != 0; i++ {
		step := &steps[i]
		if !trapped {
			step.Excused = 0
			continue
		}
		if i > 0 {
			t = d.Turn(steps[i-1].Arc, step.Arc, t).Enter
		}
		for part := range step.Parts {
			if part.Segment >= step.Excused {
				break
			}
			// A closure that is refused at the start stays so, however little of it is left further on.
			if trapped = t < timedep.Never && (d.shut(part.Segment, depart) || d.shut(part.Segment, t)); !trapped {
				step.Excused = part.Segment
				break
			}
			if closure == "" && part.From == inside { // any vehicle may leave the segment that it is on
				closure = d.Closure(part.Segment, t)
			}
			t = d.Pass(part, t).Leave
		}
	}
	return closure
}
