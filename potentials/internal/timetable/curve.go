package timetable

import "math"

// lanes is how many points the kernels work on at once.
const lanes = 8

// A curve is a function while it is being built: travel times at evenly spaced
// points, counted in steps of the grid. Its slice has lanes spare values before
// the first point and 2 × lanes after the last, since the kernels reach past both ends.
type curve []float32

func newCurve(points int) curve { return make(curve, points+3*lanes) }

func (c curve) size() int { return len(c) - 3*lanes }

func (c curve) points() []float32 { return c[lanes : len(c)-2*lanes] }

// fill sets all values, the spare ones too.
func (c curve) fill(value float32) {
	block := [lanes]float32{value, value, value, value, value, value, value, value}
	for i := 0; i+lanes < len(c); i += lanes {
		*(*[lanes]float32)(c[i:]) = block
	}
	*(*[lanes]float32)(c[len(c)-lanes:]) = block
}

// pad continues the curve level beyond both its ends.
func (c curve) pad() {
	first, last := c[lanes], c[len(c)-2*lanes-1]
	c[lanes-2], c[lanes-1] = first, first
	after := (*[2 * lanes]float32)(c[len(c)-2*lanes:])
	for i := 0; i < len(after); i += 4 {
		after[i], after[i+1], after[i+2], after[i+3] = last, last, last, last
	}
}

// extent is the least and the greatest value of a function.
type extent struct{ low, high float32 }

// settle pads a curve of this extent, lifts it to 0 if need be, and gives its extent then.
func (c curve) settle(e extent) extent {
	if e.low < 0 {
		// The pieces beside a negative value become 0. Raising one end alone could
		// lift a piece above the travel time.
		values, wasNegative := c.points(), false
		for k, value := range values {
			if value < 0 || wasNegative || k+1 < len(values) && values[k+1] < 0 {
				values[k] = 0
			}
			wasNegative = value < 0
		}
		c.pad()
		return extentKernel(c)
	}
	c.pad()
	return e
}

// extentPortable gives the extent of a padded curve.
func extentPortable(c curve) extent {
	e := extent{math.MaxFloat32, -math.MaxFloat32}
	for _, value := range c.points() {
		e = extent{min(e.low, value), max(e.high, value)}
	}
	return e
}

// halvePortable bounds a padded curve by one with every other point, and gives
// the sum of the losses over its pieces. Where a dropped point lies under the
// chord, both its neighbours go down by that much.
func halvePortable(coarse, fine curve) (loss float32) {
	sag := func(middle int) float32 { return float32((fine[middle-1]+fine[middle+1])*0.5) - fine[middle] }
	for k := range coarse.size() {
		at := lanes + 2*k
		drop := max(sag(at-1), sag(at+1), 0)
		coarse[lanes+k] = fine[at] - drop
		loss += drop - sag(at+1)*0.5
	}
	return loss
}

// encodePortable sets each point's code to value × scale − shift, rounded down and
// kept within a byte. Codes must have room for lanes more, which may be overwritten.
func encodePortable(codes []byte, c curve, scale, shift float32) {
	for k, value := range c.points() {
		codes[k] = byte(min(max(float32(value*scale)-shift, 0), 255))
	}
}

// raise lifts each point of a bound on a finer curve, in turn, as far as it stays
// below it. Halving again and again gives away more than it must.
func (c curve) raise(fine curve) {
	coarse, values := c.points(), fine.points()
	stride := (len(values) - 1) / (len(coarse) - 1)
	levers := levers[stride:][:stride]
	for k := range coarse {
		// A line from a neighbour through a point of the fine curve bounds the point between them.
		at := k * stride
		left, right := values[at], values[at]
		if k > 0 {
			for j, value := range values[at-stride+1 : at] {
				left = min(left, value+(value-coarse[k-1])*levers[stride-1-j])
			}
		}
		if k+1 < len(coarse) {
			for j, value := range values[at+1 : at+stride] {
				right = min(right, value+(value-coarse[k+1])*levers[j+1])
			}
		}
		coarse[k] = max(coarse[k], min(left, right))
	}
}

// levers has j ÷ (stride − j) at stride + j, for each stride that is a power of two.
var levers = func() (table [1 << maxLevels]float32) {
	for stride := 1; stride < len(table); stride *= 2 {
		for j := range stride {
			table[stride+j] = float32(j) / float32(stride-j)
		}
	}
	return table
}()

// narrowPortable sets two 16-bit codes in each pair, the earlier in the lower half: value × scale, rounded down.
func narrowPortable(pairs []uint32, c curve, scale float32) {
	code := func(k int) uint32 { return uint32(min(max(c[lanes+k]*scale, 0), math.MaxUint16)) }
	for i := range pairs {
		pairs[i] = code(2*i) | code(2*i+1)<<16
	}
}

// widenPortable sets a curve's points to unit × code, pads it, and gives its extent.
func widenPortable(c curve, pairs []uint32, unit float32) extent {
	for i, pair := range pairs {
		c[lanes+2*i], c[lanes+2*i+1] = unit*float32(uint16(pair)), unit*float32(pair>>16)
	}
	c.pad()
	return extentPortable(c)
}
