//go:build unix

package router_test

import (
	"errors"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
)

// BenchmarkSteps asks for trips across Milan in traffic, with their lines: by turns a batch without steps and one with
// them. No trip is asked for twice. It reports the CPU time of a route, and apart that of the first batch with steps,
// which finds no junction in the router's cache.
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
	const batch = 100
	ask := func(steps bool) (micros float64) {
		before := processorTime()
		for range batch {
			_, err := r.Route(b.Context(), router.Request{
				From: place(), To: place(), DepartAt: now.Add(5 * time.Minute), Geometry: true, Steps: steps,
			})
			if err != nil && !errors.Is(err, router.ErrNoRoute) && !errors.Is(err, router.ErrNoRoad) {
				b.Fatal(err)
			}
		}
		return float64((processorTime() - before).Microseconds()) / batch
	}
	ask(false)
	first := ask(true)
	var without, with float64
	for b.Loop() {
		without += ask(false)
		with += ask(true)
	}
	b.ReportMetric(without/float64(b.N), "without-µs")
	b.ReportMetric(with/float64(b.N), "with-µs")
	b.ReportMetric(with/without, "ratio")
	b.ReportMetric(first, "first-µs")
}
