package timedep

import "github.com/tideway-router/tideway/graph"

// Causes says whose traffic made a [Passage] what it is.
type Causes struct {
	Feed  string // of the report, profile or limit that set the travel time; empty at free flow
	Limit string // the id of that limit

	ClosureFeed, ClosureDescription string // of the closure that the vehicle waits for
}

// Causes explains a passage through s that these costs have timed.
func (c *Costs) Causes(s graph.Segment, p Passage) (causes Causes) {
	if c.mode == None {
		return causes
	}
	if closure := c.closureNamed(s, p.Closure, p.Enter); closure != nil {
		causes.ClosureFeed, causes.ClosureDescription = closure.origin.feed, closure.description
	}
	if c.isFrozen() && p.Enter < Never {
		c, p.Enter = c.thawed(), c.snapshot.frozen
	}
	reports := &c.snapshot.reports
	switch x := c.cross(s, nil, nil, p.Enter); {
	case x.limit != nil:
		causes.Feed, causes.Limit = x.limit.origin.feed, x.limit.id
	case x.report == c.stack(s).top && x.report.active():
		causes.Feed = reports.originOf(s).feed
	case x.report.active():
		for i, lower := 0, reports.under(s); i < len(lower); i++ {
			if x.report == (*liveTime)(&lower[i].value) {
				causes.Feed = lower[i].origin.feed
			}
		}
	case !c.snapshot.predictions.at(uint32(s)).profile.IsZero():
		causes.Feed = c.snapshot.predictions.originOf(s).feed
	}
	return causes
}

// closureNamed finds the closure with this id that a vehicle has waited for before it enters s, or nil.
// If several feeds use the id there, it takes one that holds up to that moment, or else the last to have ended.
func (c *Costs) closureNamed(s graph.Segment, id string, enter Time) (found *closure) {
	if id == "" {
		return nil
	}
	barriers, bans := c.closures(s)
	holds := func(closure *closure) bool {
		return closure.end >= enter &&
			(enter >= Never || closure.schedule.holdsUntil(enter-1, c.calendars.ofSegment(s)) >= enter)
	}
	for _, set := range [...]*closures{barriers, bans} {
		set.each(-Never, enter-1, func(closure *closure) bool {
			switch {
			case closure.id != id || !closure.classes.has(c.class):
			case found == nil || holds(closure) == holds(found):
				found = endingLast(found, closure)
			case holds(closure):
				found = closure
			}
			return true
		})
	}
	return found
}
