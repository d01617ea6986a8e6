package timedep_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func TestBatchesAndDigestCoverTheWholeState(t *testing.T) {
	for seed := range uint64(10) {
		random, g := testnet.Random(seed), testnet.Map(t, seed, 8)
		now := testnet.Now(random)
		batches := []timedep.Batch{testnet.Predictions(random, g, now)}
		for i := range 12 {
			batches = append(batches, testnet.Events(random, g, now.Add(time.Duration(i/3))))
		}
		want := timedep.Empty(g).Apply(batches...)
		slices.Reverse(batches)
		for way, got := range map[string]*timedep.Snapshot{
			"listed":   timedep.Empty(g).Apply(slices.Collect(want.Batches())...),
			"reversed": timedep.Empty(g).Apply(batches...),
		} {
			if got.Digest(now) != want.Digest(now) || got.Counts() != want.Counts() {
				t.Errorf("seed %d, %s: another digest, or %+v for %+v", seed, way, got.Counts(), want.Counts())
			}
			for s := range graph.Segment(g.NumSegments()) {
				if a, b := got.Describe(s), want.Describe(s); !reflect.DeepEqual(a, b) {
					t.Fatalf("seed %d, %s, segment %d: got %+v, want %+v", seed, way, s, a, b)
				}
			}
		}
	}
}

func TestDigestTellsEveryDifferenceUntilItIsForgotten(t *testing.T) {
	g := testnet.Import(t, "UTC", "p sp 2 2\na 1 2 1000\na 2 1 1000\n", "p aux sp co 2\nv 1 0 0\nv 2 100 0\n")
	now, one := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC), []graph.Segment{1}
	soon, half := now.Add(time.Hour), testnet.Must(timedep.Factor(0.5))
	profile := func(period timedep.Period, factor float64) timedep.Profile {
		return testnet.Must(timedep.NewProfile(timedep.UnitFactor, period, []float64{factor}))
	}
	var passing, lasting []timedep.Batch
	for _, at := range []time.Time{now, now.Add(1)} {
		for _, r := range []timedep.Report{{Clear: true}, {Segment: 1, Clear: true}, {Until: now}, {Until: soon}, {Until: soon, Speed: half}} {
			passing = append(passing, timedep.Batch{Observed: at, Reports: []timedep.Report{r}})
		}
		for _, c := range []timedep.Closure{
			{ID: "a", Lifted: true}, {ID: "b", Lifted: true}, {ID: "a", End: soon, Segments: one},
			{ID: "a", End: soon, Segments: []graph.Segment{0}}, {ID: "a", Start: soon, End: soon, Segments: one},
		} {
			passing = append(passing, timedep.Batch{Observed: at, Closures: []timedep.Closure{c}})
		}
		lasting = append(lasting, timedep.Batch{Observed: at, Closures: []timedep.Closure{{ID: "a", Segments: one}}})
		for _, p := range []timedep.Profile{profile(timedep.Day, 1), profile(timedep.Week, 1), profile(timedep.Day, 0.5)} {
			lasting = append(lasting, timedep.Batch{
				Observed: at, Predictions: []timedep.Prediction{{Segments: one, Profile: p}},
			})
		}
	}
	works := timedep.Closure{ID: "a", Segments: one}
	for _, b := range []timedep.Batch{
		{Reports: []timedep.Report{{Until: soon}}},
		{Limits: []timedep.Limit{{Closure: timedep.Closure{ID: "a", End: soon}}}},
	} {
		for _, from := range []timedep.Batch{{Feed: "a"}, {Feed: "b"}, {Feed: "b", Priority: 1}, {Priority: 1}} {
			b.Observed, b.Feed, b.Priority = now, from.Feed, from.Priority
			passing = append(passing, b)
		}
	}
	for _, b := range []timedep.Batch{
		{Feed: "a", Closures: []timedep.Closure{works}},
		{Closures: []timedep.Closure{{ID: "a", Segments: one, Description: "Fire"}}},
		{Limits: []timedep.Limit{{Closure: works, KMH: 30}}}, {Limits: []timedep.Limit{{Closure: works, KMH: 50}}},
		{Feed: "a", Replace: true}, {Feed: "b", Replace: true}, {Feed: "a", RetractSince: now.Add(-1)},
		{Feed: "a", Predictions: []timedep.Prediction{{Segments: one, Profile: profile(timedep.Day, 1)}}},
	} {
		b.Observed = now
		lasting = append(lasting, b)
	}
	empty := timedep.Empty(g)
	seen := map[uint64]bool{empty.Digest(now): true}
	for i, batch := range slices.Concat(passing, lasting) {
		s := empty.Apply(batch)
		if seen[s.Digest(now)] {
			t.Errorf("%+v has the digest of another state", batch)
		}
		seen[s.Digest(now)] = true
		if gone := s.Digest(soon.Add(timedep.Memory+time.Second)) == empty.Digest(now); gone != (i < len(passing)) {
			t.Errorf("%+v: left out after a week: %v", batch, gone)
		}
	}
}
