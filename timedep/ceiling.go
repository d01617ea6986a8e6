package timedep

import "github.com/tideway-router/tideway/graph"

// ceiling is what keeps a vehicle from going as fast as the traffic does. It only ever slows a vehicle, so
// lower bounds hold without it.
type ceiling struct {
	capped    bool    // by a top speed, by limits or by a speed factor
	topPace   float64 // the least ms for a metre, or 0
	freeFlow  bool    // it is never faster than the map says
	hasLimits bool
	slowdown  slowdown
	legal     graph.SpeedLimits
}

// useCeiling makes the ceiling count. Every segment is then timed by itself.
func (c *Costs) useCeiling() {
	c.capped, c.summaries, c.reported, c.stacked = true, c.snapshot.allMixed, c.snapshot.noneReported, false
}

// FreeFlow is the milliseconds that the vehicle takes for s on an empty road, without the limits that hold only at times.
func (c *Costs) FreeFlow(s graph.Segment) uint32 {
	if !c.capped || c.hasLimits && c.keepsLimits(c.graph.Arc(s), Profile{}) {
		return c.graph.FreeFlow(s)
	}
	least, _ := c.atTopSpeed(s)
	return uint32(min(c.slowdownOn(s).of(max(Time(c.graph.FreeFlow(s)), least)), Impassable))
}

// FreeTurn is the milliseconds that the vehicle takes for a turn that takes a car so many.
func (c *Costs) FreeTurn(millis uint32) uint32 { return uint32(c.slowdown.of(Time(millis))) }

// atTopSpeed is the least time that the vehicle ever needs for s. It also reports whether it needs more at times.
func (c *Costs) atTopSpeed(s graph.Segment) (least Time, timed bool) {
	pace := c.topPace
	if pace != 0 && c.graph.Kind(c.graph.Arc(s))&graph.Ferry != 0 {
		pace = 0
	}
	if c.hasLimits {
		var kmh float64
		if kmh, timed = c.legal.Steady(s); kmh > 0 {
			pace = max(pace, 3600/kmh)
		}
	}
	if c.freeFlow {
		least = Time(c.graph.FreeFlow(s))
	}
	if pace == 0 {
		return least, timed
	}
	return max(least, Time(whole(c.graph.Length(s)*pace))), timed
}

// noFaster holds a drive through s back to the vehicle's top speed, its limits and its speed factor.
func (c *Costs) noFaster(s graph.Segment, enter, leave Time) Time {
	if !c.capped || leave >= Never {
		return leave
	}
	f := c.slowdownOn(s)
	if f != 0 {
		leave = max(leave, c.slowDrive(f, s, c.stack(s), enter))
	}
	return max(leave, c.soonestLegal(f, s, enter))
}

// soonestLegal is when a vehicle that enters s at t leaves it, if nothing but its ceiling holds it back. As
// in [Costs.limited], it leaves no later than one that enters as a limit ends, which keeps the segment FIFO.
func (c *Costs) soonestLegal(f slowdown, s graph.Segment, t Time) Time {
	least, timed := c.atTopSpeed(s)
	least = f.of(least)
	if !timed {
		return t + least
	}
	leave := Never
	for t < leave {
		kmh, until := c.timedLimit(s, t)
		if kmh == 0 {
			return min(leave, t+least)
		}
		leave = min(leave, t+max(least, f.of(Time(whole(c.graph.Length(s)*(3600/kmh))))))
		t = until
	}
	return leave
}

// timedLimit is the lowest of the map's timed limits that hold on s at t, or 0, with a later time up to which it does.
func (c *Costs) timedLimit(s graph.Segment, t Time) (kmh float64, until Time) {
	a := c.graph.Arc(s)
	local, steadyUntil := c.TimeOfWeekOn(a, t)
	for kmh, during := range c.legal.Timed(s) {
		if left := during.InWeekOf(c.graph, a, t.In(c.graph.ZoneOf(a))).Left(local); left > 0 {
			return kmh, min(t+Time(left), steadyUntil)
		}
	}
	return 0, Never
}

// uncappedSummary is the profile that times a without the ceiling, or mixed.
func (c *Costs) uncappedSummary(a graph.Arc) Profile {
	if c.mode == None {
		return Profile{}
	}
	return *c.snapshot.summaries.at(uint32(a))
}

// prefetchCapped is [Costs.Prefetch] for a vehicle with a ceiling.
func (c *Costs) prefetchCapped(first, end graph.Arc) {
	if c.mode != None {
		c.snapshot.summaries.prefetch(uint32(first), uint32(end), nil)
	}
	if c.hasLimits {
		c.legal.Prefetch(first, end)
	}
}

// keepsLimits reports whether the vehicle has only a truck's limits, and a's profile is never fast enough to break one.
// That is so on most roads.
func (c *Costs) keepsLimits(a graph.Arc, p Profile) bool {
	if p == mixed || !c.hasLimits || c.topPace != 0 || c.freeFlow || c.slowdown != 0 {
		return false
	}
	if p.IsZero() {
		return c.legal.Allow(a, 1, 0)
	}
	form := p.handle.Value().form
	fastest := float64(form.codes.fastest) / form.stepsPerUnit()
	if form.unit == UnitFactor {
		return c.legal.Allow(a, fastest, 0)
	}
	return c.legal.Allow(a, 0, fastest)
}

// FreeWithinLimits is [Costs.Free] for a vehicle that has only a truck's speed limits. It is false for any other.
func (c *Costs) FreeWithinLimits(a graph.Arc) bool { return c.hasLimits && c.freeWithinLimits(a) }

func (c *Costs) freeWithinLimits(a graph.Arc) bool {
	return c.uncappedSummary(a).IsZero() && c.keepsLimits(a, Profile{})
}

// cappedRun is [Costs.run] for a vehicle with a ceiling, which times each segment by itself.
func (c *Costs) cappedRun(a graph.Arc, t Time) Time {
	p := c.uncappedSummary(a)
	s, end := c.graph.Run(a)
	if c.keepsLimits(a, p) {
		return c.predictedRun(p, a, s, end, t)
	}
	for ; s < end && p == mixed; s++ {
		t = c.Segment(s, t)
	}
	for f := c.slowdownOn(end - 1); s < end && f != 0; s++ {
		t = max(c.slowPredicted(f, p, s, t), c.soonestLegal(f, s, t))
	}
	if s < end && !p.IsZero() {
		return c.cappedPredictedRun(p, a, s, end, t)
	}
	for ; s < end; s++ {
		t = max(t+Time(c.graph.FreeFlow(s)), c.soonestLegal(0, s, t))
	}
	return t
}

// cappedPredictedRun is [Costs.predictedRun] under a ceiling without a speed factor. The profile is not zero.
// It stands apart to keep a car's inner loop short.
func (c *Costs) cappedPredictedRun(p Profile, a graph.Arc, s, end graph.Segment, t Time) Time {
	calendar := c.calendars.ofArc(a)
	for curve := p.handle.Value(); s < end; s++ {
		i, part, rate := curve.place(calendar.local(t))
		before, after := curve.ends(i)
		for {
			least, timed := c.atTopSpeed(s)
			millis := max(between(curve.effort(c.graph, s), before, after, part), uint64(least))
			part += millis * rate
			if timed || part >= week || t+Time(millis) >= calendar.end {
				break
			}
			t, s = t+Time(millis), s+1
			if s == end {
				return t
			}
		}
		t = max(calendar.follow(curve, curve.effort(c.graph, s), t), c.soonestLegal(0, s, t))
	}
	return t
}
