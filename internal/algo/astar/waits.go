package astar

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// LongWait is the ms beyond which a wait is worth a warning.
const LongWait = 10 * 60_000

// Waits is a set of the kinds of wait on a trip.
type Waits uint8

// The kinds of wait.
const (
	Long    Waits = 1 << iota // for more than LongWait
	Overdue                   // for too long, by Query.Overdue
)

// ClosureName tells a closure from all others. The zero value names none.
type ClosureName struct{ Feed, ID string }

// Overdue names the closure that a traversal waits too long for, by the query's Overdue, if there is one.
func (d *Driver) Overdue(v Traversal) (name ClosureName) {
	if d.overdue == 0 || v.Closure == "" || v.Enter-v.Reached < d.overdue || v.Enter >= timedep.Never {
		return name
	}
	name.Feed, name.ID = d.costs.Overdue(v.Part.Segment, v.Reached, v.Enter, d.overdue-1)
	if name.ID != "" && d.roadOpens(d.graph.Arc(v.Part.Segment), v.Reached) >= v.Enter {
		return ClosureName{} // it would wait as long for the map's ban
	}
	return name
}

// FirstOverdue is [Driver.Overdue] for the steps of a leg that leaves at t. It also tells when that wait would end.
func (d *Driver) FirstOverdue(steps []Step, t timedep.Time) (name ClosureName, until timedep.Time) {
	d.DriveWaits(steps, t, d.overdue, func(v Traversal) {
		if name.ID == "" {
			name, until = d.Overdue(v), v.Enter
		}
	})
	return name, until
}

// Waits judges those of a leg that leaves at t.
func (d *Driver) Waits(steps []Step, t timedep.Time) (waits Waits) {
	d.DriveWaits(steps, t, d.shortestJudged(), func(v Traversal) {
		if max(v.Reached-v.Turned, v.Enter-v.Reached) > LongWait {
			waits |= Long
		}
		if d.Overdue(v).ID != "" {
			waits |= Overdue
		}
	})
	return waits
}

// shortestJudged is the least ms of a wait that is one of the [Waits].
func (d *Driver) shortestJudged() timedep.Time {
	return min(LongWait+1, cmp.Or(d.overdue, timedep.Never))
}

// MayBeOverdue reports whether a position lies on a closure that some trip from t on could wait too long for.
func (d *Driver) MayBeOverdue(p graph.Position, t timedep.Time) bool {
	return d.overdue > 0 && slices.ContainsFunc(d.Starts(nil, p), func(spot graph.Spot) bool {
		_, id := d.costs.Overdue(spot.Segment, t, timedep.Never, 0)
		return id != ""
	})
}

// Waits judges those of the trip that the last run found, given its steps.
func (s *Search) Waits(steps []Step) Waits {
	if timedep.Time(s.best.arrival) < s.driver.shortestJudged() || !s.MayWait(steps) {
		return 0
	}
	return s.driver.Waits(steps, s.query.Depart)
}

// arrivalBefore is that of the state which a link comes from, or 0 at the start.
func (s *Search) arrivalBefore(by link) uint32 {
	if by.state >= fromStart {
		return 0
	}
	return s.labels[by.state].arrival()
}

// waitsOn judges one step of a trip from a position: by a link, up to a spot.
func (s *Search) waitsOn(by link, to graph.Spot) Waits {
	if !s.mayHold(by.arc) {
		return 0
	}
	steps := []Step{{Arc: s.arcOf(by.state)}, {Arc: by.arc, From: s.startOf(by.arc), To: to}}
	if by.state >= fromStart {
		if steps = steps[1:]; by.state != fromVertex {
			steps[0].From = s.starts[by.state-fromStart]
		}
	}
	return s.driver.Waits(steps, s.query.Depart+timedep.Time(s.arrivalBefore(by)))
}
