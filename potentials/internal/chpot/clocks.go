package chpot

import (
	"time"

	"github.com/tideway-router/tideway/timedep"
)

const (
	// Changes of the clocks are looked up in advance for this time before and after now.
	clocksBehind, clocksAhead = 3 * day, 16 * day
	// No reader of an [era] needs to know of a change that lies further ahead.
	eraSight = 2 * day
)

// clocks knows when the clocks of a map's zones change. It is immutable.
type clocks struct {
	zones    []*time.Location
	from, to timedep.Time // for which the eras are listed
	eras     []era
}

// era is a time in which no clock changes.
type era struct {
	end   timedep.Time // the next change in any zone; may be Never if there is none within eraSight
	ahead []int        // by how many seconds each zone but the main one is ahead of that
}

// around gives clocks that have the eras around now listed: c itself, for about a week.
func (c *clocks) around(now timedep.Time) *clocks {
	if c.from <= now-clocksBehind && now+clocksAhead/2 < c.to {
		return c
	}
	next := &clocks{zones: c.zones, from: now - clocksBehind - hour, to: now + clocksAhead}
	for t := next.from; t < next.to; t = next.eras[len(next.eras)-1].end {
		next.eras = append(next.eras, c.find(t, next.to-t+eraSight))
	}
	return next
}

// at is the era of an instant.
func (c *clocks) at(t timedep.Time) era {
	if c.from <= t && t < c.to {
		for _, e := range c.eras {
			if t < e.end {
				return e
			}
		}
	}
	return c.find(t, eraSight)
}

func (c *clocks) find(t, within timedep.Time) era {
	e := era{end: nextClockChange(c.zones[0], t, within)}
	_, mainOffset := t.In(c.zones[0]).Zone()
	for _, zone := range c.zones[1:] {
		_, offset := t.In(zone).Zone()
		e.end, e.ahead = min(e.end, nextClockChange(zone, t, within)), append(e.ahead, offset-mainOffset)
	}
	return e
}

// nextClockChange is the first instant after t at which a zone's offset changes, or Never if there is none for some time.
func nextClockChange(zone *time.Location, t, within timedep.Time) timedep.Time {
	_, offset := t.In(zone).Zone()
	for at := t; at <= t+within; {
		_, end := at.In(zone).ZoneBounds()
		if end.IsZero() {
			break
		}
		// Past a zone's listed changes, ZoneBounds also ends at each new year, and a day early in a leap year.
		if next := timedep.TimeOf(end); next > at {
			at = next
		} else {
			at += day
		}
		if _, later := at.In(zone).Zone(); later != offset {
			return at
		}
	}
	return timedep.Never
}
