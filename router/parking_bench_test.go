package router_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// BenchmarkParking has trucks leave between 19:00 and 22:00, with a ban from 22:00 to 6:00 and profiles. Under a ban on
// all roads it counts only the trips that wait. It gives median times against those of the same trip that waits anywhere
// (x-plain), and when it is a car's, which has no ban (x-car).
func BenchmarkParking(b *testing.B) {
	files := []string{realdata.Path(b, "osm", "china-anhui.osm.pbf")}
	g := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{}))
	evening := time.Date(2026, 3, 10, 19, 0, 0, 0, g.Zone())
	r, random := testnet.Must(router.New(g, router.Options{})), testnet.Random(1)
	b.Cleanup(r.Close)
	r.Apply(timedep.Batch{
		Observed: evening, Predictions: synth.Survey(g, random).Scenario(random, testnet.Must(synth.Curves()), evening).Predictions,
	})
	r.Advance(evening)
	testnet.Must(0, r.Tighten(b.Context()))
	placed := map[graph.Point]bool{}
	for s := range graph.Segment(g.NumSegments()) {
		if at, _, found := g.Parking(s); found {
			placed[at] = true
		}
	}
	b.Logf("%d of the map's %d parking places lie at a road", len(placed), g.Info().Parkings)

	var nights []timedep.Span
	for day := range time.Duration(7) {
		nights = append(nights, timedep.Span{From: (24*day + 22) * time.Hour, To: (24*day + 30) * time.Hour})
	}
	for i, name := range []string{"motorways", "everywhere"} {
		ban := timedep.Closure{
			ID: "night", Vehicles: []timedep.Class{timedep.Truck}, Schedule: testnet.Must(timedep.NewSchedule(nights...)),
		}
		for s := range graph.Segment(g.NumSegments()) {
			if name == "everywhere" || g.Kind(g.Arc(s))&graph.Motorway != 0 {
				ban.Segments = append(ban.Segments, s)
			}
		}
		r.Apply(timedep.Batch{Observed: evening.Add(time.Duration(i-2) * time.Second), Closures: []timedep.Closure{ban}})
		b.Run(name, func(b *testing.B) { benchmarkParking(b, g, r, evening, name == "everywhere") })
	}
}

func benchmarkParking(b *testing.B, g *graph.Graph, r *router.Router, evening time.Time, mustWait bool) {
	random, samples := testnet.Random(2), map[string][]float64{}
	ask := func(q router.Request) (route *router.Route, millis float64) {
		start := time.Now()
		route, _ = r.Route(b.Context(), q)
		return route, time.Since(start).Seconds() * 1000
	}
	place := func() router.Place { return router.Node(g.ID(graph.Node(random.IntN(g.NumVertices())))) }
	for b.Loop() {
		q := router.Request{From: place(), To: place(), DepartAt: evening.Add(time.Duration(random.IntN(180)) * time.Minute)}
		_, car := ask(q)
		q.Vehicle.Truck = true
		anywhere, plain := ask(q)
		if anywhere == nil || mustWait && len(anywhere.Waits) == 0 {
			continue
		}
		q.Wait = router.WaitAtParking
		route, parking := ask(q)
		if route == nil {
			b.Fatalf("%+v has no route", q)
		}
		q.Alternatives = router.MaxAlternatives
		more, tradeOffs := ask(q)
		for unit, value := range map[string]float64{
			"ms-plain": plain, "ms-parking": parking, "x-plain": parking / plain, "x-car": parking / car,
			"x-plain-alternatives": tradeOffs / plain, "alternatives": float64(len(more.Alternatives)),
			"labels": float64(route.Settled - anywhere.Settled), "waits": float64(len(route.Waits)),
		} {
			samples[unit] = append(samples[unit], value)
		}
	}
	for unit, values := range samples {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], unit)
		if unit == "ms-parking" {
			b.ReportMetric(values[len(values)-1], "ms-slowest")
		}
	}
}
