package hours

import (
	"slices"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// schedule is a parsed text.
type schedule struct {
	rules  []rule
	dated  bool // its weeks differ
	school bool // it speaks of school holidays
}

// rule gives the times of some days.
type rule struct {
	days  [kinds][]selector // a day must meet one selector of each kind that has any
	key   string            // the days, as they are written
	spans []span            // none stands for the whole day
	off   bool              // it takes its times away
	adds  bool              // it adds to the rules before it, and does not replace them
}

// The kinds of selector.
const (
	byYear = iota
	byDate
	byWeek
	byHoliday // one that narrows the weekdays, as in "sh mo-fr"
	byWeekday
	kinds
)

// selector reports whether a day is one of those that it names.
type selector func(d Date, at *Place, w world) bool

// world settles what a place and a date leave open.
type world struct {
	school bool // there are school holidays
	doubt  bool // a day that may be a public holiday or in a season is so, and an open end is late
}

// span runs from one time to another, which lies in the next day if it is not later.
type span struct {
	from, to clock
	openEnd  bool // it ends at some time of that night, in place of to
}

// clock is a time of day: so many minutes after midnight, or after an event of the sun.
type clock struct {
	event   sunEvent
	minutes int
}

func (r *rule) selects(d Date, at *Place, w world) bool {
	for _, list := range r.days {
		if len(list) > 0 && !slices.ContainsFunc(list, func(s selector) bool { return s(d, at, w) }) {
			return false
		}
	}
	return true
}

// inWeek gives the times of the week that starts on a Sunday.
func (s schedule) inWeek(at *Place, sunday Date, w world) week.Set {
	var all week.Set
	for day := -1; day < 7; day++ { // the Saturday before may reach into the week
		d := sunday + Date(day)
		var starting week.Set // what starts on that day
		var key string
		for i := range s.rules {
			r := &s.rules[i]
			if !r.selects(d, at, w) {
				continue
			}
			set := r.times(d, at, w, day*week.Day)
			switch {
			case r.off && len(r.spans) == 0:
				starting = week.Never
			case r.off:
				starting = starting.Minus(set)
			case r.adds || r.key == key: // nobody writes a rule only to replace all of it
				starting = starting.Union(set)
			default:
				starting = set
			}
			key = r.key
		}
		all = all.Union(starting)
	}
	return all
}

// times gives the part of the rule's spans that lies in the week, for a day that starts at a minute of it.
func (r *rule) times(d Date, at *Place, w world, midnight int) week.Set {
	var parts []week.Interval
	add := func(from, to int) {
		const minute = 60_000
		from, to = max(midnight+from, 0), min(midnight+to, week.Minutes)
		if from < to {
			parts = append(parts, week.Interval{From: int64(from) * minute, To: int64(to) * minute})
		}
	}
	if len(r.spans) == 0 {
		add(0, week.Day)
	}
	for _, s := range r.spans {
		add(s.on(d, at, w))
	}
	return week.Of(parts...)
}

// on gives the span's minutes from the start of a day.
func (s span) on(d Date, at *Place, w world) (from, to int) {
	from, to = s.from.on(d, at), s.to.on(d, at)
	if s.openEnd {
		const dawn = week.Day + 6*60
		if w.doubt {
			return from, dawn
		}
		return from, from
	}
	// "17:00-sunset" is empty if the sun sets before five, while "22:00-sunrise" and "sunset-06:00" pass midnight.
	overnight := to <= from
	if s.from.event != midnight || s.to.event != midnight {
		overnight = s.from.isEvening() && !s.to.isEvening()
	}
	if overnight {
		to = s.to.on(d+1, at) + week.Day
	}
	return from, to
}
