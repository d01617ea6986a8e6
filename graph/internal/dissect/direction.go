package dissect

import (
	"math"
	"slices"
)

// A direction computes a position along a line for each vertex of a cell.
type direction func() []float32

// bearings are the compass directions, about evenly spread over a half turn.
var bearings = [...][2]float32{{1, 0}, {0, 1}, {1, 1}, {1, -1}, {2, 1}, {-1, 2}, {1, 2}, {-2, 1}}

// directionCount is how many directions each cell is swept in.
const directionCount = len(bearings) + 2

// directions returns the lines across which to look for cuts of c. Some go by
// hops even with coordinates, for cells that bend around a bay or a mountain.
func (c *cell) directions() []direction {
	var all []direction
	if c.hasExtent() {
		for _, b := range bearings {
			all = append(all, func() []float32 { return c.project(b[0], b[1]) })
		}
	}
	return append(all, c.hopDirections(directionCount-len(all))...)
}

// hasExtent reports whether c has coordinates that tell its vertices apart.
func (c *cell) hasExtent() bool {
	for v := range c.X {
		if c.X[v] != c.X[0] || c.Y[v] != c.Y[0] {
			return true
		}
	}
	return false
}

func (c *cell) project(dx, dy float32) []float32 {
	position := make([]float32, c.size())
	for v := range position {
		// The conversions forbid fused operations, which differ between processors.
		position[v] = float32(dx*c.X[v]) + float32(dy*c.Y[v])
	}
	return position
}

// hopDirections returns count directions that need no coordinates. Each runs
// between two landmarks, and each landmark is far from all earlier ones.
func (c *cell) hopDirections(count int) []direction {
	var all []direction
	var landmarks [][]uint32
	// Cells are numbered breadth first, so the last vertex is at the rim.
	next := uint32(c.size() - 1)
	nearest := filled(c.size(), none)
	for len(all) < count {
		from := c.hops(next)
		for _, to := range landmarks {
			all = append(all, func() []float32 { return difference(from, to) })
		}
		landmarks = append(landmarks, from)
		for v, hops := range from {
			nearest[v] = min(nearest[v], hops)
		}
		next = uint32(slices.Index(nearest, slices.Max(nearest)))
	}
	return all[:count]
}

func difference(a, b []uint32) []float32 {
	position := make([]float32, len(a))
	for v := range position {
		position[v] = float32(a[v]) - float32(b[v])
	}
	return position
}

// extremes returns the count vertices of lowest and of highest position.
func extremes(position []float32, count int) (low, high []uint32) {
	keys := make([]uint64, len(position))
	for v, p := range position {
		bits := math.Float32bits(p)
		bits ^= uint32(int32(bits)>>31) | 1<<31 // now ordered as the numbers are
		keys[v] = uint64(bits)<<32 | uint64(v)
	}
	partition(keys, count)
	partition(keys[count:], len(keys)-2*count)
	low, high = make([]uint32, count), make([]uint32, count)
	for i := range count {
		low[i], high[i] = uint32(keys[i]), uint32(keys[len(keys)-1-i])
	}
	return low, high
}

// partition moves the count smallest of the distinct keys to the front.
func partition(keys []uint64, count int) {
	for state := uint64(1); count > 0 && count < len(keys); {
		state = state*6364136223846793005 + 1442695040888963407
		pivot := keys[(state>>32)%uint64(len(keys))]
		below := 0
		for i, key := range keys {
			keys[i], keys[below] = keys[below], key
			if key < pivot {
				below++
			}
		}
		if below >= count {
			keys = keys[:below]
		} else {
			keys, count = keys[below:], count-below
		}
	}
}
