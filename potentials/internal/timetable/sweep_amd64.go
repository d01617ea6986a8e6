//go:build !purego

package timetable

import (
	"math"
	"unsafe"
)

// sweepKernels is what the assembly for sweeps needs of the parts.
type sweepKernels struct{ readers []sweepReader }

// sweepReader is a part as the assembly reads it. An array of eight has the same value throughout.
type sweepReader struct {
	start, beforeFrom, to [lanes]int32
	// A gather loads a point with the next above it. A point has 2^pointShift bytes.
	pointShift, pointBits, pointMask [lanes]int32

	levels   [maxLevels]sweepLevel
	units    [256]float32 // by a header's unit: what a code counts for in ms, rounded down
	sizes    [maxLevels]int32
	baseMask uint32 // all ones if the codes are without the base
	points   [2]unsafe.Pointer
}

// sweepLevel has 128 bytes.
type sweepLevel struct {
	stride, lastPiece [lanes]int32
	perStride         [lanes]float32 // rounded down
	strideUp          [lanes]float32 // rounded up
}

// sweepRow is a vertex's edges in one direction.
type sweepRow struct {
	headers      *header
	heads, index *uint32
	points       unsafe.Pointer
	labels, via  *sweepLabels
	edges        int
	offset       uint32
	vertex       uint32
	pulls        uint32 // all ones if the vertex's labels change, and 0 if those of the heads do
}

func spread[T any](value T) [lanes]T {
	return [lanes]T{value, value, value, value, value, value, value, value}
}

func (k *sweepKernels) prepare(parts []Part) {
	const margin = 1.0 / (1 << 20) // covers the roundings of a few float32 operations
	k.readers = resize(k.readers, len(parts))
	for i, p := range parts {
		r, t := &k.readers[i], p.Table
		r.start, r.beforeFrom, r.to, r.sizes = spread(p.Start), spread(p.From-1), spread(p.To), t.sizes
		r.pointShift, r.pointBits, r.pointMask = spread[int32](0), spread[int32](8), spread[int32](math.MaxUint8)
		r.baseMask = math.MaxUint32
		for direction := range t.sides {
			r.points[direction] = unsafe.Pointer(unsafe.SliceData(t.sides[direction].codes))
		}
		for unit := range r.units {
			r.units[unit] = float32(newHeader(0, uint8(unit), 1).unitMillis()) * (1 - margin)
		}
		if t.near {
			r.pointShift, r.pointBits, r.pointMask = spread[int32](1), spread[int32](16), spread[int32](math.MaxUint16)
			r.baseMask = 0
			for direction := range t.sides {
				r.points[direction] = unsafe.Pointer(unsafe.SliceData(t.sides[direction].pairs))
			}
			for unit := range uint8(32) {
				r.units[unit] = float32(t.step) * unitOf(unit) * (1 - margin)
			}
		}
		for level := 1; level < maxLevels; level++ {
			stride := t.step << (level - 1)
			r.levels[level] = sweepLevel{
				spread(stride), spread(t.steps>>(level-1) - 1),
				spread((1 - margin) / float32(stride)), spread((1 + margin) * float32(stride)),
			}
		}
	}
}

func (k *sweepKernels) release() {
	for i := range k.readers[:cap(k.readers)] {
		k.readers[:cap(k.readers)][i].points = [2]unsafe.Pointer{}
	}
}

func (s *Sweep) relaxForward(part, direction int, v uint32) {
	if !hasRowKernels {
		s.relaxForwardPortable(part, direction, v)
		return
	}
	var row sweepRow
	if s.describe(&row, part, direction, v) {
		row.via, row.pulls = &s.via[0], -uint32(direction)
		forwardAVX2(&row, &s.kernels.readers[part])
	}
}

func (s *Sweep) relaxBackward(part, direction int, v uint32) {
	if !hasRowKernels {
		s.relaxBackwardPortable(part, direction, v)
		return
	}
	var row sweepRow
	if s.describe(&row, part, direction, v) {
		row.pulls = uint32(direction) - 1
		backwardAVX2(&row, &s.kernels.readers[part])
	}
}

// describe fills in a row, and reports false if it has no edges.
func (s *Sweep) describe(row *sweepRow, part, direction int, v uint32) bool {
	headers, offset := s.Schedule.headersOf(&s.Schedule.Parts[part], direction, v)
	if len(headers) == 0 {
		return false
	}
	row.headers, row.heads, row.edges = &headers[0], &s.Schedule.Head[s.Schedule.First[v]], len(headers)
	row.index, row.labels, row.points = &s.index[0], &s.labels[0], s.kernels.readers[part].points[direction]
	row.offset, row.vertex = offset, v
	return true
}

//go:noescape
func forwardAVX2(row *sweepRow, r *sweepReader)

//go:noescape
func backwardAVX2(row *sweepRow, r *sweepReader)
