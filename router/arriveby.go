package router

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// trustedRounds is how many routes latestDeparture follows before it also halves its range.
const trustedRounds = 8

// latestDeparture finds the last one that is on time, with forward searches alone. Refused tells that one of those
// that it took for late would not wait for a closure.
//
// It finds the route for some departure, and works out how late one can leave on
// those roads. Leaving then is on time, perhaps with time to spare on other roads,
// so it goes round again. It ends when a millisecond later no route is on time.
// Since leaving later never arrives sooner, no later departure is on time either.
//
// With penalties that last step fails, as a later departure's cheapest route may be a quicker one. So the search starts
// at the latest departure by time, and comes down from there.
//
// Invariant: leaving at late is too late; leaving at early is on time, or is too long before.
func (r *Router) latestDeparture(
	ctx context.Context, w *worker, view *upkeep.View, request *Request,
) (_ *Route, refused bool, _ error) {
	t, known := r.latestByTime(ctx, w, view, request)
	w.hold()
	defer w.letGo()
	trip, by := *request, timedep.TimeOf(request.ArriveBy)
	trip.DepartAt, trip.Epsilon = request.ArriveBy, 0
	if err := r.locateStops(ctx, w, &trip); err != nil {
		return nil, false, err
	}
	first := trip.firstDeparture()
	if !known {
		t = max(first, w.guessDeparture(ctx, view, &trip))
	}
	early, late := first-1, by+1
	var route *Route // that leaves at early, if it has been described
	for round := 0; ; round++ {
		trip.DepartAt = t.In(r.graph.Zone())
		err := r.find(ctx, w, view, &trip)
		onTime := err == nil && w.chosen[len(w.chosen)-1].arrival <= by
		refused = refused || !onTime && len(w.refused) > 0
		if err != nil && (!errors.Is(err, ErrNoRoute) || t == first) {
			return nil, refused, err
		}
		next := t - max(7*(by-t), 3_600_000) // before whatever closed the way
		if onTime {
			early, route = t, nil
			next = w.latestOnPath(ctx, view, &trip, t, late-1)
			if next == t {
				route, next = r.report(w, view, &trip), t+1
			}
		} else if late = t; err == nil && early+1 < late {
			next = w.latestOnPath(ctx, view, &trip, early, late-1)
		}
		switch {
		case late == first:
			return nil, refused, trip.tooLate(w.chosen)
		case early+1 == late && route != nil:
			route.Settled = w.settled
			return route, refused, nil
		case early+1 == late:
			next = early
		case round >= trustedRounds && round%2 == 0:
			next = early + (late-early)/2
		default:
			next = min(max(next, early+1), late-1)
		}
		t = next
	}
}

// latestByTime gives the latest departure by the quickest roads, if the request has penalties and there is one.
func (r *Router) latestByTime(
	ctx context.Context, w *worker, view *upkeep.View, request *Request,
) (depart timedep.Time, found bool) {
	if w.penalties(r.graph, request) == nil {
		return 0, false
	}
	trip := *request
	trip.Steps, trip.Explain, trip.Nodes, trip.Geometry = false, false, false, false
	w.withoutPenalties(func() {
		if route, _, err := r.latestDeparture(ctx, w, view, &trip); err == nil {
			depart, found = timedep.TimeOf(route.DepartAt), true
		}
	})
	return depart, found
}

// firstDeparture is the earliest that a trip may leave in order to arrive by its time.
func (q *Request) firstDeparture() timedep.Time {
	first := timedep.TimeOf(q.ArriveBy) - potentials.Infinity + 1
	for i := range q.Via {
		first -= q.stay(i + 1)
	}
	return first
}

// waitError says that the wait at a via place keeps a trip from arriving on time.
type waitError struct {
	via    int
	reason string
}

func (e *waitError) Error() string {
	return fmt.Sprintf("via[%d]: %v: %s", e.via, ErrNoRoute, e.reason)
}

func (*waitError) Unwrap() error { return ErrNoRoute }

// lateStop names the first stop that ends after the time of arrival, if the request has both.
func (q *Request) lateStop() error {
	for i, via := range q.Via {
		if via.waits && !q.ArriveBy.IsZero() && via.ready(via.notBefore) > timedep.TimeOf(q.ArriveBy) {
			return &waitError{i, "this stop ends after the time of arrival"}
		}
	}
	return nil
}

// tooLate says why the legs of the first departure are not on time.
func (q *Request) tooLate(legs []leg) error {
	if err := q.lateStop(); err != nil {
		return err
	}
	for i, via := range slices.Backward(q.Via) {
		if via.waits && legs[i].arrival < via.notBefore {
			late := millis(legs[len(legs)-1].arrival - timedep.TimeOf(q.ArriveBy))
			return &waitError{i, fmt.Sprintf("after the wait at this stop, the trip arrives %v too late", late)}
		}
	}
	return fmt.Errorf("%w from %v to %v: no departure within 24 days before arrives on time", ErrNoRoute, q.From, q.To)
}

// guessDeparture aims a little early, so that the bounds for the first route hold for the next ones too.
func (w *worker) guessDeparture(ctx context.Context, view *upkeep.View, request *Request) timedep.Time {
	const rounds = 4
	query, by := request.query(view), timedep.TimeOf(request.ArriveBy)
	var trips []potentials.Trip
	depart := by
	for i := 1; i < len(w.stops); i++ {
		query.From, query.To = w.stops[i-1].Position, w.stops[i].Position
		trip, err := w.search.Prepare(query)
		if err != nil || ctx.Err() != nil {
			return by
		}
		trips, trip.Mode = append(trips, trip), timedep.None
		depart -= timedep.Time(w.aimAfresh(view, trip).Bound(trip.Source)) + request.stay(i)
	}
	estimator, estimates := w.potential.(bound.Estimator)
	var last, lastMiss timedep.Time
	for round := 0; estimates && round < rounds && by-depart < potentials.Infinity; round++ {
		arrival, slack := depart, timedep.Time(0)
		for i, trip := range trips {
			trip.Depart = arrival
			least, excess, ok := estimator.Estimate(trip)
			if !ok || ctx.Err() != nil {
				return depart
			}
			slack += timedep.Time(excess)
			arrival += timedep.Time(least+excess*3/4) + request.stay(i+1)
		}
		miss, slope := arrival-by, 1.0
		if round > 0 {
			slope = min(max(float64(miss-lastMiss)/float64(depart-last), 0.5), 2)
		}
		last, lastMiss, depart = depart, miss, min(by, depart-timedep.Time(float64(miss)/slope))
		if max(miss, -miss) < slack || depart == last {
			break
		}
	}
	if by-depart >= potentials.Infinity { // the bounds know of no route
		return request.firstDeparture()
	}
	return depart
}

// stay is the service time at the i-th stop.
func (q *Request) stay(i int) timedep.Time { return timedep.Time(q.stop(i).stay.Milliseconds()) }

// latestOnPath is the last departure up to high that arrives by the request's time
// on the worker's legs, or low if there is none after that. Once ctx has ended, it may give an earlier one.
func (w *worker) latestOnPath(
	ctx context.Context, view *upkeep.View, request *Request, low, high timedep.Time,
) timedep.Time {
	query, by := request.rulesOnPath(view.Traffic()), timedep.TimeOf(request.ArriveBy)
	driver := astar.NewDriver(&query)
	lateness := func(t timedep.Time) timedep.Time {
		for i, l := range w.chosen {
			if ctx.Err() != nil {
				return potentials.Infinity
			}
			t = driver.Drive(w.steps[l.first:l.end], request.stop(i).ready(t), nil)
		}
		return min(t-by, potentials.Infinity)
	}
	return astar.LastOnTime(lateness, low, high, query.Depart, w.chosen[len(w.chosen)-1].arrival-by)
}
