package router

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/ordering"
	"github.com/tideway-router/tideway/timedep"
)

// MaxTourStops limits the via places of a [TourRequest].
const MaxTourStops = 200

// TourRequest asks for the order of a trip's via places that arrives first or, with preferences, costs least.
type TourRequest struct {
	// Trip has the stops as its Via. With ArriveBy, the best order is the one that can leave last.
	Trip Request
	// StartAnywhere and EndAnywhere stand in for Trip.From and Trip.To, which are then left empty. The route starts
	// at its first stop or ends at its last, with a leg that has no length.
	StartAnywhere, EndAnywhere bool
	Share                      Share
}

// Tour is the answer to a [TourRequest].
type Tour struct {
	// Route is what [Router.Route] gives for the stops in that order. Its Settled counts the search for the order too.
	*Route
	// Order has the indices of the via places, in the order in which they are visited.
	Order []int
	// Optimal tells that no other order is better. That is proven for up to 10 stops, if the deadline allows.
	// With preferences it is proven only if lower bounds rule out all but a few hundred orders.
	Optimal bool
}

// Tour puts the stops of a trip in order. Each leg is timed for when it is driven, after the service times and waits
// before it. Above 10 stops the order comes from a local search. The search takes at most two thirds of the time to the
// deadline of ctx, and the best order by then is the answer. If a longer tour leaves no time for it, the order goes by
// straight lines.
//
// It fails as [Router.Route] does. If a stop cannot be reached or left, the error starts with its name, such as via[3].
func (r *Router) Tour(ctx context.Context, request TourRequest) (*Tour, error) {
	if err := request.check(r.graph); err != nil {
		return nil, err
	}
	j, err := r.newTourJob(ctx, &request)
	if err != nil {
		return nil, err
	}
	var tour *Tour
	if deadline, limited := ctx.Deadline(); limited && len(request.Trip.Via) > ordering.MaxProven {
		tour, err = j.searchWithFallback(ctx, deadline)
	} else {
		tour, err = j.search(ctx, 0)
	}
	if err != nil {
		if err := r.stopShortOfLimits(ctx, request.Share, &request.Trip, err); err != nil {
			return nil, err
		}
		return r.Tour(ctx, request)
	}
	tour.Settled = j.settled
	return tour, nil
}

func (q *TourRequest) check(g *graph.Graph) error {
	switch trip := &q.Trip; {
	case len(trip.Via) > MaxTourStops:
		return fmt.Errorf("%w: %d stops, where the limit is %d", ErrTooLarge, len(trip.Via), MaxTourStops)
	case q.StartAnywhere && trip.From != Place{}:
		return fmt.Errorf("%w: a tour that starts anywhere cannot have from", ErrInvalid)
	case q.EndAnywhere && trip.To != Place{}:
		return fmt.Errorf("%w: a tour that ends anywhere cannot have to", ErrInvalid)
	case (q.StartAnywhere || q.EndAnywhere) && len(trip.Via) == 0:
		return fmt.Errorf("%w: a tour that starts or ends anywhere needs a via place", ErrInvalid)
	}
	return q.Trip.checkQuestion(g)
}

// search finds the order and its route. RouteTakes is how long a route through the stops has taken, or 0.
func (j *tourJob) search(ctx context.Context, routeTakes time.Duration) (*Tour, error) {
	began := time.Now()
	if err := j.measure(ctx); err != nil {
		return nil, err
	}
	searching := ctx
	if deadline, limited := ctx.Deadline(); limited {
		// The route takes a search for each stop, as the bounds did, so their time tells what it needs on a busy machine.
		forRoute := max(deadline.Sub(began)/3, 2*cmp.Or(routeTakes, time.Since(began)))
		var cancel context.CancelFunc
		searching, cancel = context.WithDeadline(ctx, deadline.Add(-forRoute))
		defer cancel()
	}
	if trip := &j.request.Trip; trip.ArriveBy.IsZero() {
		tour, err := j.leavingAt(ctx, searching, timedep.TimeOf(trip.DepartAt))
		if j.byCost && errors.Is(err, ErrNoRoute) {
			tour, err = j.quickestOrder(ctx, searching)
		}
		if err == nil && j.byCost {
			tour = j.proveCheapest(searching, tour)
		}
		return tour, err
	}
	return j.arrivingBy(ctx, searching)
}

// leavingAt finds the order for a departure, and its route. The search for the order ends with searching.
func (j *tourJob) leavingAt(ctx, searching context.Context, depart timedep.Time) (*Tour, error) {
	found, err := j.order(searching, depart)
	if err != nil {
		return nil, err
	}
	tour, err := j.route(ctx, found)
	if j.refuses || !j.refused || err == nil && tour.Cost().Milliseconds() <= found.End {
		return tour, err
	}
	// The order was timed with a wait that its route refuses.
	j.refuses = true
	again, errAgain := j.leavingAt(ctx, searching, depart)
	if err == nil && (errAgain != nil || again.Cost() > tour.Cost()) {
		tour.Optimal = false
		return tour, nil
	}
	return again, errAgain
}

// arrivingBy finds the order that arrives first for some departure, and how late that order can leave. It goes
// round again from a millisecond later, until no order is on time or none can leave later.
func (j *tourJob) arrivingBy(ctx, searching context.Context) (best *Tour, _ error) {
	const roundsWithoutProof = 2
	first, by := j.request.Trip.firstDeparture(), timedep.TimeOf(j.request.Trip.ArriveBy)
	depart := max(first, by-j.roughDuration())
	for improved := 0; ; {
		found, err := j.order(searching, depart)
		if best != nil && (err != nil || found.End > int64(by-depart)) {
			best.Optimal = found.Proven && !j.refused
			return best, nil
		}
		var tour *Tour
		switch {
		case err != nil:
		case best == nil:
			tour, err = j.route(ctx, found)
		default:
			tour, err = j.route(searching, found)
		}
		switch {
		case best == nil && errors.Is(err, ErrNoRoute) && depart > first:
			depart = first // before whatever closed the way, and with every wait to be made
			continue
		case best == nil && err != nil:
			return nil, err
		case j.byCost: // the cheapest order for about that time
			return tour, nil
		case err != nil || best != nil && !tour.DepartAt.After(best.DepartAt):
			return best, nil
		}
		best, depart = tour, timedep.TimeOf(tour.DepartAt)+1
		best.Optimal = false
		if improved++; improved >= roundsWithoutProof && !found.Proven {
			return best, nil
		}
	}
}

// order gives an error if no order has a route.
func (j *tourJob) order(ctx context.Context, depart timedep.Time) (ordering.Result, error) {
	j.depart = depart
	found, err := ordering.Solve(ctx, j.problem())
	if err != nil || found.Blocked == nil {
		return found, err
	}
	from, to := found.Blocked.From, found.Blocked.To
	leg, name := j.request.Trip, j.request.Trip.stopName(to)
	leg.From, leg.Via, leg.To = j.places[from], nil, j.places[to]
	if to == len(j.places)-1 && from > 0 && j.reachesEnd(ctx) {
		name = j.request.Trip.stopName(from)
	}
	return found, fmt.Errorf("%s: %w", name, leg.noRoute(0))
}

// reachesEnd reports whether the tour would have a route without its stops.
func (j *tourJob) reachesEnd(ctx context.Context) bool {
	legs := []ordering.Leg{{To: len(j.places) - 1}}
	return j.timeLegs(ctx, legs) != nil || legs[0].Arrive != ordering.Never
}

// route answers the request with its stops in an order.
func (j *tourJob) route(ctx context.Context, found ordering.Result) (*Tour, error) {
	trip, tour := j.request.Trip, &Tour{Order: found.Order, Optimal: found.Proven}
	trip.Via = make([]Place, len(found.Order))
	for i, index := range found.Order {
		trip.Via[i] = j.request.Trip.Via[index]
	}
	if j.request.StartAnywhere {
		trip.From = trip.Via[0].withoutStop()
	}
	if j.request.EndAnywhere {
		trip.To = trip.Via[len(trip.Via)-1].withoutStop()
	}
	return tour, j.piece(ctx, func(ctx context.Context, w *worker) (err error) {
		tour.Route, err = j.router.answerOn(ctx, w, j.view, &trip)
		j.refused = j.refused || len(w.refused) > 0
		if wait, ok := errors.AsType[*waitError](err); ok {
			wait.via = found.Order[wait.via]
		}
		return err
	})
}

// withoutStop is an end for a trip that lies just where a via place does, and has no times.
func (p Place) withoutStop() Place {
	p.stay, p.waits, p.notBefore, p.likeVia = 0, false, 0, true
	return p
}
