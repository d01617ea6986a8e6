package hours

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/internal/roads/week"
)

var tokenPattern = regexp.MustCompile(`24/7|\d\d?\.\d\d?\.(?:\d{4})?|\d+(?:[:.]\d+(?::\d\d)?)?|\pL+|\S`)

// longestText is the most that OpenStreetMap lets a value hold.
const longestText = 255

// parser consumes tokens. A copy of it can look ahead.
type parser struct {
	tokens        []string
	failed        bool
	nthStarted    bool // the range of dates being read starts on an nth weekday
	dated, school bool // as of a schedule
}

func parse(text string) (s schedule, ok bool) {
	if len(text) > longestText {
		return s, false
	}
	p := parser{tokens: tokenPattern.FindAllString(respell(text), -1)}
	for adds := false; len(p.tokens) > 0 && !p.failed; {
		if rules := p.stretch(); rules != nil {
			s.rules = append(s.rules, rules...)
		} else {
			before := len(p.tokens)
			r := p.rule()
			r.adds, p.failed = adds, p.failed || len(p.tokens) == before
			s.rules = append(s.rules, r)
		}
		adds = !p.take(";")
		if adds {
			p.take(",")
		}
	}
	s.dated, s.school = p.dated, p.school
	return s, !p.failed && slices.ContainsFunc(s.rules, func(r rule) bool { return !r.off })
}

func (p *parser) peek(i int) string {
	if i < len(p.tokens) {
		return p.tokens[i]
	}
	return ""
}

func (p *parser) skip(count int) { p.tokens = p.tokens[count:] }

// take consumes the next token if it is one of these.
func (p *parser) take(tokens ...string) bool {
	found := slices.Contains(tokens, p.peek(0))
	if found {
		p.skip(1)
	}
	return found
}

// takeNumber consumes a whole number in a range, if one is next.
func (p *parser) takeNumber(least, most int) (int, bool) {
	n, err := strconv.Atoi(p.peek(0))
	if err != nil || n < least || n > most {
		return 0, false
	}
	p.skip(1)
	return n, true
}

// number consumes a whole number in a range, which must be next.
func (p *parser) number(least, most int) int {
	n, ok := p.takeNumber(least, most)
	p.failed = p.failed || !ok
	return n
}

func (p *parser) rule() (r rule) {
	p.days(&r)
	r.spans = p.spans()
	// Days may follow their times, if no other times follow them.
	ahead, longer := *p, r
	ahead.days(&longer)
	if !ahead.failed && (ahead.peek(0) == "" || ahead.peek(0) == ";") {
		*p, r = ahead, longer
	}
	r.off = p.take("off", "closed")
	if !r.off {
		p.take("open")
	}
	return r
}

// spans reads a list of times, if one is next.
func (p *parser) spans() (spans []span) {
	if p.take("24/7") {
		return nil
	}
	for startsClock(p.peek(0)) && !p.failed {
		s := span{from: p.clock(true)}
		switch {
		case p.take("-") && startsClock(p.peek(0)):
			s.to = p.clock(false)
		case p.take("+"):
			s.openEnd, p.dated = true, true
		default:
			p.failed = true
		}
		p.failed = p.failed || s.from.minutes > week.Day
		spans = append(spans, s)
		// A day of a month starts like an hour.
		ahead := *p
		ahead.take(",")
		if _, isMonth := monthOf(ahead.peek(1)); isMonth || !startsClock(ahead.peek(0)) {
			break
		}
		*p = ahead
	}
	return spans
}

func startsClock(token string) bool {
	_, bySun := sunEvents[token]
	return bySun || minuteOf(token) >= 0
}

// clock reads the start or the end of a span. In "sunset-01:00-06:00" the first hour is an offset.
func (p *parser) clock(isStart bool) (c clock) {
	c.event = sunEvents[p.peek(0)]
	if c.event == midnight {
		c.minutes = minuteOf(p.peek(0))
		p.skip(1)
		return c
	}
	p.skip(1)
	p.dated = true
	switch offset := minuteOf(p.peek(1)); {
	case offset < 0:
	case p.peek(0) == "+":
		c.minutes = offset
		p.skip(2)
	case p.peek(0) == "-" && (!isStart || p.peek(2) == "-"):
		c.minutes = -offset
		p.skip(2)
	}
	p.failed = p.failed || max(c.minutes, -c.minutes) > longestOffset
	return c
}

// longestOffset from an event of the sun is in minutes.
const longestOffset = 4 * 60

// minuteOf reads "7", "07:30", "07:30:00" or "7.30", up to 48:00. It is -1 for anything else.
func minuteOf(token string) int {
	hourText, minuteText, _ := strings.Cut(strings.Replace(token, ".", ":", 1), ":")
	minuteText, _, _ = strings.Cut(minuteText, ":")
	hour, err := strconv.Atoi(hourText)
	minute, minuteErr := strconv.Atoi(minuteText)
	wellFormed := err == nil && len(hourText) <= 2 && (minuteText == "" || len(minuteText) == 2 && minuteErr == nil)
	if !wellFormed || minute > 59 || hour*60+minute > 2*week.Day {
		return -1
	}
	return hour*60 + minute
}
