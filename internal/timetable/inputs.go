package timetable

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/rules"
	"github.com/tideway-router/tideway/timedep"
)

// inputs turns arcs into curves. It belongs to one goroutine.
type inputs struct {
	graph   *graph.Graph
	sampler *bound.Sampler
	leeway  float32 // in steps
	turns   bool
	sum     curve
	next    curve
	spare   curve
	highest curve   // at the limit throughout
	reaches []reach // of sum
}

func newInputs(g *graph.Graph, plan Plan) *inputs {
	// The grid starts a step early, for the leeway at the first point.
	grid := bound.Grid{Start: plan.Start - plan.Step, Step: plan.Step, Points: plan.points() + 1}
	in := &inputs{
		graph: g, sampler: bound.NewWeeklySampler(grid), leeway: float32(plan.Leeway) / float32(plan.Step), turns: plan.Turns,
		sum: newCurve(plan.points()), next: newCurve(plan.points()), spare: newCurve(plan.points()),
		highest: newCurve(plan.points()), reaches: make([]reach, plan.points()/lanes),
	}
	in.highest.fill(float32(plan.points()))
	if !plan.Weekly {
		in.sampler = bound.NewSampler(g, grid)
	}
	return in
}

func (in *inputs) steps(millis uint32) float32 {
	return float32(float64(millis)/float64(in.sampler.Step)) * roundDown
}

func (in *inputs) freeFlow(s graph.Segment) float32 { return in.steps(in.graph.FreeFlow(s)) }

// segment puts a segment's function into c, and reports false if it is its free-flow time.
//
// Each value also holds for entries up to the leeway earlier. A vehicle that has
// gained on the table, on roads that became quicker, can then be treated as if it
// had waited that long: it meets no road that is quicker than the table says.
func (in *inputs) segment(traffic *timedep.Snapshot, s graph.Segment, c curve) (extent, bool) {
	if !in.sampler.Segment(traffic, s, c[lanes-1:]) {
		return extent{in.freeFlow(s), in.freeFlow(s)}, false
	}
	c[lanes+c.size()] = c[lanes+c.size()-1]
	return c.settle(hastenKernel(c, in.leeway)), true
}

// hastenPortable lowers each value of a curve by its steepest rise over the leeway,
// cuts it off at the number of points, and gives the extent. The values beside both ends count.
func hastenPortable(c curve, leeway float32) extent {
	limit, e := float32(c.size()), extent{math.MaxFloat32, -math.MaxFloat32}
	before := c[lanes-1]
	for k, value := range c.points() {
		steepest := max(value-before, c[lanes+k+1]-value, 0)
		before, value = value, min(float32(value*(roundDown*roundDown))-float32(leeway*steepest), limit)
		c[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
	}
	return e
}

// arc gives an arc's function, which is valid until the next call; or nil and its constant value.
func (in *inputs) arc(traffic *timedep.Snapshot, a graph.Arc) (curve, extent) {
	first, end := in.graph.Run(a)
	limit := float32(len(in.sum.points()))
	var total extent
	var varies bool
	if turn := rules.LeastTurn(in.graph, a); in.turns && turn > 0 {
		total = extent{in.steps(turn), in.steps(turn)}
	} else {
		total, varies = in.segment(traffic, first, in.sum)
		first++
	}
	for s := first; s < end; s++ {
		e, nextVaries := in.segment(traffic, s, in.next)
		if !varies && !nextVaries {
			sum := (total.low + e.low) * roundDown
			total = extent{sum, sum}
			continue
		}
		if !varies {
			total = extent{min(total.low, limit), min(total.low, limit)}
			in.sum.fill(total.low)
		}
		if !nextVaries {
			in.next.fill(e.low)
		}
		reachKernel(in.reaches, in.sum)
		p := newPair(in.sum, in.next, in.reaches, total, e)
		total, varies = in.spare.settle(p.link(in.spare, in.highest)), true
		in.sum, in.spare = in.spare, in.sum
	}
	if !varies || total.low == total.high {
		return nil, total
	}
	return in.sum, total
}

// Gauge measures how much quicker roads have become than a table has them.
// It belongs to one goroutine.
type Gauge struct {
	*inputs
	built *timedep.Snapshot
}

// NewGauge is for the table that is built from this traffic and plan.
func NewGauge(built *timedep.Snapshot, plan Plan) *Gauge {
	return &Gauge{newInputs(built.Graph(), plan), built}
}

// Gain bounds, in milliseconds, how much quicker an arc is in the given traffic, at any time of the table.
func (g *Gauge) Gain(traffic *timedep.Snapshot, a graph.Arc) (millis int64) {
	for s, end := g.graph.Run(a); s < end; s++ {
		if _, varies := g.segment(g.built, s, g.sum); !varies {
			g.sum.fill(g.freeFlow(s))
		}
		if _, varies := g.segment(traffic, s, g.next); !varies {
			g.next.fill(g.freeFlow(s))
		}
		var most float32
		for k, now := range g.next.points() {
			if gain := g.sum[lanes+k] - now; gain > most {
				most = gain
			}
		}
		millis += int64(math.Ceil(float64(most) * float64(g.sampler.Step)))
	}
	return millis
}
