package timedep

import (
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Freeze gives the live traffic of one instant, made to last for ever: at any
// time, each segment takes as long as it does for a vehicle that enters it at t.
// What is closed or at a standstill at t stays so, and other closures are gone.
// The result is for routing in the mode [Frozen], and takes no more traffic.
func (s *Snapshot) Freeze(t Time) *Snapshot {
	f, blank, costs := new(*s), Empty(s.graph), s.Costs(Live)
	f.reports, f.barriers, f.bans, f.summaries = blank.reports, blank.barriers, blank.bans, blank.summaries
	f.frozen, f.thawed, f.reported, f.reports.usual = t, s, s.noneReported, &origin{feed: DefaultFeed}
	freeze := func(frozen *table[*closures], base table[*closures], segment graph.Segment, set *closures) {
		var held *closures
		set.each(t, t, func(c *closure) bool {
			if c.schedule.holdsUntil(t, costs.calendars.ofSegment(segment)) > t {
				endless := *c
				endless.start, endless.end, endless.schedule = -Never, Never, Schedule{}
				held = held.with(&endless)
			}
			return true
		})
		if held != nil {
			frozen.set(base, uint32(segment), held)
		}
	}
	for a := range graph.Arc(s.graph.NumArcs()) {
		if costs.Free(a) {
			continue
		}
		f.summaries.set(blank.summaries, uint32(a), mixed)
		for segment, end := s.graph.Run(a); segment < end; segment++ {
			r, x := s.reports.at(uint32(segment)), costs.cross(segment, nil, nil, t)
			endless := report{observed: r.observed, until: Never, speed: r.speed, travel: standstill}
			if x.enter == t {
				endless.travel = uint32(min(x.leave-t, maxTravel)) + 1
			}
			f.reports.set(blank.reports.table, uint32(segment), endless)
			barriers, bans := costs.closures(segment)
			freeze(&f.barriers, blank.barriers, segment, barriers)
			freeze(&f.bans, blank.bans, segment, bans)
		}
	}
	return f
}

// isFrozen reports whether the costs are those of a frozen instant, whose live times include its limits.
func (c *Costs) isFrozen() bool { return c.snapshot.thawed != nil && c.mode == Live }

// thawed gives the same vehicle's costs in the snapshot that was frozen.
func (c *Costs) thawed() *Costs {
	thawed := c.snapshot.thawed.Costs(Live)
	thawed.class, thawed.ceiling = c.class, c.ceiling
	return &thawed
}

// FrozenAt is the instant of a snapshot that a request in the mode [Frozen] has
// read, and otherwise the zero time.
func (s *Snapshot) FrozenAt() time.Time {
	if s.frozen == 0 {
		return time.Time{}
	}
	return s.frozen.In(s.graph.Zone())
}
