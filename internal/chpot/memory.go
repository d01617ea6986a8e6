package chpot

import (
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/internal/timetable"
)

// shareMemory splits a budget in bytes between the near timetable and each of the seven days.
// A share is 0 where there is no room. A budget of 0 chooses one by the size of the graph.
func shareMemory(h *cch.Hierarchy, memory int64) (near, day int64) {
	if memory == 0 {
		return timetable.NearBytes(h, 99), (1650*int64(len(h.Topology().Parent)) + 100*int64(h.Edges())) / 8
	}
	shared := timetable.SharedBytes(h)
	switch room, least := memory-shared, shared/2; {
	case room/10 >= least:
		return room * 3 / 10, room / 10
	case memory >= timetable.LeastNearBytes(h):
		return memory, 0
	}
	return 0, 0
}
