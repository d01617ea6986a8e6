package probe

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// A pass along an arc is emitted in parts of about this many seconds, so that a crawl shows before it ends.
	partSeconds = 90
	// A pass is too short to time if it covers less than half its arc, and less than this many seconds of free flow.
	leastFreeFlow = 1
	// No pass takes more than so many times its free-flow time.
	mostSlowdown = 100
)

// Vehicle is what one vehicle has driven that is not yet observed. The zero Vehicle is ready. Its observations
// depend only on the sequence of its moves, and follow the end of an arc by one move, or by a wait of a few minutes.
type Vehicle struct {
	last timedep.Time // the end of the last move, or 0 before the first
	halt halt

	// held has the shares of the move that led to the halt, and of those since. If the halt turns out to be
	// a stop they are dropped, the first move too, since it ends with an unknown part of the stop.
	held []Observation
	pass Observation // the accepted shares of the last arc; empty if Seconds is 0

	furthest graph.Spot // on the last arc; a position that noise moves back and forth is driven past only once
	onArc    bool       // furthest is set
	owed     float32    // seconds of turn costs that the moves so far were too short to give up
}

// Add takes the vehicle's next move.
func (v *Vehicle) Add(g *graph.Graph, m match.Move, emit func(Observation)) {
	if m.First || m.From.Time != v.last {
		v.Flush(g, emit)
		v.halt = halt{at: m.From.Point, since: m.From.Time, first: true}
	}
	d := measure(g, m, v.furthest, v.onArc)
	if !d.credible {
		v.Flush(g, emit)
		return
	}
	v.last, v.furthest, v.onArc = m.To.Time, d.furthest, true
	if v.halt.goesOn(m, d.metres) {
		if v.halt.isStop(g, m.To.Time, d.furthest) {
			v.dropHeld(g, emit)
			v.halt.notify(g, m, d.furthest, emit)
		} else {
			v.held, v.owed = d.share(g, m, v.held, v.owed)
		}
		return
	}
	stopped := v.halt.stop
	v.halt = v.halt.next(m)
	if !stopped { // otherwise this move starts with an unknown part of the stop
		v.acceptHeld(g, emit)
		v.held, v.owed = d.share(g, m, v.held, v.owed)
	}
}

// Flush ends the trace, and emits what is left of it. The vehicle may then start another.
func (v *Vehicle) Flush(g *graph.Graph, emit func(Observation)) {
	if !v.halt.parksAt(v.last) {
		v.acceptHeld(g, emit)
	}
	v.dropHeld(g, emit)
	*v = Vehicle{held: v.held}
}

func (v *Vehicle) dropHeld(g *graph.Graph, emit func(Observation)) {
	v.held, v.owed = v.held[:0], 0
	v.endPass(g, emit)
}

func (v *Vehicle) acceptHeld(g *graph.Graph, emit func(Observation)) {
	for _, share := range v.held {
		if share.Arc != v.pass.Arc || v.pass.Seconds == 0 {
			v.endPass(g, emit)
			v.pass = share
		} else {
			v.pass.extend(share)
		}
	}
	v.held = v.held[:0]
	if v.pass.Seconds >= partSeconds && v.pass.FreeFlow >= 2*leastFreeFlow {
		v.endPass(g, emit)
	}
}

func (v *Vehicle) endPass(g *graph.Graph, emit func(Observation)) {
	o := v.pass
	v.pass = Observation{}
	if o.Seconds == 0 || o.FreeFlow < leastFreeFlow && float64(o.FreeFlow) < FreeFlow(g, o.Arc)/2 {
		return
	}
	o.Seconds = min(o.Seconds, mostSlowdown*o.FreeFlow)
	if o = o.rounded(); o.Seconds > 0 && o.FreeFlow > 0 && o.Weight > 0 && g.Kind(o.Arc)&graph.Ferry == 0 {
		emit(o)
	}
}

// extend adds the next share of the same arc. The weights are averaged over time.
func (o *Observation) extend(next Observation) {
	o.Weight = (o.Weight*o.Seconds + next.Weight*next.Seconds) / (o.Seconds + next.Seconds)
	o.Seconds += next.Seconds
	o.FreeFlow += next.FreeFlow
}

// FreeFlow is the seconds that all of an arc takes on an empty road.
func FreeFlow(g *graph.Graph, a graph.Arc) float64 {
	var millis uint64
	for s, end := g.Run(a); s < end; s++ {
		millis += uint64(g.TrafficFlow(s))
	}
	return float64(millis) / 1000
}
