package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// NoArc is the arc by which a trip reaches the vertex that it starts at.
const NoArc = graph.Arc(fromVertex)

// Plain reports whether the query is for a car that avoids nothing and has no top speed.
func (q *Query) Plain() bool { return q.Avoid == 0 && q.Areas == nil && q.Vehicle == graph.Vehicle{} }

// Driver holds every rule of a query: which turns and roads its vehicle may
// take, and how long they take. All its times are FIFO, and are [timedep.Never]
// where there is no way. It belongs to one goroutine.
type Driver struct {
	graph *graph.Graph
	costs timedep.Costs
	avoid graph.Kind
}

// NewDriver gives the rules of a query. Its places and times play no part.
func NewDriver(q *Query) Driver {
	return Driver{graph: q.Traffic.Graph(), costs: q.Traffic.Costs(q.Mode), avoid: q.Avoid}
}

// Turn is how a vehicle gets from one arc into the next.
type Turn struct {
	Ready timedep.Time // when it has made the turn
	Enter timedep.Time // when it may drive on, after any wait for a conditional restriction
}

// Turn takes a vehicle that is at the head of from at t into the next arc.
func (d *Driver) Turn(from, into graph.Arc, t timedep.Time) Turn {
	if d.graph.Kind(into)&d.avoid != 0 {
		return Turn{timedep.Never, timedep.Never}
	}
	if from != NoArc && d.graph.HasTurns() {
		first, _ := d.graph.Out(d.graph.Tail(into))
		cost := d.graph.Turns(from)[into-first]
		if cost == graph.Forbidden {
			return Turn{timedep.Never, timedep.Never}
		}
		t += timedep.Time(cost)
	}
	return Turn{t, t}
}

// Arc is when a vehicle that enters a at t leaves it.
func (d *Driver) Arc(a graph.Arc, t timedep.Time) timedep.Time { return d.costs.Arc(a, t) }

// Pass times the drive through a part of a segment.
func (d *Driver) Pass(part Part, t timedep.Time) timedep.Passage {
	return d.costs.Pass(part.Segment, t, part.From, part.To)
}

// Along is when a vehicle that is at one spot of an arc at t gets to a later one.
func (d *Driver) Along(from, to graph.Spot, t timedep.Time) timedep.Time {
	for part := range (Step{From: from, To: to}).Parts {
		t = d.Pass(part, t).Leave
	}
	return t
}

// Drive takes a vehicle along the steps of a leg, from t on, and gives its
// arrival. The first step's turn is taken as made. If visit is not nil, it is
// told of each part, and of when the vehicle is there, after the turn and before any wait.
func (d *Driver) Drive(steps []Step, t timedep.Time, visit func(step int, part Part, reach timedep.Time, p timedep.Passage)) timedep.Time {
	for i, step := range steps {
		turn := Turn{t, t}
		if i > 0 {
			turn = d.Turn(steps[i-1].Arc, step.Arc, t)
		}
		reach := turn.Ready
		t = turn.Enter
		for part := range step.Parts {
			passage := d.Pass(part, t)
			if visit != nil {
				visit(i, part, reach, passage)
			}
			t, reach = passage.Leave, passage.Leave
		}
		if t >= timedep.Never {
			return timedep.Never
		}
	}
	return t
}

// Starts appends the spots by which a trip may leave a position that is no vertex.
func (d *Driver) Starts(dst []graph.Spot, p graph.Position) []graph.Spot { return d.Ends(dst, p) }

// Ends appends the spots at which a trip may end at a position that is no vertex.
func (d *Driver) Ends(dst []graph.Spot, p graph.Position) []graph.Spot {
	had := len(dst)
	dst = d.graph.Spots(dst, p)
	return dst[:had+len(slices.DeleteFunc(dst[had:], func(s graph.Spot) bool { return d.graph.Kind(d.graph.Arc(s.Segment))&d.avoid != 0 }))]
}

// MayFinish reports whether a trip to the head of a may arrive by it.
func (d *Driver) MayFinish(graph.Arc) bool { return true }
