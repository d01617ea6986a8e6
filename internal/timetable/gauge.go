package timetable

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Gauge measures how far the profiles have moved from those of a day table. It belongs to one goroutine.
type Gauge struct {
	*inputs
	built *timedep.Snapshot
}

// NewGauge is for the table that is built from this traffic and plan.
func NewGauge(built *timedep.Snapshot, plan Plan) *Gauge {
	return &Gauge{plan.inputs(built.Graph()), built}
}

// Drift is how much quicker, and how much slower, an arc is than a table has it: the most
// milliseconds at any time of the table.
type Drift struct{ Gain, Loss int64 }

// Drift bounds an arc's drift in the given traffic, the least turn into it included.
func (g *Gauge) Drift(traffic *timedep.Snapshot, a graph.Arc) Drift {
	turn := int64(g.built.LeastTurn(a)) - int64(traffic.LeastTurn(a))
	drift := Drift{max(turn, 0), max(-turn, 0)}
	millis := func(steps float32) int64 { return int64(math.Ceil(float64(steps) * float64(g.sampler.Step))) }
	for s, end := g.graph.Run(a); s < end; s++ {
		if _, varies := g.segment(g.built, s, g.sum); !varies {
			g.sum.fill(g.freeFlow(s))
		}
		if _, varies := g.segment(traffic, s, g.next); !varies {
			g.next.fill(g.freeFlow(s))
		}
		var gain, loss float32
		for k, now := range g.next.points() {
			gain, loss = max(gain, g.sum[lanes+k]-now), max(loss, now-g.sum[lanes+k])
		}
		drift = Drift{drift.Gain + millis(gain), drift.Loss + millis(loss)}
	}
	return drift
}
