package timetable

import (
	"math"

	"github.com/tideway-router/tideway/internal/cch"
)

// Importance estimates, by slot, how often an edge carries the best path. Each
// unit is a quarter of a doubling.
type Importance []uint8

const neutral = 64

func worth(importance uint8) float32 {
	return math.Float32frombits((127<<2 + uint32(importance) - neutral) << 21)
}

// NewImportance guesses from the shape of the hierarchy. A vertex lies above the
// ends of as many trips as its subtree has vertices, and shares them with about
// as many edges as its clique has. Edges on a shortest path in free flow get more.
func NewImportance(free *cch.Pruned) Importance {
	t := free.Topology()
	importance := make(Importance, 2*len(t.Head))
	for v, size := range t.SubtreeSizes() {
		first, end := t.First[v], t.First[v+1]
		doublings := math.Log2(float64(size) / (float64(end-first) * float64(end-first)))
		plain, kept := importanceOf(doublings), importanceOf(doublings+3)
		for slot := 2 * first; slot < 2*end; slot++ {
			importance[slot] = plain
		}
		for slot := range free.Kept(uint32(v)) {
			importance[slot] = kept
		}
	}
	return importance
}

func importanceOf(doublings float64) uint8 {
	return uint8(min(max(neutral+4*doublings, 0), math.MaxUint8))
}
