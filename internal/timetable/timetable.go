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
	Layout *Layout

	step    int32 // of the finest level, in ms
	steps   int32
	perStep uint64           // 2^48 ÷ step, rounded up
	sizes   [maxLevels]int32 // by level: the bytes of one function
	sides   [2]side
}

// side is the functions of one direction. A vertex's row is the offset of its
// codes, in the room of a header, and then the headers of its edges. The codes lie edge by edge.
type side struct {
	headers []header
	codes   []byte
	pages   []uint32 // the offsets at which pages of vertices start, and the last
}

// row gives the headers of a vertex that has a row, and the offset of its codes.
func (s *side) row(l *Layout, v uint32) ([]header, uint32) {
	row := s.headers[l.rowStart[v]:l.rowStart[v+1]]
	return row[1:], uint32(row[0].base) | uint32(row[0].unit)<<16 | uint32(row[0].level)<<24
}

// beginRow appends the offset that [side.row] reads.
func (s *side) beginRow() {
	offset := len(s.codes)
	s.headers = append(s.headers, header{uint16(offset), uint8(offset >> 16), uint8(offset >> 24)})
}

// header describes a function. Its value at a point is base + unit × code.
// The assembly knows its layout.
type header struct {
	base  uint16 // eleven bits, under a shift
	unit  uint8  // four bits, under a shift
	level uint8  // the points are 2^(level−1) steps apart; constant has none
}

const (
	headerBytes = 4
	constant    = 0
	maxLevels   = lanes // so that the sizes fit one register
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
		sum += int64(headerBytes*len(s.headers) + 4*len(s.pages) + cap(s.codes))
	}
	return sum
}

// index is the last point of a level at or before a time, which may lie beyond the table.
func (t *Table) index(millis int32, level uint8) int32 {
	high, _ := bits.Mul64(uint64(millis)<<16, t.perStep)
	return int32(high) >> ((level - 1) % maxLevels)
}
