package csvcell

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

var (
	yearFirst = regexp.MustCompile(`^(\d{4})[/.](\d\d?)[/.](\d\d?),?[ T]`)
	yearLast  = regexp.MustCompile(`^(\d\d?)([/.-])(\d\d?)[/.-](\d{4}),?[ T]`)
	monthName = regexp.MustCompile(`^(\d\d?)[ -]([A-Za-z]{3})[a-z]*[ -](\d{4}),? `)
	hourOf12  = regexp.MustCompile(`(?i)(^|[ T])(0?[1-9]|1[0-2])((?::\d\d){1,2}) ?([ap])\.?m\.?`)
	offsets   = strings.NewReplacer(" UTC", "Z", " GMT", "Z", " Z", "Z", " +", "+", " -", "-")
)

// Time reads what messages have, and the dates of spreadsheets where they can mean only one day.
func Time(cell string, zone *time.Location) (time.Time, *wire.Error) {
	t, fault := wire.ParseTrafficTime(cell, zone)
	if fault == nil {
		return t, nil
	}
	cell = In24Hours(cell)
	text, pad := cell, func(digits string) string { return strings.Repeat("0", 2-len(digits)) + digits }
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		text = m[1] + "-" + pad(m[2]) + "-" + pad(m[3]) + "T" + cell[len(m[0]):]
	} else if m := monthName.FindStringSubmatch(cell); m != nil {
		if day, err := time.Parse("2 Jan 2006", strings.Join(m[1:], " ")); err == nil {
			text = day.Format("2006-01-02T") + cell[len(m[0]):]
		}
	} else if m := yearLast.FindStringSubmatch(cell); m != nil && m[2] == "." {
		text = m[4] + "-" + pad(m[3]) + "-" + pad(m[1]) + "T" + cell[len(m[0]):]
	} else if m != nil {
		// Reading the 13th and refusing the 12th would make a feed fail on some days only.
		fault.Cause = wire.Quote(cell) + " may have the day or the month first; write it like 2026-03-10 08:05"
		return t, fault
	}
	if t, again := wire.ParseTrafficTime(offsets.Replace(text), zone); again == nil {
		return t, nil
	}
	return t, fault
}

// In24Hours writes a clock time with AM or PM without it, and leaves all else.
func In24Hours(cell string) string {
	m := hourOf12.FindStringSubmatch(cell)
	if m == nil {
		return cell
	}
	hour, _ := strconv.Atoi(m[2]) // it has one or two digits
	hour %= 12
	if strings.EqualFold(m[4], "p") {
		hour += 12
	}
	return strings.Replace(cell, m[0], fmt.Sprintf("%s%02d%s", m[1], hour, m[3]), 1)
}

var timeOfDay = regexp.MustCompile(`^\d\d?:\d\d(:\d\d(\.\d+)?)?$`)

// IsTimeOfDay reports whether a cell is a clock time without a date.
func IsTimeOfDay(cell string) bool {
	return len(cell) <= len("00:00:00.000000 a.m.") && timeOfDay.MatchString(In24Hours(cell))
}

// RequestTime gives a time as a request takes it, with an offset only if the cell has one.
// A time of day is on the date of sameDay, which is a request's time or empty.
func RequestTime(cell, sameDay string) (string, *wire.Error) {
	if IsTimeOfDay(cell) {
		date, _, found := strings.Cut(strings.Replace(strings.ToUpper(strings.TrimSpace(sameDay)), " ", "T", 1), "T")
		if !found {
			return "", malformed("%s has no date; add one, or give --depart-at", wire.Quote(cell))
		}
		clock := In24Hours(cell)
		if clock[1] == ':' {
			clock = "0" + clock
		}
		cell = date + "T" + clock
	}
	if _, err := wire.ParseTime(cell, time.UTC); err == nil {
		return cell, nil
	}
	t, fault := Time(cell, wire.Floating)
	if t.Location() == wire.Floating {
		return t.Format("2006-01-02T15:04:05.999"), fault
	}
	return t.Format(time.RFC3339Nano), fault
}
