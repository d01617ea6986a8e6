package graph

import (
	"math"
	"math/bits"
)

// extent is a box in degrees.
type extent struct{ low, high Point }

// nowhere is the extent that meets no other.
var nowhere = extent{Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}}

func (e extent) join(o extent) extent {
	return extent{
		Point{min(e.low.Lat, o.low.Lat), min(e.low.Lon, o.low.Lon)},
		Point{max(e.high.Lat, o.high.Lat), max(e.high.Lon, o.high.Lon)},
	}
}

func (e *extent) meets(o *extent) bool {
	return e.low.Lat <= o.high.Lat && o.low.Lat <= e.high.Lat && e.low.Lon <= o.high.Lon && o.low.Lon <= e.high.Lon
}

// extentTree is a complete binary tree over the extents of some items, built in linear time. Node i
// joins nodes 2i and 2i+1, and the second half has the items. It pays if neighbours lie near each other.
type extentTree []extent

func newExtentTree(items int, extentOf func(item int) extent) extentTree {
	leaves := 1 << bits.Len(uint(max(items, 1)-1))
	t := make(extentTree, 2*leaves)
	for i := range leaves {
		t[leaves+i] = nowhere
		if i < items {
			t[leaves+i] = extentOf(i)
		}
	}
	for i := leaves - 1; i > 0; i-- {
		t[i] = t[2*i].join(t[2*i+1])
	}
	return t
}

func (t extentTree) root() extent { return t[1] }

// any tries the items whose extents meet e, in order, and reports whether one passes.
func (t extentTree) any(e extent, passes func(item int) bool) bool {
	leaves := len(t) / 2
	for i := 1; ; {
		if t[i].meets(&e) {
			if i < leaves {
				i *= 2
				continue
			}
			if passes(i - leaves) {
				return true
			}
		}
		i++
		i >>= bits.TrailingZeros(uint(i)) // up to the next node that is a right child
		if i == 1 {
			return false
		}
	}
}
