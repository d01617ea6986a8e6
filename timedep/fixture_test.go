package timedep_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

const (
	minute timedep.Time = 60_000
	hour                = 60 * minute
)

var (
	modes   = []timedep.Mode{timedep.Live, timedep.Predicted, timedep.None}
	morning = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
)

// road is a graph without coordinates of so many segments in a row, each taking 100 s.
func road(tb testing.TB, segments int) *graph.Graph {
	var text strings.Builder
	fmt.Fprintf(&text, "p sp %d %d\n", segments+1, segments)
	for i := range segments {
		fmt.Fprintf(&text, "a %d %d 100000\n", i+1, i+2)
	}
	return testnet.Import(tb, "UTC", text.String())
}

func report(s graph.Segment, factor float64, until time.Time) timedep.Batch {
	return timedep.Batch{
		Observed: morning, Reports: []timedep.Report{
			{Segment: s, Speed: testnet.Must(timedep.Factor(factor)), Until: until},
		},
	}
}

// world is a random map with random traffic.
type world struct {
	*timedep.Snapshot
	random  *rand.Rand
	now     time.Time
	batches []timedep.Batch
}

// eachWorld visits each kind of map and zone shortly before each of these:
// an ordinary hour, the end of the local week, and the zone's two clock changes.
// A map with several zones is visited before the change in one of them.
func eachWorld(t *testing.T, test func(*testing.T, world)) {
	for _, seed := range testnet.Seeds(24, 10) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g, random := testnet.Map(t, seed, 4), testnet.Random(seed)
			w := world{random: random, now: time.Date(2026, 1, 13, 8, 0, 0, 0, g.Zone())}
			if seed/6 > 0 {
				w.now = time.Date(2026, 1, 11, 0, 0, 0, 0, g.Zone())
			}
			for range int(seed%testnet.FirstZoned/6) - 1 {
				if _, change := w.now.ZoneBounds(); !change.IsZero() {
					w.now = change
				}
			}
			if changes := testnet.ClockChanges(g); seed >= testnet.FirstZoned && len(changes) > 0 {
				w.now = changes[random.IntN(len(changes))]
			}
			w.now = w.now.Add(-20 * time.Minute)
			for i := range 3 {
				observed := w.now.Add(time.Duration(i/2) * time.Minute)
				w.batches = append(w.batches, testnet.Predictions(random, g, observed),
					testnet.Events(random, g, observed))
			}
			if seed%5 < 3 {
				w.batches = append(w.batches, testnet.Stacked(random, g, w.now.Add(time.Minute))...)
			}
			w.Snapshot = timedep.Empty(g).Apply(w.batches...)
			test(t, w)
		})
	}
}

// moments lists, in order, times at which a segment's function may bend or
// jump, the milliseconds around them, and random others.
func (w world) moments(s graph.Segment) (all []timedep.Time) {
	now, d := timedep.TimeOf(w.now), w.Describe(s)
	marks := []time.Time{w.now.Add(20 * time.Minute), testnet.Departure(w.random, w.now)}
	if d.Report != nil && !d.Report.Clear {
		marks = append(marks, d.Report.Until)
	}
	for _, r := range d.Hidden {
		marks = append(marks, r.Until)
	}
	for _, l := range d.Limits {
		d.Closures = append(d.Closures, l.ObservedClosure)
	}
	for _, c := range d.Closures {
		marks = append(marks, c.Start)
		if !c.End.IsZero() {
			marks = append(marks, c.End)
		}
	}
	for _, mark := range marks {
		for step := range timedep.Time(5) {
			near := timedep.TimeOf(mark) + timedep.Time(w.random.Int64N(int64(20*minute))) - 10*minute
			all = append(all, timedep.TimeOf(mark)+step-2, near, near+1)
		}
	}
	for range 10 {
		at := now + timedep.Time(w.random.Int64N(int64(3*hour)))
		all = append(all, at, at+1)
	}
	slices.Sort(all)
	return all
}

// content is all that can be read from a snapshot: a line for each segment, then the totals.
func content(s *timedep.Snapshot) (lines []string) {
	costs := s.Costs(timedep.Live)
	for segment := range graph.Segment(s.Graph().NumSegments()) {
		d := s.Describe(segment)
		lines = append(lines, fmt.Sprint(d.Profile, d.ProfileObserved, d.Report, d.ReportObserved, d.Closures, d.Turns,
			d.ProfileFeed, d.ReportFeed, d.ReportPriority, d.Hidden, d.Limits,
			costs.Arc(s.Graph().Arc(segment), timedep.TimeOf(s.AsOf()))))
	}
	return append(lines, fmt.Sprint(s.Counts(), s.AsOf()))
}

func sameContent(t *testing.T, got, want []string) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("line %d is\n%s, want\n%s", i, got[i], want[i])
		}
	}
}
