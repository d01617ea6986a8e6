package timetable

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// inputs turns arcs into curves. They hold for the vehicles that leave within the grid. It belongs to one goroutine.
type inputs struct {
	graph   *graph.Graph
	sampler *timedep.Sampler
	leeway  float32 // in steps
	// leewayFrom is the first point that has the leeway, a multiple of lanes.
	leewayFrom int

	sum, next, spare curve
	highest          curve       // at the limit throughout
	stepRanges       []stepRange // of sum
}

// newInputs takes a sampler whose grid starts one point early, for the leeway at the first point.
func newInputs(g *graph.Graph, sampler *timedep.Sampler, leeway timedep.Time, leewayFrom int) *inputs {
	points := sampler.Grid().Points - 1
	in := &inputs{
		graph: g, sampler: sampler, leeway: float32(leeway) / float32(sampler.Grid().Step), leewayFrom: leewayFrom,
		sum: newCurve(points), next: newCurve(points), spare: newCurve(points),
		highest: newCurve(points), stepRanges: make([]stepRange, points/lanes),
	}
	in.highest.fill(float32(points))
	return in
}

// samplerGrid is the grid that [newInputs] needs for curves of so many points.
func samplerGrid(start, step timedep.Time, points int) timedep.Grid {
	return timedep.Grid{Start: start - step, Step: step, Points: points + 1}
}

func (in *inputs) steps(millis uint32) float32 { return toSteps(millis, int32(in.sampler.Grid().Step)) }

// toSteps converts milliseconds, rounding down.
func toSteps(millis uint32, step int32) float32 {
	return float32(float64(millis)/float64(step)) * roundDown
}

func (in *inputs) freeFlow(s graph.Segment) float32 { return in.steps(in.graph.FreeFlow(s)) }

// segment puts a segment's function into c, and reports false if it is its free-flow time.
//
// With a leeway, each value also holds for entries up to that much earlier. A vehicle
// that has gained on the table, on roads that became quicker, can then be treated as
// if it had waited that long: it meets no road that is quicker than the table says.
func (in *inputs) segment(traffic *timedep.Snapshot, s graph.Segment, c curve) (extent, bool) {
	if !in.sampler.Segment(traffic, s, c[lanes-1:]) {
		return extent{in.freeFlow(s), in.freeFlow(s)}, false
	}
	c[lanes+c.size()] = c[lanes+c.size()-1]
	e := leewayKernel(c, in.leewayFrom, in.leeway)
	if in.leewayFrom > 0 {
		e = leewayKernel(c, 0, 0) // for the rounding, the limit and the extent of all points
	}
	return c.settle(e), true
}

// leverOf turns a drop before a rise into how far the next point may then lie above this one.
func leverOf(leeway float32) float32 { return min((1-leeway)/leeway, 1<<40) }

// leewayPortable makes the values of a curve, from a point on, hold for entries up to the leeway earlier.
// It cuts them off at the number of points, and gives their extent. The values beside both ends count.
//
// After a rise, a point takes the value that the curve had a leeway earlier. Before a rise the result stays level
// for a leeway, so the point must go down for its line to stay below. As in [piece.drops], it does so only to a
// certain depth, and the next point makes up for the rest.
func leewayPortable(c curve, from int, leeway float32) extent {
	const safe = roundDown * roundDown
	limit, lever, e := float32(c.size()), leverOf(leeway), extent{math.MaxFloat32, -math.MaxFloat32}
	before := c[lanes+from-1]
	for k := from; k < c.size(); k++ {
		value := c[lanes+k]
		drop := max(float32(leeway*(value-before)), min(float32(leeway*(c[lanes+k+1]-value)), depthUnder(value)), 0)
		ceiling := before + float32(depthUnder(before)*lever)
		before = value
		value = min(float32(value*safe)-drop, ceiling*safe, limit)
		c[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
	}
	return e
}

// taxiRoad is the ms that an arc for taxis alone counts as, which is too slow to be of use. A city's bus lanes would
// otherwise loosen the bounds of all other vehicles.
const taxiRoad = 20 * 60_000

// arc gives the function of an arc with the least turn into it, which is valid until
// the next call; or nil and its constant value.
func (in *inputs) arc(traffic *timedep.Snapshot, a graph.Arc) (curve, extent) {
	if in.graph.TaxisOnly(a) {
		return nil, extent{in.steps(taxiRoad), in.steps(taxiRoad)}
	}
	first, end := in.graph.Run(a)
	limit := float32(len(in.sum.points()))
	var total extent
	var varies bool
	if turn := traffic.LeastTurn(a); turn > 0 {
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
		if total.high < 1 {
			clear(in.stepRanges)
		} else {
			stepRangeKernel(in.stepRanges, in.sum, in.sum.size())
		}
		p := newPair(in.sum, in.next, in.stepRanges, total, e)
		total, varies = in.spare.settle(p.link(in.spare, in.highest)), true
		in.sum, in.spare = in.spare, in.sum
	}
	if !varies {
		return nil, total
	}
	return in.sum, total
}
