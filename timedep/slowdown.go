package timedep

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// A vehicle with a speed factor f needs 1/f times a car's time for what it drives. Dividing a whole function by f
// would break FIFO: where a car's time falls by a second per second, the quotient falls faster. So each layer is divided
// by itself, and then made FIFO by the rule that it has for a car.
//
// Say a report of 5 minutes ends at 8:00 on a road of 1 minute. A car's time falls until 8:04. With a factor of 0.5 the road
// takes 10 minutes up to 8:00, and falls to 2 by 8:08.
//
// Two things hold, on which searches rest. The vehicle enters a segment when a car would, and leaves it no sooner, so
// every lower bound is valid. And except on a ferry it needs at least 1/f times [Snapshot.SegmentFloor] and
// [Snapshot.LeastTimes], since all rounding is upwards. So bounds on those may be divided by f.

// slowdown is a speed factor, in millionths. The zero slowdown changes nothing.
type slowdown int64

const wholeSpeed = 1_000_000

// slowdownOf takes a factor from 0.1 to 1, or 0 for 1.
func slowdownOf(factor float64) slowdown {
	if !(factor > 0 && factor < 1) {
		return 0
	}
	return slowdown(math.Floor(max(factor, 0.1)*wholeSpeed+1e-6)) % wholeSpeed
}

// of divides a duration by the factor, rounding up.
func (f slowdown) of(d Time) Time {
	const decades = 1 << 40 // longer than any segment takes, and short enough not to overflow
	if f == 0 {
		return d
	}
	return (min(d, decades)*wholeSpeed + Time(f) - 1) / Time(f)
}

// slowdownOn is zero on a ferry, which the vehicle does not drive.
func (c *Costs) slowdownOn(s graph.Segment) slowdown {
	if c.slowdown == 0 || c.graph.Kind(c.graph.Arc(s))&graph.Ferry != 0 {
		return 0
	}
	return c.slowdown
}

// slowDrive is [Costs.drive] for a vehicle with a speed factor.
func (c *Costs) slowDrive(f slowdown, s graph.Segment, k stack, t Time) Time {
	r := k.top
	switch {
	case t >= Never:
		return Never
	case c.mode == None:
		return c.slowPredicted(f, Profile{}, s, t)
	case !r.active():
		return c.slowPredicted(f, c.snapshot.predictions.at(uint32(s)).profile, s, t)
	case r.stands():
		return c.slowDrive(f, s, k.next(), max(t, r.until))
	case t <= r.until:
		return t + f.of(r.millis())
	}
	under := c.slowDrive(f, s, k.next(), t)
	falling, rising := r.until+f.of(r.millis()), t+f.of(r.millis()+t-r.until)
	switch {
	case falling <= under && under <= rising: // it has faded, whichever way
		return under
	case c.slowDrive(f, s, k.next(), r.until) < falling:
		return max(falling, under)
	}
	return min(rising, under)
}

// slowPredicted is [Costs.predicted] with each of the profile's points slowed.
func (c *Costs) slowPredicted(f slowdown, p Profile, s graph.Segment, t Time) Time {
	if p.IsZero() {
		return t + f.of(Time(c.graph.FreeFlow(s)))
	}
	curve, calendar := p.handle.Value(), c.calendars.ofSegment(s)
	effort, leave := curve.effort(c.graph, s), Never
	for t < leave { // as in calendar.follow, the clocks may change on the way
		local := calendar.local(t)
		change := calendar.end
		leave = min(leave, t+curve.slowQuickest(f, effort, local, change-1-t))
		if leave >= change {
			leave = min(leave, change-1+curve.slowQuickest(f, effort, calendar.local(change-1), 0))
		}
		t = change
	}
	return leave
}

// slowQuickest is [curve.quickest] with each point slowed. It stands apart to keep a car's inner loop short.
func (c curve) slowQuickest(f slowdown, effort float64, local uint64, patience Time) Time {
	at := func(i uint64) uint64 { return uint64(f.of(Time(travel(effort, c.code(i))))) }
	i, part, rate := c.place(local)
	next := c.next(i)
	best := (at(i)*(week-part) + at(next)*part + week/2) / week
	for ahead := week - part; ahead < best*rate && ahead <= uint64(min(patience, week))*rate; ahead += week {
		best, next = min(best, (2*ahead+rate)/(2*rate)+at(next)), c.next(next)
	}
	return Time(best)
}
