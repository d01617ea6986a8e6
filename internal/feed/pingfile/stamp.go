package pingfile

import (
	"strings"
	"time"
)

// dateOrder says how to read a date that has its year last.
type dateOrder uint8

const (
	unknownOrder dateOrder = iota
	dayFirst
	monthFirst
)

// stamp is a date, a time of day or both, as written.
type stamp struct {
	hasDate, hasClock, hasSeconds, hasOffset bool
	// eitherOrder marks a date such as 03/04/2026, which has been read with the day first.
	eitherOrder      bool
	year, month, day int
	clock            int64  // in ms
	offset           int64  // in ms
	abbreviation     string // of a zone, such as CET
}

const (
	minuteMs = 60_000
	hourMs   = 60 * minuteMs
	dayMs    = 24 * hourMs
)

// wall is the stamp's reading in ms since 1970, as if it were in UTC. It is false if there is no such day.
func (s *stamp) wall(order dateOrder) (int64, bool) {
	month, day := s.month, s.day
	if s.eitherOrder && order == monthFirst {
		month, day = day, month
	}
	midnight := time.Date(s.year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return midnight.UnixMilli() + s.clock, 1 <= month && month <= 12 && 1 <= day && (day <= 28 || midnight.Day() == day)
}

// parseStamp reads the forms of ISO 8601, databases, spreadsheets and e-mail. It is written by hand
// since trying layouts in turn would take longer than all else in a row.
func parseStamp(text string) (stamp, bool) {
	p := stampParser{rest: text}
	p.skipWeekday()
	if digits := p.digits(); digits == 0 || digits == len(p.rest) || p.rest[digits] != ':' {
		if p.hasDate = p.date(); !p.hasDate {
			return stamp{}, false
		}
		p.rest = strings.TrimPrefix(strings.TrimLeft(p.rest, "Tt ,_"), "at ")
		if p.rest == "" {
			return p.stamp, true
		}
	}
	p.hasClock = p.timeOfDay() && p.zone()
	return p.stamp, p.hasClock
}

type stampParser struct {
	stamp
	rest string
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func (p *stampParser) digits() (n int) {
	for n < len(p.rest) && isDigit(p.rest[n]) {
		n++
	}
	return n
}

// number takes up to most digits.
func (p *stampParser) number(most int) (value, digits int) {
	for digits < most && digits < len(p.rest) && isDigit(p.rest[digits]) {
		value = 10*value + int(p.rest[digits]-'0')
		digits++
	}
	p.rest = p.rest[digits:]
	return value, digits
}

func (p *stampParser) take(c byte) bool {
	if p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

// word gives the letters that come next, and does not take them.
func (p *stampParser) word() string {
	n := 0
	for n < len(p.rest) && (p.rest[n]|0x20)-'a' < 26 {
		n++
	}
	return p.rest[:n]
}

// abbreviates reports whether a word is at least three letters from the start of a name.
func abbreviates(word, name string) bool {
	return 3 <= len(word) && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)])
}

func (p *stampParser) skipWeekday() {
	word := p.word()
	for day := time.Sunday; word != "" && day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			p.rest = strings.TrimLeft(p.rest[len(word):], ",. ")
		}
	}
}

// datePart takes a number or a month's name, for which digits is -1.
func (p *stampParser) datePart() (value, digits int) {
	if value, digits = p.number(4); digits > 0 {
		return value, digits
	}
	word := p.word()
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			p.rest = p.rest[len(word):]
			return int(month), -1
		}
	}
	return 0, 0
}

// separator takes what stands between the parts of a date, and gives its first character.
func (p *stampParser) separator() (first byte) {
	if p.rest != "" && (p.rest[0]-',' <= '/'-',' || p.rest[0] == ' ') { // one of ,-./
		first, p.rest = p.rest[0], p.rest[1:]
		p.take(' ')
	}
	return first
}

func (p *stampParser) date() bool {
	if digits := p.digits(); digits == 8 || digits == 14 { // 20260310, perhaps with 080504
		p.year, _ = p.number(4)
		p.month, _ = p.number(2)
		p.day, _ = p.number(2)
		return true
	}
	a, aDigits := p.datePart()
	mark := p.separator()
	b, bDigits := p.datePart()
	if mark == 0 || p.separator() == 0 {
		return false
	}
	c, cDigits := p.number(4)
	switch {
	case aDigits == 0 || bDigits == 0 || aDigits < 0 && bDigits < 0:
		return false
	case aDigits == 4:
		p.year, p.month, p.day = a, b, c
		return true
	case aDigits < 0:
		p.year, p.month, p.day = c, a, b
	default:
		p.year, p.month, p.day = c, b, a
		p.eitherOrder = bDigits > 0 && mark != '.' // no country writes 03.04.2026 for March
	}
	if cDigits == 2 {
		p.year += 2000
	}
	return cDigits == 2 || cDigits == 4
}

func (p *stampParser) timeOfDay() bool {
	compact := p.digits() == 6
	hour, hourDigits := p.number(2)
	if hourDigits == 0 || !compact && !p.take(':') && !p.take('.') {
		return false
	}
	minute, digits := p.number(2)
	second, ms := 0, 0
	if p.hasSeconds = digits == 2 && (compact || p.take(':') || p.take('.')); p.hasSeconds {
		second, digits = p.number(2)
		if p.take('.') || p.take(',') {
			var places int
			for ms, places = p.number(3); places < 3; places++ {
				ms *= 10
			}
			p.rest = p.rest[p.digits():]
		}
	}
	if len(p.rest) > 1 {
		p.rest = strings.TrimLeft(p.rest, " \u00a0\u202f")
		for _, half := range [...]string{"am", "pm", "a.m.", "p.m."} {
			if len(p.rest) >= len(half) && strings.EqualFold(p.rest[:len(half)], half) && len(p.word()) <= 2 && hour <= 12 {
				p.rest = strings.TrimLeft(p.rest[len(half):], " ")
				if hour %= 12; half[0] == 'p' {
					hour += 12
				}
			}
		}
	}
	p.clock = int64(((hour*60+minute)*60+second)*1000 + ms)
	return digits == 2 && minute < 60 && second <= 60 && (hour < 24 || p.clock == dayMs)
}

// zone takes the rest: nothing, Z, an offset or an abbreviation.
func (p *stampParser) zone() bool {
	word := p.word()
	p.rest = p.rest[len(word):]
	switch word {
	case "":
	case "Z", "z", "UTC", "GMT", "utc":
		p.hasOffset = true
	default:
		p.abbreviation = word
		return p.rest == "" && len(word) <= 5 && word == strings.ToUpper(word)
	}
	if west := p.take('-'); west || p.take('+') {
		hours, digits := p.number(2)
		p.take(':')
		minutes, _ := p.number(2)
		if digits == 0 || hours > 14 || minutes > 59 {
			return false
		}
		if p.hasOffset, p.offset = true, int64(hours*hourMs+minutes*minuteMs); west {
			p.offset = -p.offset
		}
	}
	// The zone's name may follow its offset, as Java, JavaScript and Go write it.
	return p.rest == "" || p.hasOffset && (p.rest[0] == '[' || p.rest[0] == ' ' && !strings.ContainsAny(p.rest, "0123456789"))
}
