package chpot

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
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
func (p *potential) Postpone(depart timedep.Time) bool {
	delay := depart - p.trip.Depart
	if p.source != theTimetables || delay < 0 || delay+timedep.Time(p.Bound(p.trip.Source)) >= timedep.Time(p.horizon) {
		return false
	}
	p.trip.Depart, p.horizon = depart, p.horizon-uint32(delay)
	return true
}

// oneToMany is a potential whose window of arrivals stays as it is.
type oneToMany struct{ *potential }

func (oneToMany) Widen() {}

// BoundMany implements [bound.ManyBounder]. Only timetables are tight enough: with other
// bounds, the searches to many destinations cover most of what Dijkstra's would.
//
// The lags make every trip end at the horizon, if it exceeds its lower bound by
// its allowance. The goals then all hang on one imagined end.
func (p *potential) BoundMany(destinations []bound.Destination) potentials.Potential {
	const verticesPerDestination, few = 4000, 32 // with more destinations, these cover too much as well
	if p.source != theTimetables ||
		len(destinations) > max(p.set.traffic.Graph().NumVertices()/verticesPerDestination, few) {
		return nil
	}
	// Every trip uses up its allowance, so it pays to let one in ten overrun it.
	allowance := func(least uint32) uint32 { return p.firstWidth(least) * 3 / 5 }
	least, ok := p.earliestAll(destinations)
	if !ok {
		return nil
	}
	var horizon uint32
	for _, millis := range least {
		if millis < potentials.Infinity {
			horizon = max(horizon, millis+allowance(millis))
		}
	}
	var goals []potentials.Goal
	p.width = 0
	for i := range destinations {
		d := &destinations[i]
		d.Lag = potentials.Infinity
		if least[i] < potentials.Infinity {
			width := allowance(least[i])
			d.Lag, p.width = horizon-least[i]-width, max(p.width, width)
			for _, goal := range d.Goals {
				goals = append(goals, potentials.Goal{
					Vertex: goal.Vertex, Rest: min(goal.Rest+d.Lag, potentials.Infinity),
				})
			}
		}
	}
	if len(goals) == 0 || !p.useTimetables(horizon-p.width) {
		return nil
	}
	p.lazy.AimAll(p.schedule, goals)
	return oneToMany{p}
}

// earliestAll bounds each trip's duration from below, or gives Infinity for one that is far longer than is typical.
func (p *potential) earliestAll(destinations []bound.Destination) (least []uint32, ok bool) {
	var bounds []uint32
	for _, length := range [...]timedep.Time{0, 6 * p.set.typical} {
		gained, covered := p.cover(length)
		if !covered {
			break
		}
		bounds = p.schedule.EarliestAll(bounds[:0], [2]graph.Vertex{p.trip.Source, p.trip.Other}, destinations)
		least = slices.Repeat([]uint32{potentials.Infinity}, len(bounds))
		for i, millis := range bounds {
			if duration, within := p.duration(millis, gained); within {
				least[i] = duration
			}
		}
		if !slices.Contains(least, potentials.Infinity) {
			break
		}
	}
	return least, least != nil
}
