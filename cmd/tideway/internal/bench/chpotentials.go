package bench

import (
	"context"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// chPotentials repeats Tables 2 and 3 of Strasser and Zeitz, "A Fast and Tight
// Heuristic for A* in Road Networks" (2021).
func (l *lab) chPotentials(ctx context.Context) ([]*table.Table, error) {
	l.sayf("ch-potentials: contracting")
	h, err := ch.Build(ctx, l.roads.Links, l.roads.FreeFlow)
	if err != nil {
		return nil, err
	}
	trips := l.randomTrips(l.random("ch-potentials"), l.Trips, soon)
	refinements, err := l.refinementsTable(ctx, h, varied(trips, func(t *trip) { t.mode = timedep.None }))
	if err != nil {
		return nil, err
	}
	scenarios, err := l.scenariosTable(ctx, h, trips)
	return []*table.Table{refinements, scenarios}, err
}

// oracle has all distances to the target ready before the clock starts.
type oracle struct{ *ch.PHAST }

func (o oracle) Aim(potentials.Potential, potentials.Trip) potentials.Potential { return o.PHAST }

func (o oracle) searching(search *astar.Search, traffic *timedep.Snapshot) solver {
	solve := searching(search, traffic, o)
	return func(ctx context.Context, t trip) (answer, error) {
		o.To([2]potentials.Goal{{Vertex: t.to}, {Vertex: t.to}})
		return solve(ctx, t)
	}
}

// refinementsTable makes roads 5% slower than their bounds by lowering the
// bounds, so that the search reads fixed weights, as the paper's does.
func (l *lab) refinementsTable(ctx context.Context, freeFlow *ch.Hierarchy, trips []trip) (*table.Table, error) {
	weights := l.roads.Links.Weigh(func(a graph.Arc) uint32 { return uint32(uint64(l.roads.FreeFlow[a]) * 100 / 105) })
	h, err := freeFlow.Rebuild(ctx, weights)
	if err != nil {
		return nil, err
	}
	landmarks, err := l.newLandmarks(ctx, weights, landmark.Avoid, 16)
	if err != nil {
		return nil, err
	}
	w, err := l.newWorkload(ctx, l.traffic, trips)
	if err != nil {
		return nil, err
	}
	t := table.New("ch-potentials/refinements",
		"Table 2: the search's refinements, with roads 5% slower than their bounds",
		"refinements", "potential", "mean_ms", "speedup", "over_oracle", "settled")
	for _, step := range []struct {
		name        string
		refinements astar.Refinements
	}{
		{"none", 0}, {"dead ends", astar.DeadEnds}, {"+ degree 2", astar.DeadEnds | astar.DegreeTwo},
		{"+ degree 3", astar.All},
	} {
		l.sayf("ch-potentials: refinements: %s", step.name)
		search := astar.NewNetwork(l.graph, step.refinements).NewSearch()
		names := [...]string{"zero", "ALT", "CH", "oracle"}
		var got [len(names)]answers
		for i, solve := range []solver{
			searching(search, l.traffic, zero{}),
			searching(search, l.traffic, landmarks.Labels().Bounds(landmark.AllLanes)),
			searching(search, l.traffic, h), oracle{h.NewPHAST()}.searching(search, l.traffic),
		} {
			if _, err := solve(ctx, trips[len(trips)-1]); err != nil { // which pays for the working memory
				return nil, err
			}
			if got[i], err = l.measure(ctx, w, solve); err != nil {
				return nil, fmt.Errorf("%s: %w", names[i], err)
			}
		}
		for i, name := range names {
			t.Add(step.name, name, got[i].millis(), w.dijkstra.millis()/got[i].millis(),
				got[i].millis()/got[len(got)-1].millis(), got[i].settled())
		}
	}
	return t, nil
}

type scenario struct {
	name    string
	traffic *timedep.Snapshot
	mode    timedep.Mode
	avoid   graph.Kind
}

// scenarios lists those of the paper that the map and its traffic allow.
func (l *lab) scenarios() []scenario {
	empty, counts := timedep.Empty(l.graph), l.traffic.Counts()
	list := []scenario{{"unmodified", empty, timedep.None, 0}}
	if l.graph.HasTurns() {
		list[0].name = "turns"
	}
	for _, kind := range []graph.Kind{graph.Tunnel, graph.Motorway} {
		if slices.ContainsFunc(l.roads.ByUse, func(a graph.Arc) bool { return l.graph.Kind(a)&kind != 0 }) {
			list = append(list, scenario{fmt.Sprintf("no %vs", kind), empty, timedep.None, kind})
		}
	}
	var live, predicted []timedep.Batch
	for _, b := range l.batches {
		live = append(live, timedep.Batch{Observed: b.Observed, Reports: b.Reports, Closures: b.Closures})
		predicted = append(predicted, timedep.Batch{Observed: b.Observed, Predictions: b.Predictions})
	}
	hasLive := counts.Reports+counts.Closures > 0
	if hasLive {
		list = append(list, scenario{"live", empty.Apply(live...), timedep.Live, 0})
	}
	if counts.Profiles > 0 {
		list = append(list, scenario{"predicted", empty.Apply(predicted...), timedep.Predicted, 0})
	}
	if hasLive && counts.Profiles > 0 {
		list = append(list, scenario{"both", l.traffic, timedep.Live, 0})
	}
	return list
}

func (l *lab) scenariosTable(ctx context.Context, freeFlow *ch.Hierarchy, trips []trip) (*table.Table, error) {
	t := table.New("ch-potentials/scenarios", "Table 3: CH-Potentials by scenario, leaving now",
		"scenario", "trips", "mean_ms", "settled", "over_bound_pct", "dijkstra_ms", "speedup", "over_oracle")
	t.Note = "Trips without a route are checked, but left out of the means."
	if l.graph.HasTurns() {
		t.Note += " Every row has the map's turn costs."
	}
	search := astar.NewNetwork(l.graph, astar.All).NewSearch()
	for _, s := range l.scenarios() {
		l.sayf("ch-potentials: %s", s.name)
		h := freeFlow
		if floor := l.roads.Links.Weigh(s.traffic.Floor); !slices.Equal(floor, l.roads.FreeFlow) {
			var err error
			if h, err = freeFlow.Rebuild(ctx, floor); err != nil {
				return nil, err
			}
		}
		if err := l.addScenario(ctx, t, s, h, search, varied(trips, func(t *trip) { t.mode, t.avoid = s.mode, s.avoid })); err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return t, nil
}

func (l *lab) addScenario(
	ctx context.Context, t *table.Table, s scenario, h *ch.Hierarchy, search *astar.Search, trips []trip,
) error {
	w, err := l.newWorkload(ctx, s.traffic, trips)
	if err != nil {
		return err
	}
	solve := searching(search, s.traffic, h)
	if _, err := solve(ctx, trips[len(trips)-1]); err != nil { // which pays for the working memory
		return err
	}
	got, err := l.measure(ctx, w, solve)
	if err != nil {
		return err
	}
	ideal, err := l.measure(ctx, w, oracle{h.NewPHAST()}.searching(search, s.traffic))
	if err != nil {
		return err
	}
	var durations, bounds float64
	var potential potentials.Potential
	for i, trip := range trips {
		if got[i].duration != noRoute {
			potential = h.Aim(potential, potentials.Trip{Goals: [2]potentials.Goal{{Vertex: trip.to}, {Vertex: trip.to}}})
			durations, bounds = durations+float64(got[i].duration), bounds+float64(potential.Bound(trip.from))
		}
	}
	got, ideal, dijkstra := got.routed(), ideal.routed(), w.dijkstra.routed()
	t.Add(s.name, len(got), got.millis(), got.settled(), percentOver(durations, bounds),
		dijkstra.millis(), dijkstra.millis()/got.millis(), got.millis()/ideal.millis())
	return nil
}
