package hours

import (
	"time"

	"github.com/nathan-osman/go-sunrise"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// sunEvent is what a time of day counts from.
type sunEvent struct {
	elevation float64 // of the sun's middle, in degrees
	evening   bool
}

const horizon, civilTwilight = -0.833, -6

var (
	midnight  = sunEvent{}
	sunEvents = map[string]sunEvent{
		"dawn": {civilTwilight, false}, "sunrise": {horizon, false},
		"sunset": {horizon, true}, "dusk": {civilTwilight, true},
	}
)

const noon = week.Day / 2

// isEvening reports whether the time lies in the second half of a day.
func (c clock) isEvening() bool { return c.event.evening || c.event == midnight && c.minutes >= noon }

// on gives the minutes from the start of a day, by the local clock. Where the sun stays up, it rises as the day starts
// and sets as it ends. Where it stays down, it does both at noon.
func (c clock) on(d Date, at *Place) int {
	if c.event == midnight {
		return c.minutes
	}
	year, month, day := d.midnight().Date()
	localNoon := time.Date(year, month, day, 12, 0, 0, 0, at.Zone)
	// The library counts days by longitude, which beside the date line is a day off the zone's.
	year, month, day = localNoon.UTC().Add(time.Duration(at.Lon / 15 * float64(time.Hour))).Date()
	event, evening := sunrise.TimeOfElevation(at.Lat, at.Lon, c.event.elevation, year, month, day)
	if c.event.evening {
		event = evening
	}
	switch {
	case !event.IsZero():
		event = event.Round(time.Minute).In(at.Zone)
		return int(DateOf(event)-d)*week.Day + event.Hour()*60 + event.Minute() + c.minutes
	case sunrise.Elevation(at.Lat, at.Lon, localNoon) < c.event.elevation:
		return noon + c.minutes
	case c.event.evening:
		return week.Day + c.minutes
	}
	return c.minutes
}
