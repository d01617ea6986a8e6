package router

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// MaxDepartures is how many departures one request may try: a week of quarter hours, and a few more.
const MaxDepartures = 700

// DeparturesRequest asks how long a trip takes, for departures across a span of time.
type DeparturesRequest struct {
	// Trip has the places, the options, and the first departure.
	Trip Request
	// Until is when the span ends. It is tried if it falls on a step.
	Until time.Time
	// Every is the step, of a second or more. With 0 it is a round one that gives about 50 departures or fewer.
	Every time.Duration
	// LiveFrom, if set, makes the departures before it see [timedep.Predicted] in place of [timedep.Live].
	LiveFrom time.Time
	Share    Share
}

// Departures is the answer to a [DeparturesRequest].
type Departures struct {
	Trips    []Departure       // in order
	Best     int               // the first of those that take the least time, or cost least
	HasCost  bool              // as in a [Route]
	Warnings []Warning         // of the best one's route
	Traffic  *timedep.Snapshot // the one version that was read
}

// Departure is the route for one time of departure. If none is found, only DepartAt is set.
type Departure struct {
	Leg
	Found bool
}

// Departures finds the route for each departure. It fails as [Router.Route]
// does, but with [ErrNoRoute] only if no departure has one.
func (r *Router) Departures(ctx context.Context, request DeparturesRequest) (*Departures, error) {
	count, every, err := request.steps(r.graph)
	if err != nil {
		return nil, err
	}
	view, err := r.viewFor(ctx, nil, &request.Trip)
	if err != nil {
		return nil, err
	}
	d := &Departures{Trips: make([]Departure, count), Traffic: view.Traffic()}
	zone := r.Zone(request.Trip.From)
	var noRoute error
	warnings, gaps := make([][]Warning, count), make([]time.Duration, count)
	_, err = r.inBatches(ctx, request.Share, count, routesPerPiece, func(ctx context.Context, w *worker, i int) error {
		trip := request.Trip
		trip.DepartAt = timedep.TimeOf(trip.DepartAt.Add(time.Duration(i) * every)).In(zone)
		if trip.Traffic == timedep.Live && trip.DepartAt.Before(request.LiveFrom) {
			trip.Traffic = timedep.Predicted
		}
		switch err := r.find(ctx, w, view, &trip); {
		case err == nil:
			route := r.report(w, view, &trip)
			d.Trips[i], warnings[i], gaps[i] = Departure{route.Leg, true}, route.Warnings, route.CostGap
		case !errors.Is(err, ErrNoRoute):
			return err
		default:
			d.Trips[i].DepartAt = trip.DepartAt
			if i == 0 {
				noRoute = err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, trip := range d.Trips {
		if best := d.Trips[d.Best]; trip.Found && (!best.Found || trip.Cost() < best.Cost()) {
			d.Best = i
		}
	}
	if !d.Trips[d.Best].Found {
		if err := r.stopShortOfLimits(ctx, request.Share, &request.Trip, noRoute); err != nil {
			return nil, err
		}
		return r.Departures(ctx, request)
	}
	d.Warnings, d.HasCost = warnings[d.Best], request.Trip.hasCost(r.graph)
	if gap := slices.Max(gaps); gap > gaps[d.Best] {
		d.Warnings = append(d.Warnings, gapWarning(len(request.Trip.Via)+1, "the route of another departure", gap))
	}
	return d, nil
}

// steps checks the request, and gives the number of its departures and the time between two.
func (q *DeparturesRequest) steps(g *graph.Graph) (count int, every time.Duration, err error) {
	const usualSteps, longestSpan = 48, 366 * 24 * time.Hour
	if err := q.Trip.checkPartOf(g, "departures", true, true); err != nil {
		return 0, 0, err
	}
	span, every := q.Until.Sub(q.Trip.DepartAt), q.Every
	switch {
	case q.Until.IsZero():
		return 0, 0, fmt.Errorf("%w: the end of the span of departures is missing", ErrInvalid)
	case span < 0:
		return 0, 0, fmt.Errorf("%w: the span of departures ends before it starts", ErrInvalid)
	case span > longestSpan:
		return 0, 0, fmt.Errorf("%w: the span of departures is longer than a year", ErrTooLarge)
	case every == 0:
		for _, minutes := range []time.Duration{1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440} {
			every = minutes * time.Minute
			if span/every <= usualSteps {
				break
			}
		}
	case every < time.Second:
		return 0, 0, fmt.Errorf("%w: the step between departures is %v, less than a second", ErrInvalid, every)
	}
	count = int(span/every) + 1
	if count > MaxDepartures {
		return 0, 0, fmt.Errorf("%w: %d departures, where the limit is %d: take a longer step",
			ErrTooLarge, count, MaxDepartures)
	}
	return count, every, nil
}
