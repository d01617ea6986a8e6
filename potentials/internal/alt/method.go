// Package alt has the methods "alt-lazy" and "alt-eager", after Delling and Wagner, "Landmark-Based Routing in Dynamic
// Graphs" (2007). They decide when the trees of package landmark follow the traffic.
package alt

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

const (
	minute timedep.Time = 60_000

	windowStep = 10 * minute // windows start at the last multiple of this
)

var (
	defaultSelection = landmark.Selection{Strategy: landmark.AdvancedAvoid, Count: 16, Seed: 1}

	// windowSpans are the lengths of the eager method's windows. A jam counts in
	// full only in a window that ends before its report does, by default within an hour.
	windowSpans = []timedep.Time{45 * minute, 90 * minute, 180 * minute}
)

// Method is the [potentials.Method] "alt-lazy" or "alt-eager". Updates only note the
// excess of the arcs that have dropped; jobs do the repairs.
type Method struct {
	graph   *digraph.Graph
	eager   bool
	traffic *timedep.Snapshot
	now     timedep.Time
	metrics []*metric // the floor, then one for each window; nil until built
	turn    int       // the metric that is first in line for a job
}

// NewLazy keeps trees on each arc's least time in any mode and at any moment.
// It repairs them only for an arc that drops below what their labels allow, and
// never raises a weight. All bounds are 0 until the first job has run.
func NewLazy(traffic *timedep.Snapshot) *Method {
	return &Method{graph: digraph.FromRoads(traffic.Graph()), traffic: traffic, metrics: make([]*metric, 1)}
}

// NewEager is like [NewLazy], but repairs after every change, up or down. Jams
// and closures do not raise an arc's least time at all, so it also keeps trees
// on the least live times in a few windows that start about now. They serve the
// live trips that fit into them.
func NewEager(traffic *timedep.Snapshot) *Method {
	m := NewLazy(traffic)
	m.eager, m.metrics = true, make([]*metric, 1+len(windowSpans))
	return m
}

// Follow implements [potentials.Method].
func (m *Method) Follow(next *timedep.Snapshot) {
	if m.metrics[0] != nil {
		arcs := next.ChangesSince(m.traffic).All()
		for _, metric := range m.metrics {
			if metric != nil {
				metric.follow(m.graph, next, arcs)
			}
		}
	}
	m.traffic = next
}

// Set implements [potentials.Method]. All lanes are active: a row is only two cache
// lines, so reading fewer saves less than the weaker bounds cost.
func (m *Method) Set() potentials.Set {
	var floor landmark.Metric
	if m.metrics[0] != nil {
		floor = m.metrics[0].published()
	}
	var windows []landmark.Metric
	for _, metric := range m.metrics[1:] {
		if metric != nil {
			windows = append(windows, metric.published())
		}
	}
	return landmark.NewBounds(defaultSelection.Count, floor, windows)
}

// wanted gives the metrics that there should be. Windows need the clock.
func (m *Method) wanted() []*metric {
	if m.now == 0 {
		return m.metrics[:1]
	}
	return m.metrics
}

// window is where the i-th metric's window should lie now.
func (m *Method) window(i int) bound.Window {
	if i == 0 {
		return bound.Window{}
	}
	from := m.now - m.now%windowStep
	return bound.Window{From: from, To: from + windowSpans[i-1]}
}

// Plan builds what is missing. After that the metrics take turns, so that a
// steady stream of updates starves none of them.
func (m *Method) Plan(now timedep.Time) potentials.Job {
	m.now = now
	wanted := m.wanted()
	if i := slices.Index(wanted, nil); i >= 0 {
		return m.job(i)
	}
	for step := range wanted {
		i := (m.turn + step) % len(wanted)
		stale := wanted[i].traffic != m.traffic || wanted[i].window != m.window(i)
		if len(wanted[i].dropped) > 0 || m.eager && stale {
			return m.job(i)
		}
	}
	return nil
}

// job brings the i-th metric up to date.
func (m *Method) job(i int) potentials.Job {
	floor, old, window := m.metrics[0], m.metrics[i], m.window(i)
	return func(ctx context.Context, host potentials.Host) func() {
		var next *metric
		var err error
		if old != nil && old.window == window {
			next, err = old.repaired(ctx, host.Latest(), m.eager)
		} else {
			next, err = m.build(ctx, host.Latest(), window, floor)
		}
		if err != nil {
			return nil
		}
		return func() {
			next.follow(m.graph, m.traffic, m.traffic.ChangesSince(next.traffic).All())
			m.metrics[i], m.turn = next, i+1
		}
	}
}

// build grows trees from the floor's landmarks, or from new ones if there is no floor yet.
func (m *Method) build(
	ctx context.Context, traffic *timedep.Snapshot, window bound.Window, floor *metric,
) (_ *metric, err error) {
	weights := m.graph.Weigh(window.Weigher(traffic))
	var landmarks []graph.Vertex
	if floor != nil {
		landmarks = floor.trees.Landmarks()
	} else if landmarks, err = landmark.Select(ctx, m.graph, weights, defaultSelection); err != nil {
		return nil, err
	}
	trees, err := landmark.NewTrees(ctx, m.graph, weights, landmarks)
	if err != nil {
		return nil, err
	}
	return newMetric(trees, traffic, window), nil
}

// Warm implements [potentials.Method].
func (m *Method) Warm() bool { return !slices.Contains(m.wanted(), nil) }

// Bytes implements [potentials.Method].
func (m *Method) Bytes() int64 {
	bytes := m.graph.Bytes()
	for _, metric := range m.metrics {
		if metric != nil {
			bytes += metric.labels.Bytes() + 4*int64(m.graph.NumArcs())
		}
	}
	return bytes
}
