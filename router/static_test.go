package router

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestEveryStaticMethodEqualsDijkstra(t *testing.T) {
	for _, method := range append(StaticMethods(), "") {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			answers := map[string]int{}
			for _, seed := range testnet.Seeds(6, 2) {
				g, random := testnet.Map(t, seed, 4+int(seed)%8), testnet.Random(seed)
				r, now := newRouter(t, g, []string{"cch", "cch", "none"}[seed%3]), testnet.NowOn(random, g)
				if err := r.UseStatic(t.Context(), StaticOptions{Method: method}); err != nil {
					t.Fatal(err)
				}
				r.Apply(testnet.Predictions(random, g, now), testnet.Events(random, g, now))
				if err := r.Freeze(t.Context(), now); err != nil {
					t.Fatal(err)
				}
				frozen := r.Snapshot().Freeze(timedep.TimeOf(now))
				r.Apply(testnet.Events(random, g, now.Add(time.Second)))
				for i := range 50 {
					request := randomRequest(random, g, now)
					if i%8 < 6 {
						request.Avoid, request.AvoidAreas, request.Vehicle = 0, nil, graph.Vehicle{}
					}
					if _, err := r.Route(t.Context(), request); err == nil {
						describedTwice(t, r, request) // in its own mode, which the A* may answer
					}
					request.Traffic = []timedep.Mode{timedep.None, timedep.Frozen}[i%2]
					if !checkExact(t, r, request, frozen) {
						continue
					}
					route := describedTwice(t, r, request)
					answers[fmt.Sprint(request.Traffic, " ", route.Potential)]++
					at := route.Traffic.FrozenAt()
					if at.IsZero() == (i%2 == 1) || i%2 == 1 && timedep.TimeOf(at) != timedep.TimeOf(now) {
						t.Errorf("%+v: frozen at %v", request, at)
					}
					if request.Avoid != 0 && route.Potential == method {
						t.Errorf("%+v: %s cannot avoid roads", request, method)
					}
				}
			}
			if method != "" && min(answers["none "+method], answers["frozen "+method]) < 20 {
				t.Errorf("the method gave few of the answers: %v", answers)
			}
		})
	}
}

// describedTwice holds a route's description against the one that the same steps get after the A*.
func describedTwice(t *testing.T, r *Router, request Request) *Route {
	t.Helper()
	w := r.workers.take()
	defer r.workers.give(w)
	got := testnet.Must(r.answer(t.Context(), w, &request))
	want := &Route{Traffic: got.Traffic}
	w.chosen[0].steady = false
	want.describe(w, &request)
	if !got.ArriveAt.Equal(want.ArriveAt) || !slices.Equal(got.Nodes, want.Nodes) ||
		!slices.Equal(got.Geometry, want.Geometry) || len(got.Waits) != len(want.Waits) ||
		math.Abs(got.Distance-want.Distance) > 1e-6 || (got.FreeFlow-want.FreeFlow).Abs() > time.Millisecond {
		t.Errorf("%+v is described as\n%+v, want\n%+v", request, got, want)
	}
	return got
}

// triangle has a quick way from 1 to 3 through 2, and a slow one.
func triangle(t *testing.T) (*graph.Graph, Request) {
	g := testnet.Import(t, "UTC", "p sp 3 3\na 1 2 1000\na 2 3 1000\na 1 3 5000\n")
	return g, Request{
		From: Node(1), To: Node(3), DepartAt: time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC),
		Traffic: timedep.Frozen, Nodes: true,
	}
}

func TestFrozenTrafficChangesOnlyWithItsInstant(t *testing.T) {
	g, request := triangle(t)
	r, now := newRouter(t, g, "auto"), request.DepartAt
	want := func(potential string, at time.Time, nodes ...int64) {
		t.Helper()
		route := testnet.Must(r.Route(t.Context(), request))
		if route.Potential != potential || !route.Traffic.FrozenAt().Equal(at) || !slices.Equal(route.Nodes, nodes) {
			t.Errorf("%s answered %v at %v, want %s, %v at %v", route.Potential, route.Nodes,
				route.Traffic.FrozenAt(), potential, nodes, at)
		}
	}
	want("cch", now, 1, 2, 3) // the first request freezes the traffic
	r.Apply(timedep.Batch{Observed: now, Closures: []timedep.Closure{
		{ID: "short", Segments: testnet.Must(g.Segments(nil, 2, 3)), Start: now, End: now.Add(1001 * time.Millisecond)},
	}})
	want("cch", now, 1, 2, 3)
	if err := r.UseStatic(t.Context(), StaticOptions{Method: "hh"}); err != nil {
		t.Fatal(err)
	}
	for at, nodes := range map[time.Time][]int64{now.Add(time.Second): {1, 3}, now.Add(time.Minute): {1, 2, 3}} {
		if err := r.Freeze(t.Context(), at); err != nil {
			t.Fatal(err)
		}
		want("hh", at, nodes...)
	}
	if err := r.UseStatic(t.Context(), StaticOptions{Method: "hub"}); err == nil ||
		!strings.Contains(err.Error(), "hh-star") {
		t.Errorf("an unknown method: %v", err)
	}
}

func TestTheHierarchyAnswersWithoutAMethod(t *testing.T) {
	g, request := triangle(t)
	request.Traffic = timedep.None
	for potential, want := range map[string]string{"auto": "cch", "none": "none"} {
		r := newRouter(t, g, potential)
		if err := r.UseStatic(t.Context(), StaticOptions{}); err != nil {
			t.Fatal(err)
		}
		route := testnet.Must(r.Route(t.Context(), request))
		if route.Potential != want || route.Duration() != 2*time.Second {
			t.Errorf("with the potential %s: %s answered %v", potential, route.Potential, route.Duration())
		}
	}
}

func TestRequestsKeepTheirInstantWhileTheNextIsFrozen(t *testing.T) {
	g, random := testnet.Map(t, 2, 8), testnet.Random(2)
	r, now := newRouter(t, g, "cch"), testnet.Now(random)
	if err := r.UseStatic(t.Context(), StaticOptions{Method: "ch"}); err != nil {
		t.Fatal(err)
	}
	var readers sync.WaitGroup
	for reader := range uint64(2) {
		readers.Go(func() {
			for random, i := testnet.Random(reader), 0; i < 60; i++ {
				request := randomRequest(random, g, now)
				request.Traffic = timedep.Frozen
				checkExact(t, r, request, nil)
			}
		})
	}
	for range 10 {
		r.Apply(testnet.Events(random, g, now))
		if err := r.Freeze(t.Context(), now); err != nil {
			t.Error(err)
		}
	}
	readers.Wait()
}

func TestTimedRulesSendAStaticPathToTheAStar(t *testing.T) {
	const roads = `<osm>
<node id="1" lat="45" lon="9"/><node id="2" lat="45" lon="9.01"/><node id="3" lat="45" lon="9.02"/>
<node id="4" lat="45" lon="9.03"/><node id="5" lat="45.02" lon="9.015"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/>%s</way>
<way id="3"><nd ref="3"/><nd ref="4"/><tag k="highway" v="primary"/></way>
<way id="4"><nd ref="2"/><nd ref="5"/><nd ref="3"/><tag k="highway" v="primary"/></way>%s
</osm>`
	const (
		roadBan = `<tag k="motor_vehicle:conditional" v="no @ (07:00-10:00)"/>`
		turnBan = `<relation id="1"><member type="way" ref="1" role="from"/><member type="node" ref="2" role="via"/><member type="way" ref="2" role="to"/>
<tag k="type" v="restriction"/><tag k="restriction:conditional" v="no_straight_on @ (07:00-10:00)"/></relation>`
	)
	for _, text := range []string{fmt.Sprintf(roads, roadBan, ""), fmt.Sprintf(roads, "", turnBan)} {
		r := newRouter(t, testnet.Import(t, "UTC", text), "auto")
		if err := r.UseStatic(t.Context(), StaticOptions{Method: "ch"}); err != nil {
			t.Fatal(err)
		}
		for hour, want := range map[int]string{8: "auto [1 2 5 3 4]", 12: "ch [1 2 3 4]"} {
			request := Request{
				From: Node(1), To: Node(4), DepartAt: time.Date(2026, 3, 10, hour, 0, 0, 0, time.UTC),
				Traffic: timedep.None, Nodes: true,
			}
			route := testnet.Must(r.Route(t.Context(), request))
			if fmt.Sprint(route.Potential, " ", route.Nodes) != want {
				t.Errorf("at %d: %s answered %v, want %s", hour, route.Potential, route.Nodes, want)
			}
		}
	}
}
