package timetable

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// weight is an edge's function in one direction while it is being built or repaired.
type weight struct {
	extent
	curve  uint32 // among the linker's curves; 0 for a constant
	cached uint32 // where the linker has its step ranges if it leads down, or else its minima; 0 until they are needed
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

	stepRanges []stepRange // of the weights at hand, after those of a function under one step
	minima     []float32   // the same, after some spare values
	marks      []byte      // by block
	pair       pair
}

func newLinker(points, horizon int, limit float32) *linker {
	l := &linker{
		points: points, horizon: horizon, limit: limit, highest: newCurve(points), curves: []curve{newCurve(points)},
		stepRanges: make([]stepRange, points/lanes), minima: make([]float32, lanes), marks: make([]byte, points/lanes),
	}
	l.highest.fill(limit)
	return l
}

// clearCaches comes before the weights of other vertices are linked.
func (l *linker) clearCaches() {
	l.stepRanges, l.minima = l.stepRanges[:len(l.marks)], l.minima[:lanes]
}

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
	if !p.improve(l.curves[top.curve], l.minimaOf(second), l.marks) {
		return false
	}
	top.extent = extentKernel(l.curves[top.curve])
	return true
}

// pairOf gives two final weights curves if they have none. The result is valid until the next call.
func (l *linker) pairOf(first, second *weight) *pair {
	p := &l.pair
	p.first, p.second, p.stepRanges = l.curveOf(first), l.curveOf(second), l.stepRanges[:len(l.marks)]
	if second.low < second.high { // a constant is the same wherever it is read
		p.stepRanges = l.stepRangesOf(first)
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
		l.link(w, &pair{first: l.curves[0], second: c, stepRanges: l.stepRanges[:len(l.marks)]})
	}
}

// settle makes a weight final: fit to be linked, and not negative.
func (l *linker) settle(w *weight) {
	if w.curve != 0 {
		w.extent = l.curves[w.curve].settle(w.extent)
	}
}

// minimaOf is for a final weight that leads up and has a curve. The result may be longer than needed.
func (l *linker) minimaOf(w *weight) []float32 {
	if w.cached == 0 {
		l.findMinima(w)
	}
	return l.minima[w.cached:]
}

func (l *linker) findMinima(w *weight) {
	size := l.curves[w.curve].size() + lanes
	w.cached = uint32(len(l.minima))
	l.minima = slices.Grow(l.minima, size)[:len(l.minima)+size]
	minimaKernel(l.minima[w.cached:], l.curves[w.curve])
}

// stepRangesOf is for a final weight that leads down and has a curve.
func (l *linker) stepRangesOf(w *weight) []stepRange {
	if w.cached == 0 && w.high >= 1 {
		l.findStepRanges(w)
	}
	return l.stepRanges[w.cached:][:len(l.marks)]
}

func (l *linker) findStepRanges(w *weight) {
	w.cached = uint32(len(l.stepRanges))
	l.stepRanges = slices.Grow(l.stepRanges, len(l.marks))[:len(l.stepRanges)+len(l.marks)]
	stepRangeKernel(l.stepRanges[w.cached:], l.curves[w.curve], l.horizon)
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
