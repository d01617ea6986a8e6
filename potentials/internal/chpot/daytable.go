package chpot

import (
	"context"
	"maps"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// A day timetable is rebuilt in the background once the arcs' gains on it, or their losses, add up to more than this.
const mostGain, mostLoss = int64(dayLeeway / 6), int64(5 * minute)

// dayTable is a day timetable, built or being built, with an account of how far the profiles and the least
// turns have drifted from it. It is weakened by the sum of the gains. Once that passes its leeway it is
// repaired if the arcs are few, and otherwise given up.
type dayTable struct {
	plan  timetable.Plan
	ahead []int            // for a weekday: that of the [era] whose clocks it has
	table *timetable.Table // nil while it is being built, and once it is given up

	gauge *timetable.Gauge    // nil once it is given up
	gains map[graph.Arc]int64 // in ms, of the arcs that have any
	gain  int64               // their sum
	loss  int64               // the sum over all changes, which says only how loose it may be

	repair   *timetable.DayRepair // nil unless one is under way
	repaired bool
	lowered  []timetable.Slot // by all its repairs, for the near timetables that reach into it
}

func (s *dayTable) givenUp() bool { return s.gauge == nil }

// exists reports whether the day table is usable, or will be after a repair.
func (s *dayTable) exists() bool { return s != nil && s.table != nil }

// behind reports whether a day table that exists needs a repair.
func (s *dayTable) behind() bool { return s.repair != nil || s.gain > int64(s.plan.Leeway) }

// due reports whether a day table that exists is worth rebuilding at a priority.
func (s *dayTable) due(least bound.Priority) bool {
	if least == bound.Optional && s.gain+s.loss > 0 {
		return true
	}
	return s.repaired || s.gain > mostGain || s.loss > mostLoss
}

// follow takes changes into account. A nil day table ignores them.
func (s *dayTable) follow(next *timedep.Snapshot, changes timedep.Changes) {
	if s == nil || s.givenUp() {
		return
	}
	// With more arcs, a rebuild is not much dearer than a repair.
	few := max(next.Graph().NumArcs()/1000, 250)
	for _, a := range slices.Concat(changes.Profiles, changes.Turns) {
		gain, loss := s.gauge.Drift(next, a)
		s.gain, s.loss = s.gain+gain-s.gains[a], s.loss+loss
		if gain > 0 {
			s.gains[a] = gain
		} else {
			delete(s.gains, a)
		}
		if s.gain > int64(s.plan.Leeway) && len(s.gains) > few {
			s.table, s.gauge, s.gains, s.repair = nil, nil, nil, nil
			return
		}
	}
}

// mend does a stretch of the repair of a day table that is behind.
// Its gains are then in the table, and leave the account.
func (s *dayTable) mend(traffic *timedep.Snapshot) {
	if s.repair == nil {
		arcs := slices.Sorted(maps.Keys(s.gains))
		s.gain = 0
		clear(s.gains)
		s.repair, s.repaired = timetable.NewDayRepair(s.table, s.plan, traffic, arcs), true
	}
	if s.repair.Run(stretchEffort) {
		s.repair, s.lowered = nil, append(s.lowered, s.repair.Lowered...)
	}
}

// gained bounds what vehicles can gain on the day table.
func (s *dayTable) gained() int64 {
	if !s.exists() || s.behind() {
		return potentials.Infinity
	}
	return s.gain
}

func (s *dayTable) bytes() int64 {
	if !s.exists() {
		return 0
	}
	return s.table.Bytes()
}

// buildDayTable makes a day table. It keeps the day table's account meanwhile, and gives up once
// that says so. The result brings the account up to a later snapshot, and gives the day table.
func buildDayTable(
	ctx context.Context, layout *timetable.Layout, plan timetable.Plan, basis *timedep.Snapshot, host potentials.Host,
) func(*timedep.Snapshot) *dayTable {
	s := &dayTable{plan: plan, gains: map[graph.Arc]int64{}, gauge: timetable.NewGauge(basis, plan)}
	seen := basis
	catchUp := func(next *timedep.Snapshot) *dayTable {
		if next != seen {
			s.follow(next, next.ChangesSince(seen))
		}
		seen = next
		return s
	}
	s.table = layout.Build(basis, plan, func() bool {
		host.Yield()
		return ctx.Err() == nil && !catchUp(host.Latest()).givenUp()
	})
	return catchUp
}

// dayBounds is a day table as it holds for one snapshot. The zero value holds for nothing.
type dayBounds struct {
	table  *timetable.Table
	start  timedep.Time
	gained int64
	ahead  []int
}

func (s *dayTable) bounds() dayBounds {
	if !s.exists() {
		return dayBounds{}
	}
	return dayBounds{s.table, s.plan.Start, s.gained(), s.ahead}
}
