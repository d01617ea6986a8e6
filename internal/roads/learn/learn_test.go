package learn

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testfleet"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func town(t *testing.T) (*graph.Graph, *testfleet.World) {
	g := testfleet.Town(t, 400, "America/New_York")
	return g, testfleet.NewWorld(t, g, 1, 2000)
}

// winter is a Monday, three weeks before New York's clocks go forward.
var winter = time.Date(2026, 2, 16, 5, 0, 0, 0, time.UTC)

// The fleet drives in winter time, and the ETAs are for summer time. Every other trip has a stop of nearly 3 minutes.
func TestLearnsLocalRushHoursAndWeekend(t *testing.T) {
	g, w := town(t)
	w.Weekend = [2]time.Weekday{time.Friday, time.Saturday}
	history := testfleet.History{Trips: 1500, Start: winter, Days: 14, Stop: 170 * time.Second}
	result := mustLearn(t, add(t, newLearner(t, g), w.Trips(t, history)))
	report := result.Report
	if !slices.Equal(report.Weekend, []string{"fri", "sat"}) {
		t.Errorf("the weekend is %v", report.Weekend)
	}
	if h := report.HeldOut; h == nil || h.After.Median > h.Before.Median/2 || report.Coverage.Hours != 168 {
		t.Errorf("held out: %+v; coverage: %+v", h, report.Coverage)
	}

	r := load(t, g, result)
	if got := r.Snapshot().Counts().Profiles; got != g.NumSegments() {
		t.Errorf("%d of %d segments have a profile", got, g.NumSegments())
	}
	for name, from := range map[string]time.Time{
		"a night":              time.Date(2026, 3, 18, 2, 0, 0, 0, g.Zone()),
		"a rush hour":          time.Date(2026, 3, 18, 7, 30, 0, 0, g.Zone()),
		"Sunday's rush hour":   time.Date(2026, 3, 22, 17, 0, 0, 0, g.Zone()),
		"the weekend, at 7:30": time.Date(2026, 3, 20, 7, 30, 0, 0, g.Zone()),
	} {
		off, bias := etaErrors(t, w, r, 60, from, time.Hour)
		t.Logf("%s: %.1f%% off, biased by %+.1f%%", name, off, bias)
		if off > 7 || math.Abs(bias) > 6 {
			t.Fail()
		}
	}
}

func fewTrips(t *testing.T, w *testfleet.World, trips int) []ping.Ping {
	return slices.Concat(slices.Collect(w.Trips(t, testfleet.History{Trips: trips, Start: winter, Days: 2}))...)
}

func TestOrderCoresAndDiskLeaveNoTrace(t *testing.T) {
	g, w := town(t)
	pings := fewTrips(t, w, 120)
	for _, p := range pings[:50] {
		p.Point.Lat += 1e-4 // another position at the same time
		pings = append(pings, p)
	}
	learn := func(cores, runLength int) *Result {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		l := newLearner(t, g)
		l.sorter.runLength, l.maxCells = runLength, 1000
		result := mustLearn(t, add(t, l, slices.Chunk(pings, 7)))
		if left, _ := os.ReadDir(l.sorter.folder); len(left) > 0 {
			t.Errorf("left %v behind", left)
		}
		return result
	}
	first := learn(1, 1<<20)
	testnet.Random(1).Shuffle(len(pings), func(i, j int) { pings[i], pings[j] = pings[j], pings[i] })
	second := learn(4, 100)
	if !reflect.DeepEqual(first.Report, second.Report) || !bytes.Equal(written(t, first), written(t, second)) {
		t.Errorf("the results differ:\n%+v\n%+v", first.Report, second.Report)
	}
	if first.Report.Coverage.Minutes == 30 {
		t.Error("the slots never doubled")
	}
}

func TestEveryPingIsAccountedFor(t *testing.T) {
	g, w := town(t)
	pings := fewTrips(t, w, 30)
	driving := len(pings)
	pings = append(pings, pings[:3]...)
	for i := range 20 {
		p := pings[0]
		p.Vehicle, p.Time = "parked", p.Time+timedep.Time(i)*minute
		pings = append(pings, p)
	}
	pings = append(pings, ping.Ping{Vehicle: "once", Fix: pings[0].Fix}, ping.Ping{Vehicle: "abroad", Fix: ping.Fix{Time: day}})
	report := mustLearn(t, add(t, newLearner(t, g), slices.Chunk(pings, 100))).Report
	want := map[string]int64{Repeated: 3, Parked: 20, Alone: 1, OffMap: 1}
	unmatched := report.Dropped[Unmatched]
	delete(report.Dropped, Unmatched)
	if !reflect.DeepEqual(report.Dropped, want) || report.Used+unmatched != int64(driving) || unmatched > report.Used/10 ||
		report.Pings != int64(len(pings)) || report.Trips != 30 || report.Vehicles != 32 {
		t.Errorf("%+v, and %d unmatched", report, unmatched)
	}
}

// A file with too few trips for ETA errors must withdraw those of the file before it.
func TestANewerFileHidesAnOlder(t *testing.T) {
	g, w := town(t)
	older := mustLearn(t, add(t, newLearner(t, g), slices.Chunk(fewTrips(t, w, 60), 100)))
	newer := mustLearn(t, add(t, newLearner(t, g), slices.Chunk(fewTrips(t, w, 15), 100)))
	if table := load(t, g, older).Snapshot().ETAErrors(); len(table) == 0 || table[0].Low >= table[0].High {
		t.Errorf("the older file's ETA errors are %v", table)
	}
	both, alone := load(t, g, older, newer).Snapshot(), load(t, g, newer).Snapshot()
	if len(both.ETAErrors()) > 0 {
		t.Error("the older ETA errors remain")
	}
	for s := range graph.Segment(g.NumSegments()) {
		at := winter.Add(8 * time.Hour)
		if both.Explain(s, at, timedep.Predicted) != alone.Explain(s, at, timedep.Predicted) {
			t.Fatalf("segment %d keeps its older profile", s)
		}
	}
}

func TestRefusals(t *testing.T) {
	g, w := town(t)
	pings := fewTrips(t, w, 30)
	changed := func(change func(i int, p *ping.Ping)) []ping.Ping {
		result := slices.Clone(pings)
		for i := range result {
			change(i, &result[i])
		}
		return result
	}
	for _, c := range []struct {
		pings []ping.Ping
		want  error
		text  string
	}{
		{nil, ErrTooLittle, "no pings"},
		{pings[:20], ErrTooLittle, "at least 100"},
		{changed(func(i int, p *ping.Ping) { p.Time = day + timedep.Time(i)*hour }), ErrTooLittle, "alone"},
		{changed(func(_ int, p *ping.Ping) { p.Point = pings[0].Point }), ErrTooLittle, "parked"},
		{changed(func(_ int, p *ping.Ping) { p.Point.Lon += 3 }), ErrWrongMap, "outside"},
	} {
		_, err := add(t, newLearner(t, g), slices.Chunk(c.pings, 100)).Learn(t.Context())
		if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %v and %q", err, c.want, c.text)
		}
	}

	l := newLearner(t, g)
	l.sorter.folder, l.sorter.runLength = l.sorter.folder+"/absent", 10
	if err := l.Add(pings...); !errors.Is(err, ErrTemporaryFile) {
		t.Errorf("without a folder: %v", err)
	}
}

func TestInterruptedInEachStage(t *testing.T) {
	g, w := town(t)
	pings := fewTrips(t, w, 20)
	for _, stage := range []string{"matching", "fitting", "sharing profiles", "checking ETAs"} {
		ctx, interrupt := context.WithCancel(t.Context())
		l := newLearner(t, g)
		l.sorter.runLength = 100
		l.progress = func(now string, _, _ int64) {
			if now == stage {
				interrupt()
			}
		}
		_, err := add(t, l, slices.Chunk(pings, 100)).Learn(ctx)
		interrupt()
		if left, _ := os.ReadDir(l.sorter.folder); !errors.Is(err, context.Canceled) || len(left) > 0 {
			t.Errorf("%s: got %v, and left %v", stage, err, left)
		}
	}
}
