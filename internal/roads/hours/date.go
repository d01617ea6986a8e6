package hours

import "time"

// Date counts the days of the local calendar from 1 January 1970.
type Date int32

const secondsPerDay = 24 * 60 * 60

// DateOf is the date of t in its own zone.
func DateOf(t time.Time) Date { return dateOn(t.Date()) }

// dateOn carries a day past the month's end into the next month.
func dateOn(year int, month time.Month, day int) Date {
	return Date(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// SundayOf is the first day of d's week.
func SundayOf(d Date) Date { return d - Date(d.midnight().Weekday()) }

// midnight is the start of the date in UTC, for its calendar.
func (d Date) midnight() time.Time { return time.Unix(int64(d)*secondsPerDay, 0).UTC() }

func daysIn(year int, month time.Month) int {
	return int(dateOn(year, month+1, 1) - dateOn(year, month, 1))
}
