package router

import (
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// From 1 to 4 takes 1,000 s by 2 and 1,400 s by 3. A low feed halves the time by 3, under a high feed's jam.
// A bound that knew only the jam and the prediction would never let a search look there.
func TestAHiddenFasterReportShowsWhenTheHigherEnds(t *testing.T) {
	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	g := testnet.Import(t, "UTC", "p sp 6 12\na 1 2 500000\na 2 4 500000\na 1 3 10000\na 3 4 1390000\n"+
		"a 2 5 9000\na 5 2 9000\na 3 6 9000\na 6 3 9000\na 4 2 500000\na 2 1 500000\na 4 3 1390000\na 3 1 10000\n")
	road := testnet.Must(g.Segments(nil, 3, 4))[0]
	reported := func(feed string, priority int32, factor float64, holds time.Duration) timedep.Batch {
		return timedep.Batch{Observed: now, Feed: feed, Priority: priority, Reports: []timedep.Report{
			{Segment: road, Speed: testnet.Must(timedep.Factor(factor)), Until: now.Add(holds)},
		}}
	}
	profile := timedep.Batch{Observed: now, Predictions: []timedep.Prediction{{
		Segments: []graph.Segment{road},
		Profile:  testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{1})),
	}}}
	for _, name := range methods.Names() {
		r := newRouter(t, g, name)
		r.Advance(now)
		r.Apply(profile, reported("jam", 1, 0.9, 5*time.Minute))
		testnet.Must(0, r.Tighten(t.Context()))
		r.Apply(reported("quick", 0, 2, 5*time.Hour))
		for _, bounds := range []string{"stale", "fresh"} {
			for minutes, by := range map[time.Duration]int64{0: 2, 10: 2, 20: 3, 70: 3, 240: 3, 320: 2} {
				request := Request{From: Node(1), To: Node(4), DepartAt: now.Add(minutes * time.Minute), Nodes: true}
				checkExact(t, r, request, r.Snapshot())
				if got := testnet.Must(r.Route(t.Context(), request)).Nodes; !slices.Equal(got, []int64{1, by, 4}) {
					t.Errorf("%s with %s bounds, after %d minutes: %v, want by %d", name, bounds, minutes, got, by)
				}
			}
			testnet.Must(0, r.Tighten(t.Context()))
		}
	}
}

func TestARouteNamesTheFeedsBehindIt(t *testing.T) {
	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	g := testnet.Import(t, "UTC", "p sp 3 2\na 1 2 100000\na 2 3 100000\n",
		"p aux sp co 3\nv 1 0 0\nv 2 9000 0\nv 3 18000 0\n")
	first, second := testnet.Must(g.Segments(nil, 1, 2)), testnet.Must(g.Segments(nil, 2, 3))
	r := newRouter(t, g, "")
	r.Apply(timedep.Batch{
		Observed: now, Feed: "vendor", Reports: []timedep.Report{{Segment: first[0], Speed: testnet.Must(timedep.KMH(20))}},
	}, timedep.Batch{
		Observed: now, Feed: "city",
		Closures: []timedep.Closure{{ID: "x", Segments: second, End: now.Add(time.Hour), Description: "Parade"}},
		Limits:   []timedep.Limit{{Closure: timedep.Closure{ID: "works", Segments: second}, KMH: 10}},
	})
	route := testnet.Must(r.Route(t.Context(), Request{From: Node(1), To: Node(3), DepartAt: now, Explain: true}))
	if w := route.Waits; len(w) != 1 || w[0].Closure != "x" || w[0].Feed != "city" || w[0].Description != "Parade" {
		t.Errorf("the waits are %+v", w)
	}
	s := route.Stretches[0]
	if s[0].Feed != "vendor" || s[0].Limit != "" || s[1].Source != timedep.FromLimit || s[1].Feed != "city" ||
		s[1].Limit != "works" || s[1].Usual != s[1].Duration {
		t.Errorf("the stretches are %+v", s)
	}
}
