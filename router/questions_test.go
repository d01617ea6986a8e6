package router

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// world is a random map under random traffic.
type world struct {
	*Router
	random *rand.Rand
	now    time.Time
}

// inWorlds runs a check, which counts the cases that had something to test, on so many maps, and on a few more with
// several zones. Half of them have the default potential, and the others take turns.
func inWorlds(t *testing.T, count uint64, least int, check func(*testing.T, world) int) {
	t.Helper()
	tested := 0
	for _, seed := range testnet.Seeds(count, min(count/3, 5)) {
		name := methods.Names()[0]
		if seed%4 >= 2 {
			name = methods.Names()[1+int(seed/4+seed%2*3)%(len(methods.Names())-1)]
		}
		t.Run(fmt.Sprintf("seed %d/%s", seed, name), func(t *testing.T) {
			g, random := testnet.Map(t, seed, 7+int(seed)%5*2), testnet.Random(seed)
			w := world{newRouter(t, g, name), random, testnet.NowOn(random, g)}
			w.Advance(w.now)
			w.Apply(testnet.Predictions(random, g, w.now), testnet.Events(random, g, w.now))
			if err := w.Tighten(t.Context()); err != nil {
				t.Fatal(err)
			}
			tested += check(t, w)
			w.Apply(testnet.Events(random, g, w.now.Add(time.Second))) // the bounds are stale now
			tested += check(t, w)
		})
	}
	if tested < least {
		t.Errorf("only %d cases had something to test", tested)
	}
}

// trip is a random request for an exact route.
func (w world) trip() Request {
	q := randomRequest(w.random, w.graph, w.now)
	q.Epsilon, q.Nodes, q.Geometry = 0, false, false
	if w.random.IntN(12) == 0 {
		q.Traffic = timedep.Frozen
	}
	return q
}

// ask gives nil if there is no road or no route.
func (w world) ask(t *testing.T, q Request) *Route {
	t.Helper()
	route, err := w.Route(t.Context(), q)
	if err != nil && !errors.Is(err, ErrNoRoute) && !errors.Is(err, ErrNoRoad) {
		t.Fatalf("%+v: %v", q, err)
	}
	return route
}

func TestArriveByIsTheLastDepartureOnTime(t *testing.T) {
	inWorlds(t, 16, 300, func(t *testing.T, w world) (tested int) {
		for range 20 {
			q := w.trip()
			forward, by := w.ask(t, q), q.DepartAt
			if forward != nil && w.random.IntN(2) == 0 {
				by = forward.ArriveAt // on the dot, and often at the end of a wait
			}
			back := q
			back.DepartAt, back.ArriveBy = time.Time{}, by
			route := w.ask(t, back)
			if forward != nil && !forward.ArriveAt.After(by) && forward.Duration() < 20*24*time.Hour &&
				(route == nil || route.DepartAt.Before(q.DepartAt)) {
				t.Errorf("%+v: leaving at %v is on time, but the answer is %+v", back, q.DepartAt, route)
			}
			if route == nil {
				continue
			}
			tested++
			q.DepartAt = route.DepartAt
			if same := w.ask(t, q); same == nil || !same.ArriveAt.Equal(route.ArriveAt) || route.ArriveAt.After(by) {
				t.Errorf("%+v: arrives at %v, but the route for its departure is %+v", back, route.ArriveAt, same)
			}
			for _, delay := range []time.Duration{time.Millisecond, time.Second} {
				q.DepartAt = route.DepartAt.Add(delay)
				if later := w.ask(t, q); later != nil && !later.ArriveAt.After(by) {
					t.Errorf("%+v: leaves at %v, but %v later is on time too", back, route.DepartAt, delay)
				}
			}
		}
		return tested
	})
}

func TestDeparturesEqualTheirRoutes(t *testing.T) {
	inWorlds(t, 4, 100, func(t *testing.T, w world) (tested int) {
		for range 4 {
			q := DeparturesRequest{
				Trip: w.trip(), Every: []time.Duration{time.Second, 17 * time.Minute}[w.random.IntN(2)],
			}
			q.Until = q.Trip.DepartAt.Add(8*q.Every + time.Millisecond)
			d, err := w.Departures(t.Context(), q)
			if err != nil {
				if w.ask(t, q.Trip) != nil {
					t.Errorf("%+v: %v, but the first departure has a route", q, err)
				}
				continue
			}
			if len(d.Trips) != 9 {
				t.Fatalf("%+v: %d departures", q, len(d.Trips))
			}
			for i, got := range d.Trips {
				route := w.ask(t, q.Trip)
				if got.Found != (route != nil) || !got.DepartAt.Equal(q.Trip.DepartAt) ||
					got.Found && !got.ArriveAt.Equal(route.ArriveAt) {
					t.Errorf("%+v: %+v, but the route is %+v", q.Trip, got, route)
				}
				best := d.Trips[d.Best].Duration()
				if got.Found && (got.Duration() < best || got.Duration() == best && i < d.Best) {
					t.Errorf("%+v: departure %d beats the best, %d", q, i, d.Best)
				}
				q.Trip.DepartAt = q.Trip.DepartAt.Add(q.Every)
				tested++
			}
		}
		return tested
	})
}

func TestStretchesAndStepsAddUp(t *testing.T) {
	inWorlds(t, 6, 100, func(t *testing.T, w world) (tested int) {
		for range 20 {
			q := w.trip()
			q.Steps, q.Explain = true, true
			route := w.ask(t, q)
			if route == nil {
				continue
			}
			tested++
			var waited time.Duration
			for _, wait := range route.Waits {
				waited += wait.End.Sub(wait.Start)
			}
			for i, leg := range route.Legs {
				var byStretch, byStep Cell
				for _, s := range route.Stretches[i] {
					byStretch.Duration, byStretch.Distance, waited = byStretch.Duration+s.Turn+s.Wait+s.Duration,
						byStretch.Distance+s.Distance, waited-s.Wait
				}
				steps := route.Steps[i]
				for k, s := range steps {
					byStep.Duration, byStep.Distance = byStep.Duration+s.Duration, byStep.Distance+s.Distance
					if (s.Maneuver == "depart") != (k == 0) || (s.Maneuver == "arrive") != (k == len(steps)-1) ||
						(s.Modifier == "") != (k == 0 || k == len(steps)-1) {
						t.Errorf("%+v: step %d of %d is %+v", q, k, len(steps), s)
					}
					if k > 0 && w.graph.HasCoordinates() {
						if before := steps[k-1].Geometry; metres(before[len(before)-1], s.Geometry[0]) > 0.01 {
							t.Errorf("%+v: step %d does not start where the one before ends", q, k)
						}
					}
				}
				for _, sum := range []Cell{byStretch, byStep} {
					if sum.Duration != leg.Duration() || math.Abs(sum.Distance-leg.Distance) > 0.01 {
						t.Errorf("%+v: the parts of %+v add up to %+v", q, leg, sum)
					}
				}
			}
			if waited != 0 {
				t.Errorf("%+v: the stretches miss %v of the waits", q, waited)
			}
		}
		return tested
	})
}

func metres(a, b graph.Point) float64 {
	return 111_195 * math.Hypot(a.Lat-b.Lat, (a.Lon-b.Lon)*math.Cos(a.Lat*math.Pi/180))
}

func TestNearestStartsWhereARouteDoes(t *testing.T) {
	inWorlds(t, 6, 50, func(t *testing.T, w world) (tested int) {
		for i := 0; i < 15 && w.graph.HasCoordinates(); i++ {
			q := w.trip()
			q.From, q.Via = Point(44.99+0.1*w.random.Float64(), 8.99+0.15*w.random.Float64()), nil
			if i%4 == 0 {
				q.From = q.From.WithHeading(360*w.random.Float64(), 60)
			}
			route := w.ask(t, q)
			if route == nil {
				continue
			}
			tested++
			q.To = Place{}
			roads := testnet.Must(w.Nearest(t.Context(), NearestRequest{Trip: q, Count: 4}))
			if len(roads) != 4 ||
				!slices.IsSortedFunc(roads, func(a, b Road) int { return int(math.Ceil(a.Distance - b.Distance)) }) {
				t.Fatalf("%+v: %+v", q, roads)
			}
			for _, road := range roads {
				s := testnet.Must(w.graph.Segments(nil, road.From, road.To))[0]
				if q.From.tolerance > 0 &&
					math.Abs(math.Remainder(w.graph.Bearing(s)-q.From.heading, 360)) > q.From.tolerance {
					t.Errorf("%+v: %+v runs towards %.0f°", q, road, w.graph.Bearing(s))
				}
			}
			if slices.ContainsFunc(route.Warnings, func(w Warning) bool { return w.Code == HeadingIgnored && w.Stop == 0 }) {
				continue
			}
			start := route.Waypoints[0]
			if metres(roads[0].Point, start.Point) > 0.3 || math.Abs(roads[0].Distance-start.Distance) > 0.3 {
				t.Errorf("%+v: the nearest is %+v, but a route starts at %+v", q, roads[0], start)
			}
		}
		return tested
	})
}

func TestQuestionsRefuseWhatTheyCannotAnswer(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", oneWayStreet, "p aux sp co 2\nv 1 0 0\nv 2 10000 0\n"), "")
	done, cancel := context.WithCancel(t.Context())
	cancel()
	ctx, options, start := t.Context(), Request{DepartAt: morning}, Request{From: Point(0, 0), DepartAt: morning}
	trip, minute := Request{From: Node(1), To: Node(2), DepartAt: morning}, []time.Duration{time.Minute}
	places := func(n int) []Place { return slices.Repeat([]Place{Node(1)}, n) }
	failure := func(_ any, err error) error { return err }
	for _, c := range []struct {
		err, is error
		want    string
	}{
		{failure(r.Route(ctx, Request{DepartAt: morning, ArriveBy: morning})), ErrInvalid,
			"either the departure or the arrival"},
		{failure(r.Route(ctx, Request{DepartAt: morning, Alternatives: 4})), ErrTooLarge,
			"4 alternatives, where the limit is 3"},
		{failure(r.Route(ctx, Request{From: Node(2), To: Node(1), ArriveBy: morning})), ErrNoRoute,
			"from node:2 to node:1"},
		{failure(r.Route(done, Request{From: Point(0, 0.001), To: Node(2), ArriveBy: morning})), context.Canceled, ""},
		{failure(r.Matrix(ctx, MatrixRequest{Sources: places(1), Trip: options})), ErrInvalid, "one target"},
		{failure(r.Matrix(ctx, MatrixRequest{Sources: places(2001), Targets: places(1), Trip: options})),
			ErrTooLarge, "2001 sources"},
		{failure(r.Matrix(ctx, MatrixRequest{Sources: places(1001), Targets: places(1000), Trip: options})),
			ErrTooLarge, "1001000 cells"},
		{failure(r.Matrix(ctx,
			MatrixRequest{
				Sources: places(1), Targets: places(1), Trip: Request{ArriveBy: morning},
			})), ErrInvalid, "time of arrival"},
		{failure(r.Matrix(ctx, MatrixRequest{Sources: places(1), Targets: []Place{Node(1), Node(9)}, Trip: options})),
			ErrNoRoad, "targets[1]: no road"},
		{failure(r.Matrix(done, MatrixRequest{Sources: places(1), Targets: places(1), Trip: options})),
			context.Canceled, ""},
		{failure(r.Departures(ctx, DeparturesRequest{Trip: trip})), ErrInvalid, "end of the span"},
		{failure(r.Departures(ctx, DeparturesRequest{Trip: trip, Until: morning.Add(-time.Hour)})), ErrInvalid,
			"ends before it starts"},
		{failure(r.Departures(ctx, DeparturesRequest{Trip: trip, Until: morning.Add(time.Hour), Every: -time.Minute})),
			ErrInvalid, "less than a second"},
		{failure(r.Departures(ctx, DeparturesRequest{Trip: trip, Until: morning.Add(time.Hour), Every: time.Second})),
			ErrTooLarge, "3601 departures"},
		{failure(r.Departures(done, DeparturesRequest{Trip: trip, Until: morning})), context.Canceled, ""},
		{failure(r.Isochrones(ctx, IsochroneRequest{Trip: start})), ErrInvalid, "needs a time limit"},
		{failure(r.Isochrones(ctx, IsochroneRequest{Trip: trip, Limits: minute})), ErrInvalid, "cannot have to"},
		{failure(r.Isochrones(ctx, IsochroneRequest{Trip: start, Limits: minute, Resolution: math.NaN()})),
			ErrInvalid, "resolution is NaN"},
		{failure(r.Isochrones(ctx, IsochroneRequest{Trip: start, Limits: []time.Duration{7 * time.Hour}})),
			ErrTooLarge, "limit is 6h"},
		{failure(r.Isochrones(ctx, IsochroneRequest{Trip: start, Limits: slices.Repeat(minute, 11)})),
			ErrTooLarge, "11 contours"},
		{failure(r.Isochrones(done, IsochroneRequest{Trip: start, Limits: minute})), context.Canceled, ""},
		{failure(r.Nearest(ctx, NearestRequest{Trip: start, Count: 101})), ErrTooLarge, "101 roads"},
		{failure(r.Nearest(ctx, NearestRequest{Trip: Request{From: Node(1)}})), ErrInvalid, "not for a node"},
	} {
		if !errors.Is(c.err, c.is) || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %v with %q", c.err, c.is, c.want)
		}
	}
}
