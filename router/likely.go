package router

import (
	"time"

	"github.com/tideway-router/tideway/timedep"
)

// Likely is the durations between which 8 trips in 10 fall, by the traffic's [timedep.ETAErrors].
type Likely struct {
	Low, High time.Duration
	// Known is false if the traffic has no ETA errors, and for the mode [timedep.None].
	Known bool
}

// likely scales the part of a trip that is spent driving. Its waits and stays take as long as was planned.
func (q *Request) likely(traffic *timedep.Snapshot, duration, standing time.Duration) Likely {
	table := traffic.ETAErrors()
	if len(table) == 0 || q.Traffic == timedep.None {
		return Likely{}
	}
	low, high := table.Likely(max(duration-standing, 0))
	return Likely{standing + low, standing + high, true}
}

// waited is the time for which the route stands, on the roads and at its stops.
func (r *Route) waited() (sum time.Duration) {
	for i := 1; i < len(r.Legs); i++ {
		sum += r.Legs[i].DepartAt.Sub(r.Legs[i-1].ArriveAt)
	}
	for _, w := range r.Waits {
		sum += w.End.Sub(w.Start)
	}
	return sum
}
