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

func (c *Costs) limits(s graph.Segment) *closures {
	if c.snapshot.counts.Limits == 0 {
		return nil
	}
	return *c.snapshot.limits.at(uint32(s))
}

// limitAt gives the lowest of the limits that hold at t, or nil, and a later time up to which it holds.
func (c *Costs) limitAt(limits *closures, t Time) (lowest *closure, until Time) {
	limits.each(t, t, func(l *closure) bool {
		if lowest == nil || l.kmh < lowest.kmh {
			if end := min(l.schedule.holdsUntil(t, &c.calendar), l.end); end > t {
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
// Limits only ever slow a vehicle, and lower bounds ignore them.
func (c *Costs) limited(s graph.Segment, limits *closures, t, unlimited Time) (leave Time, by *closure) {
	leave = Never
	for soonest := unlimited; soonest < leave; {
		lowest, until := c.limitAt(limits, t)
		if lowest == nil {
			leave = soonest
			break
		}
		if by == nil {
			by = lowest
		}
		leave = min(leave, max(soonest, t+Time(whole(UnitKMH.effort(c.graph, s)/lowest.kmh))))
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
