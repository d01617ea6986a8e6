package router

import (
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func heidelberg(tb testing.TB) *graph.Graph {
	return testnet.Must(graph.Import(tb.Context(), []string{realdata.Path(tb, "osm", "heidelberg.osm.pbf")},
		graph.ImportOptions{}))
}

// besideRoads gives points within about 30 m of random nodes.
func besideRoads(g *graph.Graph, count int) (points []graph.Point) {
	for random := testnet.Random(1); len(points) < count; {
		p := g.Point(g.End(graph.Segment(random.IntN(g.NumSegments()))))
		points = append(points, graph.Point{Lat: p.Lat + 4e-4*(random.Float64()-0.5), Lon: p.Lon + 6e-4*(random.Float64()-0.5)})
	}
	return points
}

func TestPlacesOnARealMap(t *testing.T) {
	g := heidelberg(t)
	r, depot := newRouter(t, g, "cch"), Point(49.4036, 8.6757)
	ask := func(q Request) (*Route, error) {
		q.DepartAt, q.Traffic = morning, timedep.None
		return r.Route(t.Context(), q)
	}
	points := slices.DeleteFunc(besideRoads(g, 400), func(p graph.Point) bool { // the extract has scraps 50 km away
		return p.Distance(depot.point) > 20_000
	})
	t.Run("a truck gets near every stop", func(t *testing.T) {
		moved := 0
		for _, p := range points {
			stop, truck := Point(p.Lat, p.Lon), graph.Vehicle{Truck: true}
			for _, q := range []Request{{From: depot, To: stop}, {From: stop, To: depot}, {From: depot, Via: []Place{stop}, To: depot}} {
				q.Vehicle = truck
				if route, err := ask(q); err != nil {
					t.Error(err)
				} else if len(route.Warnings) > 0 {
					moved++
				}
			}
		}
		if t.Logf("%d of %d stops moved", moved, 3*len(points)); moved == 0 || moved > 300 {
			t.Error("too few or too many")
		}
	})
	t.Run("a route's rounded points lead the same way", func(t *testing.T) {
		for _, p := range points[:40] {
			q := Request{From: depot, To: Point(p.Lat, p.Lon), Geometry: true}
			want := testnet.Must(ask(q))
			for _, p := range want.Geometry {
				q.Via = append(q.Via, Point(math.Round(p.Lat*1e5)/1e5, math.Round(p.Lon*1e5)/1e5))
			}
			if got, err := ask(q); err != nil {
				t.Error(err)
			} else if math.Abs(got.Distance-want.Distance) > 5 {
				t.Errorf("to %v: %.0f m, but %.0f m by its own points", q.To, want.Distance, got.Distance)
			}
		}
	})
}

// BenchmarkSnap takes one graph file from TIDEWAY_BENCH_g, or else imports Heidelberg.
func BenchmarkSnap(b *testing.B) {
	var g *graph.Graph
	if path := os.Getenv("TIDEWAY_BENCH_g"); path != "" {
		g = testnet.Must(graph.Open(path))
		defer g.Close()
	} else {
		g = heidelberg(b)
	}
	points := slices.DeleteFunc(besideRoads(g, 4096), func(p graph.Point) bool {
		snapped, _ := g.Snap(p, graph.SnapOptions{})
		return !snapped.Mainland
	})
	for name, options := range map[string]graph.SnapOptions{
		"plain": {Arrive: true},
		"car":   {Arrive: true, Stop: true},
		"truck": {Arrive: true, Stop: true, Vehicle: graph.Vehicle{Truck: true}},
	} {
		b.Run(name, func(b *testing.B) {
			var took []time.Duration
			for i := 0; b.Loop(); i++ {
				start := time.Now()
				g.Snap(points[i%len(points)], options)
				took = append(took, time.Since(start))
			}
			slices.Sort(took)
			b.ReportMetric(float64(took[len(took)/2]), "median-ns")
			b.ReportMetric(float64(took[len(took)*99/100]), "p99-ns")
		})
	}
}
