package timetable

import "math"

// link lowers top to a bound on driving first and then second, and gives its
// new extent. Both must be padded, and first must lie between 0 and the number of points.
//
// Between two points the first function is linear, so the arrival sweeps evenly
// over some pieces of the second. The result is exact at the points, and bends
// where the arrival passes a point of the second. If it sags under its chord
// there, both ends of the chord go down by that much. Lowering one end alone
// would lose less at first, but it roughens the function, and that grows with every link.
func link(top, first, second curve, one, two extent) extent {
	rounding := (one.high + two.high*(3+one.high)) / (1 << 21)
	return linkKernel(top, first, second, int(one.low), int(one.high), rounding)
}

// linkPortable does without the least and the greatest whole steps of first, which the assembly loops over.
func linkPortable(top, first, second curve, _, _ int, rounding float32) extent {
	points := top.size()
	after := func(k, steps int) float32 { return second[lanes+min(k+steps, points)] }
	arriving := func(k int) float32 {
		travel := first[lanes+k]
		from, to := after(k, int(travel)), after(k, int(travel)+1)
		return from + float32((to-from)*(travel-float32(int(travel))))
	}
	e, exact, sagBefore := extent{math.MaxFloat32, -math.MaxFloat32}, arriving(0), float32(0)
	for k := range points {
		// The arrivals from this point and from the next, in steps after this point.
		start, end, next := first[lanes+k], first[lanes+k+1]+1, arriving(k+1)
		var sag float32
		for d := int(min(start, end)) + 1; d <= int(max(start, end)); d++ {
			sag = max(sag, exact+float32((next-exact)/(end-start)*(float32(d)-start))-after(k, d))
		}
		value := min(top[lanes+k], exact-max(sag, sagBefore)+(start-rounding))
		top[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
		exact, sagBefore = next, sag
	}
	return e
}

// beatsPortable reports whether top is sure to be below driving first and then second
// already, at a fraction of the cost of linking them. Lowest and highest are the
// whole steps of first. Each point is held against the least that second can take
// for a vehicle that enters on either piece beside it.
func beatsPortable(top, first, second curve, lowest, highest int) bool {
	points := top.size()
	for k := range points {
		least := second[lanes+min(k+highest+2, points)]
		for at := k + lowest - 1; at < min(k+highest+2, points); at++ {
			least = min(least, second[lanes+at])
		}
		if float32(first[lanes+k]+least)*roundDown < top[lanes+k] {
			return false
		}
	}
	return true
}
