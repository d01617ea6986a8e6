package chpot

import (
	"fmt"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// Around every change of the clocks, each hour of the coming days has a timetable with the right offsets.
func TestDayTimetablesFollowEveryZone(t *testing.T) {
	for _, seed := range testnet.Seeds(0, 5) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := testnet.Map(t, seed, 8)
			b := newBench(t, g, seed, 0)
			b.now, b.mode = time.Date(2026, 1, 12, 0, 0, 0, 0, time.UTC), timedep.Predicted
			b.apply(rushHours(g, b.now))
			b.tighten()
			b.ask(40, 5*24*time.Hour)
			b.wantOnly(bound.KindDay, "in January")
			for _, change := range testnet.ClockChanges(g) {
				for _, before := range []time.Duration{3 * 24 * time.Hour, time.Hour, -13 * time.Hour} {
					b.now = change.Add(-before)
					b.tighten()
					b.ask(10, 24*time.Hour)
					b.wantOnly(bound.KindDay, fmt.Sprint(before, " before ", change))
					b.wantTimetablesFor(6 * 24 * time.Hour)
				}
				b.ask(10, 300*24*time.Hour) // when the zones may be apart by other offsets
				clear(b.kinds)
			}
		})
	}
}

// wantTimetablesFor checks that the coming entries have a timetable, and that it has each road as it is then.
func (b *bench) wantTimetablesFor(span time.Duration) {
	b.Helper()
	g, a := b.traffic.Graph(), b.auto()
	w := a.week()
	for t := timedep.TimeOf(b.now); t < timedep.TimeOf(b.now.Add(span)); t += 5 * hour {
		s := w.stretchFrom(t)
		if s.bounds.table == nil || s.change != timedep.Never {
			b.Fatalf("at %v there is no timetable for %v", b.now, t.In(time.UTC))
		}
		plan, step := a.days[s.day].plan, (t-s.start)/dayStep
		if !plan.Weekly {
			continue
		}
		weekly := timedep.NewWeeklySampler(g, timedep.Grid{Start: plan.Start + step*dayStep, Step: dayStep, Points: 2},
			plan.ClocksAt)
		actual := timedep.NewSampler(g, timedep.Grid{Start: s.start + step*dayStep, Step: dayStep, Points: 2},
			timedep.Predicted, 0)
		for segment := graph.Segment(0); int(segment) < g.NumSegments(); segment += 17 {
			var got, want [2]float32
			weekly.Segment(b.traffic, segment, got[:])
			actual.Segment(b.traffic, segment, want[:])
			if got != want {
				b.Fatalf("at %v the timetable has segment %d as %v, and it is %v", t.In(time.UTC), segment, got, want)
			}
		}
	}
}
