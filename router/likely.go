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
func (q *Request) likely(traffic *timedep.Snapshot, duration, waits time.Duration) Likely {
	table := traffic.ETAErrors()
	if len(table) == 0 || q.Traffic == timedep.None {
		return Likely{}
	}
	standing := waits
	for _, via := range q.Via {
		standing += via.stay.Truncate(time.Millisecond)
	}
	low, high := table.Likely(max(duration-standing, 0))
	return Likely{standing + low, standing + high, true}
}

func (r *Route) waited() (sum time.Duration) {
	for _, w := range r.Waits {
		sum += w.End.Sub(w.Start)
	}
	return sum
}
