package timetable

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/internal/prefetch"
	"github.com/tideway-router/tideway/timedep"
)

// repair is the state of a near table's repair, which restores its invariant after roads have become quicker.
//
// It lowers the edges of the changed arcs where they now lie above them. Then it goes up through the
// vertices, as [cch.Lowerer] does, and links anew each triangle with a leg that fell. It stops where
// nothing falls. A slower road cannot break the invariant, and costs only its sampling.
//
// Requests on older snapshots go on reading the table meanwhile, without a lock. That is sound because
// every word that they read is written only with sync/atomic, and only to a lower value:
//
//   - A request's snapshot is published, by an atomic store, after the repair for it has ended. So each
//     word that it loads is that repair's or a later one's, by the Go memory model and on any processor.
//   - A function whose base and points are all at most those of a valid one is valid too. Nothing
//     relies on the order of two stores, so it does not matter in which order a request sees them.
//
// On amd64 the kernel that ranks a row loads headers with vector instructions, which never split an aligned
// word. Every other processor, arm64 too, takes the portable kernel and its atomic loads.
type repair struct {
	arcs     []graph.Arc // changed, and not yet sampled
	fallen   cch.Bitset  // slots whose triangles are still to be linked
	vertices cch.Bitset  // the lower ends of those
	from     uint32      // no vertex before this one is among them

	legs      []leg // of the vertex at hand, like its weights
	weights   []weight
	longest   float32 // among its first legs
	changed   []int   // its edges with a leg that fell
	triangles []triangle
	lowered   []uint32 // scratch for one function's points
}

// leg is what a repair knows of an edge of the vertex at hand, in one direction.
type leg struct {
	stored
	low    float32 // with its tail, if it has one
	fell   bool
	loaded bool // its weight has its curve
}

// stored says where a function of a near table is.
type stored struct {
	vertex, slot uint32
	at           uint32 // among the side's headers; 0 if the vertex has no row
	offset       uint32 // among the side's pairs
}

// triangle is two legs, by their places among a vertex's weights, and the edge above them.
type triangle struct {
	first, second int32
	top           stored
}

// Offer notes that these arcs have changed. The table does not hold for that until [Near.Repair] is done.
func (n *Near) Offer(arcs []graph.Arc) { n.repair.arcs = append(n.repair.arcs, arcs...) }

// Backlog is the number of changed arcs that are yet to be looked at.
func (n *Near) Backlog() int { return len(n.repair.arcs) }

// Work is what a stretch of repair has done.
type Work struct {
	// Effort is in triangles looked at. Other steps count as so many triangles as they take time.
	Effort int
	// Lowered counts the functions that fell.
	Lowered int
}

// The efforts of sampling a segment, of reading a vertex's legs, and of testing a triangle point by point.
const segmentEffort, legEffort, linkEffort = 40, 3, 10

// Repair lowers the table to the traffic, until that is done or has taken about so much effort.
// All arcs in which the traffic differs from that of the build must have been offered.
func (n *Near) Repair(traffic *timedep.Snapshot, limit int) (work Work, done bool) {
	r := &n.repair
	if r.fallen == nil {
		r.fallen, r.vertices = cch.NewBitset(2*len(n.Head)), cch.NewBitset(len(n.Parent))
		r.from, r.lowered = uint32(len(n.Parent)), make([]uint32, n.Plan.points()/2)
	}
	for len(r.arcs) > 0 && work.Effort < limit {
		n.lowerArc(traffic, r.arcs[len(r.arcs)-1], &work)
		r.arcs = r.arcs[:len(r.arcs)-1]
	}
	for work.Effort < limit {
		v, found := r.vertices.Take(r.from)
		if !found {
			r.from = uint32(len(n.Parent))
			return work, true
		}
		r.from = v
		n.relink(v, &work)
	}
	return work, false
}

func (n *Near) lowerArc(traffic *timedep.Snapshot, a graph.Arc, work *Work) {
	g, f := traffic.Graph(), n.format
	if g.Tail(a) == g.Head(a) {
		return
	}
	first, end := g.Run(a)
	work.Effort += segmentEffort * int(end-first)
	top := n.find(uint32(min(g.Tail(a), g.Head(a))), n.hierarchy.Slot(a))
	prefetch.Slice(n.pairsOf(top))
	c, e := f.arc(traffic, a)
	w := n.load(top)
	f.addArc(&w, c, e)
	n.lowerTo(top, &w, work)
	f.release(&w)
}

// find locates a slot of a vertex.
func (n *Near) find(v, slot uint32) stored {
	s := stored{vertex: v, slot: slot}
	if n.hasRow(v) {
		s.at = n.rowStart[v] + 1 + slot/2 - n.First[v]
		s.offset = uint32(n.sides[slot%2].headers[n.rowStart[v]])/2 + uint32(n.notes[slot%2][s.at].place)*uint32(n.sizes[1]/2)
	}
	return s
}

func (n *Near) headerOf(s stored) header {
	if s.at == 0 {
		return n.constant(int(s.slot%2), s.slot/2)
	}
	return n.sides[s.slot%2].headers[s.at]
}

// pairsOf gives a function's points, or nil for a constant.
func (n *Near) pairsOf(s stored) []uint32 {
	if n.headerOf(s).level() == constant {
		return nil
	}
	return n.sides[s.slot%2].pairs[s.offset:][:n.sizes[1]/2]
}

// highMillis is no less than any value of a slot of a vertex.
func (n *Near) highMillis(v, slot uint32) uint32 {
	if !n.hasRow(v) {
		return n.constant(int(slot%2), slot/2).baseMillis() + 1
	}
	return header(n.notes[slot%2][n.rowStart[v]+1+slot/2-n.First[v]].high).baseMillis()
}

// load gives a stored function as a weight, which the caller must release.
func (n *Near) load(s stored) weight {
	h := n.headerOf(s)
	if h.level() == constant {
		return weight{extent: n.extentOfConstant(h)}
	}
	id := n.format.take()
	return weight{extent: widen(n.format.curves[id], n.pairsOf(s), h.unit()), curve: id}
}

// lowerTo stores a weight that was loaded and may have been lowered. A constant stays one, at the weight's least value.
func (n *Near) lowerTo(s stored, w *weight, work *Work) {
	r, direction, h := &n.repair, int(s.slot%2), n.headerOf(s)
	n.format.settle(w)
	base, fell := packBase(n.millis(w.low)), false
	switch {
	case h.level() != constant:
		fell = n.lowerPoints(n.pairsOf(s), n.format.curveOf(w), h.unit())
		n.sides[direction].headers[s.at].lowerBase(base)
	case w.low >= n.extentOfConstant(h).low:
	case s.at == 0:
		bases := [2]uint16{math.MaxUint16, math.MaxUint16}
		bases[direction] = base
		fell = n.lowerConstants(s.slot/2, bases)
	default:
		fell = n.sides[direction].headers[s.at].lowerBase(base)
		w.high = w.low
	}
	if !fell {
		return
	}
	if s.at != 0 {
		n.notes[direction][s.at].high = n.packHigh(w.high)
	}
	if !r.fallen.Has(s.slot) {
		work.Lowered++
	}
	r.fallen.Add(s.slot)
	r.vertices.Add(s.vertex)
	r.from = min(r.from, s.vertex)
}

// lowerPoints stores a curve that is nowhere above the points, and reports whether any fell.
// Go has no atomic operations on 16 bits, so two points are stored at a time.
func (n *Near) lowerPoints(pairs []uint32, c curve, shift uint8) (fell bool) {
	narrowKernel(n.repair.lowered, c, float32(int(1)<<shift))
	for i, pair := range n.repair.lowered[:len(pairs)] {
		if pair != pairs[i] {
			atomic.StoreUint32(&pairs[i], pair)
			fell = true
		}
	}
	return fell
}

// relink links the triangles over a vertex that have a leg that fell.
func (n *Near) relink(v uint32, work *Work) {
	r, f := &n.repair, n.format
	n.readLegs(v)
	n.listTriangles(v, work)
	work.Effort += legEffort*len(r.legs) + linkEffort*len(r.triangles)
	f.forgetAids()
	const ahead = 4
	for i, t := range r.triangles {
		if i+ahead < len(r.triangles) {
			prefetch.Slice(n.pairsOf(r.triangles[i+ahead].top))
		}
		first, second := n.weightOf(t.first), n.weightOf(t.second)
		top := n.load(t.top)
		if f.relax(&top, first, second) {
			n.lowerTo(t.top, &top, work)
		}
		f.release(&top)
	}
	for i := range r.weights {
		f.release(&r.weights[i])
	}
}

// readLegs turns to a vertex. It takes the extents of its weights from their headers and notes, and reads no points yet.
func (n *Near) readLegs(v uint32) {
	r, f := &n.repair, n.format
	r.legs, r.weights, r.changed = r.legs[:0], r.weights[:0], r.changed[:0]
	for slot := 2 * n.First[v]; slot < 2*n.First[v+1]; slot++ {
		l := leg{stored: n.find(v, slot), fell: r.fallen.Has(slot)}
		h := n.headerOf(l.stored)
		w := weight{extent: n.extentOfConstant(header(h.base()))}
		if h.level() != constant {
			w.high = float32(n.highMillis(v, slot)) / float32(n.step)
		}
		if edge := len(r.legs) / 2; l.fell && (len(r.changed) == 0 || r.changed[len(r.changed)-1] != edge) {
			r.changed = append(r.changed, edge)
		}
		l.low = w.low
		r.fallen.Remove(slot)
		r.legs, r.weights = append(r.legs, l), append(r.weights, w)
	}
	r.longest = f.longestFirstLeg(r.weights)
	f.findTailRows(v)
	for i := up; i < len(r.legs); i += 2 {
		if needsTail(r.longest, &r.weights[i]) {
			low, _ := f.tailLow(i/2, f.extendedPoints(r.longest))
			r.legs[i].low = min(r.legs[i].low, low)
		}
	}
}

// weightOf gives a leg of the vertex at hand, fit to be linked.
func (n *Near) weightOf(i int32) *weight {
	r := &n.repair
	l, w := &r.legs[i], &r.weights[i]
	if !l.loaded {
		extends := i%2 == up && needsTail(r.longest, w)
		*w, l.loaded = n.load(l.stored), true
		if extends {
			n.format.extend(w, int(i/2), r.longest)
		}
	}
	return w
}

// listTriangles finds the triangles with a leg that fell, but for those whose legs surely take longer than their top.
func (n *Near) listTriangles(v uint32, work *Work) {
	r, heads, step := &n.repair, n.Head[n.First[v]:n.First[v+1]], float32(n.step)
	r.triangles = r.triangles[:0]
	consider := func(first, second int, x, slot uint32) {
		one, two := &r.legs[first], &r.legs[second]
		if !one.fell && !two.fell {
			return
		}
		work.Effort++
		if min(one.low+two.low, math.MaxFloat32)*step < float32(n.highMillis(x, slot)) {
			r.triangles = append(r.triangles, triangle{int32(first), int32(second), n.find(x, slot)})
		}
	}
	both := func(i, j int, top uint32) {
		consider(2*i+down, 2*j+up, heads[i], 2*top+up)
		consider(2*j+down, 2*i+up, heads[i], 2*top+down)
	}
	for i, changed := 0, r.changed; len(changed) > 0; i++ {
		x := heads[i]
		if i == changed[0] {
			changed = changed[1:]
			for j, top := i+1, n.First[x]; j < len(heads); j, top = j+1, top+1 {
				for n.Head[top] != heads[j] {
					top++
				}
				both(i, j, top)
			}
			continue
		}
		for _, j := range changed {
			// The lower head has all the neighbours that come after it here, which narrows the search for the higher.
			top, last := n.First[x]+uint32(j-i-1), n.First[x+1]-uint32(len(heads)-j)
			if n.Head[top] != heads[j] {
				further, _ := slices.BinarySearch(n.Head[top:last+1], heads[j])
				top += uint32(further)
			}
			both(i, j, top)
		}
	}
}
