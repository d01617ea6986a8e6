package router

import (
	"fmt"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// buildTruckMetrics does at once what many searches would set off.
func buildTruckMetrics(t *testing.T, r *Router, truck graph.Vehicle) {
	t.Helper()
	for _, mode := range []timedep.Mode{timedep.None, timedep.Live} {
		times := penalty.ForTruck(r.Snapshot(), mode, truck)
		if !r.metrics.Get(t.Context(), r.metrics.NoPenalties(), times, r.Snapshot()).Exists() {
			t.Fatalf("%+v has no metric for the mode %v", truck, mode)
		}
	}
}

func TestTrucksWithMetricsOfTheirOwnEqualDijkstra(t *testing.T) {
	trucks := []graph.Vehicle{
		{Truck: true}, {Truck: true, Height: 3, Weight: 5}, {Truck: true, Hazmat: true, TopSpeed: 24.5},
		{Truck: true, Weight: 15, SpeedFactor: 0.505},
	}
	for _, seed := range testnet.Seeds(12, 4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g, random, found := testnet.Map(t, seed, 6+int(seed)%5*2), testnet.Random(seed), 0
			r, now := newRouter(t, g, potentials.Auto), testnet.NowOn(random, g)
			for round := range 6 {
				r.Advance(now)
				if round == 3 {
					r.Apply(testnet.Predictions(random, g, now))
				}
				if round > 0 {
					r.Apply(testnet.Events(random, g, now))
				}
				if round == 4 {
					r.Apply(testnet.Stacked(random, g, now)...)
					testnet.Must(0, r.Tighten(t.Context()))
				}
				for i := range 16 {
					request := randomRequest(random, g, now)
					request.Vehicle, r.longTruckSearch = trucks[i%len(trucks)], random.IntN(8)
					if !g.HasCoordinates() {
						request.Vehicle.TopSpeed = 0
					}
					buildTruckMetrics(t, r, request.Vehicle)
					if checkExact(t, r, request, r.Snapshot()) {
						found++
					}
				}
				now = now.Add(time.Duration(random.IntN(20)) * time.Minute)
			}
			if found < 5 {
				t.Errorf("only %d trips had a route, so little was tested", found)
			}
		})
	}
}

func TestFrequentTrucksSettleFewerStates(t *testing.T) {
	g := testnet.Map(t, 0, 16)
	for _, mode := range []timedep.Mode{timedep.None, timedep.Live} {
		r, truck := newRouter(t, g, potentials.Auto), graph.Vehicle{Truck: true, TopSpeed: 15}
		now := testnet.NowOn(testnet.Random(1), g)
		r.Apply(timedep.Batch{Observed: now, Closures: []timedep.Closure{{ID: "works", Segments: []graph.Segment{0}}}})
		settled := func() (sum int) {
			random := testnet.Random(2)
			for range 40 {
				trip := randomRequest(random, g, now)
				request := Request{From: trip.From, To: trip.To, DepartAt: now, Traffic: mode, Vehicle: truck}
				if route, err := r.Route(t.Context(), request); err == nil {
					sum += route.Settled
				}
			}
			return sum
		}
		r.boundsTrucks = false
		byCarsBounds := settled()
		r.boundsTrucks, r.longTruckSearch = true, 0
		for deadline := time.Now().Add(time.Minute); settled() > byCarsBounds*3/4; { // the metric is built meanwhile
			if time.Now().After(deadline) {
				t.Fatalf("%v: %d states, against %d with a car's bounds", mode, settled(), byCarsBounds)
			}
		}
	}
}
