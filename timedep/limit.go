package timedep

import "github.com/tideway-router/tideway/graph"

func (o *offer) limit(offered Limit) *closure {
	offered.Vehicles = nil
	c := o.closure(offered.Closure)
	c.isLimit = true
	if !c.lifted {
		c.kmh = units[UnitKMH].least
		if offered.KMH > c.kmh {
			c.kmh = min(offered.KMH, units[UnitKMH].most)
		}
	}
	return c
}

// offerLimit ignores a speed for segments without a length, as [edit.offerReport] does.
func (e *edit) offerLimit(f *feedEdit, offered Limit, o *offer) {
	if e.graph.HasCoordinates() || offered.Lifted || len(offered.Segments) == 0 {
		e.offerClosure(f, o.limit(offered), o)
	}
}

// leastTime is what s takes at a limit's speed.
func (c *closure) leastTime(g *graph.Graph, s graph.Segment) Time {
	return Time(whole(UnitKMH.effort(g, s) / c.kmh))
}

// steadyLimits visits the limits on a segment that lower bounds may count on, which are those without a schedule,
// if they end after from and start no later than to. It gives the least time of the segment with each.
func (s *Snapshot) steadyLimits(segment graph.Segment, from, to Time, visit func(limit *closure, least Time)) {
	if s.counts.Limits == 0 || s.thawed != nil { // frozen times do not follow them
		return
	}
	(*s.limits.at(uint32(segment))).each(from, to, func(limit *closure) bool {
		if limit.schedule.IsZero() {
			visit(limit, limit.leastTime(s.graph, segment))
		}
		return true
	})
}

func (c *Costs) limits(s graph.Segment) *closures {
	if c.snapshot.counts.Limits == 0 {
		return nil
	}
	return *c.snapshot.limits.at(uint32(s))
}

// limitAt gives the lowest of the limits on s that hold at t, or nil, and a later time up to which it holds.
func (c *Costs) limitAt(s graph.Segment, limits *closures, t Time) (lowest *closure, until Time) {
	limits.each(t, t, func(l *closure) bool {
		if lowest == nil || l.kmh < lowest.kmh {
			if end := min(l.schedule.holdsUntil(t, c.calendars.ofSegment(s)), l.end); end > t {
				lowest, until = l, end
			}
		}
		return true
	})
	return lowest, until
}

// limited is when a vehicle that enters s at t leaves it, given when it would without the limits. It also
// gives the limit that holds it back, if one does.
//
// If a limit of 2 minutes on a road of 1 minute ends at 10:00, a vehicle that enters at 9:59:30 would be
// overtaken by one that enters at 10:00. So it leaves with that one, at 10:01, which keeps the segment FIFO.
func (c *Costs) limited(s graph.Segment, limits *closures, t, unlimited Time) (leave Time, by *closure) {
	leave = Never
	for soonest := unlimited; soonest < leave; {
		lowest, until := c.limitAt(s, limits, t)
		if lowest == nil {
			leave = soonest
			break
		}
		if by == nil {
			by = lowest
		}
		leave = min(leave, max(soonest, t+c.slowdownOn(s).of(lowest.leastTime(c.graph, s))))
		if until >= leave {
			break
		}
		t = until
		soonest, _ = c.drive(s, c.stack(s), t)
		soonest = c.noFaster(s, t, soonest)
	}
	if leave == unlimited {
		return leave, nil
	}
	return leave, by
}
