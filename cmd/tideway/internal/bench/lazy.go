package bench

import (
	"context"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// jammer slows roads, and searches with labels that ignore it (lazy) and with repaired ones (eager).
type jammer struct {
	*lab
	few, many *landmarks // only the few are repaired
	trips     []trip
	paths     [][]graph.Arc // of the trips, at free flow
	slowed    []graph.Arc   // in the trees of the few
}

func (l *lab) lazyTables(ctx context.Context, few, many *landmarks, trips []trip) ([]*table.Table, error) {
	j := &jammer{lab: l, few: few, many: many, trips: trips}
	for _, t := range trips {
		path, err := l.quickestPath(ctx, timedep.Empty(l.graph), t)
		if err != nil {
			return nil, err
		}
		j.paths = append(j.paths, path)
	}
	columns := []string{"roads", "arcs", "weight_factor", "affected_pct"}
	for _, variant := range []string{fmt.Sprint("lazy", few.count), fmt.Sprint("lazy", many.count), fmt.Sprint("eager", few.count)} {
		columns = append(columns, variant, variant+"_pct", variant+"_x")
	}
	byClass := table.New("dynamic-alt/roads",
		"Table 2: lazy and eager labels after 1,000 arcs of one kind have slowed", columns...)
	byCount := table.New("dynamic-alt/counts", "Table 3: the same, by the number of slowed arcs", columns...)
	byClass.Note = "For each variant: states settled, their rise over the same landmarks before the change, and the speed-up.\n" +
		"The paper's search is bidirectional here; this one is not."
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
		row := []any{class.name, len(arcs), factor, 100 * float64(affected) / float64(len(j.trips))}
		for _, variant := range []struct {
			labels *landmark.Labels
			before float64
		}{{j.few.first, j.few.settled}, {j.many.first, j.many.settled}, {j.few.Labels(), j.few.settled}} {
			got, err := j.measure(ctx, w, searching(j.plain, traffic, variant.labels.Bounds(landmark.AllLanes)))
			if err != nil {
				return err
			}
			row = append(row, got.settled(), percentOver(got.settled(), variant.before), w.dijkstra.millis()/got.millis())
		}
		t.Add(row...)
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
	var changes []landmark.Change
	costs, now := traffic.Costs(timedep.Live), timedep.TimeOf(j.now)
	for _, a := range slices.Compact(touched) {
		changes = append(changes, landmark.Change{
			Arc: a, Weight: uint32(min(costs.Arc(a, now)-now, potentials.Infinity)),
		})
	}
	j.slowed = arcs
	_, err = j.few.Update(ctx, changes)
	return traffic, err
}
