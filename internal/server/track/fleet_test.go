package track

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/timedep"
)

// fold reads a partition's log as its owner does, and returns the records of observations.
func fold(f *fleet, partition int, log []record) (records [][]byte) {
	matcher := match.New(f.graph)
	var stored timedep.Time
	for _, r := range log {
		stored = max(stored, timedep.TimeOf(r.stored))
		if s := stepOf(stored); s > f.now {
			records = append(records, observationRecords(f.graph, partition, s, f.advance(s, matcher))...)
		}
		for key, fix := range pingsOf(r.data) {
			f.add(key, fix, stored)
		}
	}
	return records
}

func pingAt(stored time.Time, vehicle int, fix ping.Fix) record {
	key := vehicleKey(uint64(vehicle+1) * 0x9e3779b97f4a7c15)
	return record{stored: stored, data: appendPing([]byte{kindPings}, key, fix)}
}

func markAt(stored time.Time) record { return record{stored: stored, data: markOf(0)} }

// liveLog has vehicles that send each fix as they drive, and a mark once all have long been silent.
func liveLog(vehicles, fixes int) (log []record) {
	for n := range fixes {
		for v := range vehicles {
			log = append(log, pingAt(noon.Add(time.Duration(n)*pingEvery+time.Duration(v)*time.Second), v, fixAt(v, n, noon)))
		}
	}
	return append(log, markAt(log[len(log)-1].stored.Add(6*time.Minute)))
}

func secondsIn(g *graph.Graph, records [][]byte) (seconds float64) {
	for _, data := range records {
		for s := range sightingsOf(g, data) {
			seconds += float64(s.Seconds)
		}
	}
	return seconds
}

func TestALateReaderGetsTheSameObservations(t *testing.T) {
	g, log := grid(t), liveLog(8, 90)
	whole := newFleet(g, 100, 0)
	all := fold(whole, 0, log)
	for _, at := range []int{3, 250, 477, 719} {
		done := stepOf(timedep.TimeOf(log[at].stored))
		want := slices.DeleteFunc(slices.Clone(all), func(data []byte) bool {
			from, _ := readOrigin(data)
			return from.step <= done
		})
		late := newFleet(g, 100, done)
		if got := fold(late, 0, log); len(want) == 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("after record %d: got %d records, which are not the %d of a reader from the start", at, len(got), len(want))
		}
		if want := whole.counts.matched - at; late.counts.matched != want {
			t.Errorf("after record %d: counted %d pings, want %d", at, late.counts.matched, want)
		}
	}
}

func TestNoDriveIsLostOrRepeatedBetweenTraces(t *testing.T) {
	const vehicles, fixes = 8, 90
	g := grid(t)
	got, want := secondsIn(g, fold(newFleet(g, 100, 0), 0, liveLog(vehicles, fixes))), vehicles*(fixes-1)*pingEvery.Seconds()
	if got < 0.995*want || got > 1.001*want {
		t.Errorf("the observations have %v s of %v s", got, want)
	}
}

func TestAFileIsObservedASecondAfterItsEnd(t *testing.T) {
	g := grid(t)
	var log []record
	for _, n := range []int{3, 2, 1, 0, 4, 4, 5} { // messages overtake each other, and one comes twice
		log = append(log, pingAt(noon, 0, fixAt(0, n, noon.Add(-10*time.Minute))))
	}
	f := newFleet(g, 100, 0)
	got := secondsIn(g, fold(f, 0, append(log, markAt(noon.Add(time.Second)))))
	if got < 99 || got > 101 || len(f.driving) > 0 || f.counts != (counts{matched: 6, outOfOrder: 1}) {
		t.Errorf("got %v s, with %d traces left and %+v", got, len(f.driving), f.counts)
	}
	again := slices.Clone(log)
	for i := range again {
		again[i].stored = noon.Add(19 * time.Minute)
	}
	if got := fold(f, 0, append(again, markAt(noon.Add(20*time.Minute)))); len(got) > 0 || f.counts.outOfOrder != 8 {
		t.Errorf("the same file again gave %d records and %+v", len(got), f.counts)
	}
}

func TestVehiclesAreLimitedAndForgotten(t *testing.T) {
	f := newFleet(grid(t), 3, 0)
	fold(f, 0, liveLog(5, 4))
	if len(f.vehicles) != 3 || len(f.driving) > 0 || f.counts != (counts{matched: 12, tooManyVehicles: 8}) {
		t.Errorf("got %d vehicles, %d traces and %+v", len(f.vehicles), len(f.driving), f.counts)
	}
	marks := 0
	for due, ever := f.due(); ever && marks < 100; due, ever = f.due() {
		fold(f, 0, []record{markAt(due.start().In(time.UTC))})
		marks++
	}
	if len(f.vehicles) > 0 || f.now.start().In(time.UTC).Sub(noon) > retention {
		t.Errorf("%d vehicles are left at %v", len(f.vehicles), f.now.start().In(time.UTC))
	}
}

func TestRecordsKeepWhatTheyAreGiven(t *testing.T) {
	for _, fix := range []ping.Fix{
		{Point: graph.Point{Lat: -34.6000001, Lon: -179.9999999}, Time: 1773144000123},
		{Point: graph.Point{Lat: 45, Lon: 9}, Time: 1, Kmh: 0, HasKmh: true, Heading: 359.5, HasHeading: true, Accuracy: 8},
	} {
		var got []ping.Fix
		for _, fix := range pingsOf(appendPing([]byte{kindPings}, 7, fix)) {
			got = append(got, fix)
		}
		if !slices.Equal(got, []ping.Fix{fix}) {
			t.Errorf("got %+v, want %+v", got, fix)
		}
	}
	g := grid(t)
	var want, got []sighting
	for i := range 10_000 {
		o := probe.Observation{Arc: graph.Arc(i % g.NumArcs()), Entered: timedep.Time(i), Seconds: 2.5, FreeFlow: 1, Weight: 1}
		want = append(want, sighting{o, timedep.Time(i)})
	}
	var seen repeats
	records := observationRecords(g, 5, 40, want)
	for _, data := range append(records, records...) {
		if len(data) > recordBytes+100 {
			t.Errorf("a record has %d bytes", len(data))
		}
		if seen.isNew(data) {
			got = slices.AppendSeq(got, sightingsOf(g, data))
		}
	}
	if len(records) < 2 || !slices.Equal(got, want) {
		t.Errorf("got %d of %d observations from %d records, or other ones", len(got), len(want), len(records))
	}
}

func FuzzRecords(f *testing.F) {
	g := grid(f)
	log := liveLog(1, 12)
	f.Add(log[0].data)
	f.Add(markOf(1))
	f.Add(fold(newFleet(g, 1, 0), 0, log)[0])
	f.Fuzz(func(t *testing.T, data []byte) {
		readMark(data)
		new(repeats).isNew(data)
		fold(newFleet(g, 10, 0), 0, []record{{stored: noon, data: data}, markAt(noon.Add(time.Hour))})
		for s := range sightingsOf(g, data) {
			if int(s.Arc) >= g.NumArcs() {
				t.Errorf("got %+v", s)
			}
		}
	})
}
