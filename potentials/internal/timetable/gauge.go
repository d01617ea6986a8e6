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

// Drift bounds how much quicker, and how much slower, an arc is in the given traffic than the table has it:
// the most milliseconds at any time of the table, the least turn into it included.
func (g *Gauge) Drift(traffic *timedep.Snapshot, a graph.Arc) (gain, loss int64) {
	turn := int64(g.built.LeastTurn(a)) - int64(traffic.LeastTurn(a))
	gain, loss = max(turn, 0), max(-turn, 0)
	millis := func(steps float32) int64 { return int64(math.Ceil(float64(steps) * float64(g.sampler.Grid().Step))) }
	for s, end := g.graph.Run(a); s < end; s++ {
		if _, varies := g.segment(g.built, s, g.sum); !varies {
			g.sum.fill(g.freeFlow(s))
		}
		if _, varies := g.segment(traffic, s, g.next); !varies {
			g.next.fill(g.freeFlow(s))
		}
		var under, over float32
		for k, now := range g.next.points() {
			under, over = max(under, g.sum[lanes+k]-now), max(over, now-g.sum[lanes+k])
		}
		gain, loss = gain+millis(under), loss+millis(over)
	}
	return gain, loss
}
