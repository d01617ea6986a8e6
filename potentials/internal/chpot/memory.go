package chpot

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
)

// The near timetable has no use for more than 83 steps of a minute, and needs 19 of five minutes
// to give every vertex a row.
const finestNearSteps, fewestNearSteps = 83, 19

// shareMemory splits a budget in bytes between the near timetable and each of the seven days.
// A share is 0 where there is no room. A budget of 0 chooses one by the size of the graph.
func shareMemory(g *graph.Graph, h *cch.Hierarchy, memory int64) (near, day int64) {
	if memory == 0 {
		return defaultNearBytes(h), defaultDayBytes(g, h)
	}
	// A day timetable that is far smaller than what the days share is little better than a window.
	shared := timetable.SharedBytes(h)
	room := memory - shared
	near = min(room*3/10, timetable.NearBytes(h, finestNearSteps))
	day = (room - near) / 7
	switch {
	case day >= shared/2:
		return near, day
	case memory >= timetable.LeastNearBytes(h):
		return memory, 0
	}
	return 0, 0
}

// defaultNearBytes gives every edge a function as long as that takes under 2 GB, with longer steps if need be.
// On a larger graph only the long edges get one.
func defaultNearBytes(h *cch.Hierarchy) int64 {
	const least, most, leanPerEdge = 8 << 20, 2_000_000_000, 10
	if timetable.NearBytes(h, fewestNearSteps) > most {
		return leanPerEdge * int64(h.Edges())
	}
	return max(least, min(timetable.NearBytes(h, finestNearSteps), most))
}

// defaultDayBytes lets the timetables of a small graph be fine. On a large one the long edges
// decide the bounds, and they are few. Turn costs loosen the bounds anyway, so detail gains less there.
func defaultDayBytes(g *graph.Graph, h *cch.Hierarchy) int64 {
	const least, ample = 4 << 20, 144 << 20
	edges := int64(h.Edges())
	fine, lean := 170*int64(g.NumVertices())+10*edges, 9*edges
	if g.HasTurns() {
		fine = fine * 3 / 4
	}
	return max(least, min(fine, max(ample, lean)))
}
