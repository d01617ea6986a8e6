package timedep

import (
	"cmp"
	"runtime"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// Costs evaluates a snapshot's travel-time functions in one mode, for one
// vehicle. It is cheap to make, and belongs to one goroutine.
type Costs struct {
	snapshot  *Snapshot
	graph     *graph.Graph
	summaries table[Profile]     // nil if every arc takes its free-flow time
	reported  table[reportedArc] // empty unless the reports count as they are
	stacked   bool               // they do, and there may be hidden ones
	mode      Mode
	class     Class
	calendars calendars
	ceiling
}

// Costs gives an evaluator of the snapshot's functions for a car.
func (s *Snapshot) Costs(mode Mode) Costs {
	if mode == Frozen {
		mode = Live
	}
	c := Costs{
		snapshot: s, graph: s.graph, reported: s.noneReported, mode: mode, calendars: newCalendars(s.graph),
	}
	if mode != None {
		c.summaries = s.summaries
	}
	if mode == Live {
		c.reported, c.stacked = s.reported, s.reports.lower.used
	}
	if s.heeding == heedsSlower && mode != None && s.counts.Profiles > 0 {
		c.freeFlow = true
		c.useCeiling()
	}
	return c
}

// Free reports whether a takes its free-flow time at any moment. It is much
// cheaper than [Costs.Arc].
func (c *Costs) Free(a graph.Arc) bool {
	return c.summaries == nil || c.summaries.at(uint32(a)).IsZero()
}

// MayWait reports whether a report or a closure can hold a vehicle up on a.
func (c *Costs) MayWait(a graph.Arc) bool {
	if c.capped {
		return c.uncappedSummary(a) == mixed
	}
	return c.summaries != nil && *c.summaries.at(uint32(a)) == mixed && c.reported.at(uint32(a)).isZero()
}

// Arc is when a vehicle that reaches a at t leaves it, or [Never]. Each of its
// segments is timed at the moment it is entered.
func (c *Costs) Arc(a graph.Arc, t Time) Time {
	p, leave, timed := c.summary(a, t)
	if timed {
		return leave
	}
	return c.run(p, a, t)
}

// summary gives the profile that times an arc for a vehicle that reaches it at t, or mixed. If the
// arc's reports hold for that vehicle, it gives the time at which it leaves instead.
func (c *Costs) summary(a graph.Arc, t Time) (_ Profile, leave Time, timed bool) {
	if c.summaries == nil {
		return mixed, 0, false
	}
	if p := *c.summaries.at(uint32(a)); p != mixed {
		return p, 0, false
	}
	switch r := c.reported.at(uint32(a)); {
	case r.isZero():
	case t <= r.heldUntil():
		return mixed, t + Time(r.travel), true
	case t > r.heldUntil()+fadeAllowance && t < Never:
		return r.after, 0, false
	}
	return mixed, 0, false
}

// run times an arc's segments by their shared profile, or each by itself if that is mixed.
func (c *Costs) run(p Profile, a graph.Arc, t Time) Time {
	if c.capped {
		return c.cappedRun(a, t)
	}
	if p == mixed && c.stacked {
		var leave Time
		if p, leave = c.snapshot.stacked.at(uint32(a)).summary(t); leave != 0 {
			return leave
		}
	}
	first, end := c.graph.Run(a)
	if p != mixed {
		return c.predictedRun(p, a, first, end, t)
	}
	for s := first; s < end; s++ {
		t = c.Segment(s, t)
	}
	return t
}

// ShortArc is [Costs.Arc] for an arc of one segment, given its free-flow time. It reads less memory.
func (c *Costs) ShortArc(a graph.Arc, freeFlow uint32, t Time) Time {
	p, leave, timed := c.summary(a, t)
	if timed {
		return leave
	}
	if p != mixed && !p.IsZero() {
		if curve := p.handle.Value(); curve.form.unit == UnitFactor {
			return c.calendars.ofArc(a).follow(curve, float64(freeFlow)*curve.form.stepsPerUnit(), t)
		}
	}
	return c.run(p, a, t)
}

// Prefetch hints that the arcs from first up to end will soon be timed.
func (c *Costs) Prefetch(first, end graph.Arc) {
	if c.capped {
		c.prefetchCapped(first, end)
	} else if c.summaries != nil {
		c.summaries.prefetch(uint32(first), uint32(end), nil)
		c.reported.prefetch(uint32(first), uint32(end), c.snapshot.noneReported[0][0])
	}
}

// PrefetchPath hints that these arcs will soon be timed. Timing waits for each arc's memory in turn, since the next
// entry depends on it; here the waits overlap.
func (c *Costs) PrefetchPath(arcs []graph.Arc) {
	if c.summaries == nil {
		return
	}
	for _, a := range arcs {
		prefetch.Slice(c.summaries.leafOf(uint32(a))[a%leafSize:][:1])
		prefetch.Slice(c.reported.leafOf(uint32(a))[a%leafSize:][:1])
	}
	var read uint32
	for _, a := range arcs {
		first, _ := c.graph.Run(a)
		read += c.graph.TrafficFlow(first)
	}
	runtime.KeepAlive(read)
}

// Segment is when a vehicle that reaches s at t leaves it, or [Never].
func (c *Costs) Segment(s graph.Segment, t Time) Time {
	if c.mode == None {
		return c.noFaster(s, t, t+Time(c.graph.FreeFlow(s)))
	}
	r := &noLiveTime
	if c.mode == Live {
		r = (*liveTime)(c.snapshot.reports.at(uint32(s)))
	}
	barriers, bans := c.closures(s)
	if barriers != nil || bans != nil || r.stands() || t >= Never || c.limits(s) != nil ||
		t > r.until && r.active() && c.snapshot.reports.lower.at(s) != nil {
		return c.cross(s, barriers, bans, t).leave
	}
	// Most segments have at most one report that counts, and nothing else. This is [Costs.drive] for them.
	if r.active() && t <= r.until {
		return c.noFaster(s, t, t+r.millis())
	}
	profile := c.snapshot.predictions.at(uint32(s)).profile
	leave := c.predicted(profile, s, t)
	if r.active() && r.mayBeFading(t, leave) {
		leave = r.fade(t, leave, c.predicted(profile, s, r.until))
	}
	return c.noFaster(s, t, leave)
}

// crossing is how a vehicle gets through a whole segment, and why.
type crossing struct {
	enter, leave Time
	closure      string    // the id of the last that it waits for
	report       *liveTime // that sets its time, but for limits; not active if none does
	limit        *closure  // that holds it back, or nil
}

// cross takes a vehicle that reaches s at t through all layers of the traffic, with these closures.
func (c *Costs) cross(s graph.Segment, barriers, bans *closures, t Time) (x crossing) {
	// A hidden standstill holds vehicles once the reports above it have faded. A closure may begin meanwhile.
	for k := c.stack(s); ; t = x.report.until {
		var closure string
		x.enter, closure = c.admission(s, barriers, bans, k.top, t)
		x.closure = cmp.Or(closure, x.closure)
		x.leave, x.report = c.drive(s, k, x.enter)
		if !x.report.stands() {
			break
		}
	}
	x.leave = c.noFaster(s, x.enter, x.leave)
	switch limits := c.limits(s); {
	case limits == nil || x.leave >= Never:
	case !c.isFrozen():
		x.leave, x.limit = c.limited(s, limits, x.enter, x.leave)
	case c.capped: // the frozen time is that of a car, which gains more as a limit ends
		x.leave = x.enter + c.thawed().cross(s, nil, nil, c.snapshot.frozen).leave - c.snapshot.frozen
		x.leave = c.noFaster(s, x.enter, x.leave)
	}
	return x
}

func (c *Costs) closures(s graph.Segment) (barriers, bans *closures) {
	if c.snapshot.counts.Closures == 0 {
		return nil, nil
	}
	return *c.snapshot.barriers.at(uint32(s)), *c.snapshot.bans.at(uint32(s))
}

// Source says which layer of the traffic set a travel time.
type Source uint8

// The sources.
const (
	FromFreeFlow Source = iota
	FromProfile
	FromReport // while it holds or fades
	FromLimit
)

// String is "free flow", "predicted", "live" or "limit".
func (s Source) String() string {
	names := [...]string{FromFreeFlow: "free flow", FromProfile: "predicted", FromReport: "live", FromLimit: "limit"}
	return names[min(s, FromLimit)]
}

// Passage is how a vehicle gets through a segment.
type Passage struct {
	Enter, Leave Time   // it waits until Enter; both are [Never] behind a closure without an end
	Closure      string // the id of the last closure that it waits for; empty for a standstill
	Source       Source
}

// Pass times the drive through a part of s, between two fractions of its
// length, for a vehicle that is there at t. One that starts inside the segment
// does not enter it, and so no closure holds it; a limit does.
func (c *Costs) Pass(s graph.Segment, t Time, from, to float64) Passage {
	p := Passage{Enter: t, Leave: t}
	if to <= from {
		return p
	}
	if c.mode == None {
		p.Leave = c.Segment(s, t)
	} else {
		barriers, bans := c.closures(s)
		if from > 0 {
			barriers, bans = nil, nil
		}
		x := c.cross(s, barriers, bans, t)
		p.Enter, p.Leave, p.Closure = x.enter, x.leave, x.closure
		switch {
		case x.limit != nil:
			p.Source = FromLimit
		case x.report.active():
			p.Source = FromReport
		case !c.snapshot.predictions.at(uint32(s)).profile.IsZero():
			p.Source = FromProfile
		}
	}
	p.Leave = p.Enter + share(p.Leave-p.Enter, to-from)
	return p
}

// share is a fraction of a duration, in fixed point so that it stays FIFO.
func share(d Time, fraction float64) Time {
	const one = 1 << 30
	return (d*Time(fraction*one) + one/2) / one
}

// predicted is when a vehicle that reaches s at t leaves it, by the profile alone.
func (c *Costs) predicted(p Profile, s graph.Segment, t Time) Time {
	if p.IsZero() {
		return t + Time(c.graph.FreeFlow(s))
	}
	curve := p.handle.Value()
	return c.calendars.ofSegment(s).follow(curve, curve.effort(c.graph, s), t)
}

// predictedRun is predicted for the segments of a, from s up to end, one after the other.
// Most are left before the profile's next point, and share the reading of the curve.
func (c *Costs) predictedRun(p Profile, a graph.Arc, s, end graph.Segment, t Time) Time {
	if p.IsZero() {
		for ; s < end; s++ {
			t += Time(c.graph.FreeFlow(s))
		}
		return t
	}
	calendar := c.calendars.ofArc(a)
	for curve := p.handle.Value(); s < end; s++ {
		i, part, rate := curve.place(calendar.local(t))
		before, after := curve.ends(i)
		effort := curve.effort(c.graph, s)
		for {
			millis := between(effort, before, after, part)
			part += millis * rate
			if part >= week || t+Time(millis) >= calendar.end {
				break
			}
			t, s = t+Time(millis), s+1
			if s == end {
				return t
			}
			effort = curve.effort(c.graph, s)
		}
		t = calendar.follow(curve, effort, t)
	}
	return t
}

// follow is when a vehicle that reaches a segment of this curve and effort at t leaves it.
func (c *calendar) follow(curve curve, effort float64, t Time) Time {
	local := c.local(t)
	change := c.end
	leave := t + Time(curve.quickest(effort, local, int64(change-1-t)))
	if leave < change {
		return leave
	}
	// The clocks may change on the way, and entering just before or after that may be sooner.
	last := change - 1 + Time(curve.quickest(effort, c.local(change-1), 0))
	return min(leave, last, c.follow(curve, effort, change))
}
