package astar_test

import (
	"context"
	"errors"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// blind is the potential of Dijkstra's algorithm. It calls asked for every bound.
type blind struct {
	potentials.Timeless
	asked func()
}

func (b blind) Bound(graph.Vertex) uint32 {
	if b.asked != nil {
		b.asked()
	}
	return 0
}

// hasty has wild bounds until its horizon covers the trip, as the contract allows.
type hasty struct {
	horizon uint32
	trip    timedep.Time
}

func (h *hasty) Horizon() uint32 { return h.horizon }
func (h *hasty) Widen()          { h.horizon = uint32(min(4*uint64(h.horizon), potentials.Infinity)) }
func (h *hasty) Bound(v graph.Vertex) uint32 {
	if h.trip <= timedep.Time(h.horizon) || h.horizon == potentials.Infinity {
		return 0
	}
	return uint32(v) * 2654435761 % 3_600_000
}

// earliest runs a query, and gives [timedep.Never] if it has no route.
func earliest(t *testing.T, s *astar.Search, q astar.Query, potential potentials.Potential) (arrival timedep.Time) {
	t.Helper()
	_, err := s.Prepare(q)
	if err == nil {
		arrival, err = s.Run(t.Context(), potential)
	}
	if errors.Is(err, astar.ErrNoRoute) {
		return timedep.Never
	} else if err != nil {
		t.Fatal(err)
	}
	return arrival
}

// eachQuery visits random queries under random traffic, each with Dijkstra's arrival.
func eachQuery(g *graph.Graph, seed uint64, visit func(q astar.Query, want timedep.Time)) {
	random := testnet.Random(seed)
	now := testnet.Now(random)
	traffic := timedep.Empty(g).Apply(testnet.Predictions(random, g, now), testnet.Events(random, g, now))
	for range 40 {
		q := astar.Query{
			From: testnet.Position(random, g), To: testnet.Position(random, g), Traffic: traffic,
			Depart: timedep.TimeOf(testnet.Departure(random, now)), Mode: timedep.Mode(random.IntN(3)),
		}
		q.Vehicle, q.Areas = testnet.Vehicle(random, g), graph.NewAreas(testnet.Areas(random, g))
		if random.IntN(4) == 0 {
			q.Avoid = graph.Kind(random.IntN(16))
		}
		want := testnet.Dijkstra{
			Traffic: traffic, Mode: q.Mode, Avoid: q.Avoid, Areas: q.Areas, Vehicle: q.Vehicle,
		}.Earliest(q.Depart, q.From, q.To)
		if want-q.Depart >= testnet.Horizon {
			want = timedep.Never
		}
		visit(q, want)
	}
}

func TestRefinementsSaveWorkAndChangeNoArrival(t *testing.T) {
	var work [2][astar.All + 1]int // states settled, with turn costs and without
	for seed := range uint64(12) {
		g := testnet.Map(t, seed, 4+int(seed))
		var searches []*astar.Search
		for refinements := range astar.All + 1 {
			searches = append(searches, astar.NewNetwork(g, refinements).NewSearch())
		}
		eachQuery(g, seed, func(q astar.Query, want timedep.Time) {
			for refinements, s := range searches {
				if got := earliest(t, s, q, blind{}); got != want {
					t.Fatalf("seed %d, refinements %03b, %+v: arrives at %d, want %d", seed, refinements, q, got, want)
				}
				work[seed%2][refinements] += s.Statistics.Settled
			}
		})
	}
	for _, of := range work {
		for _, one := range []astar.Refinements{astar.DeadEnds, astar.DegreeTwo, astar.DegreeThree} {
			if of[one] >= of[0] || of[astar.All] >= of[astar.All&^one] {
				t.Errorf("refinement %03b saves nothing: %+v", one, of)
			}
		}
	}
}

func TestAShortHorizonIsWidened(t *testing.T) {
	for seed := range uint64(6) {
		g := testnet.Map(t, seed, 10)
		s := astar.NewNetwork(g, astar.All).NewSearch()
		eachQuery(g, seed, func(q astar.Query, want timedep.Time) {
			if got := earliest(t, s, q, &hasty{horizon: 60_000, trip: want - q.Depart}); got != want {
				t.Fatalf("seed %d, %+v: arrives at %d, want %d", seed, q, got, want)
			}
		})
	}
}

func TestASearchStopsSoonAfterItsContextEnds(t *testing.T) {
	g := testnet.Map(t, 1, 70)
	s := astar.NewNetwork(g, astar.All).NewSearch()
	var longest astar.Query
	var arrival timedep.Time
	settled, random := 0, testnet.Random(1)
	for range 20 {
		q := astar.Query{From: testnet.Position(random, g), To: testnet.Position(random, g), Traffic: timedep.Empty(g)}
		if got := earliest(t, s, q, blind{}); got != timedep.Never && s.Statistics.Settled > settled {
			longest, arrival, settled = q, got, s.Statistics.Settled
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := s.Prepare(longest); err != nil {
		t.Fatal(err)
	}
	_, err := s.Run(ctx, blind{asked: func() {
		if s.Statistics.Settled > 10 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || s.Statistics.Settled > settled/2 {
		t.Errorf("%v after %d of %d states", err, s.Statistics.Settled, settled)
	}
	if got := earliest(t, s, longest, blind{}); got != arrival {
		t.Errorf("the next search arrives at %d, want %d", got, arrival)
	}
}

func TestTheFreeFlowPenaltySlowsTurnsByTheSpeedFactor(t *testing.T) {
	g := testnet.Import(t, "UTC", `<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/><node id="3" lat="0.01" lon="0.01"/>
<node id="4" lat="0" lon="0.02"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="4"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/></way></osm>`)
	from, _ := g.Ends(testnet.Must(g.Segments(nil, 1, 2))[0])
	_, to := g.Ends(testnet.Must(g.Segments(nil, 2, 3))[0])
	s := astar.NewNetwork(g, astar.All).NewSearch()
	takes := earliest(t, s, astar.Query{
		From: graph.Position{From: from, To: from}, To: graph.Position{From: to, To: to},
		Traffic: timedep.Empty(g), Vehicle: graph.Vehicle{SpeedFactor: 0.5},
	}, blind{})
	if got := astar.PenaltyOf(s.FreeFlow(), s.AppendPath(nil)); timedep.Time(got) != takes {
		t.Errorf("the penalty is %d ms, and the trip takes %d ms", got, takes)
	}
}
