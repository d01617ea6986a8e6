package draft

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/week"
)

const (
	day      = 24 * time.Hour
	fullWeek = 7 * day
)

// MaxPeriods is how many closures, and how many limits, one event may give.
const MaxPeriods = 400

// Period is some hours of each week between two times. A zero Start or End is open.
type Period struct {
	Start, End time.Time
	Hours      week.Set // in the map's local time
}

// Throughout is the one period from start to end.
func Throughout(start, end time.Time) []Period { return []Period{{start, end, week.Always}} }

// Daily is the hours between two times of day, which begin on a weekday. They end on the
// next day if to is not after from. An end at 23:59 means midnight.
func Daily(weekday time.Weekday, from, to time.Duration) week.Set {
	from, to = from.Truncate(time.Minute), to.Round(time.Minute)
	if to == day-time.Minute {
		to = day
	}
	if to <= from {
		to += day
	}
	start := (time.Duration(weekday)*day + from) % fullWeek
	return week.Of(week.Interval{From: start.Milliseconds(), To: (start + to - from).Milliseconds()})
}

// Shift moves hours later, by less than a week either way.
func Shift(hours week.Set, by time.Duration) week.Set {
	var intervals []week.Interval
	for edges := range slices.Chunk(hours.Edges(), 2) {
		from := (edges[0] + (by + fullWeek).Milliseconds()) % fullWeek.Milliseconds()
		intervals = append(intervals, week.Interval{From: from, To: from + edges[1] - edges[0]})
	}
	return week.Of(intervals...)
}

// Within cuts a period down to the time from start to end, either of which may be open.
func (p Period) Within(start, end time.Time) Period {
	if start.After(p.Start) {
		p.Start = start
	}
	if p.End.IsZero() || !end.IsZero() && end.Before(p.End) {
		p.End = end
	}
	return p
}

// Empty reports whether the period has no length or no hours.
func (p Period) Empty() bool {
	return p.Hours == week.Never || !p.End.IsZero() && !p.End.After(p.Start)
}

// Without gives what is left of a period outside another.
func (p Period) Without(exception Period) []Period {
	during := p.Within(exception.Start, exception.End)
	if !during.Empty() {
		during.Hours = p.Hours.Minus(exception.Hours)
	}
	if during.Hours == p.Hours {
		return []Period{p}
	}
	var parts []Period
	if !exception.Start.IsZero() {
		parts = append(parts, p.Within(time.Time{}, exception.Start))
	}
	parts = append(parts, during)
	if !exception.End.IsZero() {
		parts = append(parts, p.Within(exception.End, time.Time{}))
	}
	return slices.DeleteFunc(parts, Period.Empty)
}

// everHolds reports whether one of the hours falls between the start and the end.
// Without the map's zone, it asks that of every zone.
func (p Period) everHolds(zone *time.Location) bool {
	const west, east = -12 * time.Hour, 14 * time.Hour
	if p.Empty() || p.Start.IsZero() || p.End.IsZero() {
		return !p.Empty()
	}
	wall := func(t time.Time, unknown time.Duration) time.Time {
		if t.Location() == wire.Floating {
			return t.UTC()
		}
		if zone == nil || zone == wire.Floating {
			return t.UTC().Add(unknown)
		}
		_, offset := t.In(zone).Zone()
		return t.UTC().Add(time.Duration(offset) * time.Second)
	}
	start := wall(p.Start, west)
	length := max(min(wall(p.End, east).Sub(start), fullWeek), time.Hour) // the clocks may go back in it
	from := SinceSunday(start).Milliseconds()
	span := week.Of(week.Interval{From: from, To: from + length.Milliseconds()})
	return p.Hours.Minus(span) != p.Hours
}

// SinceSunday is how far into its week a time is in UTC.
func SinceSunday(t time.Time) time.Duration {
	return time.Duration(t.UTC().Weekday())*day + t.Sub(t.Truncate(day))
}

// every writes hours as a closure has them: in stretches of a day at most, each with all the days that have it.
func every(hours week.Set) (list []wire.Hours) {
	if hours == week.Always {
		return nil
	}
	edges := hours.Edges()
	if last := len(edges) - 1; edges[0] == 0 && edges[last] == fullWeek.Milliseconds() { // Saturday runs into Sunday
		edges[last] += edges[1]
		edges = edges[2:]
	}
	clock := func(t time.Duration) string { return fmt.Sprintf("%02d:%02d", t/time.Hour, t%time.Hour/time.Minute) }
	for pair := range slices.Chunk(edges, 2) {
		from, end := time.Duration(pair[0])*time.Millisecond, time.Duration(pair[1])*time.Millisecond
		for from < end {
			to := end
			if to-from > day {
				to = from.Truncate(day) + day
			}
			stretch := wire.Hours{From: clock(from % day), To: clock((to-1)%day + 1)}
			i := slices.IndexFunc(list, func(h wire.Hours) bool { return h.From == stretch.From && h.To == stretch.To })
			if i < 0 {
				i, list = len(list), append(list, stretch)
			}
			list[i].Days = append(list[i].Days, strings.ToLower(time.Weekday(from / day % 7).String()[:3]))
			from = to
		}
	}
	for i := range list {
		if len(list[i].Days) == 7 {
			list[i].Days = nil
		}
	}
	return list
}
