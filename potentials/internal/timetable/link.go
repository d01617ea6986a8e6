package timetable

import (
	"math"
	"slices"
)

// stepRange is the least and the greatest whole steps that a function takes around one
// block of lanes points, or as many as lead off the grid. It says which points of a
// second function the block can meet. The assembly knows its layout.
type stepRange struct{ lowest, highest uint16 }

// stepRangePortable fills in the step range of each block of a padded curve that is not negative.
// Horizon is the number of points after which the second function is taken to be level.
func stepRangePortable(stepRanges []stepRange, c curve, horizon int) {
	for block := range stepRanges {
		e := extent{math.MaxFloat32, 0}
		for _, value := range c[lanes+block*lanes-1:][:lanes+2] {
			e = extent{min(e.low, value), max(e.high, value)}
		}
		left := uint16(horizon - block*lanes)
		stepRanges[block] = stepRange{min(uint16(e.low), left), min(uint16(e.high), left)}
	}
}

// pair is two functions that are driven one after the other. Both are padded.
type pair struct {
	first, second curve
	stepRanges    []stepRange // of first
	rounding      float32     // covers the errors of linking them
}

func newPair(first, second curve, stepRanges []stepRange, one, two extent) pair {
	return pair{first, second, stepRanges, roundingOf(one.high, two.high)}
}

// roundingOf covers the errors of linking two functions with these greatest values.
func roundingOf(one, two float32) float32 { return (one + two*(3+one)) / (1 << 20) }

// link sets top to the lower of old and a bound on driving the pair, and gives its extent.
func (p *pair) link(top, old curve) extent { return linkKernel(top, old, p, 0, len(p.stepRanges)) }

// improve is link for a top that is mostly below the pair already. It links only the
// marked blocks, and reports whether there were any. Minima are those of the second
// function, and marks is working memory of a byte a block.
func (p *pair) improve(top curve, minima []float32, marks []byte) bool {
	if !screenKernel(marks, top, p, minima) {
		return false
	}
	p.linkMarked(top, marks)
	return true
}

// linkMarked links the marked blocks, of which there must be some.
func (p *pair) linkMarked(top curve, marks []byte) {
	// A piece is marked if either of its ends is, and then both must be linked.
	from, to := 0, 0
	for block, points := range marks {
		if points == 0 {
			continue
		}
		if first := block - int(points&1); first > to {
			if to > 0 {
				linkKernel(top, top, p, from, to)
			}
			from = first
		}
		to = block + 1 + int(points>>(lanes-1))
	}
	linkKernel(top, top, p, from, min(to, len(marks)))
}

// linkPortable links the blocks from one up to another, and gives their extent.
//
// Between two points the first function is linear, so the arrival sweeps evenly
// over some pieces of the second. The result is exact at the points, and bends
// where the arrival passes a point of the second. If it sags under its chord
// there, both ends of the chord go down by that much. Lowering one end alone
// would lose less at first, but it roughens the function, and that grows with every link.
func linkPortable(top, old curve, p *pair, from, to int) extent {
	e, next, dropBefore := extent{math.MaxFloat32, -math.MaxFloat32}, p.secondFrom(from*lanes), float32(0)
	for k := from * lanes; k < to*lanes; k++ {
		piece := piece{p, k, p.first[lanes+k], p.first[lanes+k+1] + 1, next, p.secondFrom(k + 1)}
		left, right := piece.drops()
		value := min(old[lanes+k], piece.exact-max(left, dropBefore)+(piece.start-p.rounding))
		top[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
		next, dropBefore = piece.next, right
	}
	return e
}

// secondAt is the second function at a point, which may lie beyond its end.
func (p *pair) secondAt(k int) float32 { return p.second[lanes+min(k, p.second.size())] }

// secondFrom is the second function for a vehicle that enters the first at a point.
func (p *pair) secondFrom(k int) float32 {
	travel := p.first[lanes+k]
	before, behind := p.secondAt(k+int(travel)), p.secondAt(k+int(travel)+1)
	return before + float32((behind-before)*(travel-float32(int(travel))))
}

// piece is a pair between the entries at the point k and at the next.
type piece struct {
	*pair
	k           int
	start, end  float32 // when those two vehicles leave the first function, in steps after k
	exact, next float32 // what the second then takes
}

// sagAt is how far the link lies under its chord where the second function is entered d steps after k.
func (p *piece) sagAt(d int) float32 {
	return p.exact + float32((p.next-p.exact)/(p.end-p.start)*(float32(d)-p.start)) - p.secondAt(p.k+d)
}

// depthUnder is how far, in steps, the bound on a piece may lie under its least exact value, given
// its lower end. The assembly knows these figures.
func depthUnder(value float32) float32 { return min(0.05, float32(value*0.25)) }

// drops gives how far the ends of the chord must go down to lie under the link.
//
// Before a steep rise the sag is large, and taking it off the lower end too would dig a hole that
// later links deepen. For example, a piece may stay at 1 and rise to 9 just before its end. It sags
// by nearly 8, so the line from −7 to 1 would do. Instead the lower end stops at 0.95, and the higher
// one goes down as far as the bends then require.
func (p *piece) drops() (left, right float32) {
	first, last := int(min(p.start, p.end))+1, int(max(p.start, p.end))
	var sag float32
	for d := first; d <= last; d++ {
		sag = max(sag, p.sagAt(d))
	}
	rise := (p.next - p.exact) + (p.end - p.start - 1)
	depth := depthUnder(p.start + p.exact + min(rise, 0))
	if sag <= depth {
		return sag, sag
	}
	height := max(rise, -rise)
	along := func(d int) float32 { // from 0 at the lower end to 1 at the higher
		share := (float32(d) - p.start) / (p.end - p.start)
		if rise < 0 {
			return 1 - share
		}
		return share
	}
	var dip float32 // of the least exact value under the lower end
	for d := first; d <= last; d++ {
		dip = max(dip, p.sagAt(d)-float32(height*along(d)))
	}
	lower, higher := min(sag, dip+depth), sag
	for d := first; d <= last; d++ {
		if excess := p.sagAt(d) - lower; excess > 0 {
			higher = max(higher, lower+min(excess/along(d), height))
		}
	}
	if rise < 0 {
		return higher, lower
	}
	return lower, higher
}

// minimaPortable sets the k-th of the minima to the least value of a padded curve from the point k − 1 to k + 2.
// There are lanes more of them than the curve has points.
func minimaPortable(minima []float32, c curve) {
	for k := range minima {
		minima[k] = slices.Min(c[lanes+k-1:][:4])
	}
}

// screenPortable sets a mark, one bit, for each point at which top is not sure to be below
// the pair, at a fraction of the cost of linking, and reports whether it set any.
// Each point is held against the least that the second function can take for a
// vehicle that enters on either piece beside it.
func screenPortable(marks []byte, top curve, p *pair, minima []float32) (found bool) {
	clear(marks)
	for k, value := range top.points() {
		if p.leastAround(k, minima) < value {
			marks[k/lanes], found = marks[k/lanes]|1<<(k%lanes), true
		}
	}
	return found
}

// screenStoredPortable is screenPortable for the points of a near table.
func screenStoredPortable(marks []byte, top []uint32, unit float32, p *pair, minima []float32) (found bool) {
	clear(marks)
	for k := range 2 * len(top) {
		if p.leastAround(k, minima) < unit*float32(uint16(top[k/2]>>(k%2*16))) {
			marks[k/lanes], found = marks[k/lanes]|1<<(k%lanes), true
		}
	}
	return found
}

// leastAround is the first function at a point, plus the least of the second for the entries on either side of it.
func (p *pair) leastAround(k int, minima []float32) float32 {
	r := p.stepRanges[k/lanes]
	return float32(p.first[lanes+k]+slices.Min(minima[k+int(r.lowest):k+int(r.highest)+1])) * roundDown
}
