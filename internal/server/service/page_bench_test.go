package service

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// BenchmarkRoutesBesideTiles times the same routes on Milan alone, and while 32
// callers ask for the tiles of the whole city, with traffic everywhere.
func BenchmarkRoutesBesideTiles(b *testing.B) {
	g := must(graph.Import(b.Context(), []string{realdata.Path(b, "osm/milan.osm.pbf")}, graph.ImportOptions{}))(b)
	config := testConfig(b)
	config.Router.Potential = "cch"
	r := listen(b, config).load(g)
	e := r.engines.Acquire()
	defer e.Release()
	routes := e.Router
	routes.Apply(testnet.Predictions(testnet.Random(1), g, time.Now()))
	if err := routes.Tighten(b.Context()); err != nil {
		b.Fatal(err)
	}
	// The quantiles of the time that a route takes. Each round has its own departure, to pass the cache.
	round := 0
	measure := func() (median, p99 float64) {
		random, times := testnet.Random(2), make([]time.Duration, 200)
		round++
		for i := range times {
			from, _ := g.Snap(g.Point(graph.Node(random.IntN(g.NumVertices()))), graph.SnapOptions{Leave: true})
			to, _ := g.Snap(g.Point(graph.Node(random.IntN(g.NumVertices()))), graph.SnapOptions{Arrive: true})
			began := time.Now()
			status, text := r.raw("POST", "/v1/route",
				fmt.Sprintf(`{"from": {"node": %d}, "to": {"node": %d}, "depart_at": %q}`,
					g.ID(from.From), g.ID(to.From), began.Add(time.Duration(round)*time.Millisecond).
						Format(time.RFC3339Nano)))
			times[i] = time.Since(began)
			if status != 200 {
				b.Fatal(text)
			}
		}
		slices.Sort(times)
		return times[len(times)/2].Seconds(), times[len(times)*99/100].Seconds()
	}
	for b.Loop() {
		median, p99 := measure()
		ctx, stop := context.WithCancel(b.Context())
		var callers sync.WaitGroup
		var tiles atomic.Int64
		began := time.Now()
		for i := range 32 {
			callers.Go(func() {
				for ctx.Err() == nil &&
					r.get(fmt.Sprintf("/page/tiles/traffic/11/%d/%d", 1075+i%3, 732+i%2)).Code == 200 {
					tiles.Add(1)
				}
			})
		}
		busyMedian, busyP99 := measure()
		b.ReportMetric(float64(tiles.Load())/time.Since(began).Seconds(), "tiles/s")
		stop()
		callers.Wait()
		b.ReportMetric(busyMedian/median, "median-ratio")
		b.ReportMetric(busyP99/p99, "p99-ratio")
	}
}
