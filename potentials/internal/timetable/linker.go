package timetable

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// weight is an edge's function in one direction while it is being built or repaired.
type weight struct {
	extent
	curve uint32 // among the linker's curves; 0 for a constant
	aid   uint32 // where the linker has its reaches if it leads down, or else its troughs; 0 until they are needed
}

// noPath is the weight of an edge that no path lies under.
var noPath = weight{extent: extent{float32(math.Inf(1)), float32(math.Inf(1))}}

func (w *weight) isNoPath() bool { return w.low > math.MaxFloat32 }

// linker lowers weights to the links of others, and owns their curves. It belongs to one goroutine.
type linker struct {
	points  int     // of a curve, but for a longer one from [linker.takeLong]
	horizon int     // the points of the longest curve
	limit   float32 // no curve is higher
	highest curve   // at the limit throughout

	curves         []curve // the first is all 0
	free, freeLong []uint32

	reaches []reach   // of the weights at hand, after those of a function under one step
	troughs []float32 // the same, after some spare values
	doubts  []byte    // by block
	pair    pair
}

func newLinker(points, horizon int, limit float32) *linker {
	l := &linker{
		points: points, horizon: horizon, limit: limit, highest: newCurve(points), curves: []curve{newCurve(points)},
		reaches: make([]reach, points/lanes), troughs: make([]float32, lanes), doubts: make([]byte, points/lanes),
	}
	l.highest.fill(limit)
	return l
}

// forgetAids comes before the weights of other vertices are linked.
func (l *linker) forgetAids() { l.reaches, l.troughs = l.reaches[:len(l.doubts)], l.troughs[:lanes] }

// relax lowers top to first followed by second, and reports false if it has surely stayed as it was.
func (l *linker) relax(top, first, second *weight) bool {
	if first.low == first.high && second.low == second.high {
		return l.lower(top, (first.low+second.low)*roundDown)
	}
	p := l.pairOf(first, second)
	if top.curve == 0 {
		l.link(top, p)
		return true
	}
	if !p.improve(l.curves[top.curve], l.troughsOf(second), l.doubts) {
		return false
	}
	top.extent = extentKernel(l.curves[top.curve])
	return true
}

// pairOf gives two final weights curves if they have none. The result is valid until the next call.
func (l *linker) pairOf(first, second *weight) *pair {
	p := &l.pair
	p.first, p.second, p.reaches = l.curveOf(first), l.curveOf(second), l.reaches[:len(l.doubts)]
	if second.low < second.high { // a constant is the same wherever it is read
		p.reaches = l.reachesOf(first)
	}
	p.rounding = roundingOf(l.cut(first.high), l.cut(second.high))
	return p
}

// link lowers a weight to a pair.
func (l *linker) link(w *weight, p *pair) {
	if w.curve == 0 && w.low >= l.limit {
		w.curve = l.take()
		w.extent = p.link(l.curves[w.curve], l.highest)
	} else {
		w.extent = p.link(l.curveOf(w), l.curveOf(w))
	}
}

// addArc lowers a weight to a result of [inputs.arc].
func (l *linker) addArc(w *weight, c curve, e extent) {
	if c == nil {
		l.lower(w, e.low)
	} else {
		l.link(w, &pair{first: l.curves[0], second: c, reaches: l.reaches[:len(l.doubts)]})
	}
}

// settle makes a weight final: fit to be linked, and not negative.
func (l *linker) settle(w *weight) {
	if w.curve != 0 {
		w.extent = l.curves[w.curve].settle(w.extent)
	}
}

// troughsOf is for a final weight that leads up and has a curve. The result may be longer than needed.
func (l *linker) troughsOf(w *weight) []float32 {
	if w.aid == 0 {
		l.findTroughs(w)
	}
	return l.troughs[w.aid:]
}

func (l *linker) findTroughs(w *weight) {
	size := l.curves[w.curve].size() + lanes
	w.aid = uint32(len(l.troughs))
	l.troughs = slices.Grow(l.troughs, size)[:len(l.troughs)+size]
	troughKernel(l.troughs[w.aid:], l.curves[w.curve])
}

// reachesOf is for a final weight that leads down and has a curve.
func (l *linker) reachesOf(w *weight) []reach {
	if w.aid == 0 && w.high >= 1 {
		l.findReaches(w)
	}
	return l.reaches[w.aid:][:len(l.doubts)]
}

func (l *linker) findReaches(w *weight) {
	w.aid = uint32(len(l.reaches))
	l.reaches = slices.Grow(l.reaches, len(l.doubts))[:len(l.reaches)+len(l.doubts)]
	reachKernel(l.reaches[w.aid:], l.curves[w.curve], l.horizon)
}

func (l *linker) cut(value float32) float32 {
	if value > l.limit {
		return l.limit
	}
	return value
}

// lower lowers a weight to a constant, and reports whether that changed it.
func (l *linker) lower(w *weight, value float32) bool {
	switch {
	case value >= w.high:
		return false
	case value <= w.low:
		l.setConstant(w, value)
	default:
		w.high = value
		points := l.curves[w.curve].points()
		for k := range points {
			if points[k] > value {
				points[k] = value
			}
		}
	}
	return true
}

func (l *linker) setConstant(w *weight, value float32) {
	l.release(w)
	w.extent = extent{value, value}
}

// roundDown makes up for the rounding of one float32 operation.
const roundDown = 1 - 1.0/(1<<22)

// curveOf gives a weight a curve if it has none, cut off at the limit.
func (l *linker) curveOf(w *weight) curve {
	if w.curve == 0 {
		l.giveCurve(w)
	}
	return l.curves[w.curve]
}

func (l *linker) giveCurve(w *weight) {
	w.curve = l.take()
	l.curves[w.curve].fill(l.cut(w.low))
}

const mostNewCurves = 1 << 13

// take gives a curve with any values. New ones lie together, on huge pages if they are many.
func (l *linker) take() (id uint32) {
	if len(l.free) == 0 {
		for c := range slices.Chunk(hugepage.Make[float32](min(len(l.curves), mostNewCurves)*len(l.highest)), len(l.highest)) {
			l.free, l.curves = append(l.free, uint32(len(l.curves))), append(l.curves, c)
		}
		slices.Reverse(l.free)
	}
	id, l.free = l.free[len(l.free)-1], l.free[:len(l.free)-1]
	return id
}

// takeLong is take for a curve of more points than usual, up to the horizon.
func (l *linker) takeLong(points int) (id uint32) {
	if len(l.freeLong) == 0 {
		l.freeLong, l.curves = append(l.freeLong, uint32(len(l.curves))), append(l.curves, newCurve(l.horizon))
	}
	id, l.freeLong = l.freeLong[len(l.freeLong)-1], l.freeLong[:len(l.freeLong)-1]
	l.curves[id] = l.curves[id][:points+3*lanes]
	return id
}

func (l *linker) release(w *weight) {
	switch {
	case w.curve == 0:
	case l.curves[w.curve].size() > l.points:
		l.freeLong = append(l.freeLong, w.curve)
	default:
		l.free = append(l.free, w.curve)
	}
	w.curve = 0
}
