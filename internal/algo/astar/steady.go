package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Unruled reports whether the map lets the vehicle drive the steps of a leg at any time, with the turns that they name.
func (d *Driver) Unruled(steps []Step) bool {
	for i := 1; i < len(steps); i++ {
		from, into := steps[i-1].Arc, steps[i].Arc
		if d.areas != nil || d.avoids(into) || d.banned(into) || steps[i].Turn != d.mapped(from, into) ||
			steps[i].Turn == graph.Forbidden || d.graph.HasTurns() && !d.graph.Rules(d.vehicle).TurnBan(from, into).IsZero() {
			return false
		}
	}
	return true
}

// DriveSteadily is [Driver.Drive] for a leg that is timed again and again, and takes half as long. The leg
// is [Driver.Unruled], and has these arcs and turns. All its steps but the first and the last are whole arcs.
// It fails if the vehicle would have to wait.
func (d *Driver) DriveSteadily(first, last Step, arcs []graph.Arc, turns []uint32, t timedep.Time) (_ timedep.Time, steady bool) {
	const ahead = 128 // arcs, whose memory fits the first cache
	d.costs.PrefetchPath(arcs[:min(ahead, len(arcs))])
	t = d.passSteadily(first, t)
	for i := 1; i < len(arcs) && t < timedep.Never; i++ {
		if i%ahead == 0 {
			d.costs.PrefetchPath(arcs[i:min(i+ahead, len(arcs))])
		}
		a := arcs[i]
		turn := d.costs.Turn(arcs[i-1], a, turns[i])
		switch t += timedep.Time(turn); {
		case turn == graph.Forbidden:
			t = timedep.Never
		case i == len(arcs)-1:
			t = d.passSteadily(last, t)
		case d.costs.MayWait(a):
			var whole Step
			whole.From.Segment, whole.To.Segment = d.graph.Run(a)
			t = d.passSteadily(whole, t)
		default:
			t = d.costs.Arc(a, t)
		}
	}
	return t, t < timedep.Never
}

// passSteadily gives [timedep.Never] for a vehicle that would have to wait.
func (d *Driver) passSteadily(step Step, t timedep.Time) timedep.Time {
	for part := range step.Parts {
		passage := d.Pass(part, t)
		if passage.Enter != t {
			return timedep.Never
		}
		t = passage.Leave
	}
	return t
}
