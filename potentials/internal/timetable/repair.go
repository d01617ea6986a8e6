package timetable

import (
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/invariants"
	"github.com/tideway-router/tideway/internal/base/prefetch"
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
// On amd64 the kernels for rows load headers and points with vector instructions, which never split an aligned
// word. Every other processor, arm64 too, takes the portable kernels and their atomic loads.
type repair struct {
	arcs     []graph.Arc // changed, and not yet sampled
	fallen   cch.Bitset  // slots whose triangles are still to be linked
	vertices cch.Bitset  // the lower ends of those
	from     uint32      // no vertex before this one is among them

	relinking
	lowered []uint32 // scratch for one function's points
}

func newRepair(l *Layout, points int) repair {
	return repair{
		fallen: cch.NewBitset(2 * len(l.Head)), vertices: cch.NewBitset(len(l.Parent)), from: uint32(len(l.Parent)),
		lowered: make([]uint32, points/2),
	}
}

// Offer notes that these arcs have changed. The table does not hold for that until [Near.Repair] is done.
func (n *Near) Offer(arcs []graph.Arc) { n.repair.arcs = append(n.repair.arcs, arcs...) }

// OfferTail notes that these functions of the tail have been lowered. The table does not hold for that until
// [Near.Repair] is done.
func (n *Near) OfferTail(lowered []Slot) {
	for _, s := range lowered {
		n.repair.markFallen(s)
	}
}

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
		if invariants.Enabled {
			n.checkTriangles(v)
		}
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
	row := n.rowOf(uint32(min(g.Tail(a), g.Head(a))))
	top := row.find(n.hierarchy.Slot(a) - row.firstSlot)
	prefetch.Slice(n.pairsOf(top))
	c, e := f.arc(traffic, a)
	w := n.load(top)
	f.addArc(&w, c, e)
	n.lowerTo(top, &w, work)
	f.release(&w)
}

// lowerTo stores a weight that was loaded and may have been lowered. A constant stays one, at the weight's least value.
func (n *Near) lowerTo(s stored, w *weight, work *Work) {
	r, direction, h := &n.repair, int(s.slot%2), n.headerOf(s)
	if w.low < 0 {
		n.format.settle(w)
	}
	base, fell := packBase(n.millis(w.low)), false
	switch {
	case h.level() != constant:
		fell = n.lowerPoints(n.pairsOf(s), n.format.curveOf(w), h.unit())
		unit := unitOf(h.unit())
		// as it is stored
		n.sides[direction].headers[s.at].lowerBase(packBase(n.millis(float32(int32(w.low/unit)) * unit)))
	case w.low >= n.extentOfConstant(h).low:
	case s.at == 0:
		fell = n.lowerConstant(direction, s.slot/2, base)
	default:
		fell = n.sides[direction].headers[s.at].lowerBase(base)
		w.high = w.low
	}
	if !fell {
		return
	}
	if s.at != 0 {
		n.notes[s.at][direction].high = n.packHigh(w.high)
	}
	if !r.fallen.Has(s.slot) {
		work.Lowered++
	}
	r.markFallen(Slot{s.vertex, s.slot})
}

func (r *repair) markFallen(s Slot) {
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
