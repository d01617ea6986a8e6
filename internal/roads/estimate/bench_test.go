package estimate_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/estimate"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const fleetSize = 3000

func milan(b *testing.B) *graph.Graph {
	files := []string{realdata.Path(b, "osm", "milan.osm.pbf")}
	return testnet.Must(graph.Import(b.Context(), files, graph.ImportOptions{}))
}

func newRouter(tb testing.TB, g *graph.Graph, traffic ...timedep.Batch) *router.Router {
	r := testnet.Must(router.New(g, router.Options{Potential: "cch"}))
	tb.Cleanup(r.Close)
	r.Apply(traffic...)
	return r
}

// fleet gives the matched moves of vehicles that left in the half hour before noon, as far as they have got by then.
func (w *world) fleet(tb testing.TB) (vehicles [][]match.Move) {
	r, random, matcher := newRouter(tb, w.g), testnet.Random(2), match.New(w.g)
	for range fleetSize {
		depart := noon.Add(-time.Duration(1+random.IntN(1800)) * time.Second)
		var track match.Track
		var moves []match.Move
		for _, fix := range fixes(w.drive(w.trip(tb, r, random, depart), random), depart, noon, random) {
			matcher.Push(&track, fix, func(m match.Move) {
				m.Steps = slices.Clone(m.Steps)
				moves = append(moves, m)
			})
		}
		vehicles = append(vehicles, moves)
	}
	return vehicles
}

func observe(g *graph.Graph, moves []match.Move, emit func(probe.Observation)) {
	var v probe.Vehicle
	for _, m := range moves {
		v.Add(g, m, emit)
	}
}

// withCopies addresses reports as the log does, by their nodes.
func withCopies(g *graph.Graph, batches []timedep.Batch) []timedep.Batch {
	for i, b := range batches {
		batches[i].Reports = nil
		for _, report := range b.Reports {
			from, to := g.Ends(report.Segment)
			for _, report.Segment = range testnet.Must(g.Segments(nil, g.ID(from), g.ID(to))) {
				batches[i].Reports = append(batches[i].Reports, report)
			}
		}
	}
	return batches
}

// judge drives the router's routes at noon, and gives how far their ETAs are off in per cent, and their mean seconds.
func (w *world) judge(tb testing.TB, r *router.Router) (off, seconds float64) {
	const trips = 300
	random := testnet.Random(77)
	for range trips {
		route := w.trip(tb, r, random, noon)
		track := w.drive(route, nil)
		took := track[len(track)-1].seconds
		off, seconds = off+100*math.Abs(route.Duration().Seconds()/took-1)/trips, seconds+took/trips
	}
	return off, seconds
}

// BenchmarkETA measures what the pings of half an hour do for the ETAs and the trips that follow.
func BenchmarkETA(b *testing.B) {
	g := milan(b)
	for _, day := range []struct {
		name string
		jams int
	}{{"jams", 250}, {"ordinary", 0}} {
		b.Run(day.name, func(b *testing.B) {
			w := newWorld(g, 1, day.jams)
			fleet := w.fleet(b)
			for i, profiles := range []timedep.Batch{{Observed: noon}, w.profiles(noon)} {
				b.Run([]string{"free-flow", "profiles"}[i], func(b *testing.B) {
					for b.Loop() {
						r, e := newRouter(b, g, profiles), estimate.New(g)
						offBefore, secondsBefore := w.judge(b, r)
						for _, moves := range fleet {
							observe(g, moves, e.Add)
						}
						reports := r.Apply(withCopies(g, e.Due(noon, r.Snapshot()))...).Counts().Reports
						off, seconds := w.judge(b, r)
						b.ReportMetric(offBefore, "%off-before")
						b.ReportMetric(off, "%off")
						b.ReportMetric(100*(1-seconds/secondsBefore), "%quicker")
						b.ReportMetric(float64(reports), "reports")
					}
				})
			}
		})
	}
}

// BenchmarkStream measures both packages on matched moves as they come, with a call of Due every 4 s. The larger
// fleet repeats the smaller one's drives at other times. It runs for three minutes, after half an hour of pings.
func BenchmarkStream(b *testing.B) {
	const halfHour, minutes, every = 1800_000, 3, 4000
	g := milan(b)
	w := newWorld(g, 1, 250)
	fleet, traffic := w.fleet(b), timedep.Empty(g).Apply(w.profiles(noon))
	began, pings := time.Now(), 0
	var all []probe.Observation
	for _, moves := range fleet {
		observe(g, moves, func(o probe.Observation) { all = append(all, o) })
		pings += len(moves)
	}
	probing := float64(time.Since(began)) / float64(pings)
	for _, vehicles := range []int{fleetSize, 100_000} {
		b.Run(fmt.Sprint(vehicles), func(b *testing.B) {
			for b.Loop() {
				e, random := estimate.New(g), testnet.Random(3)
				add := func(millis, end timedep.Time) { // as many observations as the fleet makes in that time
					for range vehicles * int(millis) / 15_000 * len(all) / pings {
						o := all[random.IntN(len(all))]
						o.Entered = end - timedep.Time(1000*o.Seconds) - timedep.Time(random.Int64N(int64(millis)))
						e.Add(o)
					}
				}
				now := timedep.TimeOf(noon)
				add(halfHour, now)
				e.Due(noon, traffic)
				var adding, estimating time.Duration
				reports := 0
				for range minutes * 60_000 / every {
					now += every
					began := time.Now()
					add(every, now)
					added := time.Now()
					for _, batch := range e.Due(now.In(time.UTC), traffic) {
						reports += len(batch.Reports)
					}
					adding, estimating = adding+added.Sub(began), estimating+time.Since(added)
				}
				pings := float64(vehicles * minutes * 4)
				b.ReportMetric(probing, "probe-ns/ping")
				b.ReportMetric(float64(adding)/pings, "add-ns/ping")
				b.ReportMetric(float64(estimating)/pings, "due-ns/ping")
				b.ReportMetric(float64(reports)/minutes/60, "reports/s")
			}
		})
	}
}
