package timedep

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// Impassable is the least time of an arc that cannot be driven at all. No least time is larger.
const Impassable = math.MaxInt32

// SegmentFloor is a lower bound, in milliseconds, on the time that a segment
// takes at any moment and in any mode.
func (s *Snapshot) SegmentFloor(segment graph.Segment) uint32 {
	least := s.graph.FreeFlow(segment)
	if s.heeding != heedsAll {
		return least
	}
	if p := s.predictions.at(uint32(segment)).profile; !p.IsZero() {
		c := p.handle.Value()
		least = min(least, uint32(whole(c.effort(s.graph, segment)/float64(c.form.codes.fastest))))
	}
	for k := s.stack(segment); k.top.active(); k = k.next() {
		least = min(least, uint32(k.top.millis()))
	}
	return least
}

// Floor is the sum of [Snapshot.SegmentFloor] over an arc, or at most [Impassable].
func (s *Snapshot) Floor(a graph.Arc) uint32 {
	var sum uint64
	free := s.summaries.at(uint32(a)).IsZero()
	for segment, end := s.graph.Run(a); segment < end; segment++ {
		if free {
			sum += uint64(s.graph.FreeFlow(segment))
		} else {
			sum += uint64(s.SegmentFloor(segment))
		}
	}
	return uint32(min(sum, Impassable))
}

// minima finds least live travel times within a window, which has both its ends.
// It remembers each profile's share of the work.
type minima struct {
	snapshot  *Snapshot
	from, to  Time
	calendars calendars
	paces     profileCache[float64]
	live      bool

	// If the instants differ from arc to arc, only the pace of the last profile is kept.
	moving   bool
	last     Profile
	lastPace float64
}

// LeastTimes gives lower bounds, in milliseconds, on the live time of any vehicle that both reaches and
// leaves an arc between two instants, which are included. The function belongs to one goroutine.
func (s *Snapshot) LeastTimes(from, to Time) func(graph.Arc) uint32 {
	costs := s.Costs(Live)
	return costs.LeastTimes(from, to)
}

// LeastTimes is [Snapshot.LeastTimes] for the mode of c, which must be Live or Predicted.
func (c *Costs) LeastTimes(from, to Time) func(graph.Arc) uint32 {
	m := c.newMinima()
	m.from, m.to, m.paces = from, to, newProfileCache[float64](c.graph)
	return m.arc
}

// LeastWithin is [Costs.LeastTimes] with other instants for each arc.
func (c *Costs) LeastWithin() func(a graph.Arc, from, to Time) uint32 {
	m := c.newMinima()
	m.moving = true
	return func(a graph.Arc, from, to Time) uint32 {
		m.from, m.to, m.last = from, to, Profile{}
		return m.arc(a)
	}
}

func (c *Costs) newMinima() *minima {
	return &minima{snapshot: c.snapshot, calendars: newCalendars(c.graph), live: c.mode == Live}
}

// Untouched reports whether no traffic speaks of a, so that a car takes its free-flow time.
func (c *Costs) Untouched(a graph.Arc) bool { return c.uncappedSummary(a).IsZero() }

// AtLeast raises a lower bound on the ms that a car takes for a to one for the vehicle.
func (c *Costs) AtLeast(a graph.Arc, byCar uint32) uint32 {
	if !c.capped {
		return byCar
	}
	var atTopSpeed Time
	first, end := c.graph.Run(a)
	for s := first; s < end; s++ {
		least, _ := c.atTopSpeed(s)
		atTopSpeed += least
	}
	return uint32(min(c.slowdownOn(first).of(max(Time(byCar), atTopSpeed)), Impassable))
}

func (m *minima) arc(a graph.Arc) uint32 {
	s, sum := m.snapshot, int64(0)
	summary := *s.summaries.at(uint32(a))
	if summary != mixed && !summary.IsZero() {
		return m.predicted(a, summary)
	}
	for segment, end := s.graph.Run(a); segment < end; segment++ {
		profile, k, barriers := summary, emptyStack, (*closures)(nil)
		if summary == mixed {
			profile, k, barriers = s.predictions.at(uint32(segment)).profile, s.stack(segment),
				*s.barriers.at(uint32(segment))
		}
		if !m.live {
			k = emptyStack
		}
		least := int64(s.graph.FreeFlow(segment))
		if !profile.IsZero() {
			// Each of the two roundings in a prediction can lose half a millisecond.
			pace := m.paceOf(s.graph.ZoneIndex(a), profile)
			least = max(0, whole(profile.handle.Value().uncutEffort(s.graph, segment)*pace)-1)
		}
		if k.top.active() || barriers != nil {
			from, _ := entry(barriers, k.top, m.from)
			least = k.least(least, from, m.to)
		}
		if summary == mixed { // a limit counts if it holds throughout the window
			s.steadyLimits(segment, m.to, m.from, func(_ *closure, limited Time) { least = max(least, int64(limited)) })
		}
		sum += max(least, s.leastTravel(segment))
	}
	return uint32(min(sum, Impassable))
}

// predicted is [minima.arc] for one that has a single profile and nothing else.
func (m *minima) predicted(a graph.Arc, p Profile) uint32 {
	s, sum := m.snapshot, int64(0)
	curve, pace := p.handle.Value(), m.paceOf(s.graph.ZoneIndex(a), p)
	for segment, end := s.graph.Run(a); segment < end; segment++ {
		sum += max(whole(curve.uncutEffort(s.graph, segment)*pace)-1, s.leastTravel(segment))
	}
	return uint32(min(sum, Impassable))
}

func (m *minima) paceOf(zone int, p Profile) float64 {
	if m.moving {
		if p != m.last {
			m.last, m.lastPace = p, m.calendars.ofZone(zone).leastPace(p.handle.Value(), m.from, m.to)
		}
		return m.lastPace
	}
	pace, known := m.paces.byZone[zone][p]
	if !known {
		pace = m.calendars.ofZone(zone).leastPace(p.handle.Value(), m.from, m.to)
		m.paces.add(zone, p, pace)
	}
	return pace
}

// leastPace is a curve's least pace from one instant to another, both included.
func (c *calendar) leastPace(of curve, from, to Time) float64 {
	pace := math.Inf(1)
	for t := from; t <= to; t = c.end {
		local := c.local(t)
		pace = min(pace, of.leastPace(local, int64(min(to, c.end-1)-t)))
	}
	return pace
}
