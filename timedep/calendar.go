package timedep

import "time"

// calendar turns instants into local times of the week. It remembers the
// stretch between two clock changes that it was last asked about.
type calendar struct {
	zone       *time.Location
	start, end Time
	shift      Time // added to an instant, gives ms since a local Sunday 00:00
}

// local is t's time of the week, in ms since Sunday 00:00. Afterwards c.end is
// the next instant at which the clocks may change.
func (c *calendar) local(t Time) uint64 {
	if t < c.start || t >= c.end {
		c.turnTo(t)
	}
	return uint64(t+c.shift) % week
}

func (c *calendar) turnTo(t Time) {
	const (
		epochWeekday = 4 * day        // 1970 began on a Thursday
		longAgo      = week * 1 << 27 // keeps the sum positive for any calendar date
	)
	at := t.In(c.zone)
	_, offset := at.Zone()
	start, end := at.ZoneBounds()
	c.start, c.end, c.shift = -Never, 2*Never, Time(offset)*1000+epochWeekday+longAgo
	if !start.IsZero() {
		c.start = TimeOf(start)
	}
	if !end.IsZero() {
		c.end = TimeOf(end)
	}
	if c.end <= t { // ZoneBounds ends a leap year one day early, past the zone's listed changes
		c.start, c.end = c.end, c.end+day
	}
}

// TimeOfWeek gives the local time of t in the graph's zone, in milliseconds
// since Sunday 00:00. The clocks do not change between t and steadyUntil.
func (c *Costs) TimeOfWeek(t Time) (local int64, steadyUntil Time) {
	local = int64(c.calendar.local(t))
	return local, c.calendar.end
}
