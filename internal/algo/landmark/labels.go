// Package landmark gives lower bounds from landmarks and the triangle inequality, and
// keeps them while weights change, as in Delling and Wagner, "Landmark-Based
// Routing in Dynamic Graphs" (2007). The ways to choose landmarks are those of
// Goldberg and Werneck (2005) and of Delling, Sanders, Schultes and Wagner,
// "Highway Hierarchies Star" (2006).
//
// Each landmark has two shortest-path trees, one from it and one to it. A tree
// is only its distances: an arc belongs to it if it is as long as their
// difference. Each tree fills one lane of every vertex's row of labels.
//
// Invariant: in no lane does the label fall along an arc by more than the arc's
// weight. So the fall from a vertex to the target, in any lane, is a lower bound
// on their distance. A heavier arc keeps the invariant. A lighter one may break
// it by some excess; until the tree is repaired, the sum of a lane's excesses is
// taken off its bounds. A half-repaired tree gives no bounds at all, so repairs
// write to copies of the pages that they touch, and published [Labels] never change.
package landmark

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

const (
	pageSize   = 64 // rows
	vectorSize = 8  // lanes; a row is padded with zeros to whole vectors
)

// Labels holds the distances between the landmarks and all vertices, packed by
// vertex. It never changes, and is safe for concurrent use.
type Labels struct {
	lanes int
	pages [][]uint32
}

// tree names a lane: twice the index of its landmark, plus its direction.
type tree int

func (t tree) direction() digraph.Direction { return digraph.Direction(t & 1) }

// mask turns a distance into a label and back, by exclusive or. Distances from
// a landmark are stored as Infinity minus the distance, so that in every lane
// labels fall toward the target.
func (t tree) mask() uint32 { return potentials.Infinity * uint32(t&1^1) }

func newLabels(vertices, landmarks int) *Labels {
	l := &Labels{lanes: Lanes(landmarks), pages: make([][]uint32, (vertices+pageSize-1)/pageSize)}
	for i := range l.pages {
		l.pages[i] = make([]uint32, pageSize*l.lanes)
	}
	return l
}

// Lanes is the length of a row of labels for so many landmarks.
func Lanes(landmarks int) int { return max(1, (2*landmarks+vectorSize-1)/vectorSize) * vectorSize }

// Lanes is the length of each row.
func (l *Labels) Lanes() int { return l.lanes }

// Row gives the labels of a vertex, which the caller must not change.
func (l *Labels) Row(v uint32) []uint32 {
	return l.pages[v/pageSize][int(v%pageSize)*l.lanes:][:l.lanes]
}

func (l *Labels) distance(t tree, v uint32) uint32 {
	return l.pages[v/pageSize][int(v%pageSize)*l.lanes+int(t)] ^ t.mask()
}

// Between is a lower bound on the distance from one vertex to another, by all landmarks.
func (l *Labels) Between(from, to graph.Vertex) uint32 {
	return fall(l.Row(uint32(from)), l.Row(uint32(to)))
}

// Bytes is about how much memory the labels take.
func (l *Labels) Bytes() int64 { return int64(len(l.pages)) * int64(24+4*pageSize*l.lanes) }
