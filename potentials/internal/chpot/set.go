package chpot

import (
	"slices"

	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// set is all bounds of a method, as they hold for one snapshot.
type set struct {
	hierarchy *cch.Hierarchy
	traffic   *timedep.Snapshot
	free      metricBounds
	metrics   []metricBounds // the windows, shortest first, then the floor

	near    nearBounds
	week    week
	coarse  bool // the timetables are short of memory
	reports expiries
	typical timedep.Time
}

// Aim implements [potentials.Set].
func (s *set) Aim(spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	p, _ := spare.(*potential)
	if p == nil {
		p = &potential{lazy: s.hierarchy.NewLazy(), schedule: timetable.NewSchedule(s.hierarchy)}
	}
	p.set, p.trip, p.widened, p.stretch = s, trip, false, 0
	p.useTightest()
	return p
}

// Steady implements [cch.Holder].
func (s *set) Steady() *cch.Pruned {
	pruned, _ := s.free.weights.(*cch.Pruned)
	return pruned
}

// NearBuiltAt implements [bound.Dated].
func (s *set) NearBuiltAt() timedep.Time { return s.near.builtAt }

// hasWindowFor reports whether a window holds for the start of a trip.
func (s *set) hasWindowFor(trip potentials.Trip) bool {
	return slices.ContainsFunc(s.metrics, func(m metricBounds) bool { return m.covers(trip) })
}
