package timedep

import "github.com/tideway-router/tideway/graph"

// Closes is the first moment from t on at which a closure keeps the vehicle out of s, or [Never].
func (c *Costs) Closes(s graph.Segment, t Time) Time {
	if c.mode == None {
		return Never
	}
	first := Never
	barriers, bans := c.closures(s)
	for _, set := range [...]*closures{barriers, bans} {
		set.each(t, Never, func(closure *closure) bool {
			if closure.classes.has(c.class) {
				at := closure.schedule.starts(max(t, closure.start), c.calendars.ofSegment(s))
				if at < closure.end {
					first = min(first, at)
				}
			}
			return closure.start < first
		})
	}
	return first
}

// starts is the first moment from t on at which the schedule holds.
func (s Schedule) starts(t Time, c *calendar) Time {
	for !s.IsZero() {
		open := s.set.Gap(int64(c.local(t)))
		if open == 0 {
			break
		}
		t = min(t+Time(open), c.end)
	}
	return t
}
