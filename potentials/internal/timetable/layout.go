package timetable

import (
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Layout says which vertices have rows in a table. It is safe for concurrent use.
//
// Where memory is short, only the vertices high in the hierarchy have rows. The
// others have most of the edges, but those are short, and a path has them only at
// its ends. They get one constant each. The day tables share a layout, and with it those
// constants: each is the least that any build has found, so it holds for every day.
type Layout struct {
	hierarchy *cch.Hierarchy
	cch.Topology

	tiers      []uint8         // by vertex: the number of bits in the size of its subtree
	rowStart   []uint32        // by vertex, and one more: where its row lies among a side's headers
	pageRows   []uint32        // the same by page of vertices
	coarse     bool            // some vertices have no rows
	constants  []atomic.Uint32 // if so, by edge: a packed base for each direction
	rowEdges   int             // of the vertices with rows
	pairRoom   int             // for near tables: the most pairs that a side is likely to need
	importance [][2]uint8      // like the headers, then by direction; for day tables
}

// bytesPerHeaderByte is the least that a day table has for each byte of its headers. The rest is for points.
const bytesPerHeaderByte = 6

// SharedBytes is the most memory that the layout of day tables takes.
func SharedBytes(h *cch.Hierarchy) int64 {
	return 6*int64(h.Edges()) + 8*int64(len(h.Topology().First))
}

// NewLayout is for day tables of so many bytes. Free is the metric without traffic.
func NewLayout(free *cch.Pruned, bytes int64) *Layout {
	sizes := free.Topology().SubtreeSizes()
	l := newLayout(free.Hierarchy, sizes, bytes/bytesPerHeaderByte/(2*headerBytes))
	l.guessImportance(free, sizes)
	return l.withNewConstants()
}

// newLayout gives rows to the vertices with the largest subtrees, as far as a side has room for so many headers.
func newLayout(h *cch.Hierarchy, subtreeSizes []uint32, room int64) *Layout {
	t := h.Topology()
	l := &Layout{
		hierarchy: h, Topology: t, tiers: make([]uint8, len(t.Parent)), rowStart: hugepage.Make[uint32](len(t.First)),
	}
	var headers [maxTiers]int64
	for v, size := range subtreeSizes {
		l.tiers[v] = uint8(bits.Len32(size))
		headers[l.tiers[v]] += int64(l.degree(uint32(v))) + 1
	}
	lowest := maxTiers
	for ; lowest > 0 && headers[lowest-1] <= room; lowest-- {
		room -= headers[lowest-1]
	}
	for v, tier := range l.tiers {
		l.rowStart[v+1] = l.rowStart[v]
		if int(tier) >= lowest {
			l.rowStart[v+1] += l.degree(uint32(v)) + 1
			l.rowEdges += int(l.degree(uint32(v)))
		}
	}
	l.pageRows, l.coarse = cch.PageStarts(l.rowStart), lowest > 0
	return l
}

// withNewConstants gives a copy of the layout whose constants are yet to be lowered.
func (l *Layout) withNewConstants() *Layout {
	l = new(*l)
	if l.coarse {
		l.constants = hugepage.Make[atomic.Uint32](len(l.Head))
		for e := range l.constants {
			l.constants[e].Store(uint32(impassable)<<16 | uint32(impassable))
		}
	}
	return l
}

const maxTiers = 33

func (l *Layout) degree(v uint32) uint32 { return l.First[v+1] - l.First[v] }

func (l *Layout) hasRow(v uint32) bool { return l.rowStart[v] != l.rowStart[v+1] }

// hasEdges reports whether a vertex has a row that is not empty.
func (l *Layout) hasEdges(v uint32) bool { return l.rowStart[v]+1 < l.rowStart[v+1] }

// headers is the number that each side of a table has.
func (l *Layout) headers() int { return int(l.rowStart[len(l.Parent)]) }

// Coarse reports whether most edges have no row.
func (l *Layout) Coarse() bool { return 2*l.rowEdges < len(l.Head) }

// Bytes is the memory that the layout takes.
func (l *Layout) Bytes() int64 {
	return int64(len(l.tiers) + 2*len(l.importance) + 4*(len(l.rowStart)+len(l.pageRows)+len(l.constants)))
}

// constant is the weight of an edge of a vertex without a row.
func (l *Layout) constant(direction int, e uint32) header {
	return header(uint16(l.constants[e].Load() >> (16 * direction)))
}

// lowerConstants makes an edge's constants hold for these packed bases too, and reports whether either fell.
func (l *Layout) lowerConstants(e uint32, bases [2]uint16) bool {
	for {
		old := l.constants[e].Load()
		next := uint32(min(uint16(old>>16), bases[down]))<<16 | uint32(min(uint16(old), bases[up]))
		if next == old || l.constants[e].CompareAndSwap(old, next) {
			return next != old
		}
	}
}

// lowerConstant is lowerConstants for one direction.
func (l *Layout) lowerConstant(direction int, e uint32, base uint16) bool {
	bases := [2]uint16{math.MaxUint16, math.MaxUint16}
	bases[direction] = base
	return l.lowerConstants(e, bases)
}
