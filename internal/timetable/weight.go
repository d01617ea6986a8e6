package timetable

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/hugepage"
)

// weight is an edge's function in one direction while it is being built.
type weight struct {
	extent
	curve uint32 // among the builder's curves; 0 for a constant
	aid   uint32 // where the builder has its reaches if it leads down, or else its troughs; 0 until they are needed
}

// relax lowers top to first followed by second.
func (b *builder) relax(top, first, second *weight) {
	if first.low == first.high && second.low == second.high {
		b.lower(top, (first.low+second.low)*roundDown)
		return
	}
	p := newPair(b.curveOf(first), b.curveOf(second), b.reachesOf(first), b.cut(first.extent), b.cut(second.extent))
	if top.curve == 0 {
		b.link(top, &p)
	} else if p.improve(b.curves[top.curve], b.troughsOf(second), b.doubts) {
		top.extent = extentKernel(b.curves[top.curve])
	}
}

// link lowers a weight to a pair.
func (b *builder) link(w *weight, p *pair) {
	if w.curve == 0 && w.low >= b.limit {
		w.curve = b.take()
		w.extent = p.link(b.curves[w.curve], b.highest)
	} else {
		w.extent = p.link(b.curveOf(w), b.curveOf(w))
	}
}

// troughsOf is for a final weight that leads up and has a curve.
func (b *builder) troughsOf(w *weight) []float32 {
	size := b.highest.size() + lanes
	if w.aid == 0 {
		w.aid = uint32(len(b.troughs))
		b.troughs = slices.Grow(b.troughs, size)[:len(b.troughs)+size]
		troughKernel(b.troughs[w.aid:], b.curves[w.curve])
	}
	return b.troughs[w.aid:][:size]
}

// reachesOf is for a final weight that leads down and has a curve.
func (b *builder) reachesOf(w *weight) []reach {
	blocks := len(b.doubts)
	if w.aid == 0 && w.high >= 1 {
		w.aid = uint32(len(b.reaches))
		b.reaches = slices.Grow(b.reaches, blocks)[:len(b.reaches)+blocks]
		reachKernel(b.reaches[w.aid:], b.curves[w.curve])
	}
	return b.reaches[w.aid:][:blocks]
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
		w.curve = b.take()
		b.curves[w.curve].fill(min(w.low, b.limit))
	}
	return b.curves[w.curve]
}

const mostNewCurves = 1 << 13

// take gives a curve with any values. New ones lie together, on huge pages if they are many.
func (b *builder) take() (id uint32) {
	if len(b.free) == 0 {
		for c := range slices.Chunk(hugepage.Make[float32](min(len(b.curves), mostNewCurves)*len(b.highest)), len(b.highest)) {
			b.free, b.curves = append(b.free, uint32(len(b.curves))), append(b.curves, c)
		}
		slices.Reverse(b.free)
	}
	id, b.free = b.free[len(b.free)-1], b.free[:len(b.free)-1]
	return id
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
		b.link(w, &pair{first: b.curves[0], second: c, reaches: b.reaches[:len(b.doubts)]})
	}
}
