package router

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

func newRouter(tb testing.TB, g *graph.Graph, potential string) *Router {
	tb.Helper()
	r, err := New(g, Options{Potential: potential})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(r.Close)
	return r
}

func randomRequest(random *rand.Rand, g *graph.Graph, now time.Time) Request {
	place := func() Place {
		p := testnet.Position(random, g)
		place := Point(g.Locate(p).Lat, g.Locate(p).Lon)
		if !g.HasCoordinates() || p.From == p.To {
			place = Node(g.ID(p.To))
		}
		if g.HasCoordinates() && random.IntN(6) == 0 {
			place = place.WithHeading(360*random.Float64(), 90)
		}
		return place
	}
	request := Request{From: place(), To: place(), DepartAt: testnet.Departure(random, now), Nodes: true, Geometry: true}
	if request.hasCost(g) {
		request.Prefer = new(Preferences)
	}
	if random.IntN(3) == 0 {
		request.Traffic = timedep.Mode(random.IntN(3))
	}
	if random.IntN(4) == 0 {
		request.Avoid = graph.Kind(random.IntN(16))
	}
	for random.IntN(5) == 0 {
		request.Via = append(request.Via,
			[]Place{place(), place(), place(), request.stop(len(request.Via)), request.To}[random.IntN(5)])
	}
	for i := range request.Via {
		request.Via[i] = request.Via[i].WithServiceTime(time.Duration(random.IntN(2)*random.IntN(1800)) * time.Second)
		if request.Via[i].stay%(3*time.Second) == time.Second {
			request.Via[i] = request.Via[i].WithNotBefore(request.DepartAt.Add(4 * request.Via[i].stay))
		}
	}
	request.Vehicle, request.AvoidAreas, request.ContinueStraight = testnet.Vehicle(random, g),
		testnet.Areas(random, g), random.IntN(2) == 0
	if random.IntN(8) == 0 {
		request.Epsilon = random.Float64()
	}
	return request
}

// checkExact asks for a route and holds it against Dijkstra. It reports whether there was one.
func checkExact(t *testing.T, r *Router, request Request, traffic *timedep.Snapshot) bool {
	t.Helper()
	w := r.workers.take()
	defer r.workers.give(w)
	route, err := r.answer(t.Context(), w, &request)
	if errors.Is(err, ErrNoRoad) {
		return false
	}
	if err == nil {
		traffic = route.Traffic
	} else if traffic == nil {
		return false // the snapshot that was read is not known
	}
	var stops []graph.Position
	reference := testnet.Dijkstra{
		Traffic: traffic, Mode: request.Traffic, Avoid: request.Avoid, Areas: graph.NewAreas(request.AvoidAreas),
		Vehicle: request.Vehicle, Straight: request.ContinueStraight,
	}
	for i, stop := range w.stops {
		stops, reference.Stays = append(stops, stop.Position), append(reference.Stays, request.stay(i))
		reference.NotBefore = append(reference.NotBefore, request.stop(i).notBefore)
	}
	depart := timedep.TimeOf(request.DepartAt)
	best := reference.Earliest(depart, stops...) - depart
	if err != nil {
		if !errors.Is(err, ErrNoRoute) || best < testnet.Horizon && (request.Epsilon == 0 || len(request.Via) == 0) {
			t.Errorf("%+v: %v, but Dijkstra takes %d ms", request, err, best)
		}
		return false
	}
	if best >= testnet.Horizon &&
		slices.ContainsFunc(route.Warnings, func(w Warning) bool { return w.Code == StartsInClosure }) {
		return false // it drives out of a closure, which Dijkstra never does
	}
	if last := len(stops) - 1; slices.Contains(w.short, last) && stops[last] == stops[last-1] {
		return false // it has made the turn at that stop already
	}
	allowed := math.Inf(1) // a later arrival at a stop can meet worse traffic after it
	if request.Epsilon == 0 || len(request.Via) == 0 {
		allowed = float64(best) * (1 + request.Epsilon)
	}
	if got := timedep.Time(route.Duration().Milliseconds()); got < best || float64(got) > allowed {
		t.Errorf("%+v: takes %d ms, but Dijkstra %d ms", request, got, best)
	}
	for i := 1; i < len(route.Nodes) && len(request.Via) == 0; i++ {
		if _, err := r.graph.Segments(nil, route.Nodes[i-1], route.Nodes[i]); err != nil {
			t.Errorf("%+v: %v", request, err)
		}
	}
	return true
}

// Every potential replays the same rising and falling weights, with its bounds fresh and stale.
func TestEveryPotentialEqualsDijkstra(t *testing.T) {
	for _, seed := range testnet.Seeds(18, 5) {
		g := testnet.Map(t, seed, 4+int(seed)%7*2)
		for _, name := range methods.Names() {
			t.Run(fmt.Sprintf("seed %d/%s", seed, name), func(t *testing.T) {
				t.Parallel()
				replayAgainstDijkstra(t, g, name, seed)
			})
		}
	}
}

func replayAgainstDijkstra(t *testing.T, g *graph.Graph, name string, seed uint64) {
	t.Helper()
	r, random, found := newRouter(t, g, name), testnet.Random(seed), 0
	now := testnet.NowOn(random, g)
	for round := range 8 {
		r.Advance(now)
		if round%4 == 1 {
			r.Apply(testnet.Predictions(random, g, now))
		}
		if round > 0 {
			r.Apply(testnet.Events(random, g, now.Add(-time.Duration(random.IntN(3))*time.Minute)))
		}
		if round == 3 || round == 6 {
			r.Apply(testnet.Stacked(random, g, now)...)
		}
		if round%2 == 1 {
			if err := r.Tighten(t.Context()); err != nil || !r.Warm() {
				t.Fatalf("after Tighten: %v, warm %v", err, r.Warm())
			}
		}
		for range 12 {
			if checkExact(t, r, randomRequest(random, g, now), r.Snapshot()) {
				found++
			}
		}
		now = now.Add(time.Duration(random.IntN(20)) * time.Minute)
	}
	if found < 5 {
		t.Errorf("only %d trips had a route, so little was tested", found)
	}
}

func TestRoutesStayExactWhileTrafficStreamsIn(t *testing.T) {
	for seed := range uint64(2) {
		g := testnet.Map(t, 100+seed, 12)
		for _, name := range methods.Names() {
			t.Run(fmt.Sprintf("seed %d/%s", seed, name), func(t *testing.T) {
				r, random := newRouter(t, g, name), testnet.Random(seed)
				now := testnet.Now(random)
				r.Apply(testnet.Predictions(random, g, now))
				var readers sync.WaitGroup
				asked := make(chan struct{}, 1)
				for reader := range uint64(3) {
					readers.Go(func() {
						random := testnet.Random(reader)
						popular := randomRequest(random, g, now).To
						for i := range 40 {
							request := randomRequest(random, g, now)
							if i%2 == 0 {
								request.To = popular
							}
							checkExact(t, r, request, nil)
							select {
							case asked <- struct{}{}:
							default:
							}
						}
					})
				}
				go func() {
					readers.Wait()
					close(asked)
				}()
				clock := now
				for range asked {
					clock = clock.Add(5 * time.Second)
					r.Advance(clock)
					r.Apply(testnet.Events(random, g, clock))
				}
			})
		}
	}
}
