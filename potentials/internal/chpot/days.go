package chpot

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

const (
	dayStep   = 5 * minute
	dayLeeway = 30 * second

	// There is a day timetable for each weekday of the main zone, from Sunday on. It has the other zones as far
	// ahead as they are on the next such day. Up to three more have the 24 hours around the changes of the clocks
	// in the coming week, in real time. Zones that change in the same night share one.
	firstChangeDay, changeDays = 7, 3
	dayCount                   = firstChangeDay + changeDays
)

// changeDayStart is where the timetable of a change of the clocks starts.
// Earlier entries are not concerned by the change.
func changeDayStart(change timedep.Time) timedep.Time {
	return (change - timetable.LongestEdge - dayStep) / dayStep * dayStep
}

// planChangeDays settles which changes of the clocks have a timetable. Each keeps its place among the days.
func (a *Auto) planChangeDays() {
	a.clocks = a.clocks.around(a.now)
	var starts []timedep.Time
	covered := -timedep.Never
	for change := a.clocks.at(a.now - clocksBehind).end; change <= a.now+8*day; change = a.clocks.at(change).end {
		if change+dayStep <= covered {
			continue
		}
		covered = changeDayStart(change) + day
		if covered >= a.now && len(starts) < changeDays {
			starts = append(starts, covered-day)
		}
	}
	for i, start := range a.changeStarts {
		if !slices.Contains(starts, start) {
			a.changeStarts[i] = 0
		}
	}
	for _, start := range starts {
		if !slices.Contains(a.changeStarts[:], start) {
			a.changeStarts[slices.Index(a.changeStarts[:], 0)] = start
		}
	}
}

// dayPlan is a day timetable as it should be now; ok is false if there should be none. It
// looks far enough past its end for all but the longest edges.
func (a *Auto) dayPlan(d int) (plan timetable.Plan, ok bool) {
	plan = timetable.Plan{
		Step: dayStep, Steps: int(day / dayStep), Margin: int(a.longestEdge() / dayStep),
		Leeway: dayLeeway, Bytes: a.dayBytes,
	}
	if d >= firstChangeDay {
		plan.Start = a.changeStarts[d-firstChangeDay]
		return plan, plan.Start != 0 && a.dayBytes > 0
	}
	plan.Start, plan.Weekly = timedep.Time(d)*day, true
	if len(a.clocks.zones) > 1 {
		// If the clocks change on that day, its noon is on the side that the change's timetable leaves uncovered.
		now := a.now.In(a.clocks.zones[0])
		year, month, today := now.Date()
		noon := time.Date(year, month, today+(d+7-int(now.Weekday()))%7, 12, 0, 0, 0, now.Location())
		plan.ClocksAt = timedep.TimeOf(noon)
		if held := a.days[d]; held != nil && slices.Equal(held.ahead, a.clocks.at(plan.ClocksAt).ahead) {
			plan.ClocksAt = held.plan.ClocksAt
		}
	}
	return plan, a.dayBytes > 0
}

// longestEdge is as long as all but a few edges of the hierarchy take.
func (a *Auto) longestEdge() timedep.Time { return min(3*a.typical, 8*hour) }

// dueDays lists the days without a timetable, and those whose timetable is worth rebuilding, the soonest first.
func (a *Auto) dueDays(least bound.Priority) (missing, stale []int) {
	a.planChangeDays()
	today := int(a.now.In(a.traffic.Graph().Zone()).Weekday())
	for ahead := range dayCount {
		d := firstChangeDay + ahead
		if ahead >= changeDays {
			d = (today + ahead - changeDays) % 7
		}
		switch plan, wanted := a.dayPlan(d); {
		case !wanted:
			a.days[d] = nil
		case !a.days[d].exists() || a.days[d].plan != plan:
			missing = append(missing, d)
		case a.days[d].due(least):
			stale = append(stale, d)
		}
	}
	return missing, stale
}

// buildDays builds the timetables of some days side by side.
func (a *Auto) buildDays(days []int) potentials.Job {
	basis, layout, plans := a.traffic, a.layout, make([]timetable.Plan, len(days))
	for i, d := range days {
		plans[i], _ = a.dayPlan(d)
	}
	return func(ctx context.Context, host potentials.Host) func() {
		if layout == nil {
			layout = timetable.NewLayout(a.free, a.dayBytes)
		}
		catchUps := make([]func(*timedep.Snapshot) *dayTable, len(plans))
		var builders sync.WaitGroup
		for i, plan := range plans {
			builders.Go(func() { catchUps[i] = buildDayTable(ctx, layout, plan, basis, host) })
		}
		builders.Wait()
		if ctx.Err() != nil {
			return nil
		}
		return func() {
			a.layout, a.dayWasLast = layout, true
			for i, d := range days {
				a.days[d] = catchUps[i](a.traffic)
				a.days[d].ahead = a.clocks.at(plans[i].ClocksAt).ahead
			}
		}
	}
}

// week is the day timetables as they hold for one snapshot.
type week struct {
	clocks *clocks // nil for a method without timetables
	days   [dayCount]dayBounds
}

// stretch is the entries from some time on that one day timetable covers.
type stretch struct {
	day        int
	bounds     dayBounds    // zero if the timetable does not hold for these entries
	start, end timedep.Time // of the timetable, and the last entry
	// change is Never, or a change of the clocks that no timetable has. The stretch
	// then holds only for vehicles that arrive before it.
	change timedep.Time
}

// stretchFrom finds the timetable for an entry. It may not be usable.
func (w *week) stretchFrom(t timedep.Time) stretch {
	nextSpecial := timedep.Never
	for d := firstChangeDay; d < dayCount; d++ {
		switch special := w.days[d]; {
		case special.table == nil:
		case t < special.start:
			nextSpecial = min(nextSpecial, special.start)
		case t < special.start+day:
			return stretch{d, special, special.start, special.start + day, timedep.Never}
		}
	}
	// A timetable takes local time to run evenly from a step before an entry, for the leeway.
	local, era := t.In(w.clocks.zones[0]), w.clocks.at(t-dayStep)
	hours, minutes, seconds := local.Clock()
	start := t - timedep.Time(hours*3600+minutes*60+seconds)*second - timedep.Time(local.Nanosecond()/1e6)
	s := stretch{day: int(local.Weekday()), start: start, end: start + day, change: era.end}
	if slices.Equal(w.days[s.day].ahead, era.ahead) {
		s.bounds = w.days[s.day]
	}
	switch {
	case s.change-timetable.LongestEdge > s.end:
		s.change = timedep.Never
	case nextSpecial <= changeDayStart(s.change):
		s.end, s.change = min(s.end, nextSpecial), timedep.Never
	}
	return s
}

// part is the stretch from an entry on, in milliseconds since some origin.
func (s *stretch) part(from, origin timedep.Time) timetable.Part {
	return timetable.Part{
		Table: s.bounds.table, Start: int32(s.start - origin),
		From: int32(from - origin), To: int32(min(s.end, s.change-1) - origin),
	}
}
