package timetable

import (
	"math/bits"
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/internal/hugepage"
)

// Layout is what all tables on one hierarchy share. It is safe for concurrent use.
//
// Where memory is short, only the vertices high in the hierarchy have rows in the
// tables. The others have most of the edges, but those are short, and a path has
// them only at its ends. They get one constant each for all tables, which is the
// least that any build has found. It only ever falls, so it holds for every table.
type Layout struct {
	hierarchy *cch.Hierarchy
	cch.Topology

	tiers      []uint8         // by vertex: the number of bits in the size of its subtree
	rowStart   []uint32        // by vertex, and one more: where its row lies among a side's headers
	pageRows   []uint32        // the same by page of vertices
	constants  []atomic.Uint32 // by edge: a packed base for each direction; nil if all vertices have rows
	importance [][2]uint8      // like the headers, then by direction
}

// bytesPerHeaderByte is the least that a table has for each byte of its headers. The rest is for points.
const bytesPerHeaderByte = 6

// SharedBytes is the most memory that a layout takes.
func SharedBytes(h *cch.Hierarchy) int64 {
	return 6*int64(h.Edges()) + 8*int64(len(h.Topology().First))
}

// NewLayout is for tables of so many bytes. Free is the metric without traffic.
func NewLayout(free *cch.Pruned, bytes int64) *Layout {
	t := free.Topology()
	l := &Layout{hierarchy: free.Hierarchy, Topology: t, tiers: make([]uint8, len(t.Parent)), rowStart: hugepage.Make[uint32](len(t.First))}
	sizes := t.SubtreeSizes()
	var headers [maxTiers]int64
	for v, size := range sizes {
		l.tiers[v] = uint8(bits.Len32(size))
		headers[l.tiers[v]] += int64(l.degree(uint32(v))) + 1
	}
	lowest := maxTiers
	for room := bytes / bytesPerHeaderByte / (2 * headerBytes); lowest > 0 && headers[lowest-1] <= room; lowest-- {
		room -= headers[lowest-1]
	}
	for v, tier := range l.tiers {
		if l.rowStart[v+1] = l.rowStart[v]; int(tier) >= lowest {
			l.rowStart[v+1] += l.degree(uint32(v)) + 1
		}
	}
	if l.pageRows = cch.PageStarts(l.rowStart); lowest > 0 {
		l.constants = hugepage.Make[atomic.Uint32](len(t.Head))
		for e := range l.constants {
			l.constants[e].Store(uint32(impassable.base)<<16 | uint32(impassable.base))
		}
	}
	l.guessImportance(free, sizes)
	return l
}

const maxTiers = 33

func (l *Layout) degree(v uint32) uint32 { return l.First[v+1] - l.First[v] }

func (l *Layout) hasRow(v uint32) bool { return l.rowStart[v] != l.rowStart[v+1] }

// headers is the number that each side of a table has.
func (l *Layout) headers() int { return int(l.rowStart[len(l.Parent)]) }

// Coarse reports whether some vertices have no rows.
func (l *Layout) Coarse() bool { return l.constants != nil }

// Bytes is the memory that the layout takes.
func (l *Layout) Bytes() int64 {
	return int64(len(l.tiers) + 2*len(l.importance) + 4*(len(l.rowStart)+len(l.pageRows)+len(l.constants)))
}

// constant is the weight of an edge of a vertex without a row.
func (l *Layout) constant(direction int, e uint32) uint32 {
	return header{base: uint16(l.constants[e].Load() >> (16 * direction))}.baseMillis()
}

// lowerConstants makes an edge's constants hold for these weights too.
func (l *Layout) lowerConstants(e uint32, millis [2]uint32) {
	for {
		old := l.constants[e].Load()
		lower := func(direction int) uint32 {
			return uint32(min(uint16(old>>(16*direction)), packBase(millis[direction])))
		}
		if next := lower(down)<<16 | lower(up); next == old || l.constants[e].CompareAndSwap(old, next) {
			return
		}
	}
}

// pullConstants lowers the label of a vertex without a row by those at its edges' heads.
func (l *Layout) pullConstants(direction int, v uint32, labels []uint32) {
	best := labels[v]
	for e, end := l.First[v], l.First[v+1]; e < end; e++ {
		best = min(best, labels[l.Head[e]]+l.constant(direction, e))
	}
	labels[v] = best
}

// pushConstants lowers the labels at the heads of a vertex without a row by its own.
func (l *Layout) pushConstants(direction int, v uint32, labels []uint32) {
	own := min(labels[v], bound.Infinity)
	for e, end := l.First[v], l.First[v+1]; e < end; e++ {
		labels[l.Head[e]] = min(labels[l.Head[e]], own+l.constant(direction, e))
	}
}
