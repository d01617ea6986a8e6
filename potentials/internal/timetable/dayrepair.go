package timetable

import (
	"math"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/timedep"
)

// DayRepair lowers a day table in place, so that it also holds for the new functions of a few arcs.
// It belongs to one goroutine, and a table has one at a time. Requests may read the table
// meanwhile, for the reasons that [repair] gives.
//
// A day table cannot be repaired as a near one is. Its shortcuts rest on finer legs than those
// that are stored, so a stored leg that need not fall says nothing of the edge above it. Instead, each
// edge above the arcs gets a function for the paths by way of them: its detour. A triangle's detour is
// one leg's detour, linked with the other's stored function or its detour. Where a stored function lies
// above its detour, all of it goes down by the most that it does. That is loose at other times
// of the day, but only for trips that could take those arcs, and until the table is rebuilt.
type DayRepair struct {
	table   *Table
	traffic *timedep.Snapshot
	arcs    []graph.Arc // yet to be sampled
	inputs  *inputs
	*linker

	detours  map[uint32][]weight // by vertex, then by slot
	vertices cch.Bitset          // those that have detours
	from     uint32              // no vertex before this one has
	either   []weight            // of the vertex at hand: the lesser of each stored function and its detour

	// Lowered lists the slots up whose functions may have fallen, for [Near.OfferTail].
	Lowered []Slot
}

// Slot is an edge in one direction, with its lower end.
type Slot struct{ vertex, slot uint32 }

// NewDayRepair is for a table that was built by this plan.
func NewDayRepair(t *Table, plan Plan, traffic *timedep.Snapshot, arcs []graph.Arc) *DayRepair {
	return &DayRepair{
		table: t, traffic: traffic, arcs: arcs, inputs: plan.inputs(traffic.Graph()), linker: plan.linker(),
		detours: map[uint32][]weight{}, vertices: cch.NewBitset(len(t.Parent)),
	}
}

// Run goes on until the repair is done or has taken about so much effort, in the unit of [Work].
func (r *DayRepair) Run(limit int) (done bool) {
	g, t := r.traffic.Graph(), r.table
	for _, a := range r.arcs {
		if v := uint32(min(g.Tail(a), g.Head(a))); g.Tail(a) != g.Head(a) {
			c, e := r.inputs.arc(r.traffic, a)
			r.addArc(&r.detoursOf(v)[t.hierarchy.Slot(a)-2*t.First[v]], c, e)
		}
	}
	r.arcs = nil
	for effort := 0; effort < limit; {
		v, found := r.vertices.Take(r.from)
		if !found {
			return true
		}
		r.from = v
		r.contract(v)
		edges := int(t.degree(v))
		effort += edges * (edges + 2*segmentEffort) * 2
	}
	return false
}

func (r *DayRepair) detoursOf(v uint32) []weight {
	row, open := r.detours[v]
	if !open {
		row = make([]weight, 2*r.table.degree(v))
		for i := range row {
			row[i] = noPath
		}
		r.detours[v] = row
		r.vertices.Add(v)
	}
	return row
}

// contract lowers a vertex's edges to their detours, and passes those on to the edges above.
func (r *DayRepair) contract(v uint32) {
	t, own := r.table, r.detours[v]
	r.either = resize(r.either, len(own))
	for direction := range t.sides {
		r.lowerSide(v, direction, own)
	}
	r.clearCaches()
	heads := t.Head[t.First[v]:t.First[v+1]]
	for i, x := range heads[:max(len(heads)-1, 0)] {
		tops, topHeads := r.detoursOf(x), t.Head[t.First[x]:]
		for j, top := i+1, 0; j < len(heads); j, top = j+1, top+1 {
			for topHeads[top] != heads[j] {
				top++
			}
			r.relaxDetour(&tops[2*top+up], own, 2*i+down, 2*j+up)
			r.relaxDetour(&tops[2*top+down], own, 2*j+down, 2*i+up)
		}
	}
	for i := range own {
		r.release(&own[i])
		r.release(&r.either[i])
	}
	delete(r.detours, v)
}

func (r *DayRepair) relaxDetour(top *weight, own []weight, first, second int) {
	if own[first].low+r.either[second].low < top.high {
		r.relax(top, &own[first], &r.either[second])
	}
	if r.either[first].low+own[second].low < top.high {
		r.relax(top, &r.either[first], &own[second])
	}
}

// lowerSide lowers a vertex's functions of one direction to their detours, and fills in either.
func (r *DayRepair) lowerSide(v uint32, direction int, own []weight) {
	t := r.table
	var headers []header
	var offset uint32
	if t.hasRow(v) {
		headers, offset = t.sides[direction].row(t.Layout, v)
	}
	for i := direction; i < len(own); i += 2 {
		edge, detour, either := t.First[v]+uint32(i/2), &own[i], &r.either[i]
		var h header
		if headers == nil {
			h = t.constant(direction, edge)
		} else {
			h = headers[i/2]
		}
		*either = r.decode(direction, h, offset)
		offset += uint32(t.sizes[h.level()])
		r.settle(detour)
		if !detour.isNoPath() {
			fall := r.fallTo(either, detour)
			if headers == nil {
				t.lowerConstant(direction, edge, h.lowerBy(fall).base())
			} else if fall > 0 {
				atomic.StoreUint32((*uint32)(&headers[i/2]), uint32(h.lowerBy(fall)))
			}
			// A constant may have been lowered for another day since a near table read it.
			if direction == up && (fall > 0 || headers == nil) {
				r.Lowered = append(r.Lowered, Slot{v, 2*edge + up})
			}
		}
		r.finishEither(either, detour, h)
	}
}

// decode gives a stored function on the whole grid. Past the span, only its base is known to hold.
func (r *DayRepair) decode(direction int, h header, offset uint32) weight {
	t := r.table
	w := weight{extent: t.extentOfConstant(header(h.base()))}
	if h.level() != constant {
		c := r.curveOf(&w)
		t.function(direction, h, offset).read(c.points()[:t.steps+1], 0, t.step)
		c.pad()
		w.extent = extentKernel(c)
	}
	return w
}

// fallTo is how many ms a decoded function must fall to lie under a detour throughout.
func (r *DayRepair) fallTo(stored, detour *weight) uint32 {
	most := stored.high - detour.low
	if stored.curve != 0 && detour.curve != 0 {
		most = -math.MaxFloat32
		for k, value := range r.curves[detour.curve].points() {
			if over := r.curves[stored.curve][lanes+k] - value; over > most {
				most = over
			}
		}
	}
	// Decoding has rounded the function down by less than this.
	const share, millis = 1.0 / (1 << 12), 2
	step := float64(r.table.step)
	return uint32(min(max((float64(most)+float64(stored.high)*share)*step+millis, 0), float64(never)))
}

// finishEither makes a decoded function fit to be linked, and lowers it to its detour.
func (r *DayRepair) finishEither(w, detour *weight, h header) {
	if w.curve != 0 { // the piece after the span must lie under the base too
		r.curves[w.curve][lanes+r.table.steps] = toSteps(h.baseMillis(), r.table.step) * safety
		w.low = min(w.low, r.curves[w.curve][lanes+r.table.steps])
	}
	switch {
	case detour.curve != 0:
		r.addArc(w, r.curves[detour.curve], detour.extent)
	case !detour.isNoPath():
		r.lower(w, detour.low)
	}
	r.settle(w)
}

// lowerBy gives the header of a day table's function with all values so many ms less, or else 0 throughout.
func (h header) lowerBy(millis uint32) header {
	if millis > h.baseMillis() {
		return newHeader(0, 0, h.level())
	}
	return newHeader(packBase(h.baseMillis()-millis), h.unit(), h.level())
}
