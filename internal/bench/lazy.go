package bench

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/alt"
	"github.com/tideway-router/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/timedep"
)

// jammer slows roads, and searches with labels that ignore it (lazy) and with repaired ones (eager).
type jammer struct {
	*lab
	landmarks []*landmarks
	trips     []trip
	paths     [][]graph.Arc // of the trips, at free flow
	slowed    []graph.Arc   // in the landmarks' trees
}

func (l *lab) lazyTables(ctx context.Context, kept []*landmarks, trips []trip) ([]*table.Table, error) {
	j := &jammer{lab: l, landmarks: kept, trips: trips}
	for _, t := range trips {
		path, err := l.quickestPath(ctx, timedep.Empty(l.graph), t)
		if err != nil {
			return nil, err
		}
		j.paths = append(j.paths, path)
	}
	columns := []string{"roads", "arcs", "weight_factor", "affected_pct", "landmarks",
		"lazy_settled", "lazy_more_pct", "eager_settled", "eager_more_pct", "lazy_speedup", "eager_speedup"}
	byClass := table.New("dynamic-alt/roads", "Table 2: lazy and eager labels after 1,000 arcs of one kind have slowed", columns...)
	byCount := table.New("dynamic-alt/counts", "Table 3: the same, by the number of slowed arcs", columns...)
	byClass.Note = "More is against the same landmarks before the change. The paper's search is bidirectional here; this one is not."
	byCount.Note = byClass.Note
	classes := l.roadClasses()
	for _, class := range append(slices.Clip(classes), roadClass{"all", l.roads.ByUse}) {
		if err := j.add(ctx, byClass, class, 1000); err != nil {
			return nil, err
		}
	}
	for _, count := range [...]int{10, 100, 200, 500, 1000, 2000, 5000, 10_000} {
		if count <= len(classes[0].arcs) {
			if err := j.add(ctx, byCount, classes[0], count); err != nil {
				return nil, err
			}
		}
	}
	return []*table.Table{byClass, byCount}, nil
}

func (j *jammer) add(ctx context.Context, t *table.Table, class roadClass, count int) error {
	arcs := sample(j.random("lazy"), class.arcs, count)
	j.sayf("dynamic-alt: %d slower arcs, %s", len(arcs), class.name)
	slices.Sort(arcs)
	affected := 0
	for _, path := range j.paths {
		if slices.ContainsFunc(path, func(a graph.Arc) bool { _, found := slices.BinarySearch(arcs, a); return found }) {
			affected++
		}
	}
	for _, factor := range [...]int{2, 10} {
		traffic, err := j.slow(ctx, arcs, factor)
		if err != nil {
			return err
		}
		w, err := j.newWorkload(ctx, traffic, j.trips)
		if err != nil {
			return err
		}
		for _, m := range j.landmarks {
			lazy, err := j.measure(ctx, w, searching(j.plain, traffic, m.first.Bounds(alt.AllLanes)))
			if err != nil {
				return err
			}
			eager, err := j.measure(ctx, w, searching(j.plain, traffic, m.Labels().Bounds(alt.AllLanes)))
			if err != nil {
				return err
			}
			t.Add(class.name, len(arcs), factor, 100*float64(affected)/float64(len(j.trips)), m.count,
				lazy.settled(), percentOver(lazy.settled(), m.settled), eager.settled(), percentOver(eager.settled(), m.settled),
				w.dijkstra.millis()/lazy.millis(), w.dijkstra.millis()/eager.millis())
		}
	}
	return nil
}

// slow gives traffic in which only these arcs are slower, at all times, and repairs the trees to match.
func (j *jammer) slow(ctx context.Context, arcs []graph.Arc, factor int) (*timedep.Snapshot, error) {
	profile, err := timedep.NewProfile(timedep.UnitFactor, timedep.Day, slices.Repeat([]float64{1 / float64(factor)}, 2))
	if err != nil {
		return nil, err
	}
	traffic := timedep.Empty(j.graph).Apply(timedep.Batch{
		Observed: j.now, Predictions: []timedep.Prediction{{Segments: j.roads.Segments(arcs...), Profile: profile}},
	})
	touched := slices.Concat(j.slowed, arcs)
	slices.Sort(touched)
	var changes []alt.Change
	costs, now := traffic.Costs(timedep.Live), timedep.TimeOf(j.now)
	for _, a := range slices.Compact(touched) {
		changes = append(changes, alt.Change{Arc: a, Weight: uint32(min(costs.Arc(a, now)-now, bound.Infinity))})
	}
	for _, m := range j.landmarks {
		if _, err := m.Update(ctx, changes); err != nil {
			return nil, err
		}
	}
	j.slowed = arcs
	return traffic, nil
}
