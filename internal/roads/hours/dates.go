package hours

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

// anchor is one end of a range of dates.
type anchor struct {
	year    int        // 0: every year
	month   time.Month // 0: Easter Sunday
	day     int        // 0: the whole month, unless there is an nth
	nth     int        // it is the nth weekday of the month, from its end if negative
	weekday time.Weekday
	offset  Date
}

// in gives the first and the last day that the anchor names in a year.
func (a anchor) in(year int) (first, last Date) {
	if a.month == 0 {
		return easterIn(year) + a.offset, easterIn(year) + a.offset
	}
	first, last = dateOn(year, a.month, 1), dateOn(year, a.month+1, 0)
	switch {
	case a.nth > 0:
		first += Date(a.weekday-first.midnight().Weekday()+7)%7 + Date(a.nth-1)*7
		last = first
	case a.nth < 0:
		last -= Date(last.midnight().Weekday()-a.weekday+7)%7 - Date(a.nth+1)*7
		first = last
	case a.day > 0: // "feb 30" starts with March, and ends with February
		day := first + Date(a.day-1)
		first, last = min(day, last+1), min(day, last)
	}
	return first + a.offset, last + a.offset
}

// dates reads a season, a month, a date, or a range of months or dates.
func (p *parser) dates() selector {
	if s, found := seasons[p.peek(0)]; found {
		p.skip(1)
		p.dated = true
		return s.has
	}
	from, ok := p.anchor()
	if !ok {
		return nil
	}
	to := from
	p.dated = true
	switch {
	case p.take("+"):
		to = anchor{month: time.December}
		if from.year != 0 {
			to.year = lastYear
		}
	case p.take("-"):
		to, ok = p.anchor()
		if !ok { // "dec 24-26"
			to = anchor{month: from.month, day: p.number(1, 31)}
			p.failed = p.failed || from.day == 0 || to.day < from.day
		}
	case from.day > 0: // "dec 24,26": the next item takes this one's month
		day, err := strconv.Atoi(p.peek(1))
		if _, hasMonth := monthOf(p.peek(2)); p.peek(0) == "," && err == nil && day <= 31 && !hasMonth {
			p.tokens = append([]string{",", strings.ToLower(from.month.String())}, p.tokens[1:]...)
			p.failed = p.failed || from.year != 0
		}
	}
	if from.year != 0 && to.year != 0 {
		first, _ := from.in(from.year)
		_, last := to.in(to.year)
		p.failed = p.failed || last < first
	}
	return func(d Date, _ *Place, _ world) bool { return between(d, from, to) }
}

// between reports whether d lies in a range, which may pass the end of a year.
func between(d Date, from, to anchor) bool {
	around := d.midnight().Year()
	for _, year := range [...]int{around - 1, around, around + 1} {
		year = cmp.Or(from.year, to.year, year)
		first, start := from.in(year)
		end, last := to.in(cmp.Or(to.year, year))
		switch passes := max(end, last) < min(first, start); {
		case passes && to.year == 0:
			_, last = to.in(year + 1)
		case passes:
			first, _ = from.in(year - 1)
		}
		if first <= d && d <= last {
			return true
		}
	}
	return false
}

// anchor reads "may", "2026 may 1", "1 may 2026", "1.5.", "may su[-1]" or "easter -2 days", if one is next.
func (p *parser) anchor() (a anchor, ok bool) {
	if parts := strings.Split(p.peek(0), "."); len(parts) == 3 {
		month, _ := strconv.Atoi(parts[1])
		a.day, _ = strconv.Atoi(parts[0])
		a.year, _ = strconv.Atoi(parts[2])
		a.month = time.Month(month)
		p.skip(1)
		p.failed = p.failed || a.day < 1 || a.day > 31 || month < 1 || month > 12
		return a, true
	}
	ahead := *p
	a.year, _ = ahead.takeNumber(firstYear, lastYear)
	a.day, _ = ahead.takeNumber(1, 31)
	if a.day > 0 {
		ahead.take("st", "nd", "rd", "th", ".")
	}
	if a.day > 0 || !ahead.take("easter") {
		a.month, ok = monthOf(ahead.peek(0))
		if !ok {
			return anchor{}, false
		}
		ahead.skip(1)
		ahead.take(".")
		ahead.dayOfMonth(&a)
	}
	if a.year == 0 {
		a.year, _ = ahead.takeNumber(firstYear, lastYear)
	}
	a.offset = ahead.dayOffset()
	*p = ahead
	return a, true
}

// dayOfMonth reads the day that may follow the name of a month.
func (p *parser) dayOfMonth(a *anchor) {
	if a.day > 0 {
		return
	}
	a.day, _ = p.takeNumber(1, 31)
	if a.day > 0 {
		p.take("st", "nd", "rd")
		return
	}
	ahead := *p
	weekday, isDay := ahead.takeWeekday()
	if !isDay || !ahead.take("[") {
		return
	}
	sign := 1
	if ahead.take("-") {
		sign = -1
	}
	nth, isNumber := ahead.takeNumber(1, 5)
	// In "may-oct su[1]" the Sunday is one of every month. It ends a range only if one like it started that.
	if isNumber && ahead.take("]") && (ahead.peek(0) == "-" || p.nthStarted) {
		ahead.nthStarted = !p.nthStarted
		*p, a.weekday, a.nth = ahead, weekday, sign*nth
	}
}

// monthOf reads the English name of a month, or its first three letters or more.
func monthOf(name string) (time.Month, bool) {
	for month := time.January; month <= time.December; month++ {
		if len(name) >= 3 && strings.HasPrefix(strings.ToLower(month.String()), name) {
			return month, true
		}
	}
	return 0, false
}

// season is a time of the year without fixed dates, as in the northern hemisphere.
type season struct {
	middle           time.Month
	surely, possibly int // the months on either side of the middle that belong to it
}

var seasons = map[string]season{
	"winter": {time.January, 1, 3}, "spring": {time.April, 0, 2}, "summer": {time.July, 1, 3},
	"autumn": {time.October, 0, 2}, "fall": {time.October, 0, 2},
}

func (s season) has(d Date, at *Place, w world) bool {
	month := d.midnight().Month()
	if at.Lat < 0 {
		month += 6
	}
	after := int(month-s.middle+12) % 12
	apart := min(after, 12-after)
	return apart <= s.surely || w.doubt && apart <= s.possibly
}
