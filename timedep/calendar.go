package timedep

import (
	"time"

	"github.com/tideway-router/tideway/graph"
)

// calendars gives the calendar of each road's zone. A search stays near few borders at a time, so zones share a
// few places, and one that is pushed out starts afresh.
type calendars struct {
	graph *graph.Graph // nil if it has one zone, whose calendar is then held[0]
	held  [8]calendar
}

func newCalendars(g *graph.Graph) (c calendars) {
	c.held[0].zone = g.Zone()
	if len(g.Zones()) > 1 {
		c.graph = g
	}
	return c
}

// ofArc gives a calendar that may be used until one of another zone is asked for.
func (c *calendars) ofArc(a graph.Arc) *calendar {
	if c.graph == nil {
		return &c.held[0]
	}
	return c.findArc(a)
}

// ofSegment is [calendars.ofArc] for the arc of s.
func (c *calendars) ofSegment(s graph.Segment) *calendar {
	if c.graph == nil {
		return &c.held[0]
	}
	return c.findSegment(s)
}

// These two are apart so that those above, which are all that a map with one zone needs, are inlined.

//go:noinline
func (c *calendars) findArc(a graph.Arc) *calendar { return c.ofZone(c.graph.ZoneIndex(a)) }

//go:noinline
func (c *calendars) findSegment(s graph.Segment) *calendar {
	return c.ofZone(c.graph.ZoneIndex(c.graph.Arc(s)))
}

// ofZone takes a position in the graph's zones.
func (c *calendars) ofZone(index int) *calendar {
	held := &c.held[uint(index)%uint(len(c.held))]
	if c.graph != nil && held.zone != c.graph.Zones()[index] {
		*held = calendar{zone: c.graph.Zones()[index]}
	}
	return held
}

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

// TimeOfWeek gives the local time of t in the graph's main zone, in milliseconds
// since Sunday 00:00. The clocks do not change between t and steadyUntil.
func (c *Costs) TimeOfWeek(t Time) (local int64, steadyUntil Time) {
	return c.calendars.ofZone(0).timeOfWeek(t)
}

// TimeOfWeekOn is [Costs.TimeOfWeek] in the zone of an arc.
func (c *Costs) TimeOfWeekOn(a graph.Arc, t Time) (local int64, steadyUntil Time) {
	return c.calendars.ofArc(a).timeOfWeek(t)
}

func (c *calendar) timeOfWeek(t Time) (local int64, steadyUntil Time) {
	local = int64(c.local(t))
	return local, c.end
}

// rememberedProfiles limits a [profileCache]: a feed may have a profile for each segment.
const rememberedProfiles = 1 << 14

// profileCache remembers what was worked out for a profile in a zone, which is a position in the graph's zones.
type profileCache[T any] struct {
	byZone []map[Profile]T
	count  int
}

func newProfileCache[T any](g *graph.Graph) profileCache[T] {
	return profileCache[T]{byZone: make([]map[Profile]T, len(g.Zones()))}
}

func (c *profileCache[T]) add(zone int, p Profile, value T) {
	if c.count == rememberedProfiles {
		clear(c.byZone)
		c.count = 0
	}
	if c.byZone[zone] == nil {
		c.byZone[zone] = map[Profile]T{}
	}
	c.byZone[zone][p] = value
	c.count++
}
