package timetable

import (
	"math"
	"math/bits"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/invariants"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// NearPlan says what near table to build. It has all live traffic.
type NearPlan struct {
	// Start is a multiple of Step, which divides the step of the day tables.
	Start, Step timedep.Time
	// Steps is how many the table covers, a result of [NearSteps].
	Steps int
	// Longest is the most steps that an edge is bounded by, unless it is constant.
	Longest int
	// Leeway is that of the day tables. It holds only from the end of the span on.
	Leeway timedep.Time
	// Renewal makes the table hold also if reports come again, and then end up to so much later.
	Renewal timedep.Time
}

// overhang is how many points a near table stores past the end of its span.
//
// A shortcut that is entered within the span may be left after it. If it is short, its second leg
// is read from these points, which hold for the vehicles that leave by the last of them. If it
// is longer, the second leg is read from the day tables; see [nearFormat.extend].
const overhang = 4

// NearSteps is the fewest steps, of at least so many, that a near table can cover.
func NearSteps(least int) int { return wholeBlocks(least+overhang+1) - overhang - 1 }

func (p NearPlan) points() int { return p.Steps + overhang + 1 }

// horizon is the number of points that reach past the exit of any vehicle that enters at a stored point.
func (p NearPlan) horizon() int { return p.points() + wholeBlocks(p.Longest+2) }

// End is the last entry that the table covers.
func (p NearPlan) End() timedep.Time { return p.Start + timedep.Time(p.Steps)*p.Step }

// Horizon is the last entry for which the table needs its tail.
func (p NearPlan) Horizon() timedep.Time { return p.Start + timedep.Time(p.horizon()-1)*p.Step }

// note is what only a repair needs to know of a function.
type note struct {
	place uint16 // how many functions of its row have points before it
	high  uint16 // packed like a base; no value is higher
}

// nearRowBytes is the most that a near table of so many steps takes for each edge of a vertex with a row.
func nearRowBytes(steps int) int64 { return 2 * int64(headerBytes+4+2*(steps+overhang+1)) }

// NearBytes is the most memory that a near table of so many steps takes, with a row for every vertex.
func NearBytes(h *cch.Hierarchy, steps int) int64 {
	vertices := int64(len(h.Topology().Parent))
	return int64(h.Edges())*nearRowBytes(steps) + vertices*nearVertexBytes
}

// nearVertexBytes is what a near table and its layout take for a vertex, apart from its edges.
const nearVertexBytes = 2*(headerBytes+4) + 6

// LeastNearBytes is the memory that a near table takes without any rows.
func LeastNearBytes(h *cch.Hierarchy) int64 {
	return 4*int64(h.Edges()) + 6*int64(len(h.Topology().Parent))
}

// NewNearLayout is for near tables of so many steps and bytes.
func NewNearLayout(h *cch.Hierarchy, steps int, bytes int64) *Layout {
	room := int64(math.MaxInt64)
	if bytes < NearBytes(h, steps) {
		room = (bytes - LeastNearBytes(h)) / nearRowBytes(steps)
	}
	// An offset among the points must fit a header.
	l := newLayout(h, h.Topology().SubtreeSizes(), min(room, math.MaxUint32/int64(steps+overhang+1)))
	l.pairRoom = int(min(bytes/8, int64(l.headers())*int64(steps+overhang+1)))
	return l
}

// Near is a near table with the means to repair it. Its Table is safe for concurrent use, also
// during a repair. All else belongs to one goroutine.
//
// Invariant, whenever no repair is due: each stored function is below its arcs, and below the link of
// the two stored legs of each of its lower triangles. Roads are FIFO, so it is then below every path
// under it. For that, a function is rounded to its stored form before it is linked.
type Near struct {
	*Table
	Plan NearPlan

	notes  [][2]note // like the headers, then by direction
	format *nearFormat
	repair repair
}

// nearFormat is the [format] of a near table, and what its repairs share with its build.
type nearFormat struct {
	*Near
	*linker
	tail        []Part
	short, long *inputs // on the stored points, and up to the horizon
	tailRows    []tailRow
}

// BuildNear makes a near table for the traffic. Every few milliseconds it asks whether to
// proceed. If not, the table is incomplete, and only good for [Near.Reclaim]. The layout is a result of [NewNearLayout].
//
// Tail is day tables for the entries from the plan's end on, in ms since its start and without gaps.
// The table holds for vehicles that leave after its end only as far as those do.
// Spare is the zero value, or a result of [Near.Reclaim].
func (l *Layout) BuildNear(
	traffic *timedep.Snapshot, plan NearPlan, tail []Part, spare Memory, proceed func() bool,
) (n *Near, complete bool) {
	n = &Near{Table: newTable(l.withNewConstants(), int32(plan.Step), plan.Steps), Plan: plan}
	n.near, n.sizes[1] = true, int32(plan.points())
	for i := range n.sides {
		n.sides[i] = side{
			headers: reuse(spare.sides[i].headers, l.headers()), pages: make([]uint32, 0, len(l.pageRows)),
			pairs: n.reusePairs(spare.sides[i].pairs),
		}
	}
	n.notes = reuse(spare.notes, l.headers())[:l.headers()]
	n.format = n.newFormat(traffic.Graph(), tail, plan.Renewal)
	if !n.customize(traffic, n.format.linker, n.format, proceed) {
		return n, false
	}
	n.format.turnPage()
	n.format = n.newFormat(traffic.Graph(), tail, 0) // a repair needs few of the build's curves
	n.repair = newRepair(l, plan.points())
	if invariants.Enabled {
		for v := range uint32(len(l.Parent)) {
			n.checkTriangles(v)
		}
	}
	return n, true
}

// reusePairs gives room for a side in which no function is constant. New memory has room for any table within
// the budget, so that it stays fit for reuse.
func (n *Near) reusePairs(spare []uint32) []uint32 {
	if cap(spare) >= n.rowEdges*n.Plan.points()/2 {
		return spare[:0]
	}
	return reuse[uint32](nil, max(n.rowEdges*n.Plan.points()/2, n.pairRoom))
}

// Memory is the arrays of a near table, for the next one to be built in.
type Memory struct {
	sides [2]side
	notes [][2]note
}

// Reclaim gives the table's arrays, unless a request is reading them. No request can begin to afterwards.
func (n *Near) Reclaim() (m Memory, ok bool) {
	if !n.readers.CompareAndSwap(0, reclaimed) {
		return m, false
	}
	return Memory{n.sides, n.notes}, true
}

const reclaimed = math.MinInt64

// Acquire must come before a request reads a near table, and reports false if it has been reclaimed.
// Otherwise [Table.Release] must follow, or else the memory is left to the garbage collector.
func (t *Table) Acquire() bool { return t.readers.Add(1) > 0 }

// Release ends what [Table.Acquire] began.
func (t *Table) Release() { t.readers.Add(-1) }

// reuse gives an empty slice with room for so many elements. The system backs only the part that is used.
func reuse[T any](spare []T, room int) []T {
	if cap(spare) >= room {
		return spare[:0]
	}
	return hugepage.Make[T](room)[:0]
}

// Bytes is the memory that the table takes.
func (n *Near) Bytes() int64 { return n.Table.Bytes() + n.Layout.Bytes() + 8*int64(n.headers()) }

func (n *Near) newFormat(g *graph.Graph, tail []Part, renewal timedep.Time) *nearFormat {
	p := n.Plan
	inputs := func(points int) *inputs {
		sampler := timedep.NewSampler(g, samplerGrid(p.Start, p.Step, points), timedep.Live, renewal)
		return newInputs(g, sampler, p.Leeway, p.points()-lanes)
	}
	return &nearFormat{
		Near: n, linker: newLinker(p.points(), p.horizon(), float32(p.Longest)),
		tail: tail, short: inputs(p.points()), long: inputs(p.horizon()),
	}
}

// arc implements [format]. An arc that may be left after the stored points is sampled again, further ahead.
func (f *nearFormat) arc(traffic *timedep.Snapshot, a graph.Arc) (curve, extent) {
	c, e := f.short.arc(traffic, a)
	if c != nil && e.high > overhang {
		return f.long.arc(traffic, a)
	}
	return c, e
}

// addVertex implements [format].
func (f *nearFormat) addVertex(v uint32, own []weight) {
	if v%cch.PageSize == 0 {
		f.turnPage()
	}
	if f.hasRow(v) {
		f.addRow(own)
	} else {
		for i := 0; i < len(own); i += 2 {
			f.lowerConstants(f.First[v]+uint32(i/2), [2]uint16{f.round(&own[i+up]).base(), f.round(&own[i+down]).base()})
		}
	}
	longest := f.longestFirstLeg(own)
	f.findTailRows(v)
	for i := up; i < len(own); i += 2 {
		if needsTail(longest, &own[i]) {
			f.extend(&own[i], i/2, longest)
		}
	}
}

func (f *nearFormat) turnPage() {
	for i := range f.sides {
		f.sides[i].pages = append(f.sides[i].pages, uint32(2*len(f.sides[i].pairs)))
	}
}

func (f *nearFormat) addRow(own []weight) {
	for direction := range f.sides {
		s, place := &f.sides[direction], uint16(0)
		s.headers = append(s.headers, header(2*len(s.pairs)))
		for i := direction; i < len(own); i += 2 {
			var h header
			if w := &own[i]; f.isLevel(w.extent) || place == math.MaxUint16 {
				h = f.round(w)
			} else {
				h = f.addPoints(s, w)
			}
			f.notes[len(s.headers)][direction] = note{place, f.packHigh(own[i].high)}
			s.headers = append(s.headers, h)
			place += uint16(h.level())
		}
	}
}

// isLevel reports whether a function loses next to nothing as a constant.
func (f *nearFormat) isLevel(e extent) bool {
	const millis, share = 50, 1.0 / 512
	return e.low == e.high || e.high-e.low <= max(millis/float32(f.step), share*e.low)
}

// round turns a weight into the constant that a header can hold, and gives that header.
func (f *nearFormat) round(w *weight) header {
	h := header(packBase(f.millis(w.low)))
	f.release(w)
	w.extent = f.extentOfConstant(h)
	return h
}

func (t *Table) extentOfConstant(h header) extent {
	if h == impassable {
		return noPath.extent
	}
	value := toSteps(h.baseMillis(), t.step)
	return extent{value, value}
}

// addPoints appends a weight's points to a side, rounds its curve to them, and gives its header.
// The unit is a power of two, so that points turn into a curve and back without any change.
func (f *nearFormat) addPoints(s *side, w *weight) header {
	const finest = 16
	shift := finest - min(bits.Len32(uint32(w.high)), finest)
	c, first := f.curves[w.curve], len(s.pairs)
	s.pairs = s.pairs[:first+f.points/2]
	narrowKernel(s.pairs[first:], c, float32(int(1)<<shift))
	w.extent = widenKernel(c, s.pairs[first:], unitOf(uint8(shift)))
	return newHeader(packBase(f.millis(w.low)), uint8(shift), 1)
}

// unitOf is what a code of a near table counts for, in steps.
func unitOf(shift uint8) float32 { return math.Float32frombits(uint32(127-shift) << 23) }

// packHigh packs a value like a base, but rounds it up.
func (t *Table) packHigh(steps float32) uint16 {
	const justOver = 1 + 1.0/(1<<9)
	return packBase(uint32(min(float64(steps)*float64(t.step)*justOver+2, potentials.Infinity)))
}
