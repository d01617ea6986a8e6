package chpot

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// longestTimed is the longest trip that gets bounds from timetables.
const longestTimed = 3 * day

// firstWidth guesses by how much a trip will exceed its lower bound. A guess that
// is too wide loosens every bound; one too narrow costs a second round of them.
func (p *potential) firstWidth(earliest uint32) uint32 {
	s := p.set
	fixed, share := 20*second, 1.0/80
	switch {
	case s.traffic.Graph().HasTurns():
		fixed, share = 30*second, 1.0/32 // the bounds leave most turn costs out
	case s.coarse:
		share = 1.0 / 50
	case p.startsNear():
		fixed, share = 15*second, 1.0/130
	}
	if p.startsNear() {
		share += min(s.near.wear, 8) / 100 // each fall stays after its road has slowed again
	}
	return uint32(fixed) + uint32(share*float64(earliest))
}

// startsNear reports whether the schedule's first part is the near timetable.
func (p *potential) startsNear() bool { return p.schedule.Parts[0].Table == p.set.near.table }

// headStart is the most that the timetables count for a turn into the trip's first arc, which it does not make.
// The schedule's time starts that long before the departure.
func (p *potential) headStart() (millis uint32) {
	if g := p.set.traffic.Graph(); g.HasTurns() {
		for _, v := range [...]graph.Vertex{p.trip.Source, p.trip.Other} {
			for a, end := g.Out(v); a < end; a++ {
				millis = max(millis, g.LeastTurn(a))
			}
		}
	}
	return millis
}

// holdNear reports whether the potential may read the set's near timetable, until it is released or aimed again.
func (p *potential) holdNear() bool {
	if near := p.set.near.table; p.held != near {
		p.releaseNear()
		if near != nil && near.Acquire() {
			p.held = near
		}
	}
	return p.held != nil
}

func (p *potential) releaseNear() {
	if p.held != nil {
		p.held.Release()
		p.held = nil
	}
}

// cover sets the schedule's parts for the entries up to at least so many ms after
// the departure, and gives how much a vehicle can gain on them. It reports false
// if there are no timetables that hold for all that time.
func (p *potential) cover(length timedep.Time) (gained uint32, ok bool) {
	s, live, schedule := p.set, p.trip.Mode == timedep.Live, p.schedule
	origin, until := p.trip.Depart-timedep.Time(p.lead), p.trip.Depart+length
	if length > longestTimed || s.week.clocks == nil || p.trip.TaxiRoads {
		return 0, false
	}
	from, sum := origin, int64(0) // the first entry that has no part yet, and the gains
	schedule.Parts = schedule.Parts[:0]
	near := live && s.near.start <= origin && origin < s.near.end && p.holdNear()
	if near {
		part := timetable.Part{Table: s.near.table, Start: int32(s.near.start - origin), To: int32(s.near.end - origin)}
		schedule.Parts = append(schedule.Parts, part)
		if until <= s.near.end {
			return 0, true
		}
		from, sum = s.near.end+1, s.near.tailGained
	}
	if live {
		sum += s.reports.after(from - dayLeeway).gain
	}
	for from <= until {
		stretch := s.week.stretchFrom(from)
		day := stretch.bounds
		if !near || !slices.Contains(s.near.tail[:], day.table) {
			sum += day.gained
		}
		if day.table == nil || sum > int64(dayLeeway) || stretch.change <= until {
			return 0, false
		}
		schedule.Parts, from = append(schedule.Parts, stretch.part(from, origin)), stretch.end+1
	}
	return uint32(sum), true
}

// coverAmply is cover for a trip whose length is not known yet. More parts cost little until they are reached.
func (p *potential) coverAmply(least timedep.Time) (gained uint32, ok bool) {
	gained, ok = p.cover(least + 3*p.set.typical)
	if ok {
		return gained, true
	}
	return p.cover(least)
}

// duration turns an arrival by the schedule's parts into a lower bound on the trip's duration.
// It reports false, with one that is likely, if the trip does not end within the parts.
func (p *potential) duration(arrival, gained uint32) (millis uint32, ok bool) {
	parts := p.schedule.Parts
	if p.startsNear() && arrival <= uint32(parts[0].To) {
		gained = 0 // vehicles gain only after the end of the near timetable
	}
	return arrival - min(arrival, p.lead+gained), arrival <= uint32(parts[len(parts)-1].To)
}

// earliest bounds the trip's duration from below by the timetables. It reports false if they do not reach that far.
func (p *potential) earliest() (millis uint32, ok bool) {
	p.lead = p.headStart()
	for length := timedep.Time(0); ; length = timedep.Time(millis) + dayLeeway + 1 {
		gained, ok := p.coverAmply(length)
		if !ok {
			return 0, false
		}
		millis, ok = p.duration(p.schedule.Earliest([2]graph.Vertex{p.trip.Source, p.trip.Other}, p.trip.Goals), gained)
		if ok {
			return millis, true
		}
	}
}

// useTimetables turns to the timetables for a trip that takes at least so many ms, and
// at most the potential's width more. It reports false if they do not reach that far.
//
// A vehicle that gains on the timetables is treated as if it had waited for as
// long, so the window of arrivals moves later, and the bounds shrink, by the gains.
func (p *potential) useTimetables(least uint32) bool {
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
	p.schedule.Expect(int32(least+gained+p.lead), int32(horizon)+int32(gained+p.lead))
	p.lazy.Aim(p.schedule, p.trip.Goals)
	p.source = theTimetables
	p.weakness, p.horizon = gained, uint32(horizon)
	return true
}
