// Package timetable gives a customizable hierarchy weights that depend on the
// time, and a potential whose bounds move with the clock along the trip.
//
// A [Table] holds, for each edge and direction, a piecewise-linear function of
// the time of entry. It is customized like a plain metric, but adding two
// weights links their functions: the second is read when the first arrives.
// All functions share one grid of breakpoints, so linking is a few vector
// instructions for eight points. It rounds down wherever a breakpoint of the
// exact result falls between two of the grid.
//
// Invariant: an edge's function is below the travel time of every path between
// its ends that passes only through lower vertices.
//
// There are two formats. A day table ([Layout.Build]) has the profiles of one day.
// Each edge is stored as coarsely as its importance and the memory budget suggest,
// a byte a point. A [Near] table has all traffic of about the next hour, at every
// point and in 16 bits, and is lowered in place when roads become quicker.
//
// The idea of bounds by time of day on a hierarchy is Werner and Zeitz's
// ("Combining Predicted and Live Traffic with Time-Dependent A* Potentials",
// 2022). Theirs are constant over buckets, and come from exact shortcuts.
package timetable

import (
	"math/bits"
	"sync/atomic"

	"github.com/tideway-router/tideway/potentials"
)

const up, down = 0, 1

// Table bounds the travel times of all edges, for entries from 0 to Span
// milliseconds after its start. It is safe for concurrent use. Its values never rise.
type Table struct {
	*Layout

	near    bool
	step    int32 // of the finest level, in ms
	steps   int32
	perStep uint64           // 2^48 ÷ step, rounded up
	sizes   [maxLevels]int32 // by level: the points of one function
	sides   [2]side

	_       [64]byte     // so that counting readers does not take the fields above from their caches
	readers atomic.Int64 // of a near table
}

func newTable(l *Layout, step int32, steps int) *Table {
	return &Table{Layout: l, step: step, steps: int32(steps), perStep: 1<<48/uint64(step) + 1}
}

// side is the functions of one direction. A vertex's row is the offset of its
// points, in the room of a header, and then the headers of its edges. The points lie edge by edge.
type side struct {
	headers []header
	codes   []byte   // the points of a day table
	pairs   []uint32 // those of a near table, two in each
	pages   []uint32 // the offsets at which pages of vertices start, and the last
}

// row gives the headers of a vertex that has a row, and the offset of its points.
func (s *side) row(l *Layout, v uint32) ([]header, uint32) {
	row := s.headers[l.rowStart[v]:l.rowStart[v+1]]
	return row[1:], uint32(row[0])
}

// header describes a function. From its lowest bit it has a base of 16 bits, which is no more than
// any value; a unit of 8; and a level. The assembly knows that. The value at a point is
// base + unit × code in a day table, and step × code ÷ 2^unit in a near one.
type header uint32

const (
	headerBytes = 4
	constant    = 0     // the level of a function without points
	maxLevels   = lanes // so that the sizes fit one register
)

func newHeader(base uint16, unit, level uint8) header {
	return header(base) | header(unit)<<16 | header(level)<<24
}

var impassable = header(packBase(potentials.Infinity))

// load reads a header that a repair may be lowering.
func (h *header) load() header { return header(atomic.LoadUint32((*uint32)(h))) }

// lowerBase is for the one goroutine that repairs a table. It reports whether the base fell.
func (h *header) lowerBase(base uint16) bool {
	if base >= h.base() {
		return false
	}
	atomic.StoreUint32((*uint32)(h), uint32(*h)&^0xffff|uint32(base))
	return true
}

// base has eleven bits under a shift.
func (h header) base() uint16 { return uint16(h) }

// unit has four bits under a shift in a day table, and is a shift in a near one.
func (h header) unit() uint8 { return uint8(h >> 16) }

// level says that the points are 2^(level−1) steps apart.
func (h header) level() uint8 { return uint8(h>>24) % maxLevels }

func (h header) baseMillis() uint32 { return uint32(h&0x7ff) << (h >> 11 & 31) }
func (h header) unitMillis() int32  { return int32(h.unit()&0xf) << (h.unit() >> 4) }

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
		sum += int64(headerBytes*len(s.headers) + 4*len(s.pages) + cap(s.codes) + 4*len(s.pairs))
	}
	return sum
}

// index is the last point of a level at or before a time, which may lie beyond the table.
func (t *Table) index(millis int32, level uint8) int32 {
	high, _ := bits.Mul64(uint64(millis)<<16, t.perStep)
	return int32(high) >> ((level - 1) % maxLevels)
}

// safety covers the roundings on the way from a curve to its codes.
const safety = 1 - 1.0/(1<<18)

// millis converts a value, and keeps it strictly under a travel time that is not 0.
func (t *Table) millis(steps float32) uint32 {
	return uint32(min(max(float64(steps)*float64(t.step)*safety-1, 0), potentials.Infinity))
}
