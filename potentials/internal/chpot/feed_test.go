package chpot

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// newCity is a warm bench on a generated network, with smooth profiles. Its roads are
// slowed, so that many trips go on past the end of the near timetable.
func newCity(t *testing.T, zone string, now time.Time, memory int64) *bench {
	var text, arcs strings.Builder
	junctions := 1500
	if testing.Short() { // for the race detector, under which the portable kernels are very slow
		junctions = 400
	}
	if err := testnet.Must(generate.New(junctions, 1)).WriteArcs(&text); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(text.String()) {
		var from, to, millis int
		if _, err := fmt.Sscanf(line, "a %d %d %d", &from, &to, &millis); err == nil {
			line = fmt.Sprintf("a %d %d %d\n", from, to, 18*millis)
		}
		arcs.WriteString(line)
	}
	b := newBench(t, testnet.Import(t, zone, arcs.String()), 1, memory)
	b.now = now
	b.apply(rushHours(b.traffic.Graph(), now))
	b.tighten()
	b.auto().load = load{} // the profiles were a large batch
	return b
}

var tuesday = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

// reportLife leaves the city's slow roads time to fade within the near timetable.
const reportLife = 30 * time.Minute

// reports gives so many segments a speed around the prediction, as often quicker as slower, and a few a jam.
func (b *bench) reports(count int) timedep.Batch {
	g, costs, now := b.traffic.Graph(), b.traffic.Costs(timedep.Predicted), timedep.TimeOf(b.now)
	batch := timedep.Batch{Observed: b.now.Add(time.Duration(b.traffic.Version()))}
	for range count {
		s := graph.Segment(b.random.IntN(g.NumSegments()))
		factor := float64(g.FreeFlow(s)+1) / float64(costs.Segment(s, now)-now+1) * math.Exp(0.2*b.random.NormFloat64())
		if b.random.IntN(30) == 0 {
			factor /= 5
		}
		batch.Reports = append(batch.Reports, timedep.Report{
			Segment: s, Speed: testnet.Must(timedep.Factor(min(factor, 2))), Until: b.now.Add(reportLife),
		})
	}
	return batch
}

// wantOnly fails unless all trips since the last call began on one kind of bound.
func (b *bench) wantOnly(kind bound.Kind, when string) {
	b.Helper()
	if len(b.kinds) != 1 || b.kinds[kind] == 0 {
		b.Errorf("%s, the trips by kind of bound were %v, not all %d", when, b.kinds, kind)
	}
	clear(b.kinds)
}

func (b *bench) auto() *Auto { return b.method.(*Auto) }

func TestTripsStayOnTheNearTimetableUnderAFeed(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	b.apply(b.reports(1000))
	b.tighten()
	first := b.auto().near
	for range 40 {
		b.now = b.now.Add(100 * time.Millisecond)
		b.apply(b.reports(50))
		b.ask(3, time.Minute)
	}
	b.wantOnly(bound.KindNear, "under the feed")
	if b.auto().near != first || first.lowered == 0 || b.crossing < b.trips/5 {
		t.Errorf("the same table: %v, with %d lowered; %d of %d trips went past its end", b.auto().near == first,
			first.lowered, b.crossing, b.trips)
	}
}

func TestTheBackgroundRebuildsByAgeAndWearInTheOldMemory(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	a := b.auto()
	rebuilds := func() bool {
		old := a.near
		for job := a.PlanAtLeast(timedep.TimeOf(b.now), bound.Urgent); job != nil; job = a.PlanAtLeast(timedep.TimeOf(b.now), bound.Urgent) {
			job(t.Context(), host(func() *timedep.Snapshot { return b.traffic }))()
		}
		return a.near != old
	}
	if b.apply(b.reports(3)); rebuilds() {
		t.Error("a few reports made it rebuild at once")
	}
	b.now = b.now.Add(19 * time.Second)
	a.Plan(timedep.TimeOf(b.now))
	b.apply(b.reports(3))
	b.now = b.now.Add(time.Second)
	oldSet, oldTraffic := a.Set(), b.traffic
	if !rebuilds() || rebuilds() || len(a.retired) != 1 {
		t.Errorf("at its age it was not rebuilt just once; %d retired", len(a.retired))
	}
	oldest := a.retired[0]
	if b.apply(b.reports(1900)); !rebuilds() || oldest.Acquire() {
		t.Error("after much wear it was not rebuilt, or not in the memory of the one before")
	}
	// A request on the old snapshot finds its table gone, and takes other bounds.
	b.askOn(oldSet, oldTraffic, 20, time.Minute)
	if b.kinds[bound.KindNear] > 0 {
		t.Errorf("%d trips read a table whose memory has been reused", b.kinds[bound.KindNear])
	}
}

func TestAnUpdateThatCannotWaitIsPublishedOnWiderBounds(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	a := b.auto()
	a.updateWait = 0
	b.apply(b.reports(1500))
	b.ask(20, time.Minute)
	if !a.near.behind || b.kinds[bound.KindNear] > 0 || a.Set().(bound.Dated).NearBuiltAt() != 0 {
		t.Fatalf("behind: %v, and the trips by kind were %v", a.near.behind, b.kinds)
	}
	for clear(b.kinds); a.Mend(); {
	}
	b.ask(20, time.Minute)
	b.wantOnly(bound.KindNear, "once it had caught up")

	b.apply(b.reports(4 * b.traffic.Graph().NumSegments()))
	if b.ask(20, time.Minute); a.near != nil {
		t.Error("a report on every road is being repaired")
	}
	clear(b.kinds)
	b.tighten()
	b.ask(20, time.Minute)
	b.wantOnly(bound.KindNear, "after the rebuild")
}

func TestAFeedThatOutrunsTheRepairIsLeftToTheWindows(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	a := b.auto()
	a.load.repairing.add(time.Hour.Seconds())
	a.load.arcs.add(1e6)
	b.apply(b.reports(100))
	a.load.tooManyArcs /= 1000 // so that the feed is not calm yet, however slowly this test runs
	if job := a.PlanAtLeast(timedep.TimeOf(b.now), bound.Urgent); a.near != nil || job != nil || !a.Warm() {
		t.Fatalf("the table is kept: %v, or is to be rebuilt: %v; warm: %v", a.near != nil, job != nil, a.Warm())
	}
	b.ask(20, time.Minute)
	a.load.arcs = rate{}
	if a.PlanAtLeast(timedep.TimeOf(b.now), bound.Urgent) == nil {
		t.Error("the table does not come back when the feed calms down")
	}
}

func TestABuildCatchesUpWithTheFeedOrGivesUp(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	for _, reports := range []int{20, 3000} {
		b.apply(b.reports(1))
		old := b.auto().near
		b.auto().buildNear()(t.Context(), host(func() *timedep.Snapshot {
			b.apply(b.reports(reports))
			return b.traffic
		}))()
		if built := b.auto().near != old && b.auto().near != nil; built != (reports == 20) {
			t.Errorf("with %d reports at each look, the table was built: %v", reports, built)
		}
		b.ask(30, time.Minute)
	}
}

func TestTheFirstWindowEndsBeforeTheReportsExpire(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 1)
	if w := b.auto().windows[untilExpiry]; w != nil {
		t.Errorf("without reports there is the window %+v", w.window)
	}
	b.apply(b.reports(2000))
	b.tighten()
	if w, now := b.auto().windows[untilExpiry], timedep.TimeOf(b.now); w == nil || w.window.To > now+30*minute ||
		w.window.To < now+20*minute {
		t.Fatalf("for reports of half an hour the window is %+v", w)
	}
	b.ask(30, time.Minute)
}

func TestOneRoadsProfileLeavesTheTimetablesInUse(t *testing.T) {
	for _, memory := range []int64{0, 600 << 10} {
		b := newCity(t, "UTC", tuesday, memory)
		a, g := b.auto(), b.traffic.Graph()
		days := a.days
		for round, factor := range []float64{2, 0.2, 1.7, 2} {
			// The road is a route, so that it lies under many shortcuts.
			b.ask(1, time.Minute)
			road := timedep.Prediction{
				Profile: testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{factor, 0.6, factor})),
			}
			for _, step := range b.search.AppendPath(nil) {
				first, _ := g.Run(step.Arc)
				road.Segments = append(road.Segments, first)
			}
			b.apply(timedep.Batch{
				Observed: b.now.Add(time.Duration(round+1) * time.Second), Predictions: []timedep.Prediction{road},
			})
			b.ask(30, time.Minute)
			b.mode = timedep.Predicted
			b.ask(30, 7*24*time.Hour)
			b.mode = timedep.Live
			if b.kinds[bound.KindNear]+b.kinds[bound.KindDay] != b.trips {
				t.Errorf("after profile %d, the trips by kind of bound were %v", round, b.kinds)
			}
		}
		if a.days != days || !days[0].repaired || memory > 0 != a.layout.Coarse() {
			t.Errorf("the same day timetables: %v; repaired: %v; coarse: %v", a.days == days,
				days[0].repaired, a.layout.Coarse())
		}
		if b.tighten(); a.days[0] == days[0] {
			t.Error("a repaired timetable was not rebuilt")
		}
	}
}

func TestAProfileConcernsOnlyTheDaysThatItChanges(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	profile := func(friday float64) timedep.Batch {
		values := make([]float64, 7*24)
		for i := range values {
			values[i] = 0.5
		}
		values[5*24+14] = friday
		p := timedep.Prediction{
			Segments: []graph.Segment{5},
			Profile:  testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Week, values)),
		}
		return timedep.Batch{
			Observed: b.now.Add(time.Duration(b.traffic.Version())), Predictions: []timedep.Prediction{p},
		}
	}
	b.apply(profile(0.5))
	b.tighten()
	b.apply(profile(0.51))
	_, worthIt := b.auto().dueDays(bound.Normal)
	if missing, stale := b.auto().dueDays(bound.Optional); len(missing)+len(worthIt) > 0 || fmt.Sprint(stale) != "[5]" {
		t.Errorf("missing %v, stale %v, and worth rebuilding %v", missing, stale, worthIt)
	}
}

func TestATurnTimeLeavesTheTimetablesInUse(t *testing.T) {
	g := testnet.Map(t, 0, 12)
	b := newBench(t, g, 0, 0)
	b.apply(rushHours(g, b.now))
	b.tighten()
	b.now = b.now.Add(time.Minute) // a trip's schedule starts a turn before its departure
	near, days := b.auto().near, b.auto().days
	for round := range 40 {
		from := graph.Arc(b.random.IntN(g.NumArcs()))
		if into, end := g.Out(g.Head(from)); into < end {
			turn := timedep.Turn{From: from, Into: into, Time: time.Duration(round%2) * 3 * time.Minute}
			b.apply(timedep.Batch{Observed: b.now.Add(time.Second), Turns: []timedep.Turn{turn}})
		}
		b.ask(3, time.Minute)
	}
	b.wantOnly(bound.KindNear, "after turn times")
	if b.auto().near != near || b.auto().days != days || b.auto().floor.abandoned || near.lowered == 0 {
		t.Errorf("a timetable or the floor was given up; %d functions were lowered", near.lowered)
	}
}

func TestTripsAcrossAChangeOfTheClocksUseTheTimetables(t *testing.T) {
	for _, change := range []time.Time{time.Date(2026, 3, 29, 1, 0, 0, 0, time.UTC), time.Date(2026, 10, 25, 1, 0, 0, 0, time.UTC)} {
		b := newCity(t, "Europe/Rome", change.Add(-3*24*time.Hour), 0)
		b.now, b.mode = change.Add(-14*time.Hour), timedep.Predicted
		b.ask(40, 28*time.Hour)
		b.now = change.Add(-90 * time.Minute)
		b.ask(40, 2*time.Hour)
		b.wantOnly(bound.KindDay, "days ahead")

		b.mode = timedep.Live
		for _, ahead := range []time.Duration{80 * time.Minute, 20 * time.Minute, -time.Minute} {
			b.now = change.Add(-ahead)
			b.apply(b.reports(300))
			b.tighten()
			b.apply(b.reports(50))
			b.ask(20, time.Minute)
			b.wantOnly(bound.KindNear, fmt.Sprint(ahead, " before"))
		}
		b.now = change.Add(24 * time.Hour)
		if b.tighten(); b.auto().days[firstChangeDay] != nil {
			t.Error("the timetable of the change is still there a day later")
		}
	}
}

// TestRequestsOnOldSnapshotsDuringRepairs is also for the race detector.
func TestRequestsOnOldSnapshotsDuringRepairs(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	type view struct {
		set     potentials.Set
		traffic *timedep.Snapshot
	}
	var views [8]atomic.Pointer[view]
	for i := range views {
		views[i].Store(&view{b.method.Set(), b.traffic})
	}
	g, network := b.traffic.Graph(), astar.NewNetwork(b.traffic.Graph(), astar.All)
	ctx, stop := context.WithCancel(t.Context())
	var readers sync.WaitGroup
	var onNear atomic.Int64
	for seed := range uint64(2) {
		readers.Go(func() {
			random, search := testnet.Random(seed), network.NewSearch()
			var p potentials.Potential
			for ctx.Err() == nil && !t.Failed() {
				v := views[random.IntN(len(views))].Load()
				q := astar.Query{
					From: testnet.Position(random, g), To: testnet.Position(random, g), Traffic: v.traffic,
					Depart: timedep.TimeOf(tuesday),
				}
				p = v.set.Aim(p, testnet.Must(search.Prepare(q)))
				if bound.KindOf(p, q.Mode) == bound.KindNear {
					onNear.Add(1)
				}
				got, _ := search.Run(t.Context(), p)
				p.(bound.Releaser).Release()
				want := (testnet.Dijkstra{Traffic: v.traffic}).Earliest(q.Depart, q.From, q.To)
				if got != want && want < timedep.Never {
					t.Errorf("%+v on version %d: arrives at %d, but Dijkstra at %d", q, v.traffic.Version(), got, want)
				}
			}
		})
	}
	for round := 0; (round < 100 || onNear.Load() < 150) && round < 20_000 && !t.Failed(); round++ {
		batch := b.reports(40)
		if round%40 == 10 {
			quick := testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{2}))
			for _, r := range batch.Reports {
				batch.Predictions = append(batch.Predictions, timedep.Prediction{
					Segments: []graph.Segment{r.Segment}, Profile: quick,
				})
			}
		}
		if b.apply(batch); round%15 == 14 {
			b.auto().buildNear()(t.Context(), host(func() *timedep.Snapshot { return b.traffic }))()
		}
		b.auto().load = load{} // this loop does nothing but repair
		views[round%len(views)].Store(&view{b.method.Set(), b.traffic})
	}
	stop()
	readers.Wait()
	if onNear.Load() < 150 {
		t.Errorf("only %d requests read a near timetable", onNear.Load())
	}
}

// TestJobsRunBesideUpdates is for the race detector. Between its plan and its installation,
// a job must not touch what an update or a repair writes.
func TestJobsRunBesideUpdates(t *testing.T) {
	b := newCity(t, "UTC", tuesday, 0)
	a := b.auto()
	jobs := map[string]func() potentials.Job{
		"floor":  func() potentials.Job { return a.rebuild(&a.floor, bound.Window{}) },
		"window": func() potentials.Job { return a.rebuild(&a.windows[usualWindow], a.window(usualWindow)) },
		"day":    func() potentials.Job { return a.buildDays([]int{int(tuesday.Weekday())}) },
		"near":   a.buildNear,
	}
	quick := testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{2}))
	for _, name := range slices.Sorted(maps.Keys(jobs)) {
		job, planned, batch := jobs[name](), b.traffic, b.reports(40)
		for _, r := range batch.Reports {
			batch.Predictions = append(batch.Predictions, timedep.Prediction{
				Segments: []graph.Segment{r.Segment}, Profile: quick,
			})
		}
		installs := make(chan func())
		go func() { installs <- job(t.Context(), host(func() *timedep.Snapshot { return planned })) }()
		b.apply(batch)
		for a.Mend() {
		}
		(<-installs)()
		b.ask(10, time.Minute)
	}
}
