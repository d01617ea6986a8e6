package timetable

import "math"

// reach is the least and the greatest whole steps that a function takes around one
// block of lanes points. It says which points of a second function the block can meet.
// The assembly knows its layout.
type reach struct{ lowest, highest uint16 }

// reachPortable fills in the reach of each block of a padded curve that lies between 0 and its number of points.
func reachPortable(reaches []reach, c curve) {
	for block := range reaches {
		e := extent{math.MaxFloat32, 0}
		for _, value := range c[lanes+block*lanes-1:][:lanes+2] {
			e = extent{min(e.low, value), max(e.high, value)}
		}
		reaches[block] = reach{uint16(e.low), uint16(e.high)}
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

// link lowers top to a bound on driving the pair, and gives its new extent.
func (p *pair) link(top curve) extent { return linkKernel(top, p, 0, len(p.reaches)) }

// improve is link for a top that is mostly below the pair already. It links only
// the blocks in doubt, and reports whether there were any. Doubts is working memory, a byte a block.
func (p *pair) improve(top curve, doubts []byte) bool {
	if !doubtKernel(doubts, top, p) {
		return false
	}
	// A piece is in doubt if either of its ends is, and then both must be linked.
	last := len(doubts) - 1
	due := func(block int) bool {
		return doubts[block] != 0 || block > 0 && doubts[block-1]>>(lanes-1) != 0 || block < last && doubts[block+1]&1 != 0
	}
	for block := 0; block <= last; block++ {
		from := block
		for block <= last && due(block) {
			block++
		}
		if block > from {
			linkKernel(top, p, from, block)
		}
	}
	return true
}

// linkPortable links the blocks from one up to another, and gives their extent.
//
// Between two points the first function is linear, so the arrival sweeps evenly
// over some pieces of the second. The result is exact at the points, and bends
// where the arrival passes a point of the second. If it sags under its chord
// there, both ends of the chord go down by that much. Lowering one end alone
// would lose less at first, but it roughens the function, and that grows with every link.
func linkPortable(top curve, p *pair, from, to int) extent {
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
		value := min(top[lanes+k], exact-max(sag, sagBefore)+(start-p.rounding))
		top[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
		exact, sagBefore = next, sag
	}
	return e
}

// doubtPortable sets a bit for each point at which top is not sure to be below
// the pair, at a fraction of the cost of linking, and reports whether it set any.
// Each point is held against the least that the second function can take for a
// vehicle that enters on either piece beside it.
func doubtPortable(doubts []byte, top curve, p *pair) (found bool) {
	points := top.size()
	clear(doubts)
	for k := range points {
		r := p.reaches[k/lanes]
		end := min(k+int(r.highest)+2, points)
		least := p.second[lanes+end]
		for at := k + int(r.lowest) - 1; at < end; at++ {
			least = min(least, p.second[lanes+at])
		}
		if float32(p.first[lanes+k]+least)*roundDown < top[lanes+k] {
			doubts[k/lanes], found = doubts[k/lanes]|1<<(k%lanes), true
		}
	}
	return found
}
