package alt

import (
	"context"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// metric is the trees on one kind of weights, and what newer traffic has done to their bounds.
type metric struct {
	trees   *landmark.Trees   // only jobs use it
	labels  *landmark.Labels  // the trees' labels when the metric was made
	traffic *timedep.Snapshot // that they were made for
	window  bound.Window      // zero for the floor

	dropped map[graph.Arc]uint32 // the arcs that break the invariant, with their weights
	excess  []int64              // by lane, summed over those
}

func newMetric(trees *landmark.Trees, traffic *timedep.Snapshot, window bound.Window) *metric {
	labels := trees.Labels()
	return &metric{trees, labels, traffic, window, map[graph.Arc]uint32{}, make([]int64, labels.Lanes())}
}

// follow brings the excess up to date with traffic in which these arcs have changed.
func (m *metric) follow(g *digraph.Graph, traffic *timedep.Snapshot, arcs []graph.Arc) {
	weigh := m.window.Weigher(traffic)
	for _, a := range arcs {
		tail, head := g.Ends(digraph.Forward, uint32(a))
		from, to := m.labels.Row(tail), m.labels.Row(head)
		if weight, known := m.dropped[a]; known {
			m.count(from, to, weight, -1)
			delete(m.dropped, a)
		}
		if weight := weigh(a); landmark.Fall(from, to) > weight {
			m.count(from, to, weight, 1)
			m.dropped[a] = weight
		}
	}
}

// count adds an arc's excess to each lane's, or with a sign of -1 takes it back.
func (m *metric) count(from, to []uint32, weight uint32, sign int64) {
	for lane := range m.excess {
		m.excess[lane] += sign * max(0, int64(from[lane])-int64(to[lane])-int64(weight))
	}
}

// published gives the metric as it holds for the snapshot that was followed last.
func (m *metric) published() landmark.Metric {
	l := landmark.Metric{Labels: m.labels, Window: m.window}
	if len(m.dropped) > 0 {
		l.Excess = make([]uint32, len(m.excess))
		for lane, excess := range m.excess {
			l.Excess[lane] = uint32(min(excess, potentials.Infinity))
		}
	}
	return l
}

// repaired gives the metric's successor for newer traffic. Unless rises count, weights only fall.
func (m *metric) repaired(ctx context.Context, traffic *timedep.Snapshot, rises bool) (*metric, error) {
	trees, weigh := m.trees, m.window.Weigher(traffic)
	var changes []landmark.Change
	for _, a := range traffic.ChangesSince(m.traffic).All() {
		if weight, old := weigh(a), trees.Weights()[a]; weight < old || rises && weight > old {
			changes = append(changes, landmark.Change{Arc: a, Weight: weight})
		}
	}
	var err error
	if len(changes) <= repairLimit(trees.Graph()) {
		_, err = trees.Update(ctx, changes)
	} else {
		weights := slices.Clone(trees.Weights())
		for _, c := range changes {
			weights[c.Arc] = c.Weight
		}
		trees, err = landmark.NewTrees(ctx, trees.Graph(), weights, trees.Landmarks())
	}
	if err != nil {
		return nil, err
	}
	return newMetric(trees, traffic, m.window), nil
}

// repairLimit is the number of changes from which growing the trees afresh is
// quicker. Paths on a road map have about √n arcs, so that many changes reach
// most vertices of each tree.
func repairLimit(g *digraph.Graph) int { return int(math.Sqrt(float64(g.NumVertices()))) }
