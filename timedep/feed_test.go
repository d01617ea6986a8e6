package timedep_test

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func after(minutes int) time.Time { return morning.Add(time.Duration(minutes) * time.Minute) }

// from gives a batch a feed, a priority and a time in minutes after the morning.
func from(feed string, priority int32, minutes int, b timedep.Batch) timedep.Batch {
	b.Feed, b.Priority, b.Observed = feed, priority, after(minutes)
	return b
}

func closed(c timedep.Closure) timedep.Batch { return timedep.Batch{Closures: []timedep.Closure{c}} }

func limited(id string, kmh float64, start, end time.Time) timedep.Batch {
	c := timedep.Closure{ID: id, Segments: []graph.Segment{0}, Start: start, End: end}
	return timedep.Batch{Limits: []timedep.Limit{{Closure: c, KMH: kmh}}}
}

func profiled(factors ...float64) timedep.Batch {
	p := timedep.Prediction{Segments: []graph.Segment{0}}
	if len(factors) > 0 {
		p.Profile = testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, factors))
	}
	return timedep.Batch{Predictions: []timedep.Prediction{p}}
}

// kilometre is a road of 1 km that takes 100 s, which is 36 km/h.
func kilometre(tb testing.TB) *graph.Graph {
	return testnet.Import(tb, "UTC", "p sp 2 1\na 1 2 100000\n", "p aux sp co 2\nv 1 0 0\nv 2 8993 0\n")
}

func TestWhoseTrafficTimesARoad(t *testing.T) {
	type reading struct {
		at, wait, takes int // in seconds
		causes          timedep.Causes
	}
	by := func(feed string) timedep.Causes { return timedep.Causes{Feed: feed} }
	works, one := timedep.Causes{Feed: "city", Limit: "works"}, []graph.Segment{0}
	for name, c := range map[string]struct {
		batches []timedep.Batch
		want    []reading
	}{
		"a hidden faster report shows": {
			[]timedep.Batch{from("a", 1, 0, report(0, 0.25, after(10))), from("b", 0, 1, report(0, 2, after(60)))},
			[]reading{
				{600, 0, 400, by("a")}, {700, 0, 300, by("a")}, {1000, 0, 50, by("b")}, {3620, 0, 70, by("b")},
				{3700, 0, 100, by("")},
			},
		},
		"one that ends no later is ignored": {
			[]timedep.Batch{from("a", 1, 0, report(0, 1, after(10))), from("b", 0, 1, report(0, 0.1, after(10)))},
			[]reading{{0, 0, 100, by("a")}, {660, 0, 100, by("")}},
		},
		"at one priority the newer is on top": {
			[]timedep.Batch{from("a", 0, 0, report(0, 0.5, after(60))), from("b", 0, 1, report(0, 2, after(10)))},
			[]reading{{0, 0, 50, by("b")}, {660, 0, 110, by("b")}, {900, 0, 200, by("a")}},
		},
		"then the first name": {
			[]timedep.Batch{from("a", 0, 0, report(0, 0.5, after(60))), from("b", 0, 0, report(0, 0.5, after(60)))},
			[]reading{{0, 0, 200, by("a")}},
		},
		"a hidden standstill, and a closure at its end": {
			[]timedep.Batch{
				from("a", 1, 0, report(0, 1, after(10))), from("b", 0, 0, report(0, 0, after(20))),
				from("b", 0, 0, closed(timedep.Closure{
					ID: "x", Segments: one, Start: after(19), End: after(30), Description: "Fire",
				})),
				from("a", 0, 0, closed(timedep.Closure{ID: "x", Segments: one, Start: after(18), End: after(19)})),
			},
			[]reading{
				{700, 0, 200, by("a")}, {1000, 800, 100, timedep.Causes{ClosureFeed: "b", ClosureDescription: "Fire"}},
			},
		},
		"a clear and a withdrawal touch only their feed": {
			[]timedep.Batch{
				from("a", 0, 0, report(0, 0.5, after(10))), from("a", 0, 0, profiled(0.8)), from("b", 9, 0, profiled(2)),
				from("b", 9, 1, timedep.Batch{Reports: []timedep.Report{{Clear: true}}}), from("b", 9, 1, profiled()),
			},
			[]reading{{0, 0, 200, by("a")}, {3600, 0, 125, by("a")}},
		},
		"a retraction does not bring the older entry back": {
			[]timedep.Batch{
				from("a", 0, 0, report(0, 0.5, after(60))), from("a", 0, 2, report(0, 0.25, after(60))),
				from("a", 0, 3, timedep.Batch{RetractSince: after(2)}),
			},
			[]reading{{300, 0, 100, by("")}},
		},
		"and spares what was observed with it": {
			[]timedep.Batch{from("a", 0, 3, report(0, 0.5, after(60))), from("a", 0, 3, timedep.Batch{Replace: true})},
			[]reading{{300, 0, 200, by("a")}},
		},
		"the lowest limit counts, up to its end": {
			[]timedep.Batch{
				from("city", 0, 0, limited("works", 9, after(1), after(20))), from("b", 5, 0, report(0, 2, after(60))),
				from("b", 5, 0, limited("works", 18, after(10), after(30))),
			},
			[]reading{
				{59, 0, 50, by("b")}, {60, 0, 400, works}, {1100, 0, 300, works},
				{1200, 0, 200, timedep.Causes{Feed: "b", Limit: "works"}}, {1800, 0, 50, by("b")},
			},
		},
	} {
		for range 2 {
			slices.Reverse(c.batches)
			traffic := timedep.Empty(kilometre(t))
			for _, b := range c.batches {
				traffic = traffic.Apply(b)
			}
			for _, want := range c.want {
				at := timedep.TimeOf(morning) + timedep.Time(want.at)*1000
				costs, frozen := traffic.Costs(timedep.Live), traffic.Freeze(at).Costs(timedep.Frozen)
				p := costs.Pass(0, at, 0, 1)
				got := reading{want.at, int(p.Enter-at) / 1000, int(p.Leave-p.Enter+500) / 1000, costs.Causes(0, p)}
				if got != want || (p.Source == timedep.FromLimit) != (want.causes.Limit != "") {
					t.Errorf("%s: %+v from %v, want %+v", name, got, p.Source, want)
				}
				if causes := frozen.Causes(0, frozen.Pass(0, at+hour, 0, 1)); want.wait == 0 && causes != want.causes {
					t.Errorf("%s, frozen at %d s: %+v, want %+v", name, want.at, causes, want.causes)
				}
			}
		}
	}
}

func TestBoundsFollowHiddenReportsAndLimits(t *testing.T) {
	traffic := timedep.Empty(kilometre(t)).Apply(
		from("a", 1, 0, report(0, 0.5, after(10))), from("b", 0, 0, report(0, 2, after(30))),
		from("c", -1, 0, report(0, 0.8, after(50))), from("a", 0, 0, limited("works", 9, after(60), after(90))))
	grid, values := timedep.Grid{Start: timedep.TimeOf(morning), Step: minute, Points: 120}, make([]float32, 120)
	timedep.NewSampler(traffic.Graph(), grid, timedep.Live, 0).Segment(traffic, 0, values)
	for minutes, seconds := range map[int]float64{3: 200, 20: 50, 40: 125, 55: 100, 70: 400, 100: 100} {
		at := timedep.TimeOf(after(minutes))
		window, sample := float64(traffic.LeastTimes(at, at+7*minute)(0))/1000, sampled(grid, values, at)/1000
		if math.Round(window) != seconds || math.Round(sample) != seconds {
			t.Errorf("after %d minutes the bounds are %.1f and %.1f s, want %v", minutes, window, sample, seconds)
		}
	}
	if gain, until := timedep.NewGainMeter(traffic.Graph())(traffic, 0); traffic.Floor(0) != 50_000 || gain != 50_000 ||
		until != timedep.TimeOf(after(50)) {
		t.Errorf("the floor is %d ms, and the gain %d until %v", traffic.Floor(0), gain, until.In(time.UTC))
	}
}

func TestAVehicleWithATopSpeedGainsLessAsALimitEnds(t *testing.T) {
	traffic := timedep.Empty(kilometre(t)).Apply(from("", 0, 0, limited("works", 9, morning, after(1))))
	now, slow := timedep.TimeOf(morning), timedep.Vehicle{TopSpeed: 18}
	for name, costs := range map[string]timedep.Costs{
		"live": traffic.CostsFor(timedep.Live, slow), "predicted": traffic.CostsFor(timedep.Predicted, slow),
		"frozen": traffic.Freeze(now).CostsFor(timedep.Frozen, slow),
	} {
		if seconds := (costs.Segment(0, now) - now + 500) / 1000; seconds != 260 {
			t.Errorf("%s: it takes %d s, want 260", name, seconds)
		}
	}
}

// everything has one entry of each kind, with ids of its own.
func everything(g *graph.Graph, id string) timedep.Batch {
	b := report(0, 0.5, after(600))
	b.Predictions, b.Limits = profiled(0.8).Predictions, limited(id, 30, morning, time.Time{}).Limits
	b.Closures = []timedep.Closure{{ID: id, Segments: []graph.Segment{1}, Start: morning}}
	into, _ := g.Out(g.Head(0))
	b.Turns = []timedep.Turn{{Into: into, Time: time.Minute}}
	b.Unplaced = []timedep.Unplaced{{Nodes: []int64{-1, -2}, Report: &b.Reports[0]}}
	return b
}

func TestEffectsOfFeedsAndRetractions(t *testing.T) {
	g := testnet.Map(t, 0, 4)
	all := everything(g, "x")
	traffic := timedep.Empty(g).Apply(from("a", 0, 0, all), from("b", 0, 5, all),
		from("b", 0, 4, timedep.Batch{Replace: true}))
	renewed := report(0, 1, after(60))
	renewed.Replace = true
	for name, c := range map[string]struct {
		batch timedep.Batch
		want  timedep.Effect
	}{
		"a repeat":            {from("a", 0, 0, all), timedep.Effect{}},
		"under another feed":  {from("c", -1, -5, all), timedep.Effect{Changes: true}},
		"a higher priority":   {from("a", 1, 0, all), timedep.Effect{Changes: true}},
		"a limit of its own":  {from("a", 0, 0, limited("y", 30, morning, after(5))), timedep.Effect{Changes: true}},
		"in a retracted span": {from("b", 0, 3, everything(g, "y")), timedep.Effect{}},
		"a replacement": {
			from("a", 0, 1, timedep.Batch{Replace: true}), timedep.Effect{Changes: true, Retracted: 6},
		},
		"one that renews a road":    {from("a", 0, 1, renewed), timedep.Effect{Changes: true, Retracted: 5}},
		"a span without entries":    {from("a", 0, 9, timedep.Batch{RetractSince: after(1)}), timedep.Effect{Changes: true}},
		"a span that is held":       {from("b", 0, 3, timedep.Batch{RetractSince: after(1)}), timedep.Effect{}},
		"a span that ends too soon": {from("a", 0, 0, timedep.Batch{RetractSince: after(1)}), timedep.Effect{}},
	} {
		if got := traffic.Effect(c.batch); got != c.want || (traffic.Apply(c.batch) != traffic) != c.want.Changes {
			t.Errorf("%s: %+v, want %+v; or Apply disagrees", name, got, c.want)
		}
	}
	if !traffic.HasClosure("a", "x") || !traffic.HasLimit("a", "x") ||
		traffic.HasClosure("", "x") || traffic.HasLimit("a", "y") {
		t.Error("ids are not kept by feed")
	}
}

func TestAFeedThatKeepsReplacingLeavesNothingBehind(t *testing.T) {
	g := testnet.Map(t, 0, 4)
	steady, replace := everything(g, "steady"), timedep.Batch{Replace: true}
	traffic := timedep.Empty(g).Apply(from("other", 1, 0, report(0, 1, after(5))), from("a", 0, 0, steady))
	for minutes := 1; minutes < 5; minutes++ {
		next := traffic.Apply(from("a", 0, minutes, steady)).Apply(from("a", 0, minutes, replace))
		if changes := next.ChangesSince(traffic); !reflect.DeepEqual(changes, timedep.Changes{}) {
			t.Fatalf("the same traffic again changes %+v", changes)
		}
		traffic = next
	}
	for minutes := 5; minutes < 50; minutes++ {
		traffic = traffic.Apply(from("a", 0, minutes, everything(g, strconv.Itoa(minutes))), from("a", 0, minutes, replace))
	}
	if got := len(slices.Collect(traffic.Batches())); got != 8 {
		t.Errorf("%d batches list it, want the other feed's, one for each of six entries, and one for the span", got)
	}
	gone := traffic.Apply(from("a", 0, 50, replace)).Forget(morning.AddDate(1, 0, 0))
	want := []timedep.Batch{{Observed: after(50), Feed: "a", Replace: true}}
	if got := slices.Collect(gone.Batches()); !reflect.DeepEqual(got, want) || gone.Counts() != (timedep.Counts{}) {
		t.Errorf("a year later %+v is left, and %+v", got, gone.Counts())
	}
	if gone.Apply(from("a", 0, 49, steady)) != gone || len(gone.Feeds()) != 1 {
		t.Errorf("a late message came back, or the feeds are %+v", gone.Feeds())
	}
}

func TestEntriesAndRetractionsFromAWrongClockAreOverruled(t *testing.T) {
	const year = 365 * 24 * 60
	g := testnet.Map(t, 0, 4)
	all, empty := everything(g, "x"), timedep.Empty(g)
	mended := from("a", 0, 10, all)
	mended.Overrules = timedep.Future(after(10))
	for name, wrong := range map[string][]timedep.Batch{
		"entries":           {from("a", 0, year, all)},
		"a replacement":     {from("a", 0, year, timedep.Batch{Replace: true})},
		"retracted entries": {from("a", 0, year, all), from("a", 0, year+1, timedep.Batch{RetractSince: after(year)})},
	} {
		before := empty.Apply(wrong...)
		if effect := before.Effect(mended); !effect.Changes || !effect.Overruled.First.Equal(after(year)) {
			t.Errorf("%s: the effect is %+v", name, effect)
		}
		got := before.Apply(mended)
		if want := empty.Apply(mended).Feeds(); !slices.Equal(got.Feeds(), want) {
			t.Errorf("%s: %+v, want %+v", name, got.Feeds(), want)
		}
		if empty.Apply(append(wrong, mended)...).Digest(morning) != got.Digest(morning) {
			t.Errorf("%s: one update gives other traffic than two", name)
		}
	}
	// A batch that is retracted itself still ends what it overrules.
	got := empty.Apply(from("a", 0, year, all), from("a", 0, 11, timedep.Batch{Replace: true})).Apply(mended)
	if got.Counts() != (timedep.Counts{}) {
		t.Errorf("%+v is left", got.Counts())
	}
}

func TestListings(t *testing.T) {
	g := testnet.Map(t, 0, 4)
	traffic := timedep.Empty(g).Apply(
		from("b", 3, 2, everything(g, "y")), from("b", 1, 1, everything(g, "x")), from("", 9, 0, report(0, 1, after(10))),
		from("", 9, 0, report(2, 1, after(10))), from("", 9, 0, closed(timedep.Closure{ID: "z", Lifted: true})))
	want := []timedep.Feed{
		{"b", after(2), 3, timedep.Counts{Reports: 1, Closures: 2, Profiles: 1, Turns: 1, Unplaced: 1, Limits: 2}},
		{"default", morning, 9, timedep.Counts{Reports: 2}},
	}
	if got := traffic.Feeds(); !slices.Equal(got, want) {
		t.Errorf("the feeds are %+v, want %+v", got, want)
	}
	var listed []string
	for c := range traffic.Closures() {
		listed = append(listed, c.Feed+" "+c.ID)
	}
	for l := range traffic.Limits() {
		listed = append(listed, fmt.Sprint(l.ID, " ", l.KMH))
	}
	for _, page := range []struct{ from, minutes int }{{0, 10}, {1, 10}, {0, 11}} {
		for r, top := range traffic.Reports(graph.Segment(page.from), after(page.minutes)) {
			listed = append(listed, fmt.Sprint(r.Segment, " ", r.Feed, " ", r.Priority, top))
		}
	}
	if want := []string{
		"b x", "b y", "x 30", "y 30", "0 default 9 true", "0 b 3 false", "2 default 9 true",
		"2 default 9 true", "0 b 3 true",
	}; !slices.Equal(listed, want) {
		t.Errorf("listed %q, want %q", listed, want)
	}
}

func TestTheMemoryOfAFeedDoesNotFollowTheMap(t *testing.T) {
	allocated := func(g *graph.Graph) uint64 {
		var batches []timedep.Batch
		for i := range 200 {
			batches = append(batches, from(strconv.Itoa(i), 0, 0, report(graph.Segment(i), 0.5, after(60))))
		}
		var before, later runtime.MemStats
		empty := timedep.Empty(g)
		runtime.ReadMemStats(&before)
		empty.Apply(batches...)
		runtime.ReadMemStats(&later)
		return later.TotalAlloc - before.TotalAlloc
	}
	if small, large := allocated(road(t, 200)), allocated(road(t, 20_000)); large > small*11/10 {
		t.Errorf("200 feeds take %d bytes on a small map, and %d on a large one", small, large)
	}
}

// BenchmarkReplace has feeds publish the same roads anew, and then replace the rest.
func BenchmarkReplace(b *testing.B) {
	const roads = 10_000
	g := road(b, 20*roads)
	for _, feeds := range []int{1, 3} {
		b.Run(fmt.Sprint(feeds, " feeds"), func(b *testing.B) {
			traffic, batch, round := timedep.Empty(g), report(0, 0.5, time.Time{}), 0
			batch.Reports = slices.Repeat(batch.Reports, roads)
			for i := range batch.Reports {
				batch.Reports[i].Segment = graph.Segment(i)
			}
			b.ReportAllocs()
			for ; b.Loop(); round++ {
				feed := strconv.Itoa(round % feeds)
				traffic = traffic.Apply(from(feed, 0, round, batch))
				traffic = traffic.Apply(from(feed, 0, round, timedep.Batch{Replace: true}))
			}
		})
	}
}
