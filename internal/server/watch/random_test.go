package watch

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

var rounds = flag.Uint64("rounds", 12, "the number of seeds for TestRandomRounds")

// van drives a round under watch, and is the host of its monitor. The router's clock moves only when the test says so.
type van struct {
	*fixture
	random  *rand.Rand
	request *tidewayv1.WatchRequest
	told    *tidewayv1.WatchUpdate // the last push
	works   map[string]timedep.Closure
	story   []string

	clock    time.Time // under the fixture's guard
	observed time.Time
}

func (v *van) Now() time.Time {
	v.guard.Lock()
	defer v.guard.Unlock()
	return v.clock
}

func TestRandomRounds(t *testing.T) {
	seeds := []uint64{20, 655} // a repeated report after a detour, and a stop that binds a leg to a closure
	for seed := range *rounds {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := testnet.Map(t, 2*(seed%40), 4) // those with coordinates
			synctest.Test(t, func(t *testing.T) { playRound(t, g, seed) })
		})
	}
}

func playRound(t *testing.T, g *graph.Graph, seed uint64) {
	v := &van{
		fixture: &fixture{t: t, claimed: map[string]bool{}}, random: testnet.Random(seed), works: map[string]timedep.Closure{},
	}
	v.Monitor, v.clock = New(v, "router", 10), testnet.Now(v.random).Truncate(time.Second)
	v.observed = v.clock.Add(-time.Minute)
	v.useMap(g)
	v.current.Planner = planner.New(g, v.current.Router, v.Now, time.Hour)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { v.Run(ctx, 2) })
	defer running.Wait()
	defer stop()
	if !v.begin() {
		return
	}
	steps := []func(){
		v.closeAhead, v.closeAhead, v.closeAhead, v.changeClosure, v.changeClosure, v.changeClosure,
		v.anyTraffic, v.drive, v.drive, v.makeStop, v.stand, v.takeOver,
	}
	for range 30 {
		v.check()
		if steps[v.random.IntN(len(steps))](); !v.Holds("a") {
			return
		}
	}
}

func (v *van) note(format string, args ...any) {
	v.story = append(v.story, fmt.Sprintf(format, args...))
}

func (v *van) fail(format string, args ...any) {
	v.t.Helper()
	v.t.Fatalf("%s\n%s", fmt.Sprintf(format, args...), strings.Join(v.story, "\n"))
}

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// begin tries random rounds until one has a route.
func (v *van) begin() bool {
	for range 50 {
		var stops []string
		for range 2 + v.random.IntN(4) {
			stops = append(stops, anyStop(v.random, v.graph, stops))
		}
		last := len(stops) - 1
		for i := 1; i < last; i++ {
			window := fmt.Sprintf(`"not_before": %q, `, v.clock.Add(10*time.Minute).Format(time.RFC3339))
			stops[i] = "{" + oneOf(v.random, "", "", `"service_s": 120, `, window) + stops[i][1:]
		}
		text := fmt.Sprintf(`{"id": "a", "lease_s": 3600, "min_saving_s": %d, "min_eta_change_s": %d, `+
			`"trip": {"from": %s, "via": [%s], "to": %s, "nodes": true%s%s%s}}`,
			oneOf(v.random, 1, 60), oneOf(v.random, 1, 30), stops[0], strings.Join(stops[1:last], ","), stops[last],
			oneOf(v.random, "", "", `, "vehicle": {"type": "truck"}`, `, "vehicle": {"type": "van", "speed_factor": 0.7}`),
			oneOf(v.random, "", "", `, "prefer": {"per_km_s": 30, "roads": {"residential": 90}}`, `, "continue_straight": true`),
			oneOf(v.random, "", "", `, "max_wait_s": 0`, `, "max_wait_s": 600`))
		v.request, v.story = new(tidewayv1.WatchRequest), []string{text}
		testnet.Must(0, wire.Unmarshal(wire.JSON, []byte(text), v.request))
		if v.send(v.request.Trip) {
			return true
		}
	}
	return false
}

// send makes the van's next request. One that is refused changes nothing.
func (v *van) send(trip *tidewayv1.RouteRequest) bool {
	request := proto.CloneOf(v.request)
	request.Trip = trip
	reply, err := v.Serve(v.t.Context(), v.current, request, wire.JSON)
	v.note("ask from %v with %d via places: %s %v", trip.From, len(trip.Via), reply.GetReason(), err)
	if err == nil {
		v.request.Trip, v.request.Token = trip, cmp.Or(reply.Token, request.Token)
	}
	return err == nil
}

// listen takes the pushes, once the monitor has nothing left to do.
func (v *van) listen() {
	time.Sleep(reopenInterval + 2*sweepEvery)
	synctest.Wait()
	v.guard.Lock()
	defer v.guard.Unlock()
	for _, u := range v.pushed {
		v.told, v.request.Token = u, cmp.Or(u.Token, v.request.Token)
		v.note("  push %s %s %v %v %v", u.Reason, u.Closure, u.ArriveAt.AsTime(), u.Route.GetNodes(), u.Route.GetWarnings())
	}
	v.pushed = nil
}

// state gives the router's copy of the trip, and its route, which is nil if it is blocked.
func (v *van) state() (*trip, *router.Route) {
	t := testnet.Must(v.lock("a", false))
	defer t.mu.Unlock()
	return t, v.current.Router.Guide().Describe(t.course, v.Now(), false)
}

func (v *van) publish(batch timedep.Batch) {
	v.observed = v.observed.Add(time.Millisecond)
	batch.Observed = v.observed
	v.current.Router.Apply(batch)
}

// setClosure gives a closure a random end, or none.
func (v *van) setClosure(c timedep.Closure) {
	c.Start, c.End = v.observed, time.Time{}
	if lasts := oneOf(v.random, 0, 0, 2*time.Minute, 20*time.Minute, 14*24*time.Hour); lasts > 0 {
		c.End = v.clock.Add(lasts)
	}
	if v.works[c.ID] = c; c.Lifted {
		delete(v.works, c.ID)
	}
	var pairs []string
	for _, s := range c.Segments {
		from, to := v.graph.Ends(s)
		pairs = append(pairs, fmt.Sprint(v.graph.ID(from), "-", v.graph.ID(to)))
	}
	v.note("closure %s on %v until %v, lifted %t", c.ID, pairs, c.End, c.Lifted)
	v.publish(timedep.Batch{Feed: "works", Closures: []timedep.Closure{c}})
}

// closeAhead closes some roads of the course, often at a stop, and most often both ways.
func (v *van) closeAhead() {
	t, _ := v.state()
	arcs := t.course.LegArcs(oneOf(v.random, 0, v.random.IntN(len(t.legs))))
	if len(arcs) == 0 {
		return
	}
	first := oneOf(v.random, 0, len(arcs)-1, v.random.IntN(len(arcs)))
	c, both := timedep.Closure{ID: fmt.Sprint(v.random.IntN(3))}, v.random.IntN(4) > 0
	for _, a := range arcs[first:min(first+1+v.random.IntN(2), len(arcs))] {
		for s, end := v.graph.Run(a); s < end; s++ {
			from, to := v.graph.Ends(s)
			c.Segments, _ = v.graph.Segments(c.Segments, v.graph.ID(from), v.graph.ID(to))
			if back, _ := v.graph.Segments(nil, v.graph.ID(to), v.graph.ID(from)); both {
				c.Segments = append(c.Segments, back...)
			}
		}
	}
	v.setClosure(c)
}

// changeClosure lifts one, or gives it another end.
func (v *van) changeClosure() {
	if c, exists := v.works[fmt.Sprint(v.random.IntN(3))]; exists {
		c.Lifted = v.random.IntN(2) == 0
		v.setClosure(c)
	}
}

func (v *van) anyTraffic() {
	v.note("any traffic")
	batch := testnet.Events(v.random, v.graph, v.observed)
	batch.Turns = nil // they show only in the next routine search
	v.publish(batch)
}

func (v *van) pass(d time.Duration) {
	v.guard.Lock()
	defer v.guard.Unlock()
	v.clock, v.observed = v.clock.Add(d), v.observed.Add(d)
	v.note("it is %v", v.clock.UTC())
}

func placeAt(p graph.Point) *tidewayv1.Place { return &tidewayv1.Place{Lat: &p.Lat, Lon: &p.Lon} }

// drive moves the van along its leg, or now and then to anywhere.
func (v *van) drive() {
	t, _ := v.state()
	at := v.graph.Locate(testnet.Position(v.random, v.graph))
	if line := v.current.Router.Guide().LegLine(t.course, 0); len(line) > 1 && line[0] != line[1] && v.random.IntN(4) > 0 {
		i, share := v.random.IntN(min(len(line)-1, 3)), 0.1+0.8*v.random.Float64()
		a, b := line[i], line[i+1]
		at = graph.Point{Lat: a.Lat + share*(b.Lat-a.Lat), Lon: a.Lon + share*(b.Lon-a.Lon)}
	}
	v.moveTo(at, 0)
}

func (v *van) makeStop() {
	if _, route := v.state(); route != nil && len(route.Legs) > 1 {
		v.moveTo(route.Waypoints[1].Point, 1)
	}
}

func (v *van) moveTo(at graph.Point, made int) {
	v.pass(15 * time.Second)
	trip := proto.CloneOf(v.request.Trip)
	trip.From, trip.Via, trip.DepartAt = placeAt(at), trip.Via[made:], v.clock.Format(time.RFC3339)
	if !v.send(trip) {
		v.send(v.request.Trip)
	}
}

// stand repeats the last request later, as a client does by itself.
func (v *van) stand() {
	v.pass(oneOf(v.random, 20*time.Second, 6*time.Minute, 70*time.Minute))
	v.send(v.request.Trip)
}

// takeOver leaves the router with only the van's token.
func (v *van) takeOver() {
	v.note("takeover")
	v.Yield("a")
	v.send(v.request.Trip)
}

func warns(route *router.Route, code string) bool {
	return slices.ContainsFunc(route.Warnings, func(w router.Warning) bool { return w.Code == code })
}

// check holds what the van was last told against its course, the closures, and new routes.
func (v *van) check() {
	v.listen()
	t, route := v.state()
	if (route == nil) != (v.told.ArriveAt == nil) {
		v.fail("the van was told %v, and its route is %+v", v.told, route)
	}
	if route != nil {
		v.checkTold(t, route)
		v.checkClosures(route)
		v.checkNotEarly(t, route)
	}
	if v.missedWay() != "" { // a van that moves cannot turn round at once, and routine searches and the damper take time
		v.pass(max(searchEvery, damperMemory) + time.Second)
		v.send(v.request.Trip)
		v.listen()
		if missed := v.missedWay(); missed != "" {
			v.fail("%s", missed)
		}
	}
}

func (v *van) checkTold(t *trip, route *router.Route) {
	if _, token := splitToken(v.request.Token); token != t.token {
		v.fail("the van was not told of its route %v", route.Nodes)
	}
	told := v.told.Stops[len(v.told.Stops)-len(route.Legs):]
	for k, leg := range route.Legs {
		if leg.ArriveAt.Sub(told[k].ArriveAt.AsTime()).Abs() >= t.options.etaChange {
			v.fail("stop %d is reached at %v, but the van was told %v", k, leg.ArriveAt.UTC(), told[k].ArriveAt.AsTime())
		}
	}
	if v.clock.Sub(route.DepartAt) > staleReport {
		v.fail("the van is taken to have left at %v", route.DepartAt.UTC())
	}
}

// newRoute is nil if there is none, or if it may start elsewhere: the van's course need not be on the nearest road.
func (v *van) newRoute(t *trip, route *router.Route, request router.Request) *router.Route {
	request.DepartAt, request.Traffic = v.clock, timedep.Live
	if route != nil {
		request.DepartAt = route.DepartAt
	}
	if arcs := t.course.Arcs(); len(arcs) > 0 {
		first, _ := v.graph.Run(arcs[0])
		from, to := v.graph.Ends(first)
		if parallel, _ := v.graph.Segments(nil, v.graph.ID(from), v.graph.ID(to)); len(parallel) > 1 {
			return nil
		}
	}
	fresh, _ := v.current.Router.Route(v.t.Context(), request)
	line := v.current.Router.Guide().LegLine(t.course, 0)
	if fresh == nil || len(line) == 0 || fresh.Waypoints[0].Point.Distance(line[0]) > 1e-3 {
		return nil
	}
	return fresh
}

// checkNotEarly fails if the van arrives sooner than any can.
func (v *van) checkNotEarly(t *trip, route *router.Route) {
	request := t.asked.Request
	request.MaxWait, request.Prefer = new(20*24*time.Hour), new(router.Preferences)
	best := v.newRoute(t, route, request)
	if best != nil && len(route.Warnings)+len(best.Warnings) == 0 && route.Legs[0].Distance > 0 &&
		route.ArriveAt.Before(best.ArriveAt.Add(-time.Second)) {
		v.fail("the route %v arrives at %v, and the best, %v, at %v", route.Nodes, route.ArriveAt, best.Nodes, best.ArriveAt)
	}
}

// missedWay describes a new route that is better than the van's, if there is one.
func (v *van) missedWay() string {
	t, route := v.state()
	fresh := v.newRoute(t, route, t.asked.Request)
	switch {
	case fresh == nil, len(fresh.Waits) > 0 && t.asked.MaxWait != nil: // ways that tie may wait for more or less
	case route == nil:
		return fmt.Sprintf("the van has no route, but there is %v %v", fresh.Nodes, fresh.Warnings)
	case len(fresh.Warnings) > 0:
	case warns(route, router.EndsBeforeClosure),
		v.current.Router.Guide().TimeLegs(t.course, route.Traffic, v.clock, nil, 1)[0].OutOf != "":
		return fmt.Sprintf("the route %v has %v, but there is %v", route.Nodes, route.Warnings, fresh.Nodes)
	case len(route.Legs) == 1 && t.asked.MaxWait == nil && route.Cost()-fresh.Cost() >= t.options.saving+time.Second &&
		v.startsAlike(t):
		return fmt.Sprintf("the route %v costs %v, but %v costs %v", route.Nodes, route.Cost(), fresh.Nodes, fresh.Cost())
	}
	return ""
}

// startsAlike reports whether a new route takes the van's first arc, and so has its direction and its turn rules.
func (v *van) startsAlike(t *trip) bool {
	request := t.asked.Request
	request.DepartAt = v.clock
	course, err := v.current.Router.Guide().Follow(v.t.Context(), request)
	return err == nil && len(course.Arcs()) > 0 && len(t.course.Arcs()) > 0 && course.Arcs()[0] == t.course.Arcs()[0]
}

// checkClosures fails if a route enters a closed road before it opens, unless it is still driving out of
// roads that the van would not wait for.
func (v *van) checkClosures(route *router.Route) {
	patience := router.DefaultMaxWait
	if s := v.request.Trip.MaxWaitS; s != nil {
		patience = time.Duration(*s) * time.Second
	}
	leaving := warns(route, router.StartsInClosure)
	for i := 1; i < len(route.Nodes); i++ {
		segments, _ := v.graph.Segments(nil, route.Nodes[i-1], route.Nodes[i])
		var opens time.Time
		for _, c := range v.works {
			if end := cmp.Or(c.End, v.clock.AddDate(1, 0, 0)); len(segments) > 0 && slices.Contains(c.Segments, segments[0]) &&
				end.After(opens) {
				opens = end
			}
		}
		others := len(segments) > 0 && slices.ContainsFunc(v.current.Router.Snapshot().Describe(segments[0]).Closures,
			func(c timedep.ObservedClosure) bool { return c.Feed != "works" })
		leaving = leaving && (others || opens.Sub(v.clock) > patience)
		if !leaving && route.ArriveAt.Before(opens) {
			v.fail("the route %v arrives at %v, but from %d it is closed until %v",
				route.Nodes, route.ArriveAt, route.Nodes[i-1], opens)
		}
	}
}
