package hours

import (
	"math"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// days reads the selectors of a rule, in any order, up to a kind that the rule has already.
func (p *parser) days(r *rule) {
	for read := true; read && !p.failed; {
		read = false
		for _, each := range [...]struct {
			kind int
			item func(*parser) selector
		}{{byDate, (*parser).dates}, {byYear, (*parser).years}, {byWeek, (*parser).weeks}, {byWeekday, (*parser).weekdays}} {
			kind, before := each.kind, p.tokens
			if kind == byWeekday && len(r.days[byWeekday]) == 0 && p.startsWithHolidayFilter() {
				kind = byHoliday
			}
			if len(r.days[kind]) > 0 {
				continue
			}
			r.days[kind] = p.list(each.item)
			if len(r.days[kind]) > 0 {
				read, r.key = true, r.key+strings.Join(before[:len(before)-len(p.tokens)], " ")+";"
				p.take(":")
				break
			}
		}
	}
}

func (p *parser) startsWithHolidayFilter() bool {
	_, isDay := week.ParseDay(p.peek(1))
	return isDay && (p.peek(0) == "ph" || p.peek(0) == "sh")
}

// list reads items with commas between them. An item is nil, and consumes nothing, if none is next.
func (p *parser) list(item func(*parser) selector) (items []selector) {
	for ahead := *p; !p.failed; {
		next := item(&ahead)
		if next == nil {
			break
		}
		*p, items = ahead, append(items, next)
		if !ahead.take(",") {
			break
		}
	}
	return items
}

const firstYear, lastYear = 1900, 2200

// years reads "2026", "2026-2030", "2026-2030/2" or "2026+".
func (p *parser) years() selector {
	first, ok := p.takeNumber(firstYear, lastYear)
	if !ok {
		return nil
	}
	last, step := p.rangeFrom(first, firstYear, lastYear)
	if p.take("+") {
		last = math.MaxInt
	}
	// "2200-0600" and "1900-2100" are clock times without their colons.
	p.dated, p.failed = true, p.failed || last < first || first%100 == 0 && last%100 == 0
	return func(d Date, _ *Place, _ world) bool {
		year := d.midnight().Year()
		return year >= first && year <= last && (year-first)%step == 0
	}
}

// rangeFrom reads the end and the step that may follow a number.
func (p *parser) rangeFrom(first, least, most int) (last, step int) {
	last, step = first, 1
	if p.take("-") {
		last = p.number(least, most)
		if p.take("/") {
			step = max(p.number(1, most), 1)
		}
	}
	return last, step
}

// weeks reads ISO weeks: "week 05", "week 45-10" or "week 01-53/2,10".
func (p *parser) weeks() selector {
	if !p.take("week") {
		return nil
	}
	const most = 53
	var weeks uint64
	for more := true; more && !p.failed; {
		first := p.number(1, most)
		last, step := p.rangeFrom(first, 1, most)
		for i := 0; i <= (last-first+most)%most; i += step {
			weeks |= 1 << ((first+i+most-1)%most + 1)
		}
		more = p.peek(0) == "," && len(p.peek(1)) <= 2 && minuteOf(p.peek(1)) >= 0 && p.take(",")
	}
	p.dated = true
	return func(d Date, _ *Place, _ world) bool {
		_, number := d.midnight().ISOWeek()
		return weeks>>number&1 != 0
	}
}

// weekdays reads "mo", "fr-mo", "su[1,-1]", "ph", "ph -1 day" or "sh".
func (p *parser) weekdays() selector {
	if p.take("sh") {
		p.school = true
		return func(_ Date, _ *Place, w world) bool { return w.school }
	}
	if p.take("ph") {
		p.dated = true
		offset := p.dayOffset()
		return func(d Date, at *Place, w world) bool { return isPublicHoliday(d-offset, at.Country, w.doubt) }
	}
	first, ok := p.takeWeekday()
	if !ok {
		return nil
	}
	if p.take("[") {
		return p.nthWeekdays(first)
	}
	last := first
	if p.take("-") {
		last, ok = p.takeWeekday()
		p.failed = p.failed || !ok
	}
	return func(d Date, _ *Place, _ world) bool { return (d.midnight().Weekday()-first+7)%7 <= (last-first+7)%7 }
}

func (p *parser) takeWeekday() (time.Weekday, bool) {
	day, found := week.ParseDay(p.peek(0))
	if found {
		p.skip(1)
	}
	return day, found
}

// nthWeekdays reads what follows "su[": which of a month's Sundays are meant, from its start or from its end.
func (p *parser) nthWeekdays(weekday time.Weekday) selector {
	var fromStart, fromEnd [6]bool
	for more := true; more && !p.failed; more = p.take(",") {
		if p.take("-") {
			fromEnd[p.number(1, 5)] = true
			continue
		}
		first := p.number(1, 5)
		last, _ := p.rangeFrom(first, 1, 5)
		for n := first; n <= last; n++ {
			fromStart[n] = true
		}
	}
	p.dated, p.failed = true, p.failed || !p.take("]")
	offset := p.dayOffset()
	return func(d Date, _ *Place, _ world) bool {
		t := (d - offset).midnight()
		year, month, day := t.Date()
		return t.Weekday() == weekday && (fromStart[(day+6)/7] || fromEnd[(daysIn(year, month)-day)/7+1])
	}
}

// dayOffset reads "+1 day" or "-2 days", if that is next.
func (p *parser) dayOffset() Date {
	sign := p.peek(0)
	if sign != "+" && sign != "-" || strings.TrimSuffix(p.peek(2), "s") != "day" {
		return 0
	}
	p.skip(1)
	days := Date(p.number(1, 100))
	p.take("day", "days")
	if sign == "-" {
		return -days
	}
	return days
}
