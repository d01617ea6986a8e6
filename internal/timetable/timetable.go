// Package timetable gives a customizable hierarchy weights that depend on the
// time, and a potential whose bounds move with the clock along the trip.
//
// A [Table] holds, for each edge and direction, a piecewise-linear function of
// the time of entry. It is customized like a plain metric, but adding two
// weights links their functions: the second is read when the first arrives.
// All functions share one grid of breakpoints, so linking is a few vector
// instructions for eight points. It rounds down wherever a breakpoint of the
// exact result falls between two of the grid. Each edge is then stored as
// coarsely as its importance and the memory budget suggest, a byte a point.
//
// Invariant: an edge's function is below the travel time of every path between
// its ends that passes only through lower vertices.
//
// The idea of bounds by time of day on a hierarchy is Werner and Zeitz's
// ("Combining Predicted and Live Traffic with Time-Dependent A* Potentials",
// 2022). Theirs are constant over buckets, and come from exact shortcuts.
package timetable

import (
	"math/bits"

	"github.com/tideway-router/tideway/internal/bound"
)

const up, down = 0, 1

// Table bounds the travel times of all edges, for entries from 0 to Span
// milliseconds after its start. It never changes.
type Table struct {
	step  int32 // of the finest level, in ms
	steps int32
	sizes [maxLevels]int32 // by level: the bytes of one function
	sides [2]side
}

// side is the functions of one direction. A vertex's codes start at its offset,
// and lie there edge by edge.
type side struct {
	headers []header // by edge
	offsets []uint32 // by vertex, and one more
	codes   []byte
}

// header describes a function. Its value at a point is base + unit × code.
type header struct {
	base  uint16 // eleven bits, under a shift
	unit  uint8  // four bits, under a shift
	level uint8  // the points are 2^(level−1) steps apart; constant has none
}

const (
	constant  = 0
	maxLevels = 16
)

var impassable = header{base: packBase(bound.Infinity)}

func (h header) baseMillis() uint32 { return uint32(h.base&0x7ff) << (h.base >> 11) }
func (h header) unitMillis() int32  { return int32(h.unit&0xf) << (h.unit >> 4) }

// packBase rounds down.
func packBase(millis uint32) uint16 {
	shift := max(bits.Len32(millis), 11) - 11
	return uint16(shift<<11) | uint16(millis>>shift)
}

// packUnit rounds up, to at least 1 and at most the largest that it can hold.
func packUnit(millis uint32) uint8 {
	for shift := range uint32(16) {
		if mantissa := (max(millis, 1) + 1<<shift - 1) >> shift; mantissa < 16 {
			return uint8(shift<<4 | mantissa)
		}
	}
	return 0xff
}

// Span is the time from the first entry that the table covers to the last.
func (t *Table) Span() int64 { return int64(t.step) * int64(t.steps) }

// Bytes is the memory that the table takes.
func (t *Table) Bytes() (sum int64) {
	for _, s := range t.sides {
		sum += int64(4*len(s.headers) + 4*len(s.offsets) + cap(s.codes))
	}
	return sum
}

// function is one edge's function that is not constant.
type function struct {
	codes              []byte
	base, unit, stride int32
}

func (t *Table) function(s *side, h header, offset uint32) function {
	return function{s.codes[offset:][:t.sizes[h.level%maxLevels]], int32(h.baseMillis()), h.unitMillis(), t.step << ((h.level - 1) % maxLevels)}
}

func (f *function) value(k int32) int32 { return f.base + f.unit*int32(f.codes[k]) }

// at is the travel time for an entry within the table, rounded down.
func (f *function) at(entry int32) int32 {
	k := min(entry/f.stride, int32(len(f.codes))-2)
	from, to := f.value(k), f.value(k+1)
	return max(f.base, from+int32(float64(to-from)*float64(entry-k*f.stride)/float64(f.stride))-1)
}

// before looks at the vehicles that enter as late as they can, within the table,
// and still leave by some time from early to late. It gives the least time from
// such an entry to such an exit, and the same for late alone; or never for both.
func (f *function) before(early, late int32) (least, last int32) {
	end := int32(len(f.codes)) - 1
	k := min((late-f.base)/f.stride, end)
	value, next := f.value(k), int32(0)
	if k < end {
		next = f.value(k + 1)
	}
	for k*f.stride+value > late {
		if k--; k < 0 {
			return never, never
		}
		value, next = f.value(k), value
	}
	// between is the travel time in the k-th piece that ends at exit.
	between := func(exit int32) int32 {
		rise := next - value
		return max(f.base, value+int32(float64(rise)*float64(exit-k*f.stride-value)/float64(f.stride+rise))-1)
	}
	if k == end {
		least, last = max(value, early-k*f.stride), late-k*f.stride
	} else {
		last = between(late)
		least = last
	}
	for k*f.stride+value > early {
		if least, k = min(least, value), k-1; k < 0 {
			return least, last
		}
		value, next = f.value(k), value
	}
	if k < end {
		least = min(least, between(early))
	}
	return least, last
}

const never = bound.Infinity
