package timetable

import "math"

// link lowers top to a bound on driving first and then second, and gives its
// new extent. Both must be padded, and first must lie between 0 and the number of points.
//
// Between two points the first function is linear, so the arrival sweeps evenly
// over some pieces of the second. Let each point take the least that the lines
// of the pieces swept since the point before give at its own arrival. The chord
// is then under each of those lines from where its piece starts, and so under
// the function. Nothing is lost where the second function is straight.
func link(top, first, second curve, one, two extent) extent {
	lowest, highest := int(one.low)-1, int(one.high)
	rounding := (one.high + two.high*float32(2+highest-lowest)) / (1 << 21)
	return linkKernel(top, first, second, lowest, highest, rounding)
}

// linkPortable tries the pieces from lowest to highest steps after each point.
func linkPortable(top, first, second curve, lowest, highest int, rounding float32) extent {
	points := len(top.points())
	e := extent{math.MaxFloat32, -math.MaxFloat32}
	for k := range points {
		travel := first[lanes+k]
		own, before := int(travel), int(first[lanes+k-1])-1
		least := float32(math.MaxFloat32)
		for d := max(min(own, before), lowest); d <= min(max(own, before), highest); d++ {
			piece := lanes + min(k+d, points)
			least = min(least, second[piece]+float32((second[piece+1]-second[piece])*(travel-float32(d))))
		}
		value := min(top[lanes+k], least+(travel-rounding))
		top[lanes+k], e = value, extent{min(e.low, value), max(e.high, value)}
	}
	return e
}
