package timedep_test

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestManyClosuresOnASegmentEqualAPlainList(t *testing.T) {
	random, traffic := testnet.Random(1), timedep.Empty(road(t, 2))
	held := map[string]timedep.Closure{}
	for i := range 2000 {
		start := morning.Add(time.Duration(random.IntN(1000)) * time.Minute)
		c := timedep.Closure{
			ID: strconv.Itoa(random.IntN(150)), Segments: []graph.Segment{0, 1}[:1+random.IntN(2)],
			Start: start, End: start.Add(time.Duration(random.IntN(20)) * time.Minute), Lifted: random.IntN(4) == 0,
			Vehicles: []timedep.Class{timedep.Car}[:random.IntN(2)],
		}
		held[c.ID] = c
		traffic = traffic.Apply(timedep.Batch{Observed: morning.Add(time.Duration(i)), Closures: []timedep.Closure{c}})

		s, at := graph.Segment(random.IntN(2)), morning.Add(time.Duration(random.IntN(1000))*time.Minute)
		want := at
		for moved := true; moved; {
			moved = false
			for _, c := range held {
				if !c.Lifted && int(s) < len(c.Segments) && !c.Start.After(want) && c.End.After(want) {
					want, moved = c.End, true
				}
			}
		}
		if got := traffic.Explain(s, at, timedep.Live).Enter; got != timedep.TimeOf(want) {
			t.Fatalf("after %d closures: it enters at %v, want %v", i+1, got.In(time.UTC), want)
		}
	}
}

// expiredClosures applies closures of 50 segments one at a time, then lists them onto an
// empty snapshot as a restart does, and then forgets them.
func expiredClosures(tb testing.TB, g *graph.Graph, count int) {
	segments, traffic := make([]graph.Segment, 50), timedep.Empty(g)
	for s := range segments {
		segments[s] = graph.Segment(s)
	}
	for i := range count {
		start := morning.Add(time.Duration(i) * time.Second)
		traffic = traffic.Apply(timedep.Batch{Observed: start, Closures: []timedep.Closure{
			{ID: strconv.Itoa(i), Segments: segments, End: start.Add(time.Minute)},
		}})
	}
	restored := restart(traffic)
	if left := restored.Forget(morning.AddDate(0, 1, 0)); restored.Counts().Closures != count ||
		left.Counts().Closures != 0 {
		tb.Fatalf("of %d closures %+v came back, and %+v stayed", count, restored.Counts(), left.Counts())
	}
}

func restart(traffic *timedep.Snapshot) *timedep.Snapshot {
	return timedep.Empty(traffic.Graph()).Apply(slices.Collect(traffic.Batches())...)
}

// Allocated bytes stand for time, which a test cannot measure well.
func TestClosuresOnOneRoadTakeLinearWork(t *testing.T) {
	g := road(t, 50)
	allocated := func(closures int) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expiredClosures(t, g, closures)
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	if few, many := allocated(200), allocated(2000); many > 20*few {
		t.Errorf("ten times the closures allocate %d bytes in place of %d", many, few)
	}
}

func TestAReportWithoutUntilHasTheHold(t *testing.T) {
	traffic := timedep.Empty(road(t, 1)).Apply(report(0, 0.5, time.Time{}))
	passage := traffic.Explain(0, morning.Add(timedep.DefaultHold), timedep.Live)
	if until := traffic.Describe(0).Report.Until; !until.Equal(morning.Add(time.Hour)) ||
		passage.Leave-passage.Enter != 200_000 {
		t.Errorf("it holds until %v, and gives %+v", until, passage)
	}
}

func BenchmarkExpiredClosures(b *testing.B) {
	g := road(b, 50)
	for _, count := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				expiredClosures(b, g, count)
			}
		})
	}
}

// BenchmarkProfiles applies different profiles, a hundred to a batch, and restarts.
func BenchmarkProfiles(b *testing.B) {
	for _, count := range []int{30_000, 300_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			g, predictions := road(b, count), make([]timedep.Prediction, count)
			for i := range predictions {
				values := []float64{1, 0.1 + float64(i%1000)/1000, 0.1 + float64(i/1000)/1000}
				predictions[i].Profile = testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, values))
				predictions[i].Segments = []graph.Segment{graph.Segment(i)}
			}
			b.ReportAllocs()
			for b.Loop() {
				traffic := timedep.Empty(g)
				for some := range slices.Chunk(predictions, 100) {
					traffic = traffic.Apply(timedep.Batch{Observed: morning, Predictions: some})
				}
				restart(traffic)
			}
		})
	}
}
