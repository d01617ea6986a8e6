package timetable

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/timedep"
)

// Plan says what table to build.
type Plan struct {
	Start, Step timedep.Time
	// Steps is how many the table covers; the more often it can be halved, the
	// better it packs. Margin is how many more it looks ahead: an edge that is
	// entered at its end is bounded by at most that.
	Steps, Margin int
	// Weekly makes it a table of profiles alone, with Start counted from Sunday 00:00.
	Weekly bool
	// Turns makes each arc start with the least turn into it.
	Turns bool
	// Leeway is the most that roads may gain on the table, all together, while it
	// stays usable. It is at most a step, and costs a little tightness.
	Leeway timedep.Time
	// Bytes is the most memory that the table may take: at least [MinBytes].
	Bytes int64
}

// MinBytes is the memory of a table whose functions are all constant.
func MinBytes(h *cch.Hierarchy) int64 { return 8*int64(h.Edges()) + 9*int64(len(h.Topology().First)) }

// points is the size of the plan's grid, a multiple of lanes.
func (p Plan) points() int { return (p.Steps + p.Margin + lanes) / lanes * lanes }

// weight is an edge's function in one direction while it is being built.
type weight struct {
	extent
	curve uint32 // among the builder's curves; 0 for a constant
}

// builder customizes from the lowest vertex up. When a vertex's turn comes its
// edges are final: it links each pair of them into the edge above, packs them,
// and frees their curves. Only the edges of its ancestors have weights meanwhile.
type builder struct {
	cch.Topology
	*inputs
	traffic *timedep.Snapshot
	rows    openRows
	curves  []curve // the first is all 0
	free    []uint32
	limit   float32 // no curve is higher
	packer  *packer
}

// Build makes a table for the traffic. Importance says, by slot, how much a
// loose bound there would cost. Every few milliseconds Build asks whether to
// proceed, and gives nil if not.
func Build(h *cch.Hierarchy, importance Importance, traffic *timedep.Snapshot, plan Plan, proceed func() bool) *Table {
	b := &builder{
		Topology: h.Topology(), inputs: newInputs(traffic.Graph(), plan), traffic: traffic,
		rows: newOpenRows(h.Topology()), curves: []curve{newCurve(plan.points())}, limit: float32(plan.points()),
		packer: newPacker(h.Topology(), plan, plan.Bytes-MinBytes(h)),
	}
	for v := range uint32(len(b.Parent)) {
		if v%512 == 0 && !proceed() {
			return nil
		}
		first, own := b.First[v], b.rows.of(v)
		for _, a := range h.Inputs(v) {
			b.addArc(&own[h.Slot(a)-2*first], a)
		}
		for i, w := range own {
			if w.curve != 0 {
				own[i].extent = b.curves[w.curve].settle(w.extent)
			}
		}
		b.linkPairs(b.Head[first:b.First[v+1]], own)
		b.packer.beginVertex(v, len(own)/2)
		for i, w := range own {
			b.packer.add(i%2, w.extent, b.curves[w.curve], importance[2*first+uint32(i)])
			b.release(&own[i])
		}
		b.packer.endVertex()
		b.rows.close(v)
	}
	return b.packer.finish()
}

// linkPairs relaxes the triangles over the edges of one vertex.
func (b *builder) linkPairs(heads []uint32, own []weight) {
	for e, x := range heads[:max(len(heads)-1, 0)] {
		toX, fromX, topHeads, tops := &own[2*e+up], &own[2*e+down], b.Head[b.First[x]:], b.rows.of(x)
		for other, top := e+1, 0; other < len(heads); other, top = other+1, top+1 {
			for topHeads[top] != heads[other] {
				top++
			}
			if toY := &own[2*other+up]; fromX.low+toY.low < tops[2*top+up].high {
				b.relax(&tops[2*top+up], fromX, toY)
			}
			if fromY := &own[2*other+down]; fromY.low+toX.low < tops[2*top+down].high {
				b.relax(&tops[2*top+down], fromY, toX)
			}
		}
	}
}

// relax lowers top to first followed by second.
func (b *builder) relax(top, first, second *weight) {
	if first.low == first.high && second.low == second.high {
		b.lower(top, (first.low+second.low)*roundDown)
		return
	}
	one, before, after := b.cut(first.extent), b.curveOf(first), b.curveOf(second)
	if top.curve == 0 || !beatsKernel(b.curves[top.curve], before, after, int(one.low), int(one.high)) {
		top.extent = link(b.curveOf(top), before, after, one, b.cut(second.extent))
	}
}

func (b *builder) cut(e extent) extent { return extent{min(e.low, b.limit), min(e.high, b.limit)} }

// lower lowers a weight to a constant.
func (b *builder) lower(w *weight, value float32) {
	if value <= w.low {
		b.release(w)
		w.extent = extent{value, value}
	} else if value < w.high {
		w.high = value
		points := b.curves[w.curve].points()
		for k := range points {
			if points[k] > value {
				points[k] = value
			}
		}
	}
}

// roundDown makes up for the rounding of one float32 operation.
const roundDown = 1 - 1.0/(1<<22)

// curveOf gives a weight a curve if it has none, cut off at the limit.
func (b *builder) curveOf(w *weight) curve {
	if w.curve == 0 {
		if len(b.free) == 0 {
			b.free, b.curves = append(b.free, uint32(len(b.curves))), append(b.curves, newCurve(int(b.limit)))
		}
		w.curve, b.free = b.free[len(b.free)-1], b.free[:len(b.free)-1]
		b.curves[w.curve].fill(min(w.low, b.limit))
	}
	return b.curves[w.curve]
}

func (b *builder) release(w *weight) {
	if w.curve != 0 {
		b.free, w.curve = append(b.free, w.curve), 0
	}
}

// addArc lowers a weight to an arc's function.
func (b *builder) addArc(w *weight, a graph.Arc) {
	if c, e := b.arc(b.traffic, a); c == nil {
		b.lower(w, e.low)
	} else {
		w.extent = linkKernel(b.curveOf(w), b.curves[0], c, 0, 0, 0)
	}
}
