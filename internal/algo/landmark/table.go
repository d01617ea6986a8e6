package landmark

import (
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

// Label is what stands for a distance from a landmark, or backward to it, so
// that it falls toward any target. The landmark's lanes are twice its index plus the direction.
func Label(d digraph.Direction, distance uint32) uint32 { return distance ^ tree(d).mask() }

// Fall is a lower bound on the distance between the vertices of two rows.
func Fall(from, to []uint32) uint32 { return fall(from, to) }

// Blur makes an end of a search stand for one more vertex, which has the label and
// lies so far from it. The end of a search in a direction starts as [Nowhere].
func Blur(d digraph.Direction, end, label, offset uint32) uint32 {
	if d == digraph.Forward {
		return min(end, label+offset)
	}
	return max(end, label-min(label, offset))
}

// Nowhere is the label of an end that stands for no vertex yet.
func Nowhere(d digraph.Direction) uint32 { return potentials.Infinity * uint32(d^1) }
