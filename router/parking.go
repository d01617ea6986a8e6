package router

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Waiting says where a vehicle may wait for a ban or a closure to end.
type Waiting uint8

// The places for waiting.
const (
	WaitAnywhere  Waiting = iota // where it meets the ban
	WaitAtParking                // at its start, at via places, and at the map's parking places
)

const (
	// A leg that parks arrives within so many ms of one that waits anywhere. That covers any weekly ban.
	longestParking = 8 * 24 * 3_600_000
	// An alternative arrives within so many ms of the first route.
	latestTradeOff = 24 * 3_600_000

	// A search has at most so many labels, of 52 bytes each.
	mostLabels = 1 << 21
)

// parked is what only a leg has that keeps to [WaitAtParking].
type parked struct {
	halts    []astar.Halt
	others   []leg // that arrive later and drive less, in order
	unproven bool  // the search for those has stopped at its limit
}

func (l leg) halts() []astar.Halt {
	if l.parked == nil {
		return nil
	}
	return l.parked.halts
}

// checkWaiting refuses what cannot be asked of a vehicle that parks.
func (q *Request) checkWaiting() error {
	switch {
	case q.Wait > WaitAtParking:
		return fmt.Errorf("%w: unknown place for waiting %d", ErrInvalid, q.Wait)
	case q.Wait == WaitAtParking && !q.ArriveBy.IsZero():
		return fmt.Errorf("%w: a trip that waits at parking places needs a time of departure, not of arrival", ErrInvalid)
	}
	return nil
}

// park gives the leg that waits only where it may, given the last search's leg, which waits anywhere.
//
// A first search finds the earliest arrival. A second looks for legs that drive less than that one,
// which keeps it near the quickest roads. It could not rule out any road by itself until it has arrived.
func (t *trip) park(query *astar.Query, aim potentials.Trip, anywhere leg) (leg, error) {
	w, driver := t.w, astar.NewDriver(query)
	waits := !anywhere.steady && driver.WaitsOnRoad(w.steps[anywhere.first:anywhere.end], anywhere.depart)
	tradesOff := t.request.Alternatives > 0 && len(t.request.Via) == 0
	if !waits && !tradesOff || t.refusalOn(anywhere).ID != "" {
		return anywhere, nil
	}
	if w.pareto == nil {
		w.pareto = t.router.workers.network.NewPareto()
	}
	w.static.searched = true
	criteria := astar.Criteria{Parking: true, Time: timeless(w.aimAfresh(t.view, aim)), MaxLabels: mostLabels}
	defer w.release(criteria.Time)
	legs := []leg{anywhere}
	if waits {
		criteria.Under = uint32(min(anywhere.arrival-query.Depart+longestParking, potentials.Infinity))
		var err error
		if legs, err = t.searchPareto(query, criteria); errors.Is(err, astar.ErrTooManyLabels) {
			return noLeg, fmt.Errorf("%w: the search for parking places needs over %d labels; "+
				"add a via place, or let the vehicle wait anywhere", ErrTooLarge, mostLabels)
		} else if t.cannotPark = len(legs) == 0; err != nil || t.cannotPark {
			return noLeg, err
		}
	}
	first := legs[0]
	criteria.Penalty, criteria.Under = w.search.FreeFlow(), uint32(first.arrival-query.Depart)+1
	criteria.PenaltyUnder = max(astar.PenaltyOf(criteria.Penalty, w.steps[first.first:first.end]), 1)
	if tradesOff {
		criteria.Under = min(criteria.Under+latestTradeOff, potentials.Infinity)
	}
	if query.Mode != timedep.Frozen { // whose view has no bounds on free flow
		aim.Mode = timedep.None
		w.penaltyBounds = timeless(t.view.Aim(w.penaltyBounds, aim))
		criteria.Rest = w.penaltyBounds
		defer upkeep.Release(criteria.Rest)
	}
	legs, err := t.searchPareto(query, criteria)
	unproven := errors.Is(err, astar.ErrTooManyLabels)
	if err != nil && !unproven {
		return noLeg, err
	}
	if len(legs) > 0 && legs[0].arrival <= first.arrival {
		first, legs = legs[0], legs[1:]
	}
	first.parked = &parked{first.halts(), legs, unproven}
	return first, nil
}

// timeless widens a potential until it holds for any trip.
func timeless(potential potentials.Potential) potentials.Potential {
	for potential.Horizon() < potentials.Infinity {
		potential.Widen()
	}
	return potential
}

// searchPareto gives the legs for the query that the worker's search was prepared with, and appends their steps.
func (t *trip) searchPareto(query *astar.Query, criteria astar.Criteria) (legs []leg, _ error) {
	w := t.w
	outcomes, err := w.pareto.Run(t.ctx, w.search, criteria)
	w.settled += w.pareto.Settled()
	for _, outcome := range outcomes {
		first := len(w.steps)
		w.steps = w.pareto.AppendPath(w.steps, outcome)
		l := t.legOf(query, outcome.Arrival, first)
		l.parked = &parked{halts: w.pareto.Halts(outcome)}
		legs = append(legs, l)
	}
	return legs, err
}

// tradeOffs describes up to so many routes that arrive later than the best, each with less time at the wheel than the
// one before. The last has the least. The others are spread evenly among those that were found.
func (r *Router) tradeOffs(w *worker, view *upkeep.View, request *Request) (routes []*Route) {
	best := w.chosen[0]
	if best.parked == nil {
		return nil
	}
	least := best.driving()
	others := slices.DeleteFunc(best.parked.others, func(l leg) bool {
		if l.driving() >= least || l.overdueHalt().ID != "" {
			return true
		}
		least = l.driving()
		return false
	})
	count := min(len(others), request.Alternatives)
	for i := range count {
		w.chosen[0] = others[(i+1)*len(others)/count-1]
		routes = append(routes, r.report(w, view, request))
	}
	return routes
}

// driving is the leg's time without its halts.
func (l leg) driving() timedep.Time {
	driving := l.arrival - l.depart
	for _, halt := range l.halts() {
		driving -= halt.End - halt.Start
	}
	return driving
}

// overdueHalt gives the first closure that a leg's halts wait too long for, or the zero value.
func (l leg) overdueHalt() refusal {
	for _, halt := range l.halts() {
		if halt.Overdue.ID != "" {
			return refusal{halt.Overdue, halt.End}
		}
	}
	return refusal{}
}

// addHalt adds the wait of a halt that comes before a traversal.
func (r *Route) addHalt(v astar.Traversal) {
	g, halt := r.Traffic.Graph(), v.Halt
	wait := Wait{
		Closure: halt.Closure.ID, Feed: halt.Closure.Feed, Description: halt.Description,
		Restriction: halt.Closure.ID == "", OffRoad: true,
	}
	if halt.Parked {
		at, name, _ := g.Parking(halt.After)
		wait.Parking = &Parking{at, name, halt.Start.In(g.ZoneOf(g.Arc(halt.After)))}
	}
	r.addWait(v.Part.Segment, halt.Start, halt.End, wait)
}
