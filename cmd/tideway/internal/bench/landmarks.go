package bench

import (
	"context"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// landmarks are trees, with what it took to make them.
type landmarks struct {
	*landmark.Trees
	count              int
	selecting, growing time.Duration
	first              *landmark.Labels // as they were grown
	settled            float64          // by a search on the first labels, before any change
}

// roadClass stands in for a road category, which not every map has.
type roadClass struct {
	name string
	arcs []graph.Arc
}

func (l *lab) newLandmarks(
	ctx context.Context, weights []uint32, strategy landmark.Strategy, count int,
) (*landmarks, error) {
	began := time.Now()
	vertices, err := landmark.Select(ctx, l.roads.Links, weights, landmark.Selection{
		Strategy: strategy, Count: count, Seed: l.Seed,
	})
	if err != nil {
		return nil, err
	}
	m := &landmarks{count: count, selecting: time.Since(began)}
	if m.Trees, err = landmark.NewTrees(ctx, l.roads.Links, weights, vertices); err != nil {
		return nil, err
	}
	m.growing, m.first = time.Since(began)-m.selecting, m.Labels()
	return m, nil
}

// roadClasses cuts the arcs by use. The busiest come first.
func (l *lab) roadClasses() []roadClass {
	part := func(from, to int) []graph.Arc {
		n := len(l.roads.ByUse)
		return l.roads.ByUse[n*from/100 : max(n*to/100, n*from/100+1)]
	}
	return []roadClass{
		{"top 1%", part(0, 1)}, {"next 9%", part(1, 10)}, {"next 30%", part(10, 40)}, {"last 60%", part(40, 100)},
	}
}

// dynamicALT repeats Tables 1 to 3 and Figure 1 of Delling and Wagner,
// "Landmark-Based Routing in Dynamic Graphs" (2007).
func (l *lab) dynamicALT(ctx context.Context) ([]*table.Table, error) {
	w, err := l.newWorkload(ctx, timedep.Empty(l.graph), l.randomTrips(l.random("dynamic-alt"), l.share(2), soon))
	if err != nil {
		return nil, err
	}
	strategies, kept, err := l.strategiesTable(ctx, w)
	if err != nil {
		return nil, err
	}
	repairs, err := l.repairsTable(ctx, kept[0], w.dijkstra.millis())
	if err != nil {
		return nil, err
	}
	lazy, err := l.lazyTables(ctx, kept[0], kept[1], w.trips)
	return append([]*table.Table{strategies, repairs}, lazy...), err
}

// strategiesTable also returns the landmarks that the paper goes on with: 16 by maxCover and 32 by avoid.
func (l *lab) strategiesTable(ctx context.Context, w workload) (t *table.Table, kept []*landmarks, err error) {
	t = table.New("dynamic-alt/landmarks", "Table 1: landmarks, without traffic",
		"strategy", "landmarks", "select_s", "trees_s", "trees_d", "memory_mb", "settled", "mean_ms", "speedup")
	t.Note = "The search is unidirectional, with no refinements."
	d := w.dijkstra.millis()
	t.Add("Dijkstra", 0, nil, nil, nil, nil, w.dijkstra.settled(), d, 1.0)
	for _, row := range []struct {
		strategy landmark.Strategy
		count    int
		keep     bool
	}{
		{landmark.MaxCover, 8, false}, {landmark.Avoid, 16, false}, {landmark.AdvancedAvoid, 16, false},
		{landmark.MaxCover, 16, true}, {landmark.Avoid, 32, true}, {landmark.Avoid, 64, false},
	} {
		l.sayf("dynamic-alt: %d landmarks by %v", row.count, row.strategy)
		m, err := l.newLandmarks(ctx, l.roads.FreeFlow, row.strategy, row.count)
		if err != nil {
			return nil, nil, err
		}
		got, err := l.measure(ctx, w, searching(l.plain, timedep.Empty(l.graph), m.first.Bounds(landmark.AllLanes)))
		if err != nil {
			return nil, nil, err
		}
		t.Add(row.strategy.String(), row.count, m.selecting.Seconds(), m.growing.Seconds(), millis(m.growing)/d,
			megabytes(m.first.Bytes()), got.settled(), got.millis(), d/got.millis())
		m.settled = got.settled()
		if row.keep {
			kept = append(kept, m)
		}
	}
	return t, kept, nil
}

// repairsTable changes one arc at a time, and changes it back.
func (l *lab) repairsTable(ctx context.Context, m *landmarks, d float64) (*table.Table, error) {
	t := table.New("dynamic-alt/repairs",
		fmt.Sprintf("Figure 1: eager repair of the trees of %d landmarks after one arc has changed", m.count),
		"roads", "weight_factor", "trees", "labels", "mean_ms", "median_ms", "mean_d")
	t.Note = "Roads are ranked by use. Trees and labels are the mean numbers revised."
	for _, class := range l.roadClasses() {
		l.sayf("dynamic-alt: repairs, %s", class.name)
		arcs := sample(l.random("repairs"), class.arcs, l.share(4))
		for _, factor := range [...]float64{2, 10, 0.5, 0.1} {
			var repairs answers
			trees := 0
			for _, a := range arcs {
				weight := uint32(min(factor*float64(l.roads.FreeFlow[a]), potentials.Infinity))
				began := time.Now()
				work, err := m.Update(ctx, []landmark.Change{{Arc: a, Weight: weight}})
				if err != nil {
					return nil, err
				}
				repairs, trees = append(repairs, answer{took: time.Since(began), settled: work.Settled}), trees+work.Trees
				if _, err := m.Update(ctx, []landmark.Change{{Arc: a, Weight: l.roads.FreeFlow[a]}}); err != nil {
					return nil, err
				}
			}
			t.Add(class.name, factor, float64(trees)/float64(len(arcs)), repairs.settled(), repairs.millis(),
				repairs.quantile(0.5), repairs.millis()/d)
		}
	}
	return t, nil
}
