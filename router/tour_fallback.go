package router

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/algo/ordering"
	"github.com/tideway-router/tideway/timedep"
)

// searchWithFallback routes a rough order before it searches, so that there is an answer if one route fits the deadline.
// Even the guesses for the search cost more than that route, since they grow with the square of the stops.
func (j *tourJob) searchWithFallback(ctx context.Context, deadline time.Time) (*Tour, error) {
	const forReply = 16 // the part of the time that is left to the caller
	order, err := j.roughOrder(ctx)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	rough, err := j.route(ctx, ordering.Result{Order: order})
	if dependsOnOrder(err) {
		return j.search(ctx, 0)
	} else if err != nil {
		return nil, err
	}
	improving, cancel := context.WithDeadline(ctx, deadline.Add(-time.Until(deadline)/forReply))
	defer cancel()
	tour, err := j.search(improving, time.Since(began))
	switch {
	case errors.Is(err, context.DeadlineExceeded) || dependsOnOrder(err):
		return rough, nil
	case err != nil:
		return nil, err
	case j.byCost && rough.Cost() < tour.Cost():
		return rough, nil
	case j.byCost:
	case rough.DepartAt.After(tour.DepartAt) || j.request.Trip.ArriveBy.IsZero() && rough.ArriveAt.Before(tour.ArriveAt):
		return rough, nil
	}
	return tour, nil
}

// dependsOnOrder reports whether the same stops might have a route in another order.
func dependsOnOrder(err error) bool { return errors.Is(err, ErrNoRoute) || errors.Is(err, ErrTooLarge) }

// roughOrder goes by the straight lines between the places. On a map without coordinates it is the given order.
func (j *tourJob) roughOrder(ctx context.Context) (order []int, _ error) {
	const msPerMetre = 120 // as in a town; it matters only beside the stops' earliest times
	g, places := j.router.graph, len(j.places)
	if !g.HasCoordinates() {
		for i := range j.request.Trip.Via {
			order = append(order, i)
		}
		return order, nil
	}
	j.guess = slices.Collect(slices.Chunk(make([]int64, places*places), places))
	for from := range places {
		for to := 0; to < from && !j.isOpen(from); to++ {
			if !j.isOpen(to) {
				guess := int64(msPerMetre * g.Locate(j.stops[from].Position).Distance(g.Locate(j.stops[to].Position)))
				j.guess[from][to], j.guess[to][from] = guess, guess
			}
		}
	}
	if trip := &j.request.Trip; trip.ArriveBy.IsZero() {
		j.depart = timedep.TimeOf(trip.DepartAt)
	} else {
		j.depart = timedep.TimeOf(trip.ArriveBy) - j.roughDuration()
	}
	return ordering.Sketch(ctx, j.problem())
}
