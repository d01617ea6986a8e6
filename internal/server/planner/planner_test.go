package planner

import (
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const across = `"from": {"node": 1}, "to": {"node": 4}`

// fixture is a planner on the diamond, with a clock that a test can set.
type fixture struct {
	*Planner
	t     *testing.T
	clock time.Time
}

// newFixture starts at 09:00 in Rome, and holds live speeds for an hour.
func newFixture(t *testing.T) *fixture {
	g := testnet.Diamond(t)
	r := testnet.Must(router.New(g, router.Options{Potential: "none"}))
	t.Cleanup(r.Close)
	f := &fixture{t: t, clock: time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)}
	f.Planner = New(g, r, func() time.Time { return f.clock }, time.Hour)
	return f
}

// parse reads the fields of a JSON object into a message.
func parse[M proto.Message](t *testing.T, m M, fields string) M {
	t.Helper()
	if err := wire.Unmarshal(wire.JSON, []byte("{"+fields+"}"), m); err != nil {
		t.Fatal(err)
	}
	return m
}

func (f *fixture) ask(fields string) *tidewayv1.RouteReply {
	f.t.Helper()
	reply, err := f.Route(f.t.Context(), parse(f.t, new(tidewayv1.RouteRequest), fields), time.Now())
	if err != nil {
		f.t.Fatalf("%s: %v", fields, err)
	}
	return reply
}

// jam slows the way by 2 for an hour, so that the way by 3 is the quicker.
func (f *fixture) jam() {
	report := timedep.Report{
		Segment: testnet.Must(f.graph.Segments(nil, 1, 2))[0],
		Speed:   testnet.Must(timedep.Factor(0.1)),
		Until:   f.clock.Add(time.Hour),
	}
	f.router.Apply(timedep.Batch{Observed: f.clock, Reports: []timedep.Report{report}})
}

func TestATripWithoutATimeLeavesAtTheNextWholeSecond(t *testing.T) {
	f := newFixture(t)
	start := f.clock
	for after, want := range map[time.Duration]time.Duration{0: 0, 1: time.Second, time.Second - 1: time.Second} {
		f.clock = start.Add(after)
		if got := f.ask(across).Routes[0].DepartAt.AsTime().Sub(start); got != want {
			t.Errorf("asked after %v: it leaves after %v, want %v", after, got, want)
		}
	}
}

func TestLiveSpeedsCountFromOneHoldAgo(t *testing.T) {
	f := newFixture(t)
	f.jam()
	for when, want := range map[string]float64{"07:59:59": 120, "08:00:00": 180} {
		depart := `, "depart_at": "2026-03-10T` + when + `"`
		if got := f.ask(across + depart).Routes[0].DurationS; got != want {
			t.Errorf("a route at %s takes %v s, want %v", when, got, want)
		}

		pair := parse(t, new(tidewayv1.MatrixRequest), `"sources": [{"node": 1}], "targets": [{"node": 4}]`+depart)
		if got := testnet.Must(f.Matrix(t.Context(), pair, time.Now(), Directly)).Rows[0].DurationsS[0]; got != want {
			t.Errorf("a cell at %s takes %v s, want %v", when, got, want)
		}

		area := func(traffic string) proto.Message {
			m := parse(t, new(tidewayv1.IsochroneRequest), `"from": {"node": 1}, "durations_s": [100]`+depart)
			m.Traffic = traffic
			return testnet.Must(f.Isochrone(t.Context(), m, Directly)).Features[0]
		}
		if jammed := !proto.Equal(area("live"), area("none")); jammed != (want == 180) {
			t.Errorf("an isochrone at %s sees the jam: %v", when, jammed)
		}
	}
}

func TestDeparturesSpanThreeHoursUnlessTold(t *testing.T) {
	f := newFixture(t)
	m := parse(t, new(tidewayv1.DeparturesRequest), across+`, "every_s": 3600`)
	trips := testnet.Must(f.Departures(t.Context(), m, Directly)).Departures
	if len(trips) != 4 || !trips[3].DepartAt.AsTime().Equal(f.clock.Add(3*time.Hour)) {
		t.Errorf("got %v", trips)
	}
}

func TestVersionsGoOnGrowingOnANewMap(t *testing.T) {
	old, next := newFixture(t), newFixture(t)
	old.jam()
	next.Succeed(old.Planner)
	if before, after := old.ask(across).Traffic.Version, next.ask(across).Traffic.Version; after <= before {
		t.Errorf("the version went from %d to %d", before, after)
	}
}

func TestAnExplainedRouteHasItsDelay(t *testing.T) {
	f := newFixture(t)
	f.jam()
	route := f.ask(`"from": {"node": 1}, "to": {"node": 2}, "explain": true,
		"avoid_areas": [
			{"coordinates": [[[9.009, 44.989], [9.011, 44.989], [9.01, 44.991], [9.009, 44.989]]]}]`).Routes[0]
	if route.DurationS != 600 || route.GetUsualS() != 60 || route.GetDelayS() != 540 {
		t.Errorf("got %v, want 600 s where 60 are usual", route)
	}
}

func TestMoreDetailAllowsFewerSegments(t *testing.T) {
	p := newFixture(t).Planner
	from, to := &tidewayv1.Place{Node: new(int64(1))}, &tidewayv1.Place{Node: new(int64(4))}
	plain := testnet.Must(p.Trip(&tidewayv1.RouteRequest{From: from, To: to}))
	explained := testnet.Must(p.Trip(&tidewayv1.RouteRequest{From: from, To: to, Explain: true, Steps: true}))
	if plain.MaxSegments != 1<<20 || explained.MaxSegments/1000 != 79 {
		t.Errorf("got %d, and %d with explain and steps", plain.MaxSegments, explained.MaxSegments)
	}
}
