package week

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	tokenPattern = regexp.MustCompile(`24/7|\d+(?:[:.]\d+)?|\pL+|\S`)
	dashes       = strings.NewReplacer("–", "-", "—", "-")
)

// longestText is the most that OpenStreetMap lets a value hold.
const longestText = 255

// Parse reads weekdays and times in lower case, such as
// "mo-fr 07:00-09:00,16:00-18:00; sa 22:00-06:00; ph off". It knows no holidays,
// and so passes over them. It reports false for anything else, such as dates,
// and for a text that leaves no minute.
func Parse(text string) (Set, bool) {
	if len(text) > longestText {
		return Never, false
	}
	p := parser{tokenPattern.FindAllString(dashes.Replace(text), -1)}
	var starting [7]Set // what starts on each day
	var named [7]dayMask
	for adds := false; len(p.tokens) > 0; {
		before := len(p.tokens)
		days, daysOK := p.days()
		spans, timesOK := p.times()
		if !daysOK || !timesOK || len(p.tokens) == before {
			return Never, false
		}
		off := p.take("off") || p.take("closed")
		for day := range 7 {
			if days&(1<<day) == 0 {
				continue
			}
			var set Set
			for _, minutes := range spans {
				set = set.Union(span(day*Day+minutes[0], day*Day+minutes[1]))
			}
			switch {
			case off && slices.Equal(spans, wholeDay):
				starting[day] = Never
			case off:
				starting[day] = starting[day].Minus(set)
			case adds || named[day] == days: // nobody writes a rule only to replace all of it
				starting[day] = starting[day].Union(set)
			default:
				starting[day] = set
			}
			named[day] = days
		}
		adds = !p.take(";")
		if adds {
			p.take(",")
		}
	}
	var all Set
	for _, set := range starting {
		all = all.Union(set)
	}
	return all, all != Never
}

type dayMask uint8

var wholeDay = [][2]int{{0, Day}}

type parser struct{ tokens []string }

func (p *parser) peek(i int) string {
	if i < len(p.tokens) {
		return p.tokens[i]
	}
	return ""
}

func (p *parser) take(token string) bool {
	found := p.peek(0) == token
	if found {
		p.tokens = p.tokens[1:]
	}
	return found
}

// ParseDay reads the English name of a weekday, or its first two letters or more, in any case.
func ParseDay(name string) (time.Weekday, bool) {
	for day := range time.Saturday + 1 {
		full := day.String()
		if len(name) >= 2 && len(name) <= len(full) && strings.EqualFold(name, full[:len(name)]) {
			return day, true
		}
	}
	return 0, false
}

// takeDay consumes a weekday, if one is next.
func (p *parser) takeDay() (time.Weekday, bool) {
	day, found := ParseDay(p.peek(0))
	if found {
		p.tokens = p.tokens[1:]
	}
	return day, found
}

// days reads a list of weekdays and their ranges. Without one, all are meant.
func (p *parser) days() (days dayMask, ok bool) {
	for listed := false; ; listed = true {
		first, isDay := p.takeDay()
		switch {
		case isDay:
			last := first
			if p.take("-") {
				last, isDay = p.takeDay()
				if !isDay {
					return 0, false
				}
			}
			days |= 1 << last
			for day := first; day != last; day = (day + 1) % 7 {
				days |= 1 << day
			}
		case p.take("ph"):
		case listed:
			return days, true
		default:
			return 1<<7 - 1, true
		}
		if !p.take(",") {
			p.take(":")
			return days, true
		}
	}
}

// times reads a list of spans, in minutes of the day on which they start. Without one, the whole day is meant.
func (p *parser) times() (spans [][2]int, ok bool) {
	if p.take("24/7") || minuteOf(p.peek(0)) < 0 {
		return wholeDay, true
	}
	for {
		from, to := minuteOf(p.peek(0)), minuteOf(p.peek(2))
		if p.peek(1) != "-" || to < 0 || from > Day {
			return nil, false
		}
		if to <= from {
			to += Day
		}
		spans, p.tokens = append(spans, [2]int{from, to}), p.tokens[3:]
		if p.peek(0) == "," && minuteOf(p.peek(1)) >= 0 {
			p.take(",")
		} else if minuteOf(p.peek(0)) < 0 {
			return spans, true
		}
	}
}

// minuteOf reads "7", "07:30" or "7.30", up to 48:00. It is -1 for anything else.
func minuteOf(token string) int {
	hourText, minuteText, _ := strings.Cut(strings.Replace(token, ".", ":", 1), ":")
	hour, err := strconv.Atoi(hourText)
	minute, _ := strconv.Atoi(minuteText)
	wellFormed := err == nil && len(hourText) <= 2 && (len(minuteText) == 0 || len(minuteText) == 2)
	if !wellFormed || minute > 59 || hour*60+minute > 2*Day {
		return -1
	}
	return hour*60 + minute
}
