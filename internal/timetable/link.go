package timetable

import (
	"math"
	"slices"
)

// reach is the least and the greatest whole steps that a function takes around one
// block of lanes points, or as many as lead off the grid. It says which points of a
// second function the block can meet. The assembly knows its layout.
type reach struct{ lowest, highest uint16 }

// reachPortable fills in the reach of each block of a padded curve that lies between 0 and its number of points.
func reachPortable(reaches []reach, c curve) {
	for block := range reaches {
		e := extent{math.MaxFloat32, 0}
		for _, value := range c[lanes+block*lanes-1:][:lanes+2] {
			e = extent{min(e.low, value), max(e.high, value)}
		}
		left := uint16(c.size() - block*lanes)
		reaches[block] = reach{min(uint16(e.low), left), min(uint16(e.high), left)}
	}
}

// pair is two functions that are driven one after the other. Both are padded.
type pair struct {
	first, second curve
	reaches       []reach // of first
	rounding      float32 // covers the errors of linking them
}

func newPair(first, second curve, reaches []reach, one, two extent) pair {
	return pair{first, second, reaches, (one.high + two.high*(3+one.high)) / (1 << 21)}
}

// link sets top to the lower of old and a bound on driving the pair, and gives its extent.
func (p *pair) link(top, old curve) extent { return linkKernel(top, old, p, 0, len(p.reaches)) }

// improve is link for a top that is mostly below the pair already. It links only the
// blocks in doubt, and reports whether there were any. Troughs are those of the second
// function, and doubts is working memory of a byte a block.
func (p *pair) improve(top curve, troughs []float32, doubts []byte) bool {
	if !doubtKernel(doubts, top, p, troughs) {
		return false
	}
	// A piece is in doubt if either of its ends is, and then both must be linked.
	from, to := 0, 0
	for block, points := range doubts {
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
	linkKernel(top, top, p, from, min(to, len(doubts)))
	return true
}

// linkPortable links the blocks from one up to another, and gives their extent.
//
// Between two points the first function is linear, so the arrival sweeps evenly
// over some pieces of the second. The result is exact at the points, and bends
// where the arrival passes a point of the second. If it sags under its chord
// there, both ends of the chord go down by that much. Lowering one end alone
// would lose less at first, but it roughens the function, and that grows with every link.
func linkPortable(top, old curve, p *pair, from, to int) extent {
	first, points := p.first, top.size()
	after := func(k, steps int) float32 { return p.second[lanes+min(k+steps, points)] }
	arriving := func(k int) float32 {
		travel := first[lanes+k]
		before, behind := after(k, int(travel)), after(k, int(travel)+1)
		return before + float32((behind-before)*(travel-float32(int(travel))))
	}
	e, exact, sagBefore := extent{math.MaxFloat32, -math.MaxFloat32}, arriving(from*lanes), float32(0)
	for k := from * lanes; k < to*lanes; k++ {
		// The arrivals from this point and from the next, in steps after this point.
		start, end, next := first[lanes+k], first[lanes+k+1]+1, arriving(k+1)
		var sag float32
		for d := int(min(start, end)) + 1; d <= int(max(start, end)); d++ {
			sag = max(sag, exact+float32((next-exact)/(end-start)*(float32(d)-start))-after(k, d))
		}
		value := min(old[lanes+k], exact-max(sag, sagBefore)+(start-p.rounding))
		top[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
		exact, sagBefore = next, sag
	}
	return e
}

// troughPortable sets each of lanes more troughs than a padded curve has points to
// its least value from one point before to two after.
func troughPortable(troughs []float32, c curve) {
	for k := range troughs {
		troughs[k] = slices.Min(c[lanes+k-1:][:4])
	}
}

// doubtPortable sets a bit for each point at which top is not sure to be below
// the pair, at a fraction of the cost of linking, and reports whether it set any.
// Each point is held against the least that the second function can take for a
// vehicle that enters on either piece beside it.
func doubtPortable(doubts []byte, top curve, p *pair, troughs []float32) (found bool) {
	clear(doubts)
	for k, value := range top.points() {
		r := p.reaches[k/lanes]
		least := slices.Min(troughs[k+int(r.lowest) : k+int(r.highest)+1])
		if float32(p.first[lanes+k]+least)*roundDown < value {
			doubts[k/lanes], found = doubts[k/lanes]|1<<(k%lanes), true
		}
	}
	return found
}
