package planner

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

func (f *fixture) segments(from, to int64) []graph.Segment {
	return testnet.Must(f.graph.Segments(nil, from, to))
}

// lister is Planner.Closures or Planner.Reports.
type lister func(context.Context, *tidewayv1.ListRequest) (*tidewayv1.ListReply, error)

func (f *fixture) reports(ctx context.Context, m *tidewayv1.ListRequest) (*tidewayv1.ListReply, error) {
	return f.Reports(ctx, m, "this map")
}

// names gets all pages, and calls between after each.
func (f *fixture) names(list lister, fields string, between func()) (names []string) {
	f.t.Helper()
	for m := parse(f.t, new(tidewayv1.ListRequest), fields); ; between() {
		reply, err := list(f.t.Context(), m)
		if err != nil {
			f.t.Fatal(err)
		}
		for _, feature := range reply.Features {
			p := feature.Properties
			names = append(names, p.Kind+" "+p.Feed+" "+p.Id)
		}
		if m.PageToken = reply.NextPageToken; m.PageToken == "" {
			return names
		}
	}
}

func TestClosuresAreFiltered(t *testing.T) {
	f := newFixture(t)
	north := timedep.Closure{ID: "north", Segments: f.segments(1, 2)}
	f.router.Apply(
		timedep.Batch{Observed: f.clock.Add(-time.Hour), Feed: "city", Closures: []timedep.Closure{
			north,
			{ID: "later", Segments: f.segments(3, 4), Start: f.clock.Add(time.Hour)},
			{ID: "over", Segments: f.segments(1, 2), End: f.clock},
			{ID: "lifted", Lifted: true},
		}, Limits: []timedep.Limit{{Closure: north, KMH: 30}}},
		timedep.Batch{Observed: f.clock, Closures: []timedep.Closure{north}},
	)
	const all = "closure city later, closure city north, closure default north, limit city north"
	for fields, want := range map[string]string{
		``:                  all,
		`"page_size": 1`:    all,
		`"feed": "default"`: "closure default north",
		`"feed": "nobody"`:  "",
		// The road from 1 to 2 crosses the first box, and passes the second by.
		`"feed": "city", "bbox": [9.004, 45.002, 9.006, 45.003]`: "closure city north, limit city north",
		`"bbox": [9.001, 45.004, 9.002, 45.005]`:                 "",
		`"bbox": [9.015, -90, -170, 90]`:                         "closure city later",
	} {
		if got := strings.Join(f.names(f.Closures, fields, func() {}), ", "); got != want {
			t.Errorf("%s: got %s", fields, got)
		}
	}
}

// Between two pages, entries come and go, and feeds change their ranks.
func TestPagesHoldWhileTheTrafficChanges(t *testing.T) {
	for seed := range uint64(5) {
		f, random := newFixture(t), rand.New(rand.NewPCG(seed, 0))
		lasting := map[string]bool{}
		change := func() {
			f.clock = f.clock.Add(time.Millisecond)
			for _, feed := range []string{"a", "b", "c", "d"} {
				b := timedep.Batch{Observed: f.clock, Feed: feed, Priority: random.Int32N(3)}
				for s := range graph.Segment(f.graph.NumSegments()) {
					from, to := f.graph.Ends(s)
					id := fmt.Sprint(f.graph.ID(from), ",", f.graph.ID(to))
					lasts := (int(s)+int(feed[0]))%3 > 0
					gone := !lasts && random.IntN(2) == 0
					closure := timedep.Closure{ID: id, Segments: []graph.Segment{s}, Lifted: gone}
					b.Closures, b.Limits = append(b.Closures, closure), append(b.Limits, timedep.Limit{Closure: closure, KMH: 9})
					b.Reports = append(b.Reports, timedep.Report{Segment: s, Speed: testnet.Must(timedep.KMH(9)), Clear: gone})
					for _, kind := range []string{closureKind, limitKind, reportKind} {
						lasting[kind+" "+feed+" "+id] = lasts
					}
				}
				f.router.Apply(b)
			}
		}
		change()
		fields, listed := fmt.Sprint(`"page_size": `, 3+2*seed), map[string]int{}
		for _, name := range slices.Concat(f.names(f.Closures, fields, change), f.names(f.reports, fields, change)) {
			listed[name]++
		}
		for _, name := range slices.Sorted(maps.Keys(lasting)) {
			if listed[name] > 1 || lasting[name] && listed[name] == 0 {
				t.Fatalf("seed %d: %s is listed %d times", seed, name, listed[name])
			}
		}
	}
}

func TestAPageFitsTheUsualNATS(t *testing.T) {
	f := newFixture(t)
	b := timedep.Batch{Observed: f.clock}
	for i := range 100 {
		b.Closures = append(b.Closures,
			timedep.Closure{ID: fmt.Sprint(i), Segments: f.segments(1, 2), Description: strings.Repeat("\x01", 4096)})
	}
	f.router.Apply(b)
	first := testnet.Must(f.Closures(t.Context(), new(tidewayv1.ListRequest)))
	if size := len(testnet.Must(wire.Marshal(wire.JSON, first, f.graph.Zone()))); size > 1_000_000 || size < 900_000 {
		t.Errorf("the first page has %d bytes", size)
	}
	if names := f.names(f.Closures, "", func() {}); len(names) != 100 {
		t.Errorf("%d are listed", len(names))
	}
}

func TestListsOnAMapWithoutCoordinates(t *testing.T) {
	g := testnet.Import(t, "UTC", "p sp 3 4\na 1 2 5000\na 1 2 7000\na 2 3 5000\na 3 1 5000\n")
	r := testnet.Must(router.New(g, router.Options{Potential: "none"}))
	defer r.Close()
	f := &fixture{t: t, clock: time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)}
	f.Planner = New(g, r, func() time.Time { return f.clock }, time.Hour)
	b := timedep.Batch{Observed: f.clock, Closures: []timedep.Closure{{ID: "a", Segments: f.segments(1, 2)}}}
	for _, parallel := range f.segments(1, 2) {
		b.Reports = append(b.Reports, timedep.Report{Segment: parallel, Speed: testnet.Must(timedep.Factor(0.3))})
	}
	r.Apply(b)
	for _, list := range []lister{f.Closures, f.reports} {
		reply := testnet.Must(list(t.Context(), new(tidewayv1.ListRequest)))
		text := string(testnet.Must(wire.Marshal(wire.JSON, reply, nil)))
		if len(reply.Features) != 1 || !strings.Contains(text, `"geometry":null`) ||
			!strings.Contains(text, `"segments":[{"nodes":[1,2]}]`) {
			t.Errorf("got %s", text)
		}
		_, err := list(t.Context(), &tidewayv1.ListRequest{Bbox: []float64{0, 0, 1, 1}})
		if err == nil || !strings.Contains(err.Error(), "no coordinates") {
			t.Errorf("with a box: got %v", err)
		}
	}
}

func TestBadListRequests(t *testing.T) {
	f := newFixture(t)
	f.jam()
	f.router.Apply(timedep.Batch{
		Observed: f.clock, Closures: []timedep.Closure{{ID: "a", Segments: f.segments(1, 2)}},
		Reports: []timedep.Report{{Segment: f.segments(3, 4)[0], Speed: testnet.Must(timedep.KMH(5))}},
	})
	token := testnet.Must(f.Reports(t.Context(), &tidewayv1.ListRequest{PageSize: 1}, "another map")).NextPageToken
	withToken := fmt.Sprintf(`"page_token": %q`, token)
	for _, c := range []struct {
		list         lister
		fields, want string
	}{
		{f.Closures, `"bbox": [1, 2, 3]`, "bbox: give four numbers"},
		{f.Closures, `"bbox": [1, 2, 3, 91]`, "bbox: it is not on Earth"},
		{f.Closures, `"bbox": [1, 4, 3, 2]`, "bbox: its south, 4, is beyond its north"},
		{f.Closures, `"feed": "a b"`, `feed: "a b" is not a name`},
		{f.Closures, `"page_size": 10001`, "page_size: 10001 is over the limit"},
		{f.Closures, `"page_token": "2"`, "page_token: "},
		{f.Closures, withToken, "of a list of closures"},
		{f.reports, withToken, "page_token: it is from another map"},
	} {
		_, err := c.list(t.Context(), parse(t, new(tidewayv1.ListRequest), c.fields))
		if err == nil || api.AsError(err).Code == api.Internal || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.fields, err, c.want)
		}
	}
	ended, end := context.WithCancel(t.Context())
	end()
	for _, list := range []lister{f.Closures, f.reports} {
		if _, err := list(ended, new(tidewayv1.ListRequest)); !errors.Is(err, context.Canceled) {
			t.Errorf("after the caller has left: got %v", err)
		}
	}
}

func TestSchedulesReadAsTheyWereWritten(t *testing.T) {
	for want, hours := range map[string][][2]time.Duration{
		"":                    nil,
		"mon tue 07:00-09:00": {{31, 33}, {55, 57}},
		"fri sat 22:00-05:00": {{142, 149}, {166, 173}},
		"sun 00:00-24:00":     {{0, 24}},
		"fri 18:00-24:00, sat sun 00:00-24:00, mon 00:00-06:00": {{138, 198}},
	} {
		var spans []timedep.Span
		for _, h := range hours {
			spans = append(spans, timedep.Span{From: h[0] * time.Hour, To: h[1] * time.Hour})
		}
		got := each(HoursOf(testnet.Must(timedep.NewSchedule(spans...))), func(h *tidewayv1.Hours) string {
			return strings.Join(h.Days, " ") + " " + h.From + "-" + h.To
		})
		if strings.Join(got, ", ") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

// Each change leaves the top report of the road alone.
func TestCachedRoutesFollowLimitsAndHiddenReports(t *testing.T) {
	f := newFixture(t)
	road := f.segments(1, 2)
	report := func(factor float64, lasts time.Duration) []timedep.Report {
		return []timedep.Report{{Segment: road[0], Speed: testnet.Must(timedep.Factor(factor)), Until: f.clock.Add(lasts)}}
	}
	limit := []timedep.Limit{{Closure: timedep.Closure{ID: "works", Segments: road}, KMH: 40}}
	for i, step := range []struct {
		timedep.Batch
		want string
	}{
		{timedep.Batch{Feed: "top", Priority: 1, Reports: report(0.9, time.Minute)}, "free_flow  "},
		{timedep.Batch{Feed: "low", Reports: report(0.8, time.Hour)}, "live low "},
		{timedep.Batch{Feed: "city", Limits: limit}, "limit city works"},
		{timedep.Batch{Feed: "city", Replace: true}, "live low "},
	} {
		step.Observed = f.clock.Add(time.Duration(i))
		f.router.Apply(step.Batch)
		for _, cached := range []bool{false, true} {
			reply := f.ask(across + `, "explain": true, "depart_at": "2026-03-10T08:30Z"`)
			s := reply.Routes[0].Legs[0].Stretches[0]
			if got := s.Source + " " + s.GetFeed() + " " + s.GetLimit(); got != step.want || reply.Search.Cached != cached {
				t.Errorf("step %d: got %q, cached: %v", i, got, reply.Search.Cached)
			}
		}
	}
}

// BenchmarkListing gets all pages of 100,000 closures.
func BenchmarkListing(b *testing.B) {
	g, now := testnet.Diamond(b), time.Now()
	r := testnet.Must(router.New(g, router.Options{Potential: "none"}))
	defer r.Close()
	batch := timedep.Batch{Observed: now}
	for i := range 100_000 {
		segments := []graph.Segment{graph.Segment(i % g.NumSegments())}
		batch.Closures = append(batch.Closures, timedep.Closure{ID: fmt.Sprint(i), Segments: segments})
	}
	r.Apply(batch)
	p := New(g, r, func() time.Time { return now }, time.Hour)
	for b.Loop() {
		for m, more := (&tidewayv1.ListRequest{PageSize: MaxPageSize}), true; more; more = m.PageToken != "" {
			m.PageToken = testnet.Must(p.Closures(b.Context(), m)).NextPageToken
		}
	}
}
