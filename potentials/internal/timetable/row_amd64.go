//go:build !purego

package timetable

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var hasRowKernels = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

// rowKernels is what the assembly for rows needs of a schedule.
type rowKernels struct {
	readers []reader // by part
	ranks   []uint32 // for each eight edges of a row: their keys, and then their offsets
}

// reader is a part and the window, as the assembly reads them.
type reader struct {
	points      unsafe.Pointer // of the side up
	sizes       *[maxLevels]int32
	perStep     uint64
	step, steps int32
	late, width int32 // the window's end, since the table's start, and its length
	wait        int32 // from the part's end to the window's start
	near        bool
}

func (k *rowKernels) init(mostEdges int) { k.ranks = make([]uint32, 2*wholeBlocks(mostEdges+1)) }

// prepare comes after the parts or the window have changed.
func (k *rowKernels) prepare(s *Schedule) {
	k.release()
	for _, p := range s.Parts {
		t := p.Table
		points := unsafe.Pointer(unsafe.SliceData(t.sides[up].codes))
		if t.near {
			points = unsafe.Pointer(unsafe.SliceData(t.sides[up].pairs))
		}
		k.readers = append(k.readers, reader{
			points: points, sizes: &t.sizes, perStep: t.perStep, step: t.step, steps: t.steps,
			late: s.Late - p.Start, width: s.Late - s.Early, wait: s.Early - p.To, near: t.near,
		})
	}
}

func (k *rowKernels) release() {
	clear(k.readers)
	k.readers = k.readers[:0]
}

func (s *Schedule) ascendKernel(part int, v uint32, distance []uint32, best uint32) uint32 {
	t := s.Parts[part].Table
	first, end := t.rowStart[v], t.rowStart[v+1]
	if end <= first+1 || !hasRowKernels {
		return s.ascendPortable(part, v, distance, best)
	}
	k, row, heads := &s.kernels, &t.sides[up].headers[first], &s.Head[s.First[v]]
	return ascendAVX2(row, heads, &distance[0], &k.ranks[0], int(end-first-1), &k.readers[part], best)
}

// leastKey is for a vertex with a row and edges.
func (s *Schedule) leastKey(t *Table, direction int, v uint32, labels []uint32) (key uint32, h header, offset uint32) {
	if !hasRowKernels {
		return s.leastKeyPortable(t, direction, v, labels)
	}
	first, end := t.rowStart[v], t.rowStart[v+1]
	row, heads := &t.sides[direction].headers[first], &s.Head[s.First[v]]
	return leastKeyAVX2(row, heads, &labels[0], &s.kernels.ranks[0], int(end-first-1), &t.sizes)
}

//go:noescape
func ascendAVX2(row *header, heads, labels, ranks *uint32, edges int, r *reader, best uint32) uint32

//go:noescape
func leastKeyAVX2(
	row *header, heads, labels, ranks *uint32, edges int, sizes *[maxLevels]int32,
) (key uint32, h header, offset uint32)
