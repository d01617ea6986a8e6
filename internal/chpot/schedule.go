package chpot

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/rules"
	"github.com/tideway-router/tideway/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// longestTimed is the longest trip that gets bounds from timetables.
const longestTimed = 3 * day

// firstWidth guesses by how much a trip will exceed its lower bound. A guess that
// is too wide loosens every bound; one too narrow costs a second round of them.
func (s *set) firstWidth(earliest uint32) uint32 {
	if s.traffic.Graph().HasTurns() {
		return uint32(30*second) + earliest/32 // the bounds leave most turn costs out
	}
	if s.coarse {
		return uint32(20*second) + earliest/50
	}
	return uint32(20*second) + earliest/80
}

// headStart is what a trip gains on the timetables because its first arc has no turn.
func (p *potential) headStart() (millis int64) {
	if g := p.set.traffic.Graph(); countsTurns(p.set.traffic) {
		for _, v := range [...]graph.Vertex{p.trip.Source, p.trip.Other} {
			for a, end := g.Out(v); a < end; a++ {
				millis = max(millis, int64(rules.LeastTurn(g, a)))
			}
		}
	}
	return millis
}

// cover sets the schedule's parts for the entries up to at least so many ms after
// the departure, and gives how much a vehicle can gain on them. It reports false
// if there are no timetables that hold for all that time.
func (p *potential) cover(length timedep.Time) (gained uint32, ok bool) {
	s, depart, live := p.set, p.trip.Depart, p.trip.Mode == timedep.Live
	sum := p.headStart()
	near := live && s.near.table != nil && sum+s.near.gained <= int64(nearLeeway) && s.near.start <= depart && depart <= s.near.start+timedep.Time(s.near.table.Span())

	// Timetables take local time to run evenly, from a little before their first entry.
	steadyFrom := depart - hour
	if near {
		steadyFrom = s.near.start - hour
	}
	costs := s.traffic.Costs(p.trip.Mode)
	local, steadyUntil := costs.TimeOfWeek(steadyFrom)
	limit := min(steadyUntil-1-depart, longestTimed)
	if length > limit {
		return 0, false
	}

	var from timedep.Time // the first entry that has no part yet
	p.schedule.Parts = p.schedule.Parts[:0]
	add := func(pg page, start timedep.Time) {
		to := min(start+timedep.Time(pg.table.Span()), limit)
		p.schedule.Parts = append(p.schedule.Parts, timetable.Part{Table: pg.table, Start: int32(start), From: int32(from), To: int32(to)})
		p.schedule.Layout, from, sum = pg.table.Layout, to+1, sum+pg.gained
	}
	if near {
		add(s.near, s.near.start-depart)
	}
	if from <= length && live {
		sum += s.gains.after(depart + from - weekLeeway)
	}
	for from <= length {
		sinceSunday := timedep.Time(local) + depart + from - steadyFrom
		weekday := s.days[sinceSunday/day%7]
		if weekday.table == nil || sum+weekday.gained > int64(weekLeeway) {
			return 0, false
		}
		add(weekday, from-sinceSunday%day)
	}
	return uint32(sum), true
}

// earliest bounds the trip's duration from below by the timetables. It reports false if they do not reach that far.
func (p *potential) earliest() (millis uint32, ok bool) {
	for length := timedep.Time(0); ; length = timedep.Time(millis) + p.set.typical {
		gained, ok := p.cover(length)
		if !ok {
			return 0, false
		}
		millis = p.schedule.Earliest([2]graph.Vertex{p.trip.Source, p.trip.Other}, p.trip.Goals)
		if millis <= uint32(p.schedule.Parts[len(p.schedule.Parts)-1].To) {
			return millis - min(millis, gained), true
		}
	}
}

// expect stands on the timetables for a trip that takes at least so many ms, and
// at most the potential's width more. It reports false if they do not reach that far.
//
// A vehicle that gains on the timetables is treated as if it had waited for as
// long, so the window of arrivals moves later, and the bounds shrink, by the gains.
func (p *potential) expect(least uint32) bool {
	horizon := timedep.Time(least) + timedep.Time(p.width)
	var gained uint32
	for settled := false; !settled; {
		more, ok := p.cover(horizon + 2*timedep.Time(gained))
		if !ok {
			return false
		}
		gained, settled = more, more == gained
	}
	horizon += timedep.Time(gained) // least was weakened, and is likely to be too small by as much
	p.schedule.Early, p.schedule.Late = int32(least+gained), int32(horizon)+int32(gained)
	p.lazy.Aim(p.schedule, p.trip.Goals)
	p.timed, p.known, p.weakness, p.horizon = true, false, gained, uint32(horizon)
	return true
}
