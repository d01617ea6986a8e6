package static

import (
	"math"

	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// LongRun is the most arcs that it pays to write out for one shortcut.
const LongRun = 256

// Trails unpacks shortcuts by copying. Each has its arcs written out in a row,
// and those that it is made of point into the same row. Only the very long ones
// are pairs of others, which keeps the memory linear on a continent.
type Trails struct {
	arcs  []uint32
	pairs [][2]Trail
}

// Trail names the arcs behind an edge.
type Trail struct {
	start uint32 // in arcs; or the arc, if count is 1; or the pair, if it is isPair
	count uint32
}

const isPair = math.MaxUint32

// Arrays lists the memory of the trails.
func (t *Trails) Arrays() []Array { return []Array{ArrayOf(&t.arcs), ArrayOf(&t.pairs)} }

// NewTrails gives each edge its trail. The first edges are so many arcs. Each of
// the others is a shortcut that joins two halves, which come before it. Shorter
// runs save memory, and cost time.
func NewTrails(arcs int, halves [][2]uint32, longestRun uint64) (Trails, []Trail) {
	var t Trails
	trails := make([]Trail, arcs+len(halves))
	for a := range arcs {
		trails[a] = Trail{uint32(a), 1}
	}
	const unwritten = math.MaxUint32
	for i, h := range halves {
		trails[arcs+i] = Trail{unwritten, isPair}
		if count := uint64(trails[h[0]].count) + uint64(trails[h[1]].count); count <= longestRun {
			trails[arcs+i].count = uint32(count)
		}
	}
	var write func(edge uint32)
	write = func(edge uint32) {
		switch trail := &trails[edge]; {
		case trail.count == 1:
			t.arcs = append(t.arcs, edge)
		case trail.start != unwritten:
			t.arcs = append(t.arcs, t.arcs[trail.start:][:trail.count]...)
		default:
			trail.start = uint32(len(t.arcs))
			write(halves[int(edge)-arcs][0])
			write(halves[int(edge)-arcs][1])
		}
	}
	for edge := len(trails) - 1; edge >= arcs; edge-- {
		if trails[edge].start == unwritten && trails[edge].count != isPair {
			write(uint32(edge))
		}
	}
	for i, h := range halves {
		if trails[arcs+i].count == isPair {
			trails[arcs+i].start, t.pairs = uint32(len(t.pairs)), append(t.pairs, [2]Trail{trails[h[0]], trails[h[1]]})
		}
	}
	t.arcs = hugepage.Clone(t.arcs)
	return t, trails
}

// Append appends the arcs of the trails.
func (t *Trails) Append(arcs []uint32, trails []Trail) []uint32 {
	for _, trail := range trails {
		if trail.count > 1 && trail.count != isPair {
			prefetch.Slice(t.arcs[trail.start:][:trail.count])
		}
	}
	for _, trail := range trails {
		switch trail.count {
		case 1:
			arcs = append(arcs, trail.start)
		case isPair:
			arcs = t.Append(arcs, t.pairs[trail.start][:])
		default:
			arcs = append(arcs, t.arcs[trail.start:][:trail.count]...)
		}
	}
	return arcs
}
