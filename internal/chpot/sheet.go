package chpot

import (
	"context"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// A day timetable is rebuilt in the background once the arcs' gains on it, or their losses, add up to more than this.
const mostGain, mostLoss = int64(dayLeeway / 6), int64(5 * minute)

// sheet is a day timetable, built or being built, with an account of how far the profiles and the least
// turns have drifted from it. It is weakened by the sum of the gains, and is spent once that passes its leeway.
type sheet struct {
	plan  timetable.Plan
	table *timetable.Table // nil while it is being built, and once it is spent

	gauge  *timetable.Gauge
	drifts map[graph.Arc]timetable.Drift
	drift  timetable.Drift // their sum
}

func (s *sheet) spent() bool { return s.drift.Gain > int64(s.plan.Leeway) }

func (s *sheet) usable() bool { return s != nil && s.table != nil && !s.spent() }

// due reports whether a usable sheet is worth rebuilding at a priority.
func (s *sheet) due(least bound.Priority) bool {
	if least == bound.Optional {
		return len(s.drifts) > 0
	}
	return s.drift.Gain > mostGain || s.drift.Loss > mostLoss
}

// follow takes changes into account. A nil sheet ignores them.
func (s *sheet) follow(next *timedep.Snapshot, changes timedep.Changes) {
	if s == nil || s.spent() {
		return
	}
	for _, arcs := range [...][]graph.Arc{changes.Profiles, changes.Turns} {
		// A sheet that is far beyond its leeway needs no exact account.
		for i := 0; i < len(arcs) && s.drift.Gain <= 2*int64(s.plan.Leeway); i++ {
			s.setDrift(arcs[i], s.gauge.Drift(next, arcs[i]))
		}
	}
	if s.spent() {
		s.table, s.drifts, s.gauge = nil, nil, nil
	}
}

func (s *sheet) setDrift(a graph.Arc, drift timetable.Drift) {
	s.drift.Gain += drift.Gain - s.drifts[a].Gain
	s.drift.Loss += drift.Loss - s.drifts[a].Loss
	if drift == (timetable.Drift{}) {
		delete(s.drifts, a)
	} else {
		s.drifts[a] = drift
	}
}

func (s *sheet) bytes() int64 {
	if s == nil || s.table == nil {
		return 0
	}
	return s.table.Bytes()
}

// buildSheet makes a sheet. It keeps the sheet's account meanwhile, and gives up once
// that is spent. The result brings the account up to a later snapshot, and gives the sheet.
func buildSheet(ctx context.Context, layout *timetable.Layout, plan timetable.Plan, basis *timedep.Snapshot, host bound.Host) func(*timedep.Snapshot) *sheet {
	s := &sheet{plan: plan, drifts: map[graph.Arc]timetable.Drift{}, gauge: timetable.NewGauge(basis, plan)}
	seen := basis
	catchUp := func(next *timedep.Snapshot) *sheet {
		if next != seen {
			s.follow(next, next.ChangesSince(seen))
		}
		seen = next
		return s
	}
	s.table = layout.Build(basis, plan, func() bool {
		host.Yield()
		return ctx.Err() == nil && !catchUp(host.Latest()).spent()
	})
	return catchUp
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
	return page{s.table, s.plan.Start, s.drift.Gain}
}
