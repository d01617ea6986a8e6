package router

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// Outlook is how a [Course] ends.
type Outlook struct {
	ArriveAt time.Time // zero if a closure is in the way that has no end, or that it would wait too long for
	Held     bool      // it meets a closure
	Short    bool      // it stops at the edge of a closure that one of its places lies in

	DepartAt time.Time // from where the vehicle was last seen
	Likely   Likely    // counted from DepartAt
}

// LegOutlook is how a leg of a [Course] ends.
type LegOutlook struct {
	DepartAt time.Time     // after the stay at the stop that it leaves
	ArriveAt time.Time     // zero if the leg is blocked
	Short    bool          // it stops at the edge of a closure that its place lies in
	ShortOf  string        // the id of that closure
	OutOf    string        // the id of a closure that it starts in, and drives out of without waiting
	Penalty  time.Duration // by the request's preferences

	// Closure is the id of the closure that blocks it or holds it longest, if any does.
	// Unless it is blocked, it waits there for Wait, until Opens. Without a closure,
	// those two are about its longest wait for a standstill or a ban of the map.
	Closure string
	Wait    time.Duration
	Opens   time.Time

	standing timedep.Time // at that stop, and on the roads
	steady   bool         // it is known not to wait on the roads
}

// Outlook times c without a search.
func (guide Guide) Outlook(c *Course, traffic *timedep.Snapshot, now time.Time) Outlook {
	return guide.Sum(c, traffic, guide.TimeLegs(c, traffic, now, nil, len(c.legs)))
}

// TimeLegs goes on timing c without a search. It is given the outlooks of the first
// legs, and appends those of the next until there are n, or the last is blocked.
func (guide Guide) TimeLegs(c *Course, traffic *timedep.Snapshot, now time.Time, legs []LegOutlook, n int) []LegOutlook {
	request, g := requestAsOf(c, now), guide.router.graph
	query := request.rulesOnPath(traffic)
	driver, reached := astar.NewDriver(&query), query.Depart
	steps := stepBuffers.Get().(*[]astar.Step)
	defer stepBuffers.Put(steps)
	for k := len(legs); k < n; k++ {
		if k > 0 {
			if legs[k-1].ArriveAt.IsZero() {
				break
			}
			reached = timedep.TimeOf(legs[k-1].ArriveAt)
		}
		leave := request.stop(k).ready(reached)
		leg := LegOutlook{
			DepartAt: leave.In(zoneAt(g, c.stops[k].Position)), Short: slices.Contains(c.short, k+1),
			standing: leave - reached, Penalty: c.legs[k].penalty, ShortOf: c.legs[k].shortOf,
		}
		if arrival, steady := c.legs[k].driveSteadily(&driver, leave); steady {
			leg.ArriveAt, leg.steady = arrival.In(zoneAt(g, c.stops[k+1].Position)), true
			legs = append(legs, leg)
			continue
		}
		var longest, opens timedep.Time
		overdue := false
		*steps, leg.OutOf = c.stepsNow((*steps)[:0], g, k, &driver, leave)
		arrival := driver.DriveWaits(*steps, leave, 0, func(v astar.Traversal) {
			leg.standing += v.Enter - v.Turned
			if name := driver.Overdue(v); name.ID != "" && !overdue {
				leg.Closure, overdue = name.ID, true
			}
			switch wait := v.Enter - v.Reached; {
			case overdue:
			case v.Closure != "" && wait > 0 && (leg.Closure == "" || wait > longest):
				leg.Closure, longest, opens = v.Closure, wait, v.Enter
			case leg.Closure == "" && v.Enter-v.Turned > longest:
				longest, opens = v.Enter-v.Turned, v.Enter
			}
		})
		if arrival-leave < timedep.Impassable && !overdue {
			leg.ArriveAt = arrival.In(zoneAt(g, c.stops[k+1].Position))
			if longest > 0 {
				leg.Wait, leg.Opens = time.Duration(longest)*time.Millisecond, opens.In(g.Zone())
			}
		}
		legs = append(legs, leg)
	}
	return legs
}

// Sum gives the outlook of c from those of all its legs, or of those up to one that is blocked.
func (guide Guide) Sum(c *Course, traffic *timedep.Snapshot, legs []LegOutlook) Outlook {
	outlook := Outlook{ArriveAt: legs[len(legs)-1].ArriveAt, Short: len(c.short) > 0}
	if outlook.ArriveAt.IsZero() {
		outlook.Held = true
		return outlook
	}
	var standing timedep.Time
	closure := ""
	for _, leg := range legs {
		standing, closure = standing+leg.standing, cmp.Or(closure, leg.Closure)
	}
	outlook.DepartAt, outlook.Held = legs[0].DepartAt, closure != ""
	duration := outlook.ArriveAt.Sub(outlook.DepartAt)
	outlook.Likely = c.request.likely(traffic, duration, time.Duration(standing)*time.Millisecond)
	return outlook
}

// Describe gives c as a route under the newest traffic, or nil if it is blocked.
// Explain stands in for that of the request.
func (guide Guide) Describe(c *Course, now time.Time, explain bool) *Route {
	traffic := guide.router.Snapshot()
	return guide.DescribeTimed(c, traffic, now, guide.TimeLegs(c, traffic, now, nil, len(c.legs)), explain)
}

// DescribeTimed is [Guide.Describe] for a caller that has timed all legs, with this traffic and clock.
func (guide Guide) DescribeTimed(c *Course, traffic *timedep.Snapshot, now time.Time, legs []LegOutlook, explain bool) *Route {
	if legs[len(legs)-1].ArriveAt.IsZero() {
		return nil
	}
	request := requestAsOf(c, now)
	request.Explain = explain
	query := request.rulesOnPath(traffic)
	driver, w := astar.NewDriver(&query), guide.router.workers.take()
	w.stops, w.short = append(w.stops[:0], c.stops...), append(w.short[:0], c.short...)
	w.steps, w.chosen, w.settled = w.steps[:0], w.chosen[:0], 0
	for k, l := range c.legs {
		w.chosen = append(w.chosen, leg{
			first: len(w.steps), end: len(w.steps) + len(l.arcs), arrival: timedep.TimeOf(legs[k].ArriveAt), steady: legs[k].steady,
		})
		w.steps, _ = c.stepsNow(w.steps, guide.router.graph, k, &driver, timedep.TimeOf(legs[k].DepartAt))
	}
	if !request.Nodes && !request.Geometry {
		w.reuseSizes(c, traffic.Graph(), &driver)
	}
	route := guide.router.reportOn(w, traffic, &request)
	guide.router.workers.give(w)
	return route
}

// reuseSizes gives the chosen legs, which are those of c, the sizes that they had before.
func (w *worker) reuseSizes(c *Course, g *graph.Graph, driver *astar.Driver) {
	for k, l := range c.legs {
		chosen := &w.chosen[k]
		if chosen.size = l.size.Load(); chosen.size == nil {
			chosen.size = new(w.measure(g, c.stops[k].Position, w.steps[chosen.first:chosen.end], driver))
			l.size.Store(chosen.size)
		}
	}
}

// LegLine gives the points that one leg of c adds to the geometry of its route. But for the first leg, they stay
// the same until the leg is searched again.
func (guide Guide) LegLine(c *Course, leg int) []graph.Point {
	r := guide.router
	if !r.graph.HasCoordinates() {
		return nil
	}
	query := c.request.rulesOnPath(r.Snapshot())
	driver, w := astar.NewDriver(&query), r.workers.take()
	w.steps = c.legs[leg].appendSteps(w.steps[:0], r.graph)
	w.measure(r.graph, c.stops[leg].Position, w.steps, &driver)
	line := appendLine(nil, r.graph, c.stops, leg, w.nodes)
	r.workers.give(w)
	return line
}
