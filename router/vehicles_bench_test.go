package router_test

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// BenchmarkVehicles drives the same trips by each kind of vehicle, at free flow and at rush hour.
func BenchmarkVehicles(b *testing.B) {
	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	for _, name := range []string{"milan", "porto", "heidelberg", "china-anhui"} {
		b.Run(name, func(b *testing.B) {
			files := []string{realdata.Path(b, "osm", name+".osm.pbf")}
			g, random := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{})), testnet.Random(1)
			r := testnet.Must(router.New(g, router.Options{}))
			b.Cleanup(r.Close)
			r.Apply(synth.Survey(g, random).Scenario(random, testnet.Must(synth.Curves()), now))
			r.Advance(now)
			if err := r.Tighten(b.Context()); err != nil {
				b.Fatal(err)
			}
			vehicles := []graph.Vehicle{
				{}, {Taxi: true}, {Truck: true}, {Truck: true, TopSpeed: 80}, {Van: true}, {SpeedFactor: 0.85}, {SpeedFactor: 0.5},
			}
			for _, mode := range []timedep.Mode{timedep.None, timedep.Predicted, timedep.Live} {
				for i, vehicle := range []string{"car", "taxi", "truck", "truck-80", "van", "factor-0.85", "factor-0.5"} {
					b.Run(mode.String()+"/"+vehicle, func(b *testing.B) {
						random, settled := testnet.Random(2), 0
						place := func() router.Place {
							at := g.Point(graph.Node(random.IntN(g.NumVertices())))
							return router.Point(at.Lat, at.Lon)
						}
						for b.Loop() {
							if route, err := r.Route(b.Context(), router.Request{
								From: place(), To: place(), DepartAt: now, Traffic: mode, Vehicle: vehicles[i],
							}); err == nil {
								settled += route.Settled
							}
						}
						b.ReportMetric(float64(settled)/float64(b.N), "settled/op")
					})
				}
			}
		})
	}
}
