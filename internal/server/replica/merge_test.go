package replica

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

var now = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

// works is a feed's closure and limit, which have the same id.
func works(feed string, observed time.Time) timedep.Batch {
	c := timedep.Closure{ID: "works", Segments: []graph.Segment{0}}
	return timedep.Batch{
		Observed: observed, Feed: feed, Closures: []timedep.Closure{c}, Limits: []timedep.Limit{{Closure: c, KMH: 30}},
	}
}

// merged gives the traffic of into after a merge with that of from.
func merged(into, from *timedep.Snapshot, merge func(Target, func(func(...timedep.Batch)) error) error) []string {
	target := Target{Traffic: into, Now: now, Apply: func(batches ...timedep.Batch) { into = into.Apply(batches...) }}
	testnet.Must(0, merge(target, func(sink func(...timedep.Batch)) error {
		sink(slices.Collect(from.Batches())...)
		return nil
	}))
	var held []string
	for c := range into.Closures() {
		held = append(held, fmt.Sprint("closure of ", c.Feed))
	}
	for l := range into.Limits() {
		held = append(held, fmt.Sprint("limit of ", l.Feed))
	}
	return held
}

func TestWhatANewerCopyHasForgottenIsToldByFeedKindAndID(t *testing.T) {
	longAgo := now.Add(-2 * timedep.Memory)
	empty, a, b := timedep.Empty(testnet.Diamond(t)), works("a", longAgo), works("b", longAgo)
	older := empty.Apply(a, b)
	a.Limits, b.Closures = nil, nil
	newer := empty.Apply(a, b)
	want := []string{"closure of a", "limit of b"}
	if got := merged(newer, older, Target.restoreOlder); !slices.Equal(got, want) {
		t.Errorf("into the newer: got %q", got)
	}
	if got := merged(older, newer, Target.restoreNewer); !slices.Equal(got, want) {
		t.Errorf("into the older: got %q", got)
	}
}

func TestAMergeCutsARetractionFromAWrongClockWhereTheOtherCopyDid(t *testing.T) {
	wrong := timedep.Empty(testnet.Diamond(t)).Apply(timedep.Batch{Observed: now.AddDate(0, 1, 0), Feed: "a", Replace: true})
	first := works("a", now.Add(-time.Hour))
	first.Overrules = timedep.Future(now)
	later := timedep.Batch{Observed: now, Feed: "a", Reports: []timedep.Report{{Clear: true}}}
	got := merged(wrong, wrong.Apply(first, later), func(t Target, restore func(func(...timedep.Batch)) error) error {
		return restore(t.overruling().Apply)
	})
	if !slices.Equal(got, []string{"closure of a", "limit of a"}) {
		t.Errorf("got %q", got)
	}
}
