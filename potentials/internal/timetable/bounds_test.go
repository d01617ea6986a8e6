package timetable

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// durations gives the least ms from a source to each vertex, with the quickest turns everywhere.
// It relaxes all arcs until nothing changes.
func (w *world) durations(source graph.Vertex, departure timedep.Time, mode timedep.Mode) []timedep.Time {
	g, costs := w.traffic.Graph(), w.traffic.Costs(mode)
	least := slices.Repeat([]timedep.Time{timedep.Never}, g.NumVertices())
	least[source] = 0
	for changed := true; changed; {
		changed = false
		for a := range graph.Arc(g.NumArcs()) {
			if least[g.Tail(a)] == timedep.Never {
				continue
			}
			entry := departure + least[g.Tail(a)] + timedep.Time(w.traffic.LeastTurn(a))
			duration := costs.Arc(a, entry) - departure
			if g.TaxisOnly(a) {
				duration = least[g.Tail(a)] + taxiRoad
			}
			if duration < least[g.Head(a)] {
				least[g.Head(a)], changed = duration, true
			}
		}
	}
	return least
}

// tightness sums up bounds and the durations that they are for.
type tightness struct{ forward, backward, exact float64 }

// checkBounds holds a table's bounds against the durations of trips from a few random sources.
// The table is read in three parts, so that trips pass from one to the next.
func (w *world) checkBounds(t *testing.T, table *Table, mode timedep.Mode, sum *tightness) {
	t.Helper()
	h, vertices := table.hierarchy, w.traffic.Graph().NumVertices()
	s, lazy := NewSchedule(h), h.NewLazy()
	for range 6 {
		source, offset := graph.Vertex(w.random.IntN(vertices)), w.random.Int32N(int32(table.Span())/2)
		exact := w.durations(source, w.dayPlan.Start+timedep.Time(offset), mode) // both tables start then
		end := int32(table.Span()) - offset
		first, second := int32(minute), int32(4*minute)
		s.Parts = []Part{
			{table, -offset, 0, first}, {table, -offset, first + 1, second}, {table, -offset, second + 1, end},
		}
		for v, duration := range exact {
			goals := [2]potentials.Goal{{Vertex: graph.Vertex(v)}, {Vertex: graph.Vertex(v)}}
			forward := s.Earliest([2]graph.Vertex{source, source}, goals)
			if duration > timedep.Time(end) {
				if duration == timedep.Never && forward <= uint32(end) {
					t.Fatalf("from %d to %d: the bound is %d ms, but there is no way", source, v, forward)
				}
				continue
			}
			s.Expect(int32(duration), int32(duration))
			lazy.Aim(s, goals)
			backward := lazy.Bound(source)
			if timedep.Time(max(forward, backward)) > duration {
				t.Fatalf("from %d to %d takes %d ms, but the bounds are %d and %d", source, v, duration, forward, backward)
			}
			sum.forward += float64(forward)
			sum.backward += float64(backward)
			sum.exact += float64(duration)
		}
	}
}

func TestADayTableBoundsTripsTightly(t *testing.T) {
	var sum tightness
	for seed := range uint64(24) {
		w := newPlainWorld(t, seed)
		w.checkBounds(t, w.day, timedep.Predicted, &sum)
	}
	// The random profiles are far steeper than real ones, and two of three tables are short of memory.
	if forward, backward := sum.forward/sum.exact, sum.backward/sum.exact; forward < 0.84 || backward < 0.83 {
		t.Errorf("the bounds are only %.3f of the durations forward, and %.3f backward", forward, backward)
	}
}

func TestANearTableBoundsLiveTripsTightly(t *testing.T) {
	var sum tightness
	for seed := range uint64(24) {
		w := newPlainWorld(t, seed)
		w.checkBounds(t, w.near.Table, timedep.Live, &sum)
	}
	if forward, backward := sum.forward/sum.exact, sum.backward/sum.exact; forward < 0.91 || backward < 0.90 {
		t.Errorf("the bounds are only %.3f of the durations forward, and %.3f backward", forward, backward)
	}
}

func TestANearTableBoundsTripsUnderStackedReportsAndLimits(t *testing.T) {
	var sum tightness
	for seed := range uint64(24) {
		w := newWorld(t, seed)
		w.checkBounds(t, w.near.Table, timedep.Live, &sum)
	}
	// It knows no limit with a schedule, and here those are as low as 2 km/h.
	if forward, backward := sum.forward/sum.exact, sum.backward/sum.exact; forward < 0.81 || backward < 0.79 {
		t.Errorf("the bounds are only %.3f of the durations forward, and %.3f backward", forward, backward)
	}
}

func TestARepairedDayTableBoundsTheQuickerTrips(t *testing.T) {
	for seed := range uint64(24) {
		w := newWorld(t, seed)
		g := w.traffic.Graph()
		batch := testnet.Predictions(w.random, g, w.now.Add(time.Second))
		for i := range batch.Predictions { // a few arcs, so that most triangles have only one leg with a detour
			p := &batch.Predictions[i]
			p.Segments = p.Segments[:min(len(p.Segments), 1+int(seed%4))]
		}
		changed := w.change(batch)
		NewDayRepair(w.day, w.dayPlan, w.traffic, changed).Run(math.MaxInt)
		w.checkBounds(t, w.day, timedep.Predicted, &tightness{})
	}
}
