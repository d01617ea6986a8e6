package router

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file keeps routes to [Request.MaxWait]. A limit on waiting cannot be part of the travel times: a vehicle that
// comes later waits less, so they would not be FIFO. Instead the best route is found, and the first closure that it
// waits too long for loses its end, in a snapshot of the request's own. Then the search is repeated.

// DefaultMaxWait is the [Request.MaxWait] of a request that sets none.
const DefaultMaxWait = 24 * time.Hour

// overdue is the least ms of a wait that is too long.
func (q *Request) overdue() timedep.Time {
	if q.MaxWait == nil {
		return timedep.Time(DefaultMaxWait/time.Millisecond) + 1
	}
	return timedep.Time(q.MaxWait.Milliseconds()) + 1
}

// refusal is a closure that a trip does not wait for.
type refusal struct {
	astar.ClosureName
	until timedep.Time // when the wait would end
}

// refusalOn gives the first closure that a leg waits too long for, or the zero value.
func (t *trip) refusalOn(l leg) (r refusal) {
	if l.steady || l.arrival-l.depart < t.query.Overdue {
		return r
	}
	if l.parked != nil {
		return l.overdueHalt()
	}
	driver := astar.NewDriver(&t.query)
	r.ClosureName, r.until = driver.FirstOverdue(t.w.steps[l.first:l.end], l.depart)
	return r
}

// waitsOn judges those of a leg, which may be noLeg.
func (w *worker) waitsOn(l leg, query *astar.Query) astar.Waits {
	if !l.found() || l.steady {
		return 0
	}
	driver := astar.NewDriver(query)
	return driver.Waits(w.steps[l.first:l.end], l.depart)
}

// refuse makes a closure endless for the rest of the trip's searches, and reports whether there was one.
func (t *trip) refuse(r refusal) bool {
	if r.ID == "" {
		return false
	}
	t.query.Traffic = t.query.Traffic.WithoutEnd(r.Feed, r.ID)
	t.refused, t.w.refused = r, append(t.w.refused, r.ClosureName)
	return true
}

// refuseForAll refuses the closure that each of the legs to a stop waits too long for, since the route would whichever
// it takes. That spares finding the legs after it. If the legs differ, all that follows is left to [trip.mustRepeat].
func (t *trip) refuseForAll(legs []leg) bool {
	r := t.refusalOn(legs[0])
	t.undecided = t.undecided ||
		slices.ContainsFunc(legs[1:], func(l leg) bool { return t.refusalOn(l).ClosureName != r.ClosureName })
	return !t.undecided && t.refuse(r)
}

// withinMaxWait calls choose, which leaves the chosen legs in the worker, until none of those waits too long.
func (t *trip) withinMaxWait(choose func() error) error {
	w, start := t.w, t.query
	w.asStated, w.refused = append(w.asStated[:0], w.stops...), w.refused[:0]
	for {
		if err := choose(); err != nil || !t.mustRepeat() {
			return err
		}
		start.Traffic = t.query.Traffic
		t.query, t.before, t.segments, t.undecided = start, 0, 0, false
		copy(w.stops, w.asStated)
	}
}

// mustRepeat reports whether a chosen leg passes a closure that has been refused since, or waits too long for
// one, which it refuses.
func (t *trip) mustRepeat() bool {
	w := t.w
	if len(w.legs) == len(w.chosen) { // there was no choice, so refuseForAll has seen to all
		return false
	}
	driver := astar.NewDriver(&t.query)
	return slices.ContainsFunc(w.chosen, func(l leg) bool {
		driver.SetHalts(l.halts())
		return t.refused.ID != "" && driver.Drive(w.steps[l.first:l.end], l.depart, nil) >= timedep.Never ||
			t.undecided && t.refuse(t.refusalOn(l))
	})
}

// noRoute is the error for an i-th leg that was not found.
func (t *trip) noRoute(i int) error {
	err := t.request.noRoute(i)
	if t.cannotPark {
		return fmt.Errorf("%w without a wait on the road", err)
	}
	if r := t.refused; r.ID != "" {
		return fmt.Errorf("%w without a wait of over %v: the closure %q would hold it until %s", err,
			millis(t.query.Overdue-1), r.ID, r.until.In(t.router.graph.Zone()).Format(time.RFC3339))
	}
	return err
}

// withRefusals is the traffic in which the closures that the worker's last trip refused never end.
func (w *worker) withRefusals(traffic *timedep.Snapshot) *timedep.Snapshot {
	for _, name := range w.refused {
		traffic = traffic.WithoutEnd(name.Feed, name.ID)
	}
	return traffic
}

// arriveBy finds the latest departure that is on time.
//
// If some departure is late because it refuses to wait, a later one may wait less and be on time. That would be
// the latest departure of a vehicle that waits for anything, so this is tried too.
func (r *Router) arriveBy(ctx context.Context, w *worker, view *upkeep.View, request *Request) (*Route, error) {
	route, refused, err := r.latestDeparture(ctx, w, view, request)
	stopsShort := err == nil && slices.ContainsFunc(route.Warnings, func(w Warning) bool {
		return w.Code == EndsBeforeClosure
	})
	if !refused || stopsShort || err != nil && !errors.Is(err, ErrNoRoute) {
		return route, err
	}
	trip := *request
	trip.MaxWait = new(millis(potentials.Infinity))
	if patient, _, err := r.latestDeparture(ctx, w, view, &trip); err == nil &&
		(route == nil || patient.DepartAt.After(route.DepartAt)) {
		trip.MaxWait, trip.DepartAt, trip.Epsilon = request.MaxWait, patient.DepartAt, 0
		if r.find(ctx, w, view, &trip) == nil && w.chosen[len(w.chosen)-1].arrival <= timedep.TimeOf(trip.ArriveBy) {
			return r.report(w, view, &trip), nil
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return route, err
}

// warnOfWaits adds a warning for each long wait. It is about the place that the wait's leg leads to.
func (r *Route) warnOfWaits(w *worker, request *Request) {
	for i, l := range w.chosen {
		if l.parked != nil && l.parked.unproven {
			r.Warnings = append(r.Warnings, Warning{DrivingUnproven, i + 1, request.stopName(i+1) +
				" is reached first by this route, but the search for one that drives less has stopped at its limit"})
		}
	}
	leg := 0
	for _, wait := range r.Waits {
		for leg < len(r.Legs)-1 && r.Legs[leg].ArriveAt.Before(wait.End) {
			leg++
		}
		if wait.End.Sub(wait.Start) <= millis(astar.LongWait) {
			continue
		}
		cause := "a standstill"
		if wait.Closure != "" {
			cause = fmt.Sprintf("the closure %q", wait.Closure)
		} else if wait.Restriction {
			cause = "a restriction of the map"
		}
		r.Warnings = append(r.Warnings, Warning{LongWait, leg + 1, fmt.Sprintf("%s is reached after a wait of %v for %s",
			request.stopName(leg+1), wait.End.Sub(wait.Start).Round(time.Second), cause)})
	}
}
