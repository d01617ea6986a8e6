package chpot

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// sheet is a timetable, built or being built, with an account of how much
// quicker the roads have become since. A timetable cannot be repaired. It is
// weakened by that sum, and is spent once the sum passes its leeway.
type sheet struct {
	plan  timetable.Plan
	table *timetable.Table // nil while it is being built, and once it is spent
	stale bool             // the traffic has changed in a way that concerns it

	gain   func(*timedep.Snapshot, graph.Arc) int64
	gains  map[graph.Arc]int64
	gained int64
}

func (s *sheet) spent() bool { return s.gained > int64(s.plan.Leeway) }

func (s *sheet) usable() bool { return s != nil && s.table != nil && !s.spent() }

// follow takes changes into account. A nil sheet ignores them.
func (s *sheet) follow(next *timedep.Snapshot, changed []graph.Arc) {
	if s == nil || s.spent() {
		return
	}
	if s.plan.Turns && !countsTurns(next) {
		s.gained = bound.Infinity
	} else if len(changed) == 0 {
		return
	}
	s.stale = true
	// A sheet that is far beyond its leeway needs no exact account.
	for i := 0; i < len(changed) && s.gained <= 2*int64(s.plan.Leeway); i++ {
		gain := s.gain(next, changed[i])
		if s.gained += gain - s.gains[changed[i]]; gain > 0 {
			s.gains[changed[i]] = gain
		} else {
			delete(s.gains, changed[i])
		}
	}
	if s.spent() {
		s.table, s.gains, s.gain = nil, nil, nil
	}
}

func (s *sheet) bytes() int64 {
	if s == nil || s.table == nil {
		return 0
	}
	return s.table.Bytes()
}

// page is a sheet as it holds for one snapshot. The zero page holds for nothing.
type page struct {
	table  *timetable.Table
	start  timedep.Time
	gained int64
}

func (s *sheet) page() page {
	if !s.usable() {
		return page{}
	}
	return page{s.table, s.plan.Start, s.gained}
}
