package timetable

import (
	"math"

	"github.com/tideway-router/tideway/internal/algo/cch"
)

// An importance estimates how often an edge carries the best path. Each unit is a quarter of a doubling.
const neutral = 64

func worth(importance uint8) float32 {
	return math.Float32frombits((127<<2 + uint32(importance) - neutral) << 21)
}

// guessImportance goes by the shape of the hierarchy. A vertex lies above the
// ends of as many trips as its subtree has vertices, and shares them with about
// as many edges as its clique has. Edges on a shortest path in free flow get more.
func (l *Layout) guessImportance(free *cch.Pruned, sizes []uint32) {
	l.importance = make([][2]uint8, l.headers())
	for v := range uint32(len(sizes)) {
		if !l.hasRow(v) {
			continue
		}
		row := l.importance[l.rowStart[v]+1 : l.rowStart[v+1]]
		doublings := math.Log2(float64(sizes[v]) / (float64(len(row)) * float64(len(row))))
		plain, kept := importanceOf(doublings), importanceOf(doublings+3)
		for i := range row {
			row[i] = [2]uint8{plain, plain}
		}
		for slot := range free.Kept(v) {
			row[slot/2-l.First[v]][slot%2] = kept
		}
	}
}

func importanceOf(doublings float64) uint8 {
	return uint8(min(max(neutral+4*doublings, 0), math.MaxUint8))
}
