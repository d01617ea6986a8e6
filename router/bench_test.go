package router_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// route asks for a random trip, and gives the states that it settled.
func route(b *testing.B, g *graph.Graph, r *router.Router, random *rand.Rand, mode timedep.Mode, depart time.Time) int {
	place := func() router.Place { return router.Node(g.ID(graph.Node(random.IntN(g.NumVertices())))) }
	route, err := r.Route(b.Context(), router.Request{
		From: place(), To: place(), DepartAt: depart, Traffic: mode, Nodes: true,
	})
	if err != nil {
		return 0
	}
	return route.Settled
}

// BenchmarkRoute is also the workload of cmd/tideway/default.pgo.
func BenchmarkRoute(b *testing.B) {
	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	open := func(files ...string) (*graph.Graph, *router.Router) {
		g := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{}))
		r := testnet.Must(router.New(g, router.Options{}))
		b.Cleanup(r.Close)
		return g, r
	}
	warm := func(r *router.Router) {
		r.Advance(now)
		if err := r.Tighten(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
	run := func(name string, g *graph.Graph, r *router.Router, mode timedep.Mode, span time.Duration) {
		b.Run(name, func(b *testing.B) {
			random, settled := rand.New(rand.NewPCG(1, 1)), 0
			for b.Loop() {
				settled += route(b, g, r, random, mode, now.Add(5*time.Minute+time.Duration(random.Int64N(int64(span)))))
			}
			b.ReportMetric(float64(settled)/float64(b.N), "settled/op")
		})
	}

	g, r := open(realdata.Path(b, "dimacs", "ny-time.gr.gz"), realdata.Path(b, "dimacs", "ny.co.gz"))
	in := testnet.Must(ingest.New(ingest.Config{Graph: g, Sink: func(batches ...timedep.Batch) {
		r.Apply(batches...)
	}, Shift: time.Until(now)}))
	testnet.Must(in.LoadFiles(b.Context(), nil, realdata.Path(b, "traffic", "ny.jsonl.gz")))
	warm(r)
	run("ny/free", g, r, timedep.None, time.Minute)
	run("ny/now", g, r, timedep.Live, 5*time.Minute)
	run("ny/week", g, r, timedep.Live, 7*24*time.Hour)

	// A feed's update, and a few routes for each. The near timetable is rebuilt on the way.
	b.Run("ny/feed", func(b *testing.B) {
		random, clock := testnet.Random(1), now
		feed := synth.Survey(g, random).Feed(synth.Rolling, random, r.Snapshot())
		r.Apply(feed.Next(clock))
		warm(r)
		for b.Loop() {
			clock = clock.Add(synth.Tick)
			r.Apply(feed.Next(clock))
			r.Advance(clock)
			for range 10 {
				route(b, g, r, random, timedep.Live, clock)
			}
		}
	})

	for _, method := range []string{"ch", "edge-flags"} {
		if err := r.UseStatic(b.Context(), router.StaticOptions{Method: method}); err != nil {
			b.Fatal(err)
		}
		run("ny/"+method, g, r, timedep.None, time.Minute)
	}

	g, r = open(realdata.Path(b, "osm", "porto.osm.pbf"))
	run("porto/free", g, r, timedep.None, time.Minute)
	random := testnet.Random(1)
	r.Apply(synth.Survey(g, random).Scenario(random, testnet.Must(synth.Curves()), now))
	warm(r)
	run("porto/now", g, r, timedep.Live, 5*time.Minute)
}
