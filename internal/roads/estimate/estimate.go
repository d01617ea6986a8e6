// Package estimate combines vehicles' observations into the live speeds of the feed [Feed].
//
// It estimates each arc's delay: its travel time now over the predicted one. An arc's own vehicles say most about
// that. Where they are few, the estimate leans on the rest of the street; where the street has few, on the area; and
// where the area has few, on the prediction. docs/design/speeds.md has the reasons.
//
// The map is cut into tiles, and a tile's reports depend only on the observations of its own arcs. Of those each arc
// keeps the newest few, which are the same in any order of arrival. So estimators that share the tiles by [Key]
// give, between them, the same reports as one, provided that they are asked at the same times.
package estimate

import (
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// Feed is the name under which the reports enter the traffic log.
	Feed = "pings"

	// Memory is how long an observation counts. Those of that time, added again, rebuild an estimator.
	Memory = 45 * time.Minute

	// InferredPriority is that of a report on a road which at most one vehicle drove. It yields to other feeds,
	// which may have measured the road. The other reports have the priority 0.
	InferredPriority = -1
)

// Estimator holds the recent observations of some tiles, and what it has reported on them.
// It takes at most about 300 bytes for each of their arcs. It belongs to one goroutine.
type Estimator struct {
	graph     *graph.Graph
	tiles     map[uint32]*tile
	retracted time.Time // the end of the last retraction of the feed that it has acted on
	work      work
}

// New makes an estimator without observations.
func New(g *graph.Graph) *Estimator { return &Estimator{graph: g, tiles: map[uint32]*tile{}} }

// Add takes an observation. One that is added twice counts as two vehicles.
func (e *Estimator) Add(o probe.Observation) {
	s, usable := sampleOf(o)
	if !usable || int(o.Arc) >= e.graph.NumArcs() || !e.graph.HasCoordinates() {
		return
	}
	key := Key(e.graph, o.Arc)
	t := e.tiles[key]
	if t == nil {
		t = newTile(e.graph, o.Arc)
		e.tiles[key] = t
	}
	t.add(e.graph.Original(o.Arc), s)
}

// Due gives the reports and clears that bring the feed up to date, as at most two batches that are observed now.
// They name only segments of original arcs, so a caller that does not publish them by node ids must add the copies.
//
// Call it every few seconds, each time with a later now, and publish all that it gives. A call takes time for
// each arc of the tiles that have new observations, and once a minute for those of all tiles.
//
// The traffic supplies the predictions. It also tells a new estimator what an earlier one has reported, and if it
// has a new retraction of the feed, the estimator forgets the observations that it holds from before that.
func (e *Estimator) Due(now time.Time, traffic *timedep.Snapshot) []timedep.Batch {
	if retracted := traffic.Retracted(Feed); retracted.After(e.retracted) {
		e.retracted = retracted
		for _, t := range e.tiles {
			t.forget(second(retracted.Unix()))
			t.synced, t.changed = false, true
		}
	}
	w := &e.work
	w.begin(now, traffic)
	for _, key := range slices.Sorted(maps.Keys(e.tiles)) {
		t := e.tiles[key]
		if !t.changed && t.estimated == w.now {
			continue
		}
		t.changed, t.estimated = false, w.now
		observed := t.forget(w.now - second(Memory.Seconds()))
		w.estimate(t)
		if reported := w.report(t); !observed && !reported {
			delete(e.tiles, key)
		}
	}
	return w.finish(now)
}

// Observations yields those that the estimator holds. They are all that a new one needs to take its place.
func (e *Estimator) Observations() iter.Seq[probe.Observation] {
	return func(yield func(probe.Observation) bool) {
		for _, key := range slices.Sorted(maps.Keys(e.tiles)) {
			t := e.tiles[key]
			for i := range t.roads {
				for _, samples := range [][]sample{t.roads[i].samples, t.notices[i]} {
					for _, s := range samples {
						if !yield(s.observation(t.roads[i].arc)) {
							return
						}
					}
				}
			}
		}
	}
}
