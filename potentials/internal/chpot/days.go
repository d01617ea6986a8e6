package chpot

import (
	"context"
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

	// There is a day timetable for each weekday, from Sunday on. One more has the 24 hours around
	// a change of the clocks, in real time, while there is one within the coming week.
	changeDay = 7
	dayCount  = 8
)

// nextClockChange is the first instant after t at which a zone's offset changes, or Never if there is none for some time.
func nextClockChange(zone *time.Location, t, within timedep.Time) timedep.Time {
	_, offset := t.In(zone).Zone()
	for at := t; at <= t+within; {
		_, end := at.In(zone).ZoneBounds()
		if end.IsZero() {
			break
		}
		// Past a zone's listed changes, ZoneBounds also ends at each new year, and a day early in a leap year.
		if next := timedep.TimeOf(end); next > at {
			at = next
		} else {
			at += day
		}
		if _, later := at.In(zone).Zone(); later != offset {
			return at
		}
	}
	return timedep.Never
}

// changeDayStart is where the timetable of a change of the clocks starts.
// Earlier entries are not concerned by the change.
func changeDayStart(change timedep.Time) timedep.Time {
	return (change - timetable.LongestEdge - dayStep) / dayStep * dayStep
}

// dayPlan is a day timetable as it should be now; ok is false if there should be none. It
// looks far enough past its end for all but the longest edges.
func (a *Auto) dayPlan(d int) (plan timetable.Plan, ok bool) {
	plan = timetable.Plan{
		Start: timedep.Time(d) * day, Step: dayStep, Steps: int(day / dayStep), Margin: int(a.longestEdge() / dayStep),
		Weekly: d != changeDay, Leeway: dayLeeway, Bytes: a.dayBytes,
	}
	if d == changeDay {
		change := nextClockChange(a.traffic.Graph().Zone(), a.now-day/2, 9*day)
		if change > a.now+8*day {
			return plan, false
		}
		plan.Start = changeDayStart(change)
	}
	return plan, a.dayBytes > 0
}

// longestEdge is as long as all but a few edges of the hierarchy take.
func (a *Auto) longestEdge() timedep.Time { return min(3*a.typical, 8*hour) }

// dueDays lists the days without a timetable, and those whose timetable is worth rebuilding, the soonest first.
func (a *Auto) dueDays(least bound.Priority) (missing, stale []int) {
	today := int(a.now.In(a.traffic.Graph().Zone()).Weekday())
	for ahead := range dayCount {
		d := changeDay
		if ahead > 0 {
			d = (today + ahead - 1) % 7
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
			}
		}
	}
}

// week is the day timetables as they hold for one snapshot.
type week struct {
	zone *time.Location // nil for a method without timetables
	days [dayCount]dayBounds
}

// stretch is the entries from some time on that one day timetable covers.
type stretch struct {
	day        int
	start, end timedep.Time // of the timetable, and the last entry
	// change is Never, or a change of the clocks that no timetable has. The stretch
	// then holds only for vehicles that arrive before it.
	change timedep.Time
}

// stretchFrom finds the timetable for an entry. It may not be usable.
func (w *week) stretchFrom(t timedep.Time) stretch {
	special := w.days[changeDay]
	if special.table != nil && special.start <= t && t < special.start+day {
		return stretch{changeDay, special.start, special.start + day, timedep.Never}
	}
	// A timetable takes local time to run evenly from a step before an entry, for the leeway.
	local := t.In(w.zone)
	hours, minutes, seconds := local.Clock()
	start := t - timedep.Time(hours*3600+minutes*60+seconds)*second - timedep.Time(local.Nanosecond()/1e6)
	s := stretch{int(local.Weekday()), start, start + day, nextClockChange(w.zone, t-dayStep, 2*day)}
	switch {
	case s.change-timetable.LongestEdge > s.end:
		s.change = timedep.Never
	case special.table != nil && special.start == changeDayStart(s.change):
		s.end, s.change = min(s.end, special.start), timedep.Never
	}
	return s
}

// part is a stretch from an entry on, in milliseconds since some origin.
func (w *week) part(s stretch, from, origin timedep.Time) timetable.Part {
	return timetable.Part{
		Table: w.days[s.day].table, Start: int32(s.start - origin),
		From: int32(from - origin), To: int32(min(s.end, s.change-1) - origin),
	}
}
