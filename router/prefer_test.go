package router

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// bypass has a residential street 1-2-3, and round it a tolled primary road 1-4-3 in a tunnel. Both lead on to 5.
const bypass = `<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/><node id="3" lat="0" lon="0.02"/>
<node id="4" lat="0.01" lon="0.01"/><node id="5" lat="0" lon="0.03"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="residential"/></way>
<way id="2"><nd ref="1"/><nd ref="4"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="toll" v="yes"/>
<tag k="tunnel" v="yes"/></way>
<way id="3"><nd ref="3"/><nd ref="5"/><tag k="highway" v="tertiary"/></way>
</osm>`

func rectangle(west, south, east, north float64) graph.Polygon {
	return graph.Polygon{{{Lon: west, Lat: south}, {Lon: east, Lat: south}, {Lon: east, Lat: north}, {Lon: west, Lat: north}}}
}

func TestPenaltiesAddUpAndLeaveTheTimeTrue(t *testing.T) {
	type roads = map[string]float64
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "auto")
	ask := func(prefer *Preferences, avoid graph.Kind) *Route {
		return testnet.Must(r.Route(t.Context(), Request{
			From: Node(1), To: Node(3), DepartAt: quarterTime, Prefer: prefer, Avoid: avoid, Nodes: true, Steps: true, Explain: true,
		}))
	}
	road, street := ask(nil, 0), ask(nil, graph.Toll)
	if road.HasCost || road.Nodes[1] != 4 || street.Nodes[1] != 2 {
		t.Fatalf("without preferences: %+v and %+v", road, street)
	}
	firstQuarter := rectangle(-1, -0.001, 0.005, 0.001)
	firstQuarter[0][0].Lon, firstQuarter[0][3].Lon = 0.002, 0.002 // the road has left it by then
	for name, c := range map[string]struct {
		prefer Preferences
		want   *Route
		perKm  float64 // on average
	}{
		"none":      {Preferences{}, road, 0},
		"fuel":      {Preferences{PerKm: 1}, road, 1},
		"dear fuel": {Preferences{PerKm: 500}, street, 500},
		"kinds":     {Preferences{PerKm: 1, Roads: roads{"toll": 2, "tunnel": 4, "primary": 8, "ferry": 16}}, road, 15},
		"toll":      {Preferences{Roads: roads{"toll": 500, "residential": 3}}, street, 3},
		"zones": {Preferences{Roads: roads{"toll": 500}, Zones: []PenaltyZone{
			{firstQuarter, 100}, {firstQuarter, 20}, {rectangle(-1, -1, 1, 1), 7},
		}}, street, 7 + 120*0.15},
	} {
		got := ask(&c.prefer, 0)
		if !slices.Equal(got.Nodes, c.want.Nodes) || got.Duration() != c.want.Duration() || !got.HasCost ||
			math.Abs(got.Penalty.Seconds()-c.perKm*got.Distance/1000) > 0.002 {
			t.Errorf("%s: by %v in %v with a penalty of %v", name, got.Nodes, got.Duration(), got.Penalty)
		}
		var ofSteps, ofStretches time.Duration
		for _, step := range got.Steps[0] {
			ofSteps += step.Penalty
		}
		for _, stretch := range got.Stretches[0] {
			ofStretches += stretch.Penalty
		}
		if ofSteps != got.Penalty || ofStretches != got.Penalty {
			t.Errorf("%s: the steps have %v and the stretches %v of %v", name, ofSteps, ofStretches, got.Penalty)
		}
	}
}

func TestTheCheapestWayToAJunctionNeedNotStartTheCheapestRoute(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "auto")
	request := Request{
		From: Node(1), To: Node(5), DepartAt: quarterTime, Nodes: true,
		Prefer: &Preferences{Roads: map[string]float64{"toll": 100}},
	}
	if route := testnet.Must(r.Route(t.Context(), request)); route.Nodes[1] != 2 {
		t.Fatalf("on open roads: %v", route.Nodes)
	}
	r.Apply(timedep.Batch{Observed: quarterTime, Closures: []timedep.Closure{{
		ID: "gate", Segments: testnet.Must(r.graph.Segments(nil, 3, 5)),
		Start: quarterTime.Add(4 * time.Minute), End: quarterTime.Add(time.Hour),
	}}})
	for _, request.Via = range [][]Place{nil, {Node(3)}} {
		if route := testnet.Must(r.Route(t.Context(), request)); route.Nodes[1] != 4 || len(route.Waits) > 0 {
			t.Errorf("via %v, before the gate shuts: %v", request.Via, route.Nodes)
		}
	}
}

func TestArrivingByFindsALaterDepartureWhoseCheapestRouteIsQuicker(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "none")
	request := Request{From: Node(1), To: Node(3), ArriveBy: quarterTime.Add(time.Hour)}
	want := testnet.Must(r.Route(t.Context(), request))
	r.Apply(timedep.Batch{Observed: quarterTime, Closures: []timedep.Closure{{
		ID: "school", Segments: testnet.Must(r.graph.Segments(nil, 1, 2)),
		Start: want.DepartAt.Add(-time.Minute), End: request.ArriveBy,
	}}})
	request.Prefer = &Preferences{Roads: map[string]float64{"toll": 70}}
	if got := testnet.Must(r.Route(t.Context(), request)); !got.DepartAt.Equal(want.DepartAt) || got.Penalty == 0 {
		t.Errorf("it leaves at %v with a penalty of %v, and could at %v", got.DepartAt, got.Penalty, want.DepartAt)
	}
}

func TestTheGapOfALongTripLeavesOutAWaitThatAnyRouteHas(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "auto")
	r.mostLabels = 4
	r.Apply(timedep.Batch{Observed: quarterTime, Closures: []timedep.Closure{{
		ID: "gate", Segments: testnet.Must(r.graph.Segments(nil, 3, 5)), Start: quarterTime, End: quarterTime.Add(5 * time.Hour),
	}}})
	route := testnet.Must(r.Route(t.Context(), Request{
		From: Node(1), Via: []Place{Node(3), Node(1), Node(3), Node(5)}, To: Node(1), DepartAt: quarterTime,
		Prefer: &Preferences{Roads: map[string]float64{"toll": 10}},
	}))
	if len(route.Waits) != 1 || route.CostGap > route.Penalty {
		t.Errorf("a gap of %v, with a penalty of %v and the waits %v", route.CostGap, route.Penalty, route.Waits)
	}
}

func TestAFrozenClosureForCarsLeavesATrucksCheapestRoute(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "auto")
	r.Apply(timedep.Batch{Observed: quarterTime, Closures: []timedep.Closure{{
		ID: "trucks only", Segments: testnet.Must(r.graph.Segments(nil, 3, 5)), Vehicles: []timedep.Class{timedep.Car},
	}}})
	route, err := r.Route(t.Context(), Request{
		From: Node(1), To: Node(5), DepartAt: quarterTime, Traffic: timedep.Frozen, Vehicle: truck, Nodes: true,
		Prefer: &Preferences{Roads: map[string]float64{"toll": 1000}},
	})
	if err != nil || !slices.Equal(route.Nodes, []int64{1, 2, 3, 5}) {
		t.Errorf("got %+v, %v", route, err)
	}
}

func TestACostBeyondAnyLabelStillHasARoute(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", strings.ReplaceAll(bypass, `lon="0.03"`, `lon="0.5"`)), "auto")
	request := Request{From: Node(1), To: Node(5), DepartAt: quarterTime, Prefer: &Preferences{PerKm: MaxPenalty}}
	route := testnet.Must(r.Route(t.Context(), request))
	if !warns(route, CostNotProven) || math.Abs(route.Penalty.Seconds()-MaxPenalty*route.Distance/1000) > 1 {
		t.Errorf("got %+v", route)
	}
}

func TestAGraphsOwnPreferencesHoldUnlessARequestHasAny(t *testing.T) {
	r := quarterBy(t, graph.ByBicycle)
	for prefer, by := range map[*Preferences]int64{nil: 4, {}: 2, {PerKm: 1}: 2} {
		trip := Request{DepartAt: quarterTime, Prefer: prefer}
		matrix := testnet.Must(r.Matrix(t.Context(), MatrixRequest{Sources: []Place{Node(1)}, Targets: []Place{Node(3)}, Trip: trip}))
		trip.From, trip.To, trip.Nodes = Node(1), Node(3), true
		route := testnet.Must(r.Route(t.Context(), trip))
		course := testnet.Must(r.Guide().Follow(t.Context(), trip))
		followed := r.Guide().TimeLegs(course, r.Snapshot(), quarterTime, nil, 1)[0]
		if route.Nodes[1] != by || !route.HasCost || matrix.Rows[0][0].Duration != route.Duration() ||
			matrix.Penalties[0][0] != route.Penalty || !followed.ArriveAt.Equal(route.ArriveAt) || followed.Penalty != route.Penalty {
			t.Errorf("%+v: the route is %+v, the matrix %+v and the course %+v", prefer, route, matrix, followed)
		}
	}
}

func TestBadPreferencesAreRefused(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "auto")
	for want, prefer := range map[string]Preferences{
		"prefer.per_km_s: -1 is not":            {PerKm: -1},
		"prefer.per_km_s: NaN":                  {PerKm: math.NaN()},
		"prefer.roads.toll: +Inf":               {Roads: map[string]float64{"toll": math.Inf(1)}},
		`"streets" is no class or kind`:         {Roads: map[string]float64{"streets": 1}},
		`"" is no class or kind`:                {Roads: map[string]float64{"": 1}},
		"prefer.zones[0].per_km_s: 100001":      {Zones: []PenaltyZone{{rectangle(0, 0, 1, 1), MaxPenalty + 1}}},
		"penalty zone 0 has no outline":         {Zones: []PenaltyZone{{}}},
		"penalty zone 0 has the corner lat 91":  {Zones: []PenaltyZone{{rectangle(0, 0, 1, 91), 1}}},
		"penalty zones have more than 2000 cor": {Zones: slices.Repeat([]PenaltyZone{{rectangle(0, 0, 1, 1), 1}}, 501)},
	} {
		_, err := r.Route(t.Context(), Request{From: Node(1), To: Node(3), DepartAt: quarterTime, Prefer: &prefer})
		if !errors.Is(err, ErrInvalid) && !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	trip := Request{From: Node(1), DepartAt: quarterTime, Prefer: &Preferences{PerKm: 1}}
	_, err := r.Isochrones(t.Context(), IsochroneRequest{Trip: trip, Limits: []time.Duration{time.Minute}})
	if !errors.Is(err, ErrInvalid) {
		t.Errorf("isochrones: %v", err)
	}
	trip.To = Node(4)
	_, err = newRouter(t, testnet.Import(t, "UTC", testnet.DiamondArcs), "auto").Route(t.Context(), trip)
	if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), "no coordinates") {
		t.Errorf("without lengths: %v", err)
	}
}

func TestPreferencesEndAtTheDeadline(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "UTC", bypass), "auto")
	ctx, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer cancel()
	_, err := r.Route(ctx, Request{From: Node(1), To: Node(5), DepartAt: quarterTime, Prefer: &Preferences{PerKm: 1}})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
