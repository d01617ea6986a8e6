package datex

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/feed/draft"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/week"
)

const (
	day      = 24 * time.Hour
	fullWeek = 7 * day
	// horizon is how far ahead the clock changes are followed, for hours that are not in local time.
	horizon = 2 * 366 * day

	maxExceptions = 100
	maxSpans      = 100 // in a week
)

// schedule turns the validity of a record into periods.
type schedule struct {
	*draft.Draft
	now           time.Time
	start, end    time.Time // overall
	inexpressible bool
}

// periods gives when a record holds, unless its status says that it does not. It is inexpressible
// if that depends on something other than dates and the hours of the week.
func (r *reader) periods(d *draft.Draft, validity *document.Node) (_ []draft.Period, inexpressible bool) {
	times := validity.Get("validityTimeSpecification")
	s := schedule{Draft: d, now: d.Now}
	s.start, s.end = d.Time(times.Get("overallStartTime")), d.End(times.Get("overallEndTime"))
	if r.Published.After(s.now) {
		s.now = r.Published
	}
	active := validity.Get("validityStatus").Is("active")
	// A record that is active holds now, so its times count only where they agree with that.
	if active && s.start.After(s.now) {
		s.start = time.Time{}
	}
	if active && !s.end.After(s.now) || d.Bool(validity.Get("overrunning")) {
		s.end = time.Time{}
	}
	periods := draft.Throughout(s.start, s.end)
	if active || !s.end.IsZero() && s.end.Before(s.start) {
		return periods, false
	}
	if valid, found := s.list(times, "validPeriod"); found {
		periods = valid
	}
	exceptions, _ := s.list(times, "exceptionPeriod")
	if len(exceptions) > maxExceptions {
		d.Fail(wire.TooLarge, nil, "its schedule has over %d exceptions", maxExceptions)
	}
	for _, exception := range exceptions {
		var rest []draft.Period
		for _, p := range periods {
			rest = append(rest, p.Without(exception)...)
		}
		periods = rest
		if s.tooMany(periods) {
			return nil, false
		}
	}
	return periods, s.inexpressible
}

func (s *schedule) tooMany(periods []draft.Period) bool {
	if len(periods) > draft.MaxPeriods {
		s.Fail(wire.TooLarge, nil, "its schedule has over %d periods", draft.MaxPeriods)
	}
	if slices.ContainsFunc(periods, func(p draft.Period) bool { return len(p.Hours.Edges()) > 2*maxSpans }) {
		s.Fail(wire.TooLarge, nil, "its schedule has over %d spans in a week", maxSpans)
	}
	return s.Fault != nil
}

// list reads the periods of a name, and joins those that differ only in their hours.
func (s *schedule) list(times *document.Node, name string) (periods []draft.Period, found bool) {
	elements := slices.Collect(times.All(name))
	if len(elements) > draft.MaxPeriods {
		s.Fail(wire.TooLarge, nil, "its schedule has over %d periods", draft.MaxPeriods)
		return nil, true
	}
	for _, n := range elements {
		if n.Find("startOfPeriod", "endOfPeriod", "recurringTimePeriodOfDay", "recurringDayWeekMonthPeriod",
			"recurringSpecialDay", "periodExtension") == nil {
			continue
		}
		found = true
		for _, p := range s.period(n) {
			i := slices.IndexFunc(periods, func(q draft.Period) bool { return q.Start.Equal(p.Start) && q.End.Equal(p.End) })
			if i >= 0 {
				periods[i].Hours = periods[i].Hours.Union(p.Hours)
			} else if !p.Empty() {
				periods = append(periods, p)
			}
		}
		if s.tooMany(periods) {
			return nil, true
		}
	}
	return periods, found
}

func (s *schedule) period(n *document.Node) []draft.Period {
	const mostSpans = 24
	p := draft.Period{Start: s.Time(n.Get("startOfPeriod")), End: s.End(n.Get("endOfPeriod"))}.Within(s.start, s.end)
	days := s.days(n)
	spans := slices.Collect(n.All("recurringTimePeriodOfDay"))
	if len(spans) > mostSpans {
		s.Fail(wire.TooLarge, n, "it has over %d times of day", mostSpans)
		return nil
	}
	add := func(from, to time.Duration) {
		for _, weekday := range days {
			p.Hours = p.Hours.Union(draft.Daily(weekday, from, to))
		}
	}
	if len(spans) == 0 {
		add(0, day)
	}
	var from draft.Clock
	for _, span := range spans {
		from = s.Clock(span, span.Get("startTimeOfPeriod").String())
		to := s.Clock(span, span.Get("endTimeOfPeriod").String())
		add(from.Duration, to.Duration)
	}
	if !from.HasOffset || p.Hours == week.Always || p.Empty() || s.isLocal(from.Offset) {
		return []draft.Period{p}
	}
	p.Hours = draft.Shift(p.Hours, -from.Offset)
	if s.Zone == nil || s.Zone == wire.Floating {
		return s.occurrences(p)
	}
	return s.inZone(p)
}

// days gives the weekdays of a period.
func (s *schedule) days(n *document.Node) (days []time.Weekday) {
	const months, weeks = 12, 5
	for recurring := range n.All("recurringDayWeekMonthPeriod") {
		for i := range recurring.Children {
			if child := &recurring.Children[i]; child.Named("applicableDay") {
				weekday, ok := week.ParseDay(child.Text)
				if !ok {
					s.Fail(wire.BadTime, child, "%s is not a weekday", wire.Quote(child.Text))
				}
				days = append(days, weekday)
			}
		}
		some := func(name string, all int) bool {
			count := len(slices.Collect(recurring.All(name)))
			return count > 0 && count < all
		}
		s.inexpressible = s.inexpressible || some("applicableMonth", months) || some("applicableWeek", weeks) ||
			some("applicableCalenderWeekWithinMonth", weeks) || some("applicableInstanceOfDayWithinMonth", weeks)
	}
	s.inexpressible = s.inexpressible || n.Find("recurringSpecialDay") != nil
	if len(days) == 0 {
		return []time.Weekday{0, 1, 2, 3, 4, 5, 6}
	}
	slices.Sort(days)
	return slices.Compact(days)
}

// isLocal reports whether hours with an offset are meant as the map's local time. Producers add their
// offset of the day to those, also if a period outlasts it. Only UTC is in use far from its own zone.
func (s *schedule) isLocal(offset time.Duration) bool {
	if offset == 0 || s.Zone == nil || s.Zone == wire.Floating {
		return offset != 0
	}
	year := cmp.Or(s.start, s.now).Year()
	return slices.ContainsFunc([]time.Month{time.January, time.July}, func(month time.Month) bool {
		_, seconds := time.Date(year, month, 1, 0, 0, 0, 0, s.Zone).Zone()
		return time.Duration(seconds)*time.Second == offset
	})
}

// inZone turns hours in UTC into local ones, with a period from each clock change to the next.
func (s *schedule) inZone(p draft.Period) (periods []draft.Period) {
	at := cmp.Or(p.Start, s.now).In(s.Zone)
	last := at.Add(horizon)
	if s.now.After(at) {
		last = s.now.Add(horizon)
	}
	for len(periods) <= draft.MaxPeriods {
		_, seconds := at.Zone()
		part := draft.Period{Start: p.Start, End: p.End, Hours: draft.Shift(p.Hours, time.Duration(seconds)*time.Second)}
		_, change := at.ZoneBounds()
		if change.IsZero() || change.After(last) || !p.End.IsZero() && !change.Before(p.End) {
			return append(periods, part)
		}
		part.End, p.Start, at = change, change, change
		periods = append(periods, part)
	}
	return periods
}

// occurrences gives a period for each time that hours in UTC hold, which needs no zone but an end.
func (s *schedule) occurrences(p draft.Period) (periods []draft.Period) {
	if p.Start.IsZero() || p.End.IsZero() {
		s.inexpressible = true
		return nil
	}
	edges := p.Hours.Edges()
	for sunday := p.Start.UTC().Add(-draft.SinceSunday(p.Start)); sunday.Before(p.End); sunday = sunday.Add(fullWeek) {
		for pair := range slices.Chunk(edges, 2) {
			from, to := time.Duration(pair[0])*time.Millisecond, time.Duration(pair[1])*time.Millisecond
			part := draft.Period{Start: sunday.Add(from), End: sunday.Add(to), Hours: week.Always}.Within(p.Start, p.End)
			if last := len(periods) - 1; last >= 0 && periods[last].End.Equal(part.Start) && !part.Empty() {
				periods[last].End = part.End
			} else if !part.Empty() {
				periods = append(periods, part)
			}
		}
		if len(periods) > draft.MaxPeriods {
			s.inexpressible = true
			return nil
		}
	}
	return periods
}

// onlyShortPeriods reports whether a record names each night on which it holds.
func onlyShortPeriods(d *draft.Draft, n *document.Node) bool {
	isShort := func(start, end *document.Node) bool {
		return !start.Empty() && !end.Empty() && d.End(end).Sub(d.Time(start)) < day
	}
	times := n.Get("validity", "validityTimeSpecification")
	if times.Get("validPeriod") == nil {
		return isShort(times.Get("overallStartTime"), times.Get("overallEndTime"))
	}
	for period := range times.All("validPeriod") {
		if !isShort(period.Get("startOfPeriod"), period.Get("endOfPeriod")) {
			return false
		}
	}
	return true
}
