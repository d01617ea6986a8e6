//go:build unix

package router_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
)

func cpuTime() time.Duration {
	var usage syscall.Rusage
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkSteps asks for the same trips across Milan in traffic, with their lines, without steps and with them.
func BenchmarkSteps(b *testing.B) {
	now, random := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC), testnet.Random(1)
	g := testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "milan.osm.pbf")}, graph.ImportOptions{}))
	r := testnet.Must(router.New(g, router.Options{}))
	b.Cleanup(r.Close)
	r.Apply(synth.Survey(g, random).Scenario(random, testnet.Must(synth.Curves()), now))
	r.Advance(now)
	testnet.Must(0, r.Tighten(b.Context()))
	place := func() router.Place {
		at := g.Point(graph.Node(random.IntN(g.NumVertices())))
		return router.Point(at.Lat, at.Lon)
	}
	trips := make([]router.Request, 1000)
	for i := range trips {
		trips[i] = router.Request{From: place(), To: place(), DepartAt: now.Add(5 * time.Minute), Geometry: true}
	}
	for _, name := range []string{"without", "with"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			asked, steps, before := 0, 0, cpuTime()
			for ; b.Loop(); asked++ {
				trip := trips[asked%len(trips)]
				trip.Steps = name == "with"
				if route, err := r.Route(b.Context(), trip); err == nil && trip.Steps {
					steps += len(route.Steps[0])
				}
			}
			b.ReportMetric(float64((cpuTime()-before).Nanoseconds())/float64(asked), "cpu-ns/op")
			b.ReportMetric(float64(steps)/float64(asked), "steps/op")
		})
	}
}
