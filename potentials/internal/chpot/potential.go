package chpot

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// set is the whole ladder, as it holds for one snapshot.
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

// potential stands on one metric of the ladder at a time, or on the timetables.
type potential struct {
	set      *set
	trip     potentials.Trip
	lazy     *cch.Lazy
	weakness uint32
	horizon  uint32

	schedule *timetable.Schedule
	timed    bool             // whether it stands on the timetables
	held     *timetable.Table // the near timetable, if it has acquired that
	lead     uint32           // its head start
	width    uint32           // of the window of arrivals that they are read for

	// What the distances in lazy were measured on and to, unless it is timed.
	edition uint64
	goals   [2]potentials.Goal
	known   bool
}

// Aim implements [potentials.Set].
func (s *set) Aim(spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	p, _ := spare.(*potential)
	if p == nil {
		p = &potential{lazy: s.hierarchy.NewLazy(), schedule: timetable.NewSchedule(s.hierarchy)}
	}
	p.set, p.trip = s, trip
	if trip.Mode == timedep.None {
		p.useMetric(s.free, potentials.Infinity)
		return p
	}
	earliest, timed := p.earliest()
	// Timetables of the week know no jams, so a window may be the tighter.
	if !timed || !p.startsNear() && slices.ContainsFunc(s.metrics, func(r metricBounds) bool { return r.covers(trip) }) {
		if p.useMetricBeyond(0); !timed || p.Bound(trip.Source) >= earliest {
			return p
		}
	}
	if p.width = p.firstWidth(earliest); !p.expect(earliest) {
		p.useMetricBeyond(0)
	}
	return p
}

// Steady implements [cch.Holder].
func (s *set) Steady() *cch.Pruned {
	pruned, _ := s.free.weights.(*cch.Pruned)
	return pruned
}

// NearBuiltAt implements [bound.Dated].
func (s *set) NearBuiltAt() timedep.Time { return s.near.builtAt }

// covers reports whether a window holds for the start of a trip.
func (r metricBounds) covers(trip potentials.Trip) bool {
	return trip.Mode == timedep.Live && r.window.From <= trip.Depart && trip.Depart < r.window.To
}

// useMetricBeyond stands on the first metric that may hold for a trip that takes more than so many ms.
func (p *potential) useMetricBeyond(over uint32) {
	windows, floor := p.set.metrics[:len(p.set.metrics)-1], p.set.metrics[len(p.set.metrics)-1]
	for _, r := range windows {
		horizon := r.window.To - p.trip.Depart
		if r.covers(p.trip) && horizon > timedep.Time(over) && r.weakness <= floor.weakness+uint32(horizon/32) {
			p.useMetric(r, uint32(horizon))
			// A trip that ends just inside the window is likely to end outside it, and would be searched twice.
			if p.Bound(p.trip.Source) < p.horizon-p.horizon/16 {
				return
			}
		}
	}
	p.useMetric(floor, potentials.Infinity)
}

// useMetric turns to a metric, and keeps the distances that it has found on it before.
func (p *potential) useMetric(r metricBounds, horizon uint32) {
	if p.known && p.edition == r.edition && p.goals == p.trip.Goals {
		p.lazy.Resume(r.weights)
	} else {
		p.lazy.Aim(r.weights, p.trip.Goals)
	}
	p.timed, p.weakness, p.horizon = false, r.weakness, horizon
	p.known, p.edition, p.goals = true, r.edition, p.trip.Goals
}

// Bound implements [potentials.Potential].
func (p *potential) Bound(v graph.Vertex) uint32 {
	distance := p.lazy.Bound(v)
	return distance - min(distance, p.weakness)
}

// Kind implements [bound.Classifier].
func (p *potential) Kind() bound.Kind {
	switch {
	case p.timed && p.startsNear():
		return bound.KindNear
	case p.timed:
		return bound.KindDay
	case p.horizon < potentials.Infinity:
		return bound.KindWindow
	}
	return bound.KindFloor
}

// Hint implements [bound.Hinter].
func (p *potential) Hint(v graph.Vertex) { p.lazy.Hint(v) }

// AppendRoute implements [bound.Guide]. It suggests a route only where there is no traffic to spoil it.
func (p *potential) AppendRoute(route []graph.Vertex) ([]graph.Vertex, bool) {
	if p.trip.Mode != timedep.None && p.set.traffic.Version() > 0 {
		return route, false
	}
	return p.lazy.AppendRoute(route, p.trip.Source, p.trip.Goals[0].Vertex)
}

// Horizon implements [potentials.Potential].
func (p *potential) Horizon() uint32 { return p.horizon }

// Widen implements [potentials.Potential].
func (p *potential) Widen() {
	const growth = 3
	p.width = min(growth*p.width, uint32(day))
	over, timed, least := p.horizon, p.timed, p.Bound(p.trip.Source)
	// Where many roads change abruptly, a timetable can be the looser.
	if p.useMetricBeyond(over); timed && p.Bound(p.trip.Source) <= least {
		p.expect(over)
	}
}

// Release implements [bound.Releaser].
func (p *potential) Release() {
	p.set = nil
	p.lazy.Resume(nil)
	p.schedule.Release()
	p.releaseNear()
}
