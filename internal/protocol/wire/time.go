package wire

import (
	"strings"
	"time"
)

// Times are limited to these years, well inside what 64-bit nanoseconds hold.
var (
	firstTime = time.Unix(0, 0)
	endOfTime = time.Date(2201, 1, 1, 0, 0, 0, 0, time.UTC)
)

// ParseTime reads a time from 1970 to 2200 in RFC 3339. The seconds may be left
// out, and a space may stand for the T. A time without an offset is local to
// zone, and an error if that is nil. A local time that a clock change repeats
// means its first occurrence; one that it skips is an error.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	t, fault := parseTime(text, zone)
	if fault != nil {
		return time.Time{}, fault
	}
	return t, nil
}

func parseTime(text string, zone *time.Location) (time.Time, *Error) {
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return inRange(t)
	}
	plain := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	for _, clock := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04"} {
		for _, offset := range []string{"Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(clock+offset, plain); err == nil {
				return inRange(t)
			}
		}
		wall, err := time.Parse(clock, plain)
		if err != nil {
			continue
		}
		if zone == nil {
			return time.Time{}, faultf(BadTime, "%s needs a UTC offset, such as Z or +01:00", Quote(text))
		}
		t, ok := localTime(wall, zone)
		if !ok {
			return time.Time{}, faultf(BadTime, "%s does not exist in %s: the clocks skip it", Quote(text), zone)
		}
		return inRange(t)
	}
	return time.Time{}, faultf(BadTime, "%s is not a time like 2026-03-10T08:05:00Z", Quote(text))
}

// localTime finds the first instant at which zone's clocks show wall, a reading
// given as UTC. time.Date does not say which of two it picks.
func localTime(wall time.Time, zone *time.Location) (time.Time, bool) {
	for _, side := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(side).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset {
			return t, true
		}
	}
	return time.Time{}, false
}

func inRange(t time.Time) (time.Time, *Error) {
	if t.Before(firstTime) || !t.Before(endOfTime) {
		return time.Time{}, faultf(BadTime, "%s is outside the years 1970 to 2200", t.Format(time.RFC3339))
	}
	return t, nil
}
