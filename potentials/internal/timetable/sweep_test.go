package timetable

import (
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/timedep"
)

// checkSweep holds a sweep of random trips against their durations, and against the bounds of each trip alone.
func (w *world) checkSweep(t *testing.T, table *Table, mode timedep.Mode) {
	t.Helper()
	g, offset := w.traffic.Graph(), w.random.Int32N(int32(table.Span())/2)
	origin, end := w.dayPlan.Start+timedep.Time(offset), int32(table.Span())-offset
	first, second := int32(minute), int32(4*minute)
	s := NewSweep(table.hierarchy, g)
	s.Schedule.Parts = []Part{
		{table, -offset, 0, first}, {table, -offset, first + 1, second}, {table, -offset, second + 1, end},
	}
	s.Begin(origin)
	var starts, deadlines [][]bound.Stamp
	var arrivals [][]timedep.Time
	var all []graph.Vertex
	for v := range graph.Vertex(g.NumVertices()) {
		all = append(all, v)
	}
	for range bound.Lanes - w.random.IntN(2)*5 {
		start := bound.Stamp{Vertex: all[w.random.IntN(len(all))], Time: w.random.Uint32N(uint32(6 * minute))}
		exact := w.durations(start.Vertex, origin+timedep.Time(start.Time), mode)
		for v := range exact {
			exact[v] += timedep.Time(start.Time)
		}
		goal := all[w.random.IntN(len(all))]
		starts, arrivals = append(starts, []bound.Stamp{start}), append(arrivals, exact)
		deadlines = append(deadlines, []bound.Stamp{{Vertex: goal, Time: uint32(min(exact[goal], timedep.Time(end)))}})
	}

	s.Forward(starts, all)
	for lane, exact := range arrivals {
		parents := map[graph.Vertex]graph.Vertex{}
		for _, v := range all {
			if got := s.Earliest(lane, v); timedep.Time(got) > exact[v] {
				t.Fatalf("lane %d is at %d after %d ms, but the bound is %d", lane, v, exact[v], got)
			}
			s.Trace(lane, v, func(from, to graph.Vertex) {
				if parents[to] = from; !s.hasRoad(uint32(from), uint32(to)) && exact[v] <= timedep.Time(end) {
					t.Fatalf("lane %d is traced from %d to %d, where there is no road", lane, from, to)
				}
			})
			if _, traced := parents[v]; !traced && v != starts[lane][0].Vertex && s.Earliest(lane, v) <= s.End() {
				t.Fatalf("lane %d is not traced to %d", lane, v)
			}
		}
	}
	// The labels are final, so the portable kernels can change them only by their rounding.
	kernelsAgree := func(relax func(part, direction int, v uint32), direction int) {
		for _, v := range s.vertices[1:] {
			before := s.labels[s.index[v]]
			for part := range s.Schedule.Parts {
				relax(part, direction, v)
			}
			for lane, label := range s.labels[s.index[v]][:s.lanes] {
				if max(label-before[lane], before[lane]-label) > 50 && min(label, before[lane]) <= end {
					t.Fatalf("lane %d has %d at %d, but the portable kernel %d", lane, before[lane], v, label)
				}
			}
			s.labels[s.index[v]] = before
		}
	}
	kernelsAgree(s.relaxForwardPortable, down)

	s.Backward(deadlines, func(deadline uint32) uint32 { return deadline })
	for lane, exact := range arrivals {
		start, goal := starts[lane][0], deadlines[lane][0]
		if got := s.Latest(lane, start.Vertex); exact[goal.Vertex] <= timedep.Time(end) && got < int32(start.Time) {
			t.Fatalf("lane %d is in time from %d ms on, but the bound is %d", lane, start.Time, got)
		}
		if slices.ContainsFunc(all, func(v graph.Vertex) bool { return s.Latest(lane, v) > int32(goal.Time) }) {
			t.Fatalf("lane %d may leave after its deadline", lane)
		}
	}
}

func TestASweepBoundsTripsFromBothEnds(t *testing.T) {
	for seed := range uint64(16) {
		w := newWorld(t, seed)
		w.checkSweep(t, w.near.Table, timedep.Live)
		w.checkSweep(t, w.day, timedep.Predicted)
	}
}
