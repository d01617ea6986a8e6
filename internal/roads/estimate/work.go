package estimate

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// work is the memory of one call of [Estimator.Due].
type work struct {
	// now is the start of the minute. Evidence ages by whole minutes, so a tile without news need not be estimated
	// again, and estimators whose clocks differ by a moment mostly agree.
	now     second
	traffic *timedep.Snapshot
	costs   timedep.Costs
	free    bool // all roads are predicted at free flow

	own     []evidence // by road of the tile
	along   []support  // likewise
	verdict []verdict  // likewise
	pieces  []piece
	area    area

	measured, inferred []timedep.Report
}

// verdict is the estimate for a road.
type verdict struct {
	delay    float64 // its time over the predicted one
	lasting  float64 // from 0 to 1: how far ahead that can be relied on
	measured bool    // several vehicles on the road itself say so
}

func (w *work) begin(now time.Time, traffic *timedep.Snapshot) {
	w.now, w.traffic, w.costs = second(now.Unix()/60*60), traffic, traffic.Costs(timedep.Predicted)
	w.free = traffic.Counts().Profiles+traffic.Counts().Limits == 0
}

func (w *work) finish(now time.Time) (batches []timedep.Batch) {
	if len(w.measured) > 0 {
		batches = append(batches, timedep.Batch{Observed: now, Feed: Feed, Reports: w.measured})
	}
	if len(w.inferred) > 0 {
		batches = append(batches, timedep.Batch{Observed: now, Feed: Feed, Priority: InferredPriority, Reports: w.inferred})
	}
	w.measured, w.inferred, w.traffic, w.costs = nil, nil, nil, timedep.Costs{}
	return batches
}

// estimate gives each road of a tile its verdict.
func (w *work) estimate(t *tile) {
	roads := len(t.roads)
	w.own, w.along, w.verdict = zeroed(w.own, roads), zeroed(w.along, roads), zeroed(w.verdict, roads)
	for i := range t.roads {
		if r := &t.roads[i]; len(r.samples) > 0 {
			w.own[i] = w.evidenceOf(r)
		}
	}
	w.fitArea(t)
	w.spread(t)
	for i := range t.roads {
		w.verdict[i] = w.judge(&t.roads[i], &w.own[i], &w.along[i])
	}
	for i := range t.notices {
		w.judgeStanding(t, i)
	}
}

func zeroed[T any](list []T, size int) []T {
	list = slices.Grow(list[:0], size)[:size]
	clear(list)
	return list
}

// predict gives the seconds that a road is predicted to take at a time, without waits at closures,
// and whether it has a profile.
func (w *work) predict(r *road, at second) (seconds float64, profiled bool) {
	if w.free {
		return float64(r.freeFlow), false
	}
	const inside = 1e-9 // a vehicle that is already in a segment waits for no closure
	var millis timedep.Time
	for s, end := w.graph().Run(r.arc); s < end; s++ {
		p := w.costs.Pass(s, timedep.Time(at)*1000, inside, 1)
		millis, profiled = millis+p.Leave-p.Enter, profiled || p.Source == timedep.FromProfile
	}
	return float64(max(millis, 1)) / 1000, profiled
}

func (w *work) graph() *graph.Graph { return w.traffic.Graph() }

// age is the seconds since an instant, or 0 if that is still to come.
func (w *work) age(of second) float64 { return float64(max(w.now-of, 0)) }

// ramp goes from 0 at the value zero to 1 at the value one, and stays there.
func ramp(value, zero, one float64) float64 { return min(max((value-zero)/(one-zero), 0), 1) }
