package draft

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/feed/document"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Number reads a finite number. It reports false if there is none.
func (d *Draft) Number(n *document.Node) (float64, bool) {
	if n.Empty() {
		return 0, false
	}
	number, ok := parseNumber(n.Text)
	if !ok {
		d.Fail(wire.Malformed, n, "%s is not a number", wire.Quote(n.Text))
	}
	return number, ok
}

// parseNumber takes a comma for a decimal point, unless it could separate thousands.
func parseNumber(text string) (float64, bool) {
	if whole, fraction, found := strings.Cut(text, ","); found && len(fraction) != 3 {
		text = whole + "." + fraction
	}
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, false
	}
	return number, true
}

// Numbers reads a list that is separated by spaces, commas or semicolons.
func (d *Draft) Numbers(n *document.Node) (numbers []float64) {
	const most = 500_000
	if n != nil && len(n.Children) > 0 && n.Text == "" {
		d.Fail(wire.Malformed, n, "expected numbers in one text")
	}
	isSeparator := func(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == ',' || r == ';' }
	for field := range strings.FieldsFuncSeq(n.String(), isSeparator) {
		number, ok := parseNumber(field)
		switch {
		case !ok:
			d.Fail(wire.Malformed, n, "%s is not a number", wire.Quote(field))
			return nil
		case len(numbers) == most:
			d.Fail(wire.TooLarge, n, "it has over %d numbers", most)
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// Bool gives false for an element that is absent.
func (d *Draft) Bool(n *document.Node) bool {
	yes := n.Is("true", "1", "yes")
	if !yes && !n.Empty() && !n.Is("false", "0", "no") {
		d.Fail(wire.Malformed, n, "%s is neither true nor false", wire.Quote(n.Text))
	}
	return yes
}

// Time gives zero for an element that is absent.
func (d *Draft) Time(n *document.Node) time.Time { return d.time(n, false) }

// End is [Draft.Time] for the end of a period, which includes the day of a bare date.
func (d *Draft) End(n *document.Node) time.Time { return d.time(n, true) }

func (d *Draft) time(n *document.Node, isEnd bool) time.Time {
	if n.Empty() {
		return time.Time{}
	}
	t, fault := parseTime(n.Text, d.Zone, isEnd)
	if fault != nil {
		d.Fail(fault.Kind, n, "%s", fault.Cause)
	}
	return t
}

// Stamp reads when a file was made. It is zero if that is unreadable, which costs no event.
func Stamp(n *document.Node, zone *time.Location) time.Time {
	t, _ := parseTime(n.String(), zone, false)
	return t
}

var (
	// noTime matches the least and the greatest dates of databases, which stand for none.
	noTime = regexp.MustCompile(`^(000[01]-0[01]-0[01]|1753-01-01|1899-12-3[01]|1900-01-01|[29]999-\d\d-\d\d)`)

	spelledTime = regexp.MustCompile(`^(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?(.+?)` + // the date
		`(?:(?:,? |T)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([AP]M)?)?` + // the time of day
		` ?(?:(Z|UTC|GMT)?([+-]\d\d:?\d\d)?)$`)

	compactClock = regexp.MustCompile(`T(\d\d)(\d\d)(\d\d)`)

	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006", "2/1/2006", "1/2/2006", "2-1-2006", "1-2-2006",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006",
	}
)

// parseTime reads the times of traffic messages, and the other spellings that mean just one time.
func parseTime(text string, zone *time.Location, isEnd bool) (time.Time, *wire.Error) {
	const longest = 64
	t, fault := wire.ParseTrafficTime(text, zone)
	if fault == nil || len(text) > longest {
		return t, fault
	}
	if noTime.MatchString(text) {
		return time.Time{}, nil
	}
	parts := spelledTime.FindStringSubmatch(compactClock.ReplaceAllString(strings.ToUpper(text), "T$1:$2:$3"))
	if parts == nil {
		return t, fault
	}
	var wall time.Time
	for _, layout := range dateLayouts {
		day, err := time.Parse(layout, parts[1])
		switch {
		case err != nil:
		case wall.IsZero():
			wall = day
		case !day.Equal(wall):
			fault.Cause = wire.Quote(text) + " may have the day or the month first; write it like 2026-03-10T08:05:00Z"
			return t, fault
		}
	}
	clock, ok := timeOfDay(parts[2], parts[3], parts[4], parts[6])
	if wall.IsZero() || !ok {
		return t, fault
	}
	if isEnd && parts[2] == "" {
		clock = day
	}
	plain := wall.Add(clock).Format("2006-01-02T15:04:05")
	if parts[5] != "" {
		plain += "." + parts[5]
	}
	if parts[7] != "" && parts[8] == "" {
		plain += "Z"
	}
	return wire.ParseTrafficTime(plain+parts[8], zone)
}

// timeOfDay takes digits, which may be none, and AM, PM or nothing. It reads up to 24:00.
func timeOfDay(hours, minutes, seconds, half string) (_ time.Duration, ok bool) {
	number := func(digits string) time.Duration {
		n, _ := strconv.Atoi(digits)
		return time.Duration(n)
	}
	h, m, s := number(hours), number(minutes), number(seconds)
	if half != "" {
		if h > 12 {
			return 0, false
		}
		h %= 12
	}
	if half == "PM" {
		h += 12
	}
	clock := h*time.Hour + m*time.Minute + s*time.Second
	return clock, m < 60 && s < 60 && clock <= day
}

var spelledClock = regexp.MustCompile(`^(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AP]M)?(?:(Z)|([+-])(\d\d):?(\d\d)?)?$`)

// Clock is a time of day.
type Clock struct {
	time.Duration // from midnight
	// Offset is how far east of UTC it is, if HasOffset is set.
	Offset    time.Duration
	HasOffset bool
}

// Clock reads a time of day from an element's text or a part of that.
func (d *Draft) Clock(in *document.Node, text string) (c Clock) {
	parts := spelledClock.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	ok := parts != nil
	if ok {
		c.Duration, ok = timeOfDay(parts[1], parts[2], parts[3], parts[4])
	}
	if ok {
		c.HasOffset = parts[5] != "" || parts[6] != ""
		c.Offset, ok = timeOfDay(parts[7], parts[8], "", "")
	}
	switch {
	case !ok:
		d.Fail(wire.BadTime, in, "%s is not a time of day like 22:00", wire.Quote(text))
		return Clock{}
	case parts[6] == "-":
		c.Offset = -c.Offset
	}
	return c
}
