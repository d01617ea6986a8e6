//go:build unix

package router_test

import (
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// BenchmarkTour measures round trips through random places of a whole map, which leave at rush hour and
// stay five minutes at each stop. Times are processor times.
func BenchmarkTour(b *testing.B) {
	b.Run("ny", func(b *testing.B) {
		m := newMatrixBench(b, realdata.Path(b, "dimacs", "ny-time.gr.gz"), realdata.Path(b, "dimacs", "ny.co.gz"))
		in := testnet.Must(ingest.New(ingest.Config{
			Graph: m.graph, Sink: func(batches ...timedep.Batch) { m.router.Apply(batches...) }, Shift: time.Until(m.now),
		}))
		testnet.Must(in.LoadFiles(b.Context(), nil, realdata.Path(b, "traffic", "ny.jsonl.gz")))
		tourBench{m}.run(b)
	})
	for _, city := range []string{"milan", "porto"} {
		b.Run(city, func(b *testing.B) {
			m, random := newMatrixBench(b, realdata.Path(b, "osm", city+".osm.pbf")), testnet.Random(1)
			m.router.Apply(synth.Survey(m.graph, random).Scenario(random, testnet.Must(synth.Curves()), m.now))
			tourBench{m}.run(b)
		})
	}
}

type tourBench struct{ *matrixBench }

// run measures in still traffic, and again after 15 s of a rolling feed.
func (m tourBench) run(b *testing.B) {
	m.router.Advance(m.now)
	testnet.Must(0, m.router.Tighten(b.Context()))
	each := func(b *testing.B) {
		b.Run("7 stops against all orders", m.againstAllOrders)
		b.Run("10 stops", func(b *testing.B) { m.measure(b, 10, false) })
		b.Run("10 stops straight on", func(b *testing.B) { m.measure(b, 10, true) })
		b.Run("50 stops", func(b *testing.B) { m.measure(b, 50, false) })
		b.Run("200 stops", func(b *testing.B) { m.measure(b, 200, false) })
	}
	b.Run("still", each)
	b.Run("rolling", func(b *testing.B) {
		random := testnet.Random(1)
		feed := synth.Survey(m.graph, random).Feed(synth.Rolling, random, m.router.Snapshot())
		m.router.Apply(feed.Next(m.now))
		testnet.Must(0, m.router.Tighten(b.Context()))
		for end := m.now.Add(15 * time.Second); m.now.Before(end); {
			m.now = m.now.Add(synth.Tick)
			m.router.Apply(feed.Next(m.now))
		}
		each(b)
	})
}

// roundTrip starts and ends at the first place.
func (m tourBench) roundTrip(places []router.Place) router.Request {
	trip := router.Request{From: places[0], To: places[0], DepartAt: m.now}
	for _, place := range places[1:] {
		trip.Via = append(trip.Via, place.WithServiceTime(5*time.Minute))
	}
	return trip
}

// measure also gives the time in exact 50 × 50 matrices, and how much longer the driving takes in the
// order that is best on empty roads.
func (m tourBench) measure(b *testing.B, stops int, straight bool) {
	var took, longest, matrices, driving, blind time.Duration
	random := testnet.Random(2)
	for b.Loop() {
		places := m.places(random, max(stops+1, 50), 0)
		trip := m.roundTrip(places[:stops+1])
		trip.ContinueStraight = straight
		began := processorTime()
		tour := testnet.Must(m.router.Tour(b.Context(), router.TourRequest{Trip: trip}))
		took, longest = took+processorTime()-began, max(longest, processorTime()-began)
		if stops != 50 {
			continue
		}
		began = processorTime()
		testnet.Must(m.router.Matrix(b.Context(), router.MatrixRequest{
			Sources: places[:50], Targets: places[:50], Trip: router.Request{DepartAt: m.now},
		}))
		matrices += processorTime() - began

		free, service := trip, time.Duration(stops)*5*time.Minute
		free.Traffic, trip.Via = timedep.None, nil
		for _, i := range testnet.Must(m.router.Tour(b.Context(), router.TourRequest{Trip: free})).Order {
			trip.Via = append(trip.Via, free.Via[i])
		}
		driving += tour.Duration() - service
		blind += testnet.Must(m.router.Route(b.Context(), trip)).Duration() - service
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(took)/float64(b.N)/1e6, "cpu-ms")
	b.ReportMetric(float64(longest)/1e6, "worst-cpu-ms")
	if matrices > 0 {
		b.ReportMetric(float64(took)/float64(matrices), "matrices")
		b.ReportMetric(100*(float64(blind)/float64(driving)-1), "%-longer-if-blind")
	}
}

// againstAllOrders drives every order leg by leg. It skips an order only once another has made the same
// stops no later and ended at the same one.
func (m tourBench) againstAllOrders(b *testing.B) {
	const stops = 7
	var took time.Duration
	random, worst := testnet.Random(3), 0.0
	for b.Loop() {
		places := m.places(random, stops+1, 0)
		began := processorTime()
		tour := testnet.Must(m.router.Tour(b.Context(), router.TourRequest{Trip: m.roundTrip(places)}))
		took += processorTime() - began

		type progress struct{ made, last int }
		type begun struct {
			order []router.Place
			leave time.Time
		}
		layer := map[progress]begun{{1, 0}: {places[:1], m.now}}
		best := tour.Duration()
		for range stops {
			next := map[progress]begun{}
			for at, way := range layer {
				for stop := range places {
					after := progress{at.made | 1<<stop, stop}
					if after.made == at.made {
						continue
					}
					leg := router.Request{From: places[at.last], To: places[stop], DepartAt: way.leave}
					leave := testnet.Must(m.router.Route(b.Context(), leg)).ArriveAt.Add(5 * time.Minute)
					if known, seen := next[after]; !seen || leave.Before(known.leave) {
						next[after] = begun{append(slices.Clip(way.order), places[stop]), leave}
					}
				}
			}
			layer = next
		}
		for _, way := range layer {
			best = min(best, testnet.Must(m.router.Route(b.Context(), m.roundTrip(way.order))).Duration())
		}
		worst = max(worst, float64(tour.Duration())/float64(best)-1)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(took)/float64(b.N)/1e6, "cpu-ms")
	b.ReportMetric(100*worst, "worst-%-over-best")
}
