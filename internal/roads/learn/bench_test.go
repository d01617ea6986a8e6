package learn

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/feed/pingfile"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testfleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
)

func realMap(tb testing.TB, name string) *graph.Graph {
	tb.Helper()
	g, err := graph.Import(tb.Context(), []string{realdata.Path(tb, "osm", name+".osm.pbf")}, graph.ImportOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// BenchmarkWorld learns from two weeks of invented traffic in Milan, and drives the router's routes on a later Wednesday.
func BenchmarkWorld(b *testing.B) {
	g := realMap(b, "milan")
	w := testfleet.NewWorld(b, g, 1, 6000)
	history := testfleet.History{Trips: 10_000, Start: time.Date(2026, 3, 23, 0, 0, 0, 0, g.Zone()), Days: 14}
	var result *Result
	for b.Loop() {
		result = mustLearn(b, add(b, newLearner(b, g), w.Trips(b, history)))
	}
	wednesday := time.Date(2026, 4, 8, 0, 0, 0, 0, g.Zone())
	for name, r := range map[string]*router.Router{"before": load(b, g), "after": load(b, g, result)} {
		off, bias := etaErrors(b, w, r, 400, wednesday, 24*time.Hour)
		b.ReportMetric(off, "%off-day-"+name)
		b.ReportMetric(bias, "%bias-day-"+name)
		off, _ = etaErrors(b, w, r, 400, wednesday.Add(7*time.Hour), 2*time.Hour)
		b.ReportMetric(off, "%off-rush-"+name)
	}
}

// ride is a taxi's trip, as its raw pings show it.
type ride []ping.Ping

// direct reports whether a ride of some minutes went at most half again as far as the crow flies.
func (r ride) direct() bool {
	var metres float64
	for i := range r[1:] {
		metres += r[i].Point.Distance(r[i+1].Point)
	}
	straight := r[0].Point.Distance(r[len(r)-1].Point)
	return len(r) > 8 && straight > 500 && metres < 1.5*straight
}

// portoRides cuts each taxi's pings where one is missing.
func portoRides(tb testing.TB, g *graph.Graph) (rides []ride) {
	tb.Helper()
	file := testnet.Must(os.Open(realdata.Path(tb, "traces", "porto-taxis.csv.gz")))
	defer file.Close()
	latest := map[string]int{}
	_, err := pingfile.Read(tb.Context(), "porto", file, pingfile.Flags{}.For(g), func(p ping.Ping) error {
		i, known := latest[p.Vehicle]
		if !known || p.Time-rides[i][len(rides[i])-1].Time > 20*second {
			i, rides = len(rides), append(rides, nil)
		}
		rides[i], latest[p.Vehicle] = append(rides[i], p), i
		return nil
	})
	if err != nil {
		tb.Fatal(err)
	}
	return rides
}

// BenchmarkPorto learns from half of Porto's real taxis, and predicts the other half's direct trips by the router's
// own routes. Then the halves swap.
func BenchmarkPorto(b *testing.B) {
	g := realMap(b, "porto")
	var halves [2][][]ping.Ping
	for _, r := range portoRides(b, g) {
		half := xxhash.Sum64String(r[0].Vehicle) >> 32 % 2
		halves[half] = append(halves[half], r)
	}
	var results [2]*Result
	for b.Loop() {
		for i, half := range halves {
			results[i] = mustLearn(b, add(b, newLearner(b, g), slices.Values(half)))
		}
	}
	var offs []float64
	var inside, etas, took float64
	for i, result := range results {
		r := load(b, g, result)
		for _, pings := range halves[1-i] {
			from, to := pings[0], pings[len(pings)-1]
			if !ride(pings).direct() {
				continue
			}
			route, err := r.Route(b.Context(), router.Request{
				From: router.Point(from.Point.Lat, from.Point.Lon), To: router.Point(to.Point.Lat, to.Point.Lon),
				DepartAt: from.Time.In(time.UTC),
			})
			if err != nil {
				continue
			}
			actual := time.Duration(to.Time-from.Time) * time.Millisecond
			offs = append(offs, math.Abs(route.Duration().Seconds()/actual.Seconds()-1))
			etas, took = etas+route.Duration().Seconds(), took+actual.Seconds()
			if low, high := route.Traffic.ETAErrors().Likely(route.Duration()); low <= actual && actual <= high {
				inside++
			}
		}
	}
	slices.Sort(offs)
	b.ReportMetric(float64(len(offs)), "trips")
	b.ReportMetric(100*offs[len(offs)/2], "%off-median")
	b.ReportMetric(100*(etas/took-1), "%bias")
	b.ReportMetric(100*inside/float64(len(offs)), "%inside")
}

// BenchmarkScale times the learning from eight weeks of pings in Milan, once they are made and added. It also reports
// the most memory that Go has held. Pick one size, as with -bench Scale/^10M.
func BenchmarkScale(b *testing.B) {
	g := realMap(b, "milan")
	w := testfleet.NewWorld(b, g, 1, 6000)
	for _, millions := range []int{1, 10} {
		b.Run(fmt.Sprint(millions, "M"), func(b *testing.B) {
			const pingsATrip = 60
			history := testfleet.History{Trips: millions * 1e6 / pingsATrip, Start: time.Unix(1_772_000_000, 0), Days: 56}
			for b.Loop() {
				b.StopTimer()
				l := add(b, newLearner(b, g), w.Trips(b, history))
				runtime.GC()
				b.StartTimer()
				result := mustLearn(b, l)
				b.ReportMetric(float64(result.Report.Pings), "pings")
			}
			reportMemory(b)
		})
	}
}

// BenchmarkMostEvidence learns from as many sums as are ever kept, which bounds the memory for any number of pings.
func BenchmarkMostEvidence(b *testing.B) {
	g := realMap(b, "milan")
	for b.Loop() {
		l, random := newLearner(b, g), testnet.Random(1)
		seen := &observed{evidence: evidence{byArc: make([][]cell, g.NumArcs()), maxCells: l.maxCells}}
		seen.heldOut = make([][]*trip, 1)
		for seen.evidence.cells < l.maxCells {
			a := g.Original(graph.Arc(random.IntN(g.NumArcs())))
			for range min(100, l.maxCells-seen.evidence.cells) {
				took := 1000 + uint32(a%500) + random.Uint32N(1000)
				seen.evidence.add(a, cell{uint16(random.IntN(points)), uint8(random.IntN(2)), took, 1000})
			}
		}
		if _, err := l.generalize(b.Context(), seen); err != nil {
			b.Fatal(err)
		}
	}
	reportMemory(b)
}

// reportMemory reads a total that includes released memory, and so never falls.
func reportMemory(b *testing.B) {
	held := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(held)
	b.ReportMetric(float64(held[0].Value.Uint64())/1e6, "MB")
}
