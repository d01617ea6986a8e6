package chpot

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// Estimate implements [bound.Estimator], by the timetables.
func (p *potential) Estimate(trip potentials.Trip) (least, excess uint32, ok bool) {
	p.trip = trip
	if trip.Mode == timedep.None {
		return 0, 0, false
	}
	least, ok = p.earliest()
	if !ok {
		return 0, 0, false
	}
	return least, p.firstWidth(least), true
}

// Postpone implements [bound.Postponer]. Leaving later never arrives sooner, so
// the window of arrivals that the timetables were read for still starts in time.
// A widened one may not: it starts after the arrivals that one search has ruled out, and
// the next may start or end by another road at the same vertices.
func (p *potential) Postpone(depart timedep.Time) bool {
	delay := depart - p.trip.Depart
	if p.source != theTimetables || p.widened || delay < 0 ||
		delay+timedep.Time(p.Bound(p.trip.Source)) >= timedep.Time(p.horizon) {
		return false
	}
	p.trip.Depart, p.horizon = depart, p.horizon-uint32(delay)
	return true
}

// hasTraffic reports whether the travel times of a mode change with the time.
func hasTraffic(mode timedep.Mode) bool { return mode == timedep.Live || mode == timedep.Predicted }

// sharedPotential is a potential whose window of arrivals stays as it is.
type sharedPotential struct{ *potential }

func (sharedPotential) Horizon() uint32 { return potentials.Infinity }
func (sharedPotential) Widen()          {}

// Share implements [bound.Sharer].
func (p *potential) Share(early, late timedep.Time) (potentials.Potential, timedep.Time) {
	if !hasTraffic(p.trip.Mode) {
		return nil, 0
	}
	if _, covered := p.cover(late - p.trip.Depart); !covered {
		return nil, 0
	}
	p.schedule.ForgetTrip()
	p.width = uint32(late-early) + 2*p.firstWidth(uint32(late-p.trip.Depart))
	if !p.useTimetables(uint32(early - p.trip.Depart)) {
		return nil, 0
	}
	return sharedPotential{p}, p.trip.Depart + timedep.Time(p.horizon)
}

// many is a [bound.Many] on the timetables. Only they are tight enough: with other bounds,
// the searches to many targets cover most of what Dijkstra's would.
type many struct {
	*timetable.Sweep
	covering potential // chooses the sweep's parts, and holds the near timetable

	// A vehicle can gain so many ms on the timetables, but none up to a time.
	gained, gainsAfter uint32
}

// BoundMany implements [bound.ManyBounder].
func (s *set) BoundMany(spare bound.Many, origin timedep.Time, mode timedep.Mode) bound.Many {
	if !hasTraffic(mode) {
		return nil
	}
	m, _ := spare.(*many)
	if m == nil {
		m = &many{Sweep: timetable.NewSweep(s.hierarchy, s.traffic.Graph())}
	}
	p := &m.covering
	p.set, p.trip, p.schedule = s, potentials.Trip{Depart: origin, Mode: mode}, m.Schedule
	for _, length := range [...]timedep.Time{min(6*s.typical, longestTimed), 3 * s.typical, 0} {
		if gained, ok := p.cover(length); ok {
			m.gained, m.gainsAfter = gained, 0
			if p.startsNear() {
				m.gainsAfter = uint32(m.Schedule.Parts[0].To)
			}
			m.Begin(origin)
			return m
		}
	}
	m.Release()
	return nil
}

// Horizon implements [bound.Many].
func (m *many) Horizon() uint32 { return max(m.End()-min(m.End(), m.gained), m.gainsAfter) }

// Earliest implements [bound.Many].
func (m *many) Earliest(lane int, goal graph.Vertex) uint32 {
	arrival := m.Sweep.Earliest(lane, goal)
	if arrival <= m.gainsAfter {
		return arrival
	}
	return arrival - min(arrival, m.gained)
}

// Backward implements [bound.Many]. A vehicle that gains on the timetables is treated as if it had waited for as long.
func (m *many) Backward(deadlines [][]bound.Stamp) {
	m.Sweep.Backward(deadlines, func(deadline uint32) uint32 {
		if deadline <= m.gainsAfter {
			return deadline
		}
		return deadline + m.gained
	})
}

// Release implements [bound.Many].
func (m *many) Release() {
	m.Sweep.Release()
	m.covering.releaseNear()
	m.covering.set = nil
}
