package router

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// randomPreferences has penalties of about the size of the travel times, so that neither decides alone.
func randomPreferences(random *rand.Rand, g *graph.Graph) *Preferences {
	p := &Preferences{PerKm: float64(random.IntN(3) * random.IntN(100)), Roads: map[string]float64{}}
	for _, name := range slices.Concat(g.Highways()[1:], []string{"toll", "tunnel", "ferry"}) {
		if random.IntN(3) == 0 {
			p.Roads[name] = 400 * random.Float64()
		}
	}
	for range 8 {
		for _, area := range testnet.Areas(random, g) {
			p.Zones = append(p.Zones, PenaltyZone{area, 1000 * random.Float64()})
		}
	}
	return p
}

// leastCost is the least cost of a request through some stops.
func leastCost(request *Request, traffic *timedep.Snapshot, snapped []graph.Snapped) timedep.Time {
	g := traffic.Graph()
	reference := testnet.Dijkstra{
		Traffic: traffic, Mode: request.Traffic, Avoid: request.Avoid, Areas: graph.NewAreas(request.AvoidAreas),
		Vehicle: request.Vehicle, Straight: request.ContinueStraight,
	}
	var stops []graph.Position
	for i, stop := range snapped {
		stops, reference.Stays = append(stops, stop.Position), append(reference.Stays, request.stay(i))
		reference.NotBefore = append(reference.NotBefore, request.stop(i).notBefore)
	}
	table, depart := request.penalties(g), timedep.TimeOf(request.DepartAt)
	return reference.Cheapest(func(from graph.Spot, to float64) timedep.Time {
		if table == nil {
			return 0
		}
		step := astar.Step{Arc: g.Arc(from.Segment), From: from, To: graph.Spot{Segment: from.Segment, Fraction: to}}
		return timedep.Time(table.Sum(step))
	}, depart, stops...) - depart
}

// checkCheapest asks for a route and holds it against brute force. It gives nil if there is nothing to compare.
func checkCheapest(t *testing.T, r *Router, request Request) *Route {
	t.Helper()
	w := r.workers.take()
	defer r.workers.give(w)
	route, err := r.answer(t.Context(), w, &request)
	if errors.Is(err, ErrNoRoad) {
		return nil
	}
	least := leastCost(&request, testnet.Must(r.viewFor(t.Context(), nil, &request)).Traffic(), w.stops)
	if err != nil {
		if !errors.Is(err, ErrNoRoute) || least < testnet.Horizon && (request.Epsilon == 0 || len(request.Via) == 0) {
			t.Errorf("%+v: %v, but brute force costs %d ms", request, err, least)
		}
		return nil
	}
	last := len(w.stops) - 1
	if least >= testnet.Horizon && warns(route, StartsInClosure) ||
		slices.Contains(w.short, last) && w.stops[last].Position == w.stops[last-1].Position {
		return nil // as in checkExact
	}
	cost, gap := timedep.Time(route.Cost().Milliseconds()), timedep.Time(route.CostGap.Milliseconds())
	bounded := request.Epsilon == 0 || len(request.Via) == 0
	if cost < least || bounded && float64(cost-gap) > float64(least)*(1+request.Epsilon) {
		t.Errorf("%+v: costs %d ms with a gap of %d, but brute force %d ms", request, cost, gap, least)
	}
	if (gap > 0) != warns(route, CostNotProven) || gap > 0 && r.mostLabels == mostCostLabels {
		t.Errorf("%+v: a gap of %d ms, and the warnings %v", request, gap, route.Warnings)
	}
	return route
}

func warns(route *Route, code string) bool {
	return slices.ContainsFunc(route.Warnings, func(w Warning) bool { return w.Code == code })
}

// replayWithPreferences calls ask for random requests while the traffic changes. A few sets of preferences
// recur, so that their bounds have to follow it.
func replayWithPreferences(t *testing.T, r *Router, seed uint64, perRound int, ask func(Request)) {
	t.Helper()
	g, random := r.graph, testnet.Random(seed)
	now, sets := testnet.NowOn(random, g), []*Preferences{randomPreferences(random, g), randomPreferences(random, g)}
	if len(g.Info().Prefer) > 0 {
		sets[0] = nil
	}
	for round := range 5 {
		r.Advance(now)
		events := testnet.Events(random, g, now.Add(-time.Duration(random.IntN(3))*time.Minute))
		switch {
		case seed%4 == 2: // without speeds, the search on empty roads meets closures
			events.Reports, events.Turns = nil, nil
		case round%3 == 1:
			r.Apply(testnet.Predictions(random, g, now))
		case round == 3:
			r.Apply(testnet.Stacked(random, g, now)...)
		}
		if round > 0 {
			r.Apply(events)
		}
		for range perRound {
			request := randomRequest(random, g, now)
			request.Prefer = sets[random.IntN(len(sets))]
			ask(request)
		}
		now = now.Add(time.Duration(random.IntN(5)) * time.Minute)
	}
}

// mapsWithLengths gives seeded maps for all ways of travel, with and without turn costs.
func mapsWithLengths(t *testing.T, count uint64, visit func(t *testing.T, g *graph.Graph, seed uint64)) {
	for _, seed := range testnet.Seeds(count, count/8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			side := 4 + int(seed)%5
			g := testnet.Map(t, seed, side)
			if !g.HasCoordinates() || seed%8 == 3 {
				g = testnet.MapBy(t, testnet.OtherTravel[seed%3], seed, side)
			}
			visit(t, g, seed)
		})
	}
}

func TestTheCheapestRouteEqualsBruteForce(t *testing.T) {
	mapsWithLengths(t, 24, func(t *testing.T, g *graph.Graph, seed uint64) {
		names, found := methods.Names(), 0
		r := newRouter(t, g, names[int(seed/2)%len(names)])
		if seed%3 > 0 { // which leaves nearly every trip in traffic to the backward search
			r.quickLabels = 1
		}
		replayWithPreferences(t, r, seed, 16, func(request Request) {
			if found%16 == 15 {
				request.Traffic = timedep.Frozen
				testnet.Must(0, r.Freeze(t.Context(), request.DepartAt))
			}
			if checkCheapest(t, r, request) != nil {
				found++
			}
		})
		if found < 5 {
			t.Errorf("only %d trips had a route, so little was tested", found)
		}
	})
}

func TestASearchAtItsLimitProvesItsGap(t *testing.T) {
	var unproven atomic.Int64
	t.Cleanup(func() {
		if unproven.Load() < 10 {
			t.Errorf("only %d searches have reached their limit", unproven.Load())
		}
	})
	mapsWithLengths(t, 8, func(t *testing.T, g *graph.Graph, seed uint64) {
		r := newRouter(t, g, "cch")
		r.mostLabels = 4 << (seed % 3)
		replayWithPreferences(t, r, seed, 12, func(request Request) {
			if route := checkCheapest(t, r, request); route != nil && route.CostGap > 0 {
				unproven.Add(1)
			}
		})
	})
}

func TestCostsStayLeastWhileTrafficStreamsIn(t *testing.T) {
	g, random := testnet.Map(t, 100, 8), testnet.Random(1)
	r, now, prefer := newRouter(t, g, "cch"), testnet.Now(random), randomPreferences(random, g)
	r.quickLabels = 20
	r.Apply(testnet.Predictions(random, g, now))
	var readers sync.WaitGroup
	asked := make(chan struct{})
	for reader := range uint64(3) {
		readers.Go(func() {
			for random, i := testnet.Random(reader), 0; i < 25; i++ {
				request, w := randomRequest(random, g, now), r.workers.take()
				request.Prefer, request.Via, request.Epsilon = prefer, nil, 0
				if route, err := r.answer(t.Context(), w, &request); err == nil && !warns(route, StartsInClosure) {
					if least := leastCost(&request, route.Traffic, w.stops); route.Cost() != millis(least) {
						t.Errorf("%+v: costs %v, but brute force %v", request, route.Cost(), millis(least))
					}
				}
				r.workers.give(w)
				asked <- struct{}{}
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
}
