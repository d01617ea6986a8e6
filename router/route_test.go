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
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

var morning = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

const oneWayStreet = "p sp 2 1\na 1 2 60000\n"

func TestErrorsNameTheCause(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", oneWayStreet, "p aux sp co 2\nv 1 0 0\nv 2 10000 0\n"), "")
	for _, c := range []struct {
		spoil func(*Request)
		is    error
		want  string
	}{
		{func(q *Request) { q.From = Place{} }, ErrInvalid, "from: invalid request: the place is missing"},
		{func(q *Request) { q.To = Point(91, 0) }, ErrInvalid, "91,0 is not on the earth"},
		{func(q *Request) { q.To = Point(0, math.NaN()) }, ErrInvalid, "0,NaN is not on the earth"},
		{func(q *Request) { q.DepartAt = time.Time{} }, ErrInvalid, "departure time is missing"},
		{func(q *Request) { q.DepartAt = morning.AddDate(200, 0, 0) }, ErrInvalid, "year 2226"},
		{func(q *Request) { q.Traffic = timedep.Frozen + 1 }, ErrInvalid, "traffic mode 4"},
		{func(q *Request) { q.Vehicle.Height = 3 }, ErrInvalid, "only a truck or a van has a height"},
		{func(q *Request) {
			q.Vehicle = graph.Vehicle{Truck: true, Weight: 7500}
		}, ErrInvalid, "weight is 7500, outside 0.1 to 500 tonnes"},
		{func(q *Request) { q.Vehicle.TopSpeed = math.NaN() }, ErrInvalid, "top speed is NaN"},
		{func(q *Request) {
			q.From = q.From.WithHeading(400, 0)
		}, ErrInvalid, "from: invalid request: the heading is 400"},
		{func(q *Request) { q.To = q.To.WithHeading(40, -1) }, ErrInvalid, "tolerance is -1"},
		{func(q *Request) {
			q.To = q.To.WithServiceTime(time.Minute)
		}, ErrInvalid, "to: invalid request: only a via place"},
		{func(q *Request) { q.Via = []Place{q.To.WithServiceTime(-time.Second)} }, ErrInvalid, "service time is -1s"},
		{func(q *Request) { q.AvoidAreas = []graph.Polygon{{}} }, ErrInvalid, "area 0 has no outline"},
		{func(q *Request) { q.AvoidAreas = []graph.Polygon{{{{}, {Lat: 1}, {}}}} }, ErrInvalid, "fewer than 3 corners"},
		{func(q *Request) { q.AvoidAreas = []graph.Polygon{{{{}, {Lat: 1}, {Lat: 95}}}} }, ErrInvalid, "lat 95, lon 0"},
		{func(q *Request) {
			q.AvoidAreas = []graph.Polygon{{make([]graph.Point, MaxAreaCorners+1)}}
		}, ErrTooLarge, "more than 2000 corners"},
		{func(q *Request) { q.Epsilon = -1 }, ErrInvalid, "epsilon is -1"},
		{func(q *Request) { q.Epsilon = math.NaN() }, ErrInvalid, "epsilon is NaN"},
		{func(q *Request) { q.Via = []Place{Node(1), Node(7)} }, ErrNoRoad, "via[1]: no road: unknown node: 7"},
		{func(q *Request) { q.To = Point(1, 0) }, ErrNoRoad, "to: no road within 35 km of 1,0"},
		{func(q *Request) {
			q.From, q.To, q.Avoid = q.To, q.From, graph.Toll
		}, ErrNoRoute, "from node:2 to node:1 that avoids toll"},
	} {
		request := Request{From: Node(1), To: Node(2), DepartAt: morning}
		c.spoil(&request)
		if _, err := r.Route(t.Context(), request); !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v, want %q", err, c.want)
		}
	}

	late, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	if _, err := r.Route(late, Request{From: Node(1), To: Node(2), DepartAt: morning}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("past the deadline: %v", err)
	}
	if _, err := New(r.graph, Options{Potential: "fast"}); err == nil {
		t.Error("an unknown potential was taken")
	}
}

func TestMapsWithoutRoads(t *testing.T) {
	for _, text := range []string{"p sp 1 0\n", "p sp 3 0\n", "p sp 2 1\na 1 1 5\n"} {
		g := testnet.Import(t, "", text)
		for _, name := range methods.Names() {
			r := newRouter(t, g, name)
			r.Advance(morning)
			if err := r.Tighten(t.Context()); err != nil {
				t.Fatal(err)
			}
			request := Request{From: Node(1), To: Node(1), DepartAt: morning, Nodes: true, Geometry: true}
			if route, err := r.Route(t.Context(), request); err != nil || route.Duration() != 0 ||
				!slices.Equal(route.Nodes, []int64{1}) {
				t.Errorf("%s on %q, staying put: %+v, %v", name, text, route, err)
			}
			request.To = Node(2)
			if _, err := r.Route(t.Context(), request); g.NumVertices() > 1 && !errors.Is(err, ErrNoRoute) {
				t.Errorf("%s on %q, to another node: %v", name, text, err)
			}
			request.To = Point(0, 0)
			if _, err := r.Route(t.Context(), request); !errors.Is(err, ErrInvalid) {
				t.Errorf("%s on %q, to a point: %v", name, text, err)
			}
		}
	}
}

func TestTripsOnRingsLoopsAndParallelWaysEqualDijkstra(t *testing.T) {
	const nodes = `<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/><node id="3" lat="0.01" lon="0.01"/><node id="4" lat="0.01" lon="0"/>`
	way := func(id, refs, oneWay string) string {
		return `<way id="` + id + `"><nd ref="` + strings.ReplaceAll(refs, " ", `"/><nd ref="`) +
			`"/><tag k="highway" v="primary"/><tag k="oneway" v="` + oneWay + `"/></way>`
	}
	for shape, ways := range map[string]string{
		"ring":         way("1", "1 2 3 4 1", "no"),
		"one-way ring": way("1", "1 2 3 4 1", "yes"),
		"loop":         way("1", "1 2 3 4 2", "no"),
		"parallel":     way("1", "1 2 3 4", "no") + way("2", "2 3", "no") + way("3", "3 4", "yes"),
	} {
		g := testnet.Import(t, "UTC", `<osm version="0.6">`+nodes+ways+"</osm>")
		for _, name := range methods.Names() {
			t.Run(shape+"/"+name, func(t *testing.T) {
				r, random := newRouter(t, g, name), testnet.Random(1)
				traffic := r.Apply(testnet.Predictions(random, g, morning))
				for range 100 {
					request := randomRequest(random, g, morning)
					request.Avoid, request.AvoidAreas = 0, nil
					if !checkExact(t, r, request, traffic) {
						t.Fatalf("%+v: no route", request)
					}
				}
			})
		}
	}
}

func TestAdvanceForgetsOldTraffic(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", oneWayStreet), "")
	r.Apply(timedep.Batch{Observed: morning, Reports: []timedep.Report{{Until: morning}}})
	// The first call forgets nothing, since a log may still be replayed.
	for i, want := range []int{1, 0} {
		r.Advance(morning.Add(timedep.Memory + time.Duration(i+1)*time.Hour))
		if got := r.Snapshot().Counts().Reports; got != want {
			t.Errorf("after call %d there are %d reports, want %d", i+1, got, want)
		}
	}
}
