package timedep_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestOrderGroupingAndRepeatsDoNotMatter(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		var entries []timedep.Batch
		for _, b := range w.batches {
			add := func(part timedep.Batch) {
				part.Observed, part.Feed, part.Priority = b.Observed, b.Feed, b.Priority
				entries = append(entries, part)
			}
			add(timedep.Batch{RetractSince: b.RetractSince, Replace: b.Replace})
			for r := range slices.Chunk(b.Reports, 2) {
				add(timedep.Batch{Reports: r})
			}
			for c := range slices.Chunk(b.Closures, 1) {
				add(timedep.Batch{Closures: c})
			}
			for l := range slices.Chunk(b.Limits, 1) {
				add(timedep.Batch{Limits: l})
			}
			for turn := range slices.Chunk(b.Turns, 1) {
				add(timedep.Batch{Turns: turn})
			}
			for p := range slices.Chunk(b.Predictions, 1) {
				add(timedep.Batch{Predictions: p})
			}
		}
		for round := range 4 {
			mixed := slices.Concat(entries, entries[:w.random.IntN(len(entries))])
			w.random.Shuffle(len(mixed), func(i, j int) { mixed[i], mixed[j] = mixed[j], mixed[i] })
			traffic := timedep.Empty(w.Graph())
			for group := range slices.Chunk(mixed, 1+round*round*3) {
				traffic = traffic.Apply(group...)
			}
			sameContent(t, content(traffic), content(w.Snapshot))
		}
		if w.Apply(w.batches...) != w.Snapshot {
			t.Error("a replay made a new snapshot")
		}
	})
}

func TestWhichEntryWins(t *testing.T) {
	soon, late, one := morning.Add(time.Minute), morning.Add(time.Hour), []graph.Segment{0}
	newer := func(b timedep.Batch) timedep.Batch {
		b.Observed = b.Observed.Add(time.Nanosecond)
		return b
	}
	live := func(r timedep.Report) timedep.Batch {
		return timedep.Batch{Observed: morning, Reports: []timedep.Report{r}}
	}
	closure := func(c timedep.Closure) timedep.Batch {
		c.ID = "works"
		return timedep.Batch{Observed: morning, Closures: []timedep.Closure{c}}
	}
	profile := func(values ...float64) timedep.Batch {
		p := timedep.Prediction{Segments: one}
		if len(values) > 0 {
			p.Profile = testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, values))
		}
		return timedep.Batch{Observed: morning, Predictions: []timedep.Prediction{p}}
	}
	cleared, lifted := live(timedep.Report{Clear: true}), closure(timedep.Closure{Lifted: true})
	// The road is 1,112 m long and takes 100 s, which is 40 km/h.
	empty := timedep.Empty(testnet.Import(t, "UTC", "p sp 2 2\na 1 2 100000\na 2 1 100000\n",
		"p aux sp co 2\nv 1 0 0\nv 2 10000 0\n"))
	for name, c := range map[string]struct{ winner, loser timedep.Batch }{
		"a newer report":   {newer(report(0, 2, soon)), report(0, 0.1, late)},
		"a newer clear":    {newer(cleared), report(0, 0.1, late)},
		"the slower speed": {report(0, 0.4, soon), report(0, 0.5, late)},
		"the slower km/h": {
			live(timedep.Report{Speed: testnet.Must(timedep.KMH(19)), Until: soon}), report(0, 0.5, late),
		},
		"the slower factor": {
			report(0, 0.5, soon), live(timedep.Report{Speed: testnet.Must(timedep.KMH(21)), Until: late}),
		},
		"a standstill":          {report(0, 0, soon), report(0, 0.01, late)},
		"the longer validity":   {report(0, 0.5, late), report(0, 0.5, soon)},
		"a report over a clear": {report(0, 2, soon), cleared},
		"a newer lift":          {newer(lifted), closure(timedep.Closure{Segments: one})},
		"a newer closure, whole": {
			newer(closure(timedep.Closure{Segments: []graph.Segment{1}, End: soon})),
			closure(timedep.Closure{Segments: one}),
		},
		"a closure over a lift": {closure(timedep.Closure{Segments: one, End: soon}), lifted},
		"the later end": {
			closure(timedep.Closure{Segments: one, End: late}), closure(timedep.Closure{Segments: one, End: soon}),
		},
		"the earlier start": {
			closure(timedep.Closure{Segments: one}), closure(timedep.Closure{Segments: one, Start: soon}),
		},
		"a closure, by content": {
			closure(timedep.Closure{Segments: []graph.Segment{1}}), closure(timedep.Closure{Segments: one}),
		},
		"a newer profile":         {newer(profile(0.5)), profile(0.6)},
		"a newer lack of profile": {newer(profile()), profile(0.6)},
		"a profile, by content":   {profile(0.6), profile(0.5)},
	} {
		t.Run(name, func(t *testing.T) {
			want := content(empty.Apply(c.winner))
			sameContent(t, content(empty.Apply(c.winner).Apply(c.loser)), want)
			sameContent(t, content(empty.Apply(c.loser).Apply(c.winner)), want)
		})
	}
}

func TestCountsMatchWhatIsHeld(t *testing.T) {
	eachWorld(t, func(t *testing.T, w world) {
		var want timedep.Counts
		ids, limits := map[[2]string]bool{}, map[[2]string]bool{}
		for s := range graph.Segment(w.Graph().NumSegments()) {
			d := w.Describe(s)
			if d.Report != nil && !d.Report.Clear {
				want.Reports++
			}
			if !d.Profile.IsZero() {
				want.Profiles++
			}
			for _, c := range d.Closures {
				ids[[2]string{c.Feed, c.ID}] = true
			}
			for _, l := range d.Limits {
				limits[[2]string{l.Feed, l.ID}] = true
			}
			want.Turns += len(slices.DeleteFunc(d.Turns, func(t timedep.ObservedTurn) bool { return t.Clear }))
		}
		want.Closures, want.Limits = len(ids), len(limits)
		if w.Counts() != want {
			t.Errorf("%+v, want %+v", w.Counts(), want)
		}
	})
}

// The road is long enough for its tables to have several branches.
func TestSnapshotsNeverChangeAndTellWhatDid(t *testing.T) {
	g, random := road(t, 17_000), testnet.Random(1)
	describe := func(s *timedep.Snapshot) (all []timedep.Description) {
		for segment := range graph.Segment(g.NumSegments()) {
			all = append(all, s.Describe(segment))
		}
		return all
	}
	snapshots := []*timedep.Snapshot{timedep.Empty(g)}
	described := [][]timedep.Description{describe(snapshots[0])}
	for i := range 6 {
		observed := morning.Add(time.Duration(i) * time.Minute)
		parent := max(0, i-random.IntN(2))
		next := snapshots[parent].Apply(testnet.Events(random, g, observed), testnet.Predictions(random, g, observed))
		if next.Version() != snapshots[parent].Version()+1 || !next.AsOf().Equal(observed) {
			t.Fatalf("step %d: version %d as of %v, after version %d", i, next.Version(), next.AsOf(),
				snapshots[parent].Version())
		}
		snapshots, described = append(snapshots, next), append(described, describe(next))

		var want timedep.Changes
		for s, old := range described[i] {
			now, a := described[i+1][s], g.Arc(graph.Segment(s))
			if old.Profile != now.Profile {
				want.Profiles = append(want.Profiles, a)
			}
			if !slices.Equal(shown(old), shown(now)) {
				want.Reports = append(want.Reports, a)
			}
			if !reflect.DeepEqual(old.Closures, now.Closures) || !reflect.DeepEqual(old.Limits, now.Limits) {
				want.Closures = append(want.Closures, a)
			}
		}
		got := next.ChangesSince(snapshots[i])
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(want.Profiles, want.Reports, want.Closures))))
		if !reflect.DeepEqual(got, want) || !slices.Equal(got.All(), all) {
			t.Errorf("step %d: %d arcs are listed as changed, want %d, or they are in the wrong lists", i,
				len(got.All()), len(all))
		}
	}
	for i, s := range snapshots {
		if s.Forget(morning.AddDate(1, 0, 0)); !reflect.DeepEqual(describe(s), described[i]) {
			t.Errorf("snapshot %d changed", i)
		}
	}
}

func TestForget(t *testing.T) {
	end := morning.Add(time.Hour)
	kept := timedep.Batch{
		Observed: morning,
		Closures: []timedep.Closure{{ID: "open", Segments: []graph.Segment{2}}},
		Predictions: []timedep.Prediction{
			{Segments: []graph.Segment{0},
				Profile: testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{0.5}))},
		},
	}
	ending := report(0, 0.1, end)
	ending.Closures = []timedep.Closure{{ID: "ends", Segments: []graph.Segment{2, 3}, End: end}}
	withdrawn := timedep.Batch{
		Observed: morning, Reports: []timedep.Report{{Segment: 1, Clear: true}},
		Closures: []timedep.Closure{{ID: "lifted", Lifted: true}},
	}
	empty := timedep.Empty(road(t, 4))
	all := empty.Apply(kept, ending, withdrawn)

	if all.Forget(morning.Add(timedep.Memory)) != all {
		t.Error("something was forgotten too soon")
	}
	sameContent(t, content(all.Forget(end.Add(timedep.Memory))), content(empty.Apply(kept, ending)))
	rest := all.Forget(end.Add(timedep.Memory + time.Millisecond))
	sameContent(t, content(rest), content(empty.Apply(kept)))

	late := timedep.Batch{
		Observed: morning.Add(-time.Second), Closures: []timedep.Closure{{ID: "lifted", Segments: []graph.Segment{1}}},
	}
	if all.Apply(late) != all || rest.Apply(late) == rest {
		t.Error("a lift must hold off an older closure until it is forgotten, and no longer")
	}
}

func TestKMHNeedsLengths(t *testing.T) {
	empty := timedep.Empty(road(t, 1))
	got := empty.Apply(timedep.Batch{
		Observed: morning,
		Reports:  []timedep.Report{{Speed: testnet.Must(timedep.KMH(30)), Until: morning}},
		Predictions: []timedep.Prediction{
			{Segments: []graph.Segment{0},
				Profile: testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Day, []float64{30}))},
		},
	})
	if got != empty {
		t.Errorf("a graph without coordinates took %+v", got.Counts())
	}
}

// The time and the memory of an update follow the number of reports, not the size of the graph.
func BenchmarkApply(b *testing.B) {
	for _, segments := range []int{20_000, 1_000_000} {
		g := road(b, segments)
		for _, reports := range []int{1, 100, 10_000} {
			b.Run(fmt.Sprintf("%d reports on %d segments", reports, segments), func(b *testing.B) {
				traffic, random, batch := timedep.Empty(g), testnet.Random(1), report(0, 0.5, morning)
				batch.Reports = slices.Repeat(batch.Reports, reports)
				b.ReportAllocs()
				for b.Loop() {
					first := random.IntN(segments - reports)
					for i := range batch.Reports {
						batch.Reports[i].Segment = graph.Segment(first + i)
					}
					batch.Observed = batch.Observed.Add(time.Second)
					traffic = traffic.Apply(batch)
				}
			})
		}
	}
}
