package pingfile

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/base/csvcell"
	"github.com/tideway-router/tideway/timedep"
)

// A receiver without the time reports 1970 or 1980.
const (
	firstTime = 631_152_000_000   // 1990
	endOfTime = 4_102_444_800_000 // 2100
)

var (
	noTime       = &fault{BadTime, clock, "which is no time like 2026-03-10T08:05:00Z or 1773129900"}
	noDate       = &fault{BadTime, clock, "which has no date; name a column for it with --columns date=NAME"}
	badDate      = &fault{BadTime, date, "which is no date like 2026-03-10"}
	noClock      = &fault{BadTime, clock, "which has no time of day"}
	outOfRange   = &fault{BadTime, clock, "which is not in the years 1990 to 2099"}
	noZone       = &fault{role: clock, cause: "which has no UTC offset; give its zone, such as --timezone Europe/Rome"}
	skippedTime  = &fault{BadTime, clock, "which the clocks skip; if the times are not local, give --timezone"}
	repeatedTime = &fault{RepeatedHour, clock, "which the clocks show twice, and the rows are not in order of time"}
)

func (r *reader) time(rec *record, vehicle string) (timedep.Time, *fault) {
	if rec.cells[clock] == "" && r.options.Untimed && !r.timed {
		return 0, nil
	}
	s, f := rec.stamp()
	if f != nil {
		return 0, f
	}
	if s.eitherOrder {
		if f := r.checkOrder(rec, &s); f != nil {
			return 0, f
		}
	}
	t, exists := s.wall(r.dateOrder)
	switch {
	case !exists:
		return 0, &fault{BadTime, rec.dateRole(), "which is no day of the calendar"}
	case t < firstTime || t >= endOfTime:
		return 0, outOfRange
	case s.hasOffset:
		t -= s.offset
	case r.summary.Format == GPX && r.options.Timezone.Location == nil: // whose times are in UTC by its schema
	case rec.columns[clock].utc && s.abbreviation == "":
	default:
		t, f = r.local.instant(t, s.abbreviation, vehicle)
	}
	return timedep.Time(t + int64(rec.step)*r.options.PingInterval.Milliseconds()), f
}

func (rec *record) dateRole() role {
	if rec.has(date) {
		return date
	}
	return clock
}

// checkOrder ends the reading at a date that is open, or that shows the order in use to be wrong.
func (r *reader) checkOrder(rec *record, s *stamp) *fault {
	switch shown := s.order(); {
	case r.dateOrder == unknownOrder && s.day != s.month && min(s.day, s.month) <= 12:
		return &fault{role: rec.dateRole(), cause: "and may have the day or the month first; give --date-order dmy or mdy"}
	case r.dateOrder == dayFirst && shown == monthFirst:
		return &fault{role: rec.dateRole(), cause: "with the month first, but the file is read as by --date-order dmy"}
	case r.dateOrder == monthFirst && shown == dayFirst:
		return &fault{role: rec.dateRole(), cause: "with the day first, but the file is read as by --date-order mdy"}
	}
	return nil
}

// order is the only one in which a date can be read, if there is just one.
func (s *stamp) order() dateOrder {
	switch {
	case !s.eitherOrder || max(s.day, s.month) > 31:
	case s.day > 12 && s.month <= 12:
		return dayFirst
	case s.month > 12 && s.day <= 12:
		return monthFirst
	}
	return unknownOrder
}

// stamp reads the time, and its date from another column if it has none.
func (rec *record) stamp() (stamp, *fault) {
	cell := rec.cells[clock]
	s, ok := parseStamp(cell)
	if !ok && len(cell) == 6 && rec.has(date) { // 080504
		s, ok = parseStamp(cell[:2] + ":" + cell[2:4] + ":" + cell[4:])
	}
	switch {
	case !ok:
		return numericStamp(cell)
	case !s.hasClock:
		return s, noClock
	case s.hasDate:
		return s, nil
	case !rec.has(date):
		return s, noDate
	}
	day, ok := parseStamp(rec.cells[date])
	if !ok || !day.hasDate {
		return s, badDate
	}
	s.year, s.month, s.day, s.eitherOrder = day.year, day.month, day.day, day.eitherOrder
	return s, nil
}

// numericStamp reads a count of seconds, milliseconds, microseconds or nanoseconds since 1970, or a
// spreadsheet's days since 1900. The years that a ping may have leave only one reading.
func numericStamp(cell string) (stamp, *fault) {
	const spreadsheetEpoch = 25569 // the number of 1 January 1970
	s := stamp{hasSeconds: true, year: 1970, month: 1, day: 1}
	number, err := csvcell.Number(cell)
	if err != nil {
		whole, err := csvcell.ID(cell) // with its thousands marked
		if err != nil {
			return s, noTime
		}
		number = float64(whole)
	}
	if strings.Contains(cell, "E+") && rounded.MatchString(cell) {
		return s, &fault{role: clock, cause: lostDigits}
	}
	for _, ms := range [...]float64{number * 1e3, number, number / 1e3, number / 1e6} {
		if firstTime <= ms && ms < endOfTime {
			s.clock, s.hasOffset = int64(math.Round(ms)), true
			return s, nil
		}
	}
	// Days need five decimals to tell seconds apart. With fewer, the number may as well count the seconds of a trip.
	ms, point := (number-spreadsheetEpoch)*dayMs, strings.IndexAny(cell, ".,")
	if firstTime <= ms && ms < endOfTime && point > 0 && len(cell)-point > 5 {
		s.clock = int64(math.Round(ms/1000)) * 1000
		return s, nil
	}
	return s, outOfRange
}

// isEpoch reports whether a point's last number is a time, and not an altitude.
func isEpoch(text string) bool {
	s, f := numericStamp(text)
	return f == nil && s.hasOffset
}

// localTimes finds the instants of a zone's clock readings.
//
// When the clocks go back, an hour's readings come twice. If the rows are in order of time, the
// readings step back at that moment: those before the step are the first hour, and the rest the second.
type localTimes struct {
	zone *time.Location
	// ordered is set if each vehicle's rows are in order of time, and merged if all rows are.
	ordered, merged bool

	from, to, offset int64 // readings in [from, to) have this offset
	passes           map[passKey]pass
}

type passKey struct {
	vehicle string
	day     int64
}

// pass is how far a vehicle has come through a repeated hour.
type pass struct {
	latest int64
	second bool
}

// lateness is how far a row may lie behind the one before it in a file that counts as ordered.
const lateness = 5 * minuteMs

func (l *localTimes) instant(wall int64, abbreviation, vehicle string) (int64, *fault) {
	if l.zone == nil {
		return 0, noZone
	}
	if l.from <= wall && wall < l.to && abbreviation == "" {
		return wall - l.offset, nil
	}
	var instants []int64
	for _, side := range [...]int64{-dayMs, dayMs} {
		_, offset := time.UnixMilli(wall + side).In(l.zone).Zone()
		t := wall - int64(offset)*1000
		name, actual := time.UnixMilli(t).In(l.zone).Zone()
		if actual == offset && (abbreviation == "" || abbreviation == name) && (instants == nil || instants[0] != t) {
			instants = append(instants, t)
		}
	}
	switch {
	case len(instants) == 0 && abbreviation != "":
		return 0, &fault{role: clock, cause: fmt.Sprintf("which is not the time of %v; give its zone with --timezone", l.zone)}
	case len(instants) == 0:
		return 0, skippedTime
	case len(instants) == 1:
		l.remember(wall, instants[0])
		return instants[0], nil
	case !l.ordered:
		return 0, repeatedTime
	case l.inSecondPass(wall, vehicle):
		return instants[1], nil
	}
	return instants[0], nil
}

// remember keeps the span around an instant in which the clocks are not near a change.
func (l *localTimes) remember(wall, instant int64) {
	start, end := time.UnixMilli(instant).In(l.zone).ZoneBounds()
	l.from, l.to, l.offset = start.UnixMilli()+dayMs, end.UnixMilli()-dayMs, wall-instant
	if end.IsZero() {
		l.to = endOfTime
	}
}

func (l *localTimes) inSecondPass(wall int64, vehicle string) bool {
	if l.merged {
		vehicle = ""
	}
	if l.passes == nil {
		l.passes = map[passKey]pass{}
	}
	key := passKey{vehicle, (wall + dayMs/2) / dayMs}
	p := l.passes[key]
	p.second = p.second || wall < p.latest-lateness
	p.latest = max(p.latest, wall)
	l.passes[key] = p
	return p.second
}
