package chpot

import (
	"context"
	"sync/atomic"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// Partial customization costs as much as a full one at about one changed arc for so many edges.
	edgesPerPartialArc = 100
	// Lowering in place is given up at about one fallen arc for so many edges. It is dearer than
	// a rebuild before that, but does not have to wait for its turn.
	edgesPerFall = 60
	// One stretch of repair relaxes so many triangles, in about a fifth of a millisecond.
	mendWork = 20_000
	// An update's share of a repair: so many triangles for each arc, and in all.
	sharedWork, mostSharedWork = 3000, 500_000
)

// liveMetric is one metric that follows the traffic: the least travel times within a
// window, or at any time if that is zero. Between rebuilds its weights only fall.
type liveMetric struct {
	window  bound.Window
	basis   *timedep.Snapshot // what it was built on
	builtAt timedep.Time

	pristine *cch.Metric // nil, or as it was built; only the job that replaces the metric touches it
	metric   *cch.Metric
	pruned   *cch.Pruned // the floor's, until a weight falls
	lowerer  *cch.Lowerer

	weakness  uint64 // the sum of the falls that have not reached the shortcuts yet
	falls     int    // their number
	abandoned bool   // there are so many that a rebuild is quicker
	edition   uint64 // changes whenever distances found earlier stop holding
}

var editions atomic.Uint64

// weigher counts the least turn into each arc too. Without that, a city's signals alone make a search four times as wide.
func (l *liveMetric) weigher(traffic *timedep.Snapshot) cch.Weigher {
	weigh := l.window.Weigher(traffic)
	if !traffic.Graph().HasTurns() {
		return weigh
	}
	return func(a graph.Arc) uint32 { return min(weigh(a)+traffic.LeastTurn(a), potentials.Infinity) }
}

// changedArcs lists the arcs whose travel times or least turns may differ between two snapshots.
func changedArcs(changes timedep.Changes) []graph.Arc { return append(changes.All(), changes.Turns...) }

// metricPlan says how to build a metric. It is made under the lock of updates, since updates
// change the old metric meanwhile.
type metricPlan struct {
	window  bound.Window
	workers int
	keep    bool // a pristine copy, for a partial customization of the next
	prune   bool
}

// buildMetric customizes a metric: partially if little has changed since old, which may be nil,
// and if old has a pristine copy. It reads only those fields of old that no update writes.
func buildMetric(
	ctx context.Context, h *cch.Hierarchy, old *liveMetric, traffic *timedep.Snapshot, plan metricPlan,
) (l *liveMetric, err error) {
	l = &liveMetric{window: plan.window, basis: traffic, lowerer: h.NewLowerer(), edition: editions.Add(1)}
	newWeigher := func() cch.Weigher { return l.weigher(traffic) }
	if old != nil {
		l.pristine, old.pristine = old.pristine, nil
	}
	if l.pristine == nil {
		l.pristine, err = h.Customize(ctx, plan.workers, newWeigher)
	} else if changed, few := l.changesSince(old); few {
		l.pristine.Recustomize(changed, newWeigher())
	} else {
		err = l.pristine.Overwrite(ctx, plan.workers, newWeigher)
	}
	if err != nil {
		return nil, err
	}
	l.metric = l.pristine
	if plan.keep {
		l.metric = l.pristine.Clone()
	} else {
		l.pristine = nil
	}
	if plan.prune {
		l.pruned, err = l.metric.Prune(ctx, plan.workers)
	}
	return l, err
}

// changesSince lists the arcs whose weights may differ from those that old was built with, if they are few.
func (l *liveMetric) changesSince(old *liveMetric) (changed []graph.Arc, few bool) {
	if old.window != l.window {
		return nil, false
	}
	changed = changedArcs(l.basis.ChangesSince(old.basis))
	return changed, len(changed) <= old.metric.Edges()/edgesPerPartialArc
}

// follow takes the falls among the changed arcs in, and weakens the bounds by as
// much. If the repair of earlier falls is not done yet, updates come too fast to
// leave it all to the background, and this one does its share.
func (l *liveMetric) follow(next *timedep.Snapshot, changed []graph.Arc) {
	weigh, behind := l.weigher(next), l.weakness > 0
	for _, a := range changed {
		if l.weakness >= potentials.Infinity && l.abandoned {
			break // nothing is left of its bounds
		}
		if fall := l.lowerer.Offer(l.metric, a, weigh(a)); fall > 0 {
			l.weakness, l.falls = l.weakness+uint64(fall), l.falls+1
			l.abandoned = l.abandoned || l.falls > max(l.metric.Edges()/edgesPerFall, 1000)
		}
	}
	if behind {
		l.mend(min(len(changed)*sharedWork, mostSharedWork))
	}
}

// mend does so much of the repair that ends the weakening, and reports whether any was due. A nil metric has none.
func (l *liveMetric) mend(work int) bool {
	if l == nil || l.weakness == 0 || l.abandoned {
		return false
	}
	if _, done := l.lowerer.Spread(l.metric, work); done {
		l.weakness, l.falls, l.pruned, l.edition = 0, 0, nil, editions.Add(1)
	}
	return true
}

// metricBounds is a metric as it holds for one snapshot.
type metricBounds struct {
	weights  cch.Weights
	window   bound.Window
	weakness uint32
	edition  uint64
}

func (l *liveMetric) bounds() metricBounds {
	r := metricBounds{l.metric, l.window, uint32(min(l.weakness, potentials.Infinity)), l.edition}
	if l.pruned != nil {
		r.weights = l.pruned
	}
	return r
}

// covers reports whether a window holds for the start of a trip.
func (r metricBounds) covers(trip potentials.Trip) bool {
	return trip.Mode == timedep.Live && r.window.From <= trip.Depart && trip.Depart < r.window.To
}
