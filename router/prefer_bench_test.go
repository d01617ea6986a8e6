package router

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

var rushHour = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

func cityRouter(b *testing.B, city string, by graph.Travel) *Router {
	b.Helper()
	files := []string{realdata.Path(b, "osm", city+".osm.pbf")}
	g := testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{By: by}))
	r := newRouter(b, g, "auto")
	if random := testnet.Random(1); by == graph.ByCar || by == graph.ByMoped {
		r.Apply(synth.Survey(g, random).Scenario(random, testnet.Must(synth.Curves()), rushHour))
	}
	r.Advance(rushHour)
	if err := r.Tighten(b.Context()); err != nil {
		b.Fatal(err)
	}
	return r
}

func anyJunction(random *rand.Rand, g *graph.Graph) Place {
	return Node(g.ID(graph.Node(random.IntN(g.NumVertices()))))
}

// innerZone is a circle round the median junction that holds a tenth of all.
func innerZone(g *graph.Graph) graph.Polygon {
	var lats, lons, away []float64
	for v := range graph.Node(g.NumVertices()) {
		lats, lons = append(lats, g.Point(v).Lat), append(lons, g.Point(v).Lon)
	}
	centre := graph.Point{Lat: quantile(lats, 0.5), Lon: quantile(lons, 0.5)}
	for v := range graph.Node(g.NumVertices()) {
		away = append(away, centre.Distance(g.Point(v)))
	}
	const metresPerDegree = 111_200
	radius, ring := quantile(away, 0.1)/metresPerDegree, make([]graph.Point, 32)
	for i := range ring {
		north, east := math.Sincos(2 * math.Pi * float64(i) / float64(len(ring)))
		ring[i] = graph.Point{Lat: centre.Lat + radius*north, Lon: centre.Lon + radius*east/math.Cos(centre.Lat*math.Pi/180)}
	}
	return graph.Polygon{ring}
}

func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)))]
}

// compareWithPlain routes the same trips with some preferences and with none. A trip counts with its quickest
// pass, so run it with -benchtime 3x. The mean of the first pass includes the building of bounds.
func compareWithPlain(b *testing.B, r *Router, trip Request) {
	const trips = 500
	var micros [2][]float64 // without and with
	for k := range micros {
		micros[k] = slices.Repeat([]float64{math.Inf(1)}, trips)
	}
	var first, settled, unproven float64
	choices := [2]*Preferences{nil, trip.Prefer}
	if trip.Prefer == nil {
		choices[0] = new(Preferences)
	}
	for pass := 0; b.Loop(); pass++ {
		for k, prefer := range choices {
			random := testnet.Random(1)
			for i := range trips {
				trip.From, trip.To, trip.Prefer = anyJunction(random, r.graph), anyJunction(random, r.graph), prefer
				trip.DepartAt = rushHour.Add(5*time.Minute + time.Duration(random.Int64N(int64(5*time.Minute))))
				start := time.Now()
				route, err := r.Route(b.Context(), trip)
				took := float64(time.Since(start).Nanoseconds()) / 1e3
				micros[k][i] = min(micros[k][i], took)
				if k == 1 && pass == 0 && err == nil {
					first, settled = first+took, settled+float64(route.Settled)
					unproven += float64(min(route.CostGap, 1))
				}
			}
		}
	}
	ratios := make([]float64, trips)
	for i := range ratios {
		ratios[i] = micros[1][i] / micros[0][i]
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(quantile(micros[0], 0.5), "plain-p50-µs")
	b.ReportMetric(quantile(micros[0], 0.99), "plain-p99-µs")
	b.ReportMetric(quantile(micros[1], 0.5), "p50-µs")
	b.ReportMetric(quantile(micros[1], 0.99), "p99-µs")
	b.ReportMetric(quantile(ratios, 0.5), "ratio-p50")
	b.ReportMetric(quantile(ratios, 0.99), "ratio-p99")
	b.ReportMetric(first/trips, "first-mean-µs")
	b.ReportMetric(settled/trips, "settled/route")
	b.ReportMetric(unproven, "unproven")
}

func BenchmarkPrefer(b *testing.B) {
	for _, city := range []string{"milan", "porto"} {
		b.Run(city, func(b *testing.B) {
			r := cityRouter(b, city, graph.ByCar)
			prefer := &Preferences{
				PerKm: 30, Roads: map[string]float64{"residential": 60}, Zones: []PenaltyZone{{innerZone(r.graph), 600}},
			}
			for name, trip := range map[string]Request{
				"rush": {}, "van": {Vehicle: graph.Vehicle{Van: true, SpeedFactor: 0.85}}, "free": {Traffic: timedep.None},
				"via": {Via: []Place{anyJunction(testnet.Random(2), r.graph)}},
			} {
				trip.Prefer, trip.Nodes = prefer, true
				b.Run(name, func(b *testing.B) { compareWithPlain(b, r, trip) })
			}
		})
	}
}

// BenchmarkQuietRoads has a bicycle's own preferences.
func BenchmarkQuietRoads(b *testing.B) {
	for _, city := range []string{"milan", "porto"} {
		b.Run(city, func(b *testing.B) {
			r := cityRouter(b, city, graph.ByBicycle)
			b.Run("route", func(b *testing.B) { compareWithPlain(b, r, Request{Nodes: true}) })
			random, places := testnet.Random(1), make([]Place, 30)
			for i := range places {
				places[i] = anyJunction(random, r.graph)
			}
			for name, prefer := range map[string]*Preferences{"matrix": nil, "plain-matrix": {}} {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						trip := Request{DepartAt: rushHour, Prefer: prefer}
						testnet.Must(r.Matrix(b.Context(), MatrixRequest{Sources: places, Targets: places, Trip: trip}))
					}
				})
			}
		})
	}
}

// BenchmarkPreferMatrix has 100 by 100 cells at rush hour: with a moped's own preferences, and with a company's.
func BenchmarkPreferMatrix(b *testing.B) {
	for _, city := range []string{"milan", "porto"} {
		for _, by := range []graph.Travel{graph.ByMoped, graph.ByCar} {
			b.Run(city+"/"+string(by), func(b *testing.B) {
				r := cityRouter(b, city, by)
				random, places := testnet.Random(1), make([]Place, 100)
				for i := range places {
					places[i] = anyJunction(random, r.graph)
				}
				q := MatrixRequest{Sources: places, Targets: places, Trip: Request{DepartAt: rushHour.Add(5 * time.Minute)}}
				if by == graph.ByCar {
					q.Trip.Prefer = &Preferences{
						PerKm: 30, Roads: map[string]float64{"residential": 60}, Zones: []PenaltyZone{{innerZone(r.graph), 600}},
					}
				}
				for b.Loop() {
					b.ReportMetric(float64(testnet.Must(r.Matrix(b.Context(), q)).Settled), "settled")
				}
			})
		}
	}
}
