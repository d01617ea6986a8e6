package hours

import (
	"strings"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// stretch reads the time from an hour of one day to an hour of another, if that is next: "sa 15:00-su 22:00" or
// "2026 jul 01 14:00-2026 jul 03 18:00". The syntax has no such form, but bans and road works are often written so.
// It gives a rule for each kind of day in it.
func (p *parser) stretch() []rule {
	ahead := *p
	first, ok := ahead.moment()
	if !ok || !ahead.take("-") {
		return nil
	}
	last, ok := ahead.moment()
	ends := ahead.peek(0) == "" || ahead.peek(0) == ";" || ahead.peek(0) == ","
	if !ok || !ends || ahead.failed || first.dated != last.dated || !first.precedes(last) {
		return nil
	}
	*p = ahead
	p.dated = p.dated || first.dated
	var rules []rule
	add := func(isFirst, isLast bool, from, to int) {
		r := rule{key: "stretch", adds: true, spans: []span{{from: clock{minutes: from}, to: clock{minutes: to}}}}
		r.days[byDate] = []selector{func(d Date, _ *Place, _ world) bool {
			return first.until(last, d) && first.until(first, d) == isFirst && last.until(last, d) == isLast
		}}
		if from < to {
			rules = append(rules, r)
		}
	}
	add(true, true, first.minute, last.minute)
	add(true, false, first.minute, week.Day)
	add(false, false, 0, week.Day)
	add(false, true, 0, last.minute)
	return rules
}

// moment is a clock time on a date, or else on the anchor's weekday.
type moment struct {
	anchor
	dated  bool
	minute int
}

func (p *parser) moment() (m moment, ok bool) {
	if m.weekday, ok = p.takeWeekday(); !ok {
		m.anchor, m.dated = p.anchor()
		ok = m.dated && m.day > 0
	}
	m.minute = minuteOf(p.peek(0))
	if !ok || m.minute < 0 || m.minute > week.Day || !strings.Contains(p.peek(0), ":") { // a bare number may be a day
		return m, false
	}
	p.skip(1)
	return m, true
}

// precedes is false for two moments that are in the wrong order on one day, or in their stated years.
func (m moment) precedes(other moment) bool {
	a, b := m.anchor, other.anchor
	if a.year != 0 && b.year != 0 {
		first, _ := a.in(a.year)
		if last, _ := b.in(b.year); first != last {
			return first < last
		}
	}
	a.year, b.year = 0, 0
	return a != b || m.minute < other.minute
}

// until reports whether d is the day of m, that of last, or one between.
func (m moment) until(last moment, d Date) bool {
	if m.dated {
		return between(d, m.anchor, last.anchor)
	}
	return (d.midnight().Weekday()-m.weekday+7)%7 <= (last.weekday-m.weekday+7)%7
}
