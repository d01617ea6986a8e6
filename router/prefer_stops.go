package router

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file finds the cheapest route through via places. The cheapest leg to a stop need not start it: if the vehicle
// must wait there anyway, a slower leg with less penalty is better, and in a rush hour that is building up a quicker
// one may be. So the cheapest legs give only a first route. A second pass keeps all legs to each stop that are best
// in arrival and penalty together, as far as they might lead to a cheaper one.

// chooseCheapest is [trip.chooseLegs] for a request with penalties and via places.
func (t *trip) chooseCheapest(table *penalty.Table) error {
	w, start, refusals := t.w, *t, len(t.w.refused)
	err := t.chooseEachLeg()
	if errors.Is(err, ErrNoRoute) && len(w.legs) > 0 || err == nil && len(w.short) > 0 {
		// A quicker vehicle may get there before the road closes.
		*t, w.refused = start, w.refused[:refusals]
		copy(w.stops, w.asStated)
		t.byTime, t.unsteady = true, true
		err = t.chooseEachLeg()
		t.byTime = false
	}
	waits := slices.ContainsFunc(t.request.Via, func(p Place) bool { return p.waits })
	if err != nil || w.costing.gap == 0 && (!t.unsteady && !waits || t.query.Epsilon > 0) {
		return err
	}
	a := across{costSearch: costSearch{trip: t, query: start.query, table: table}, depart: start.query.Depart}
	a.query.Traffic, a.query.Epsilon, a.parks = t.query.Traffic, 0, t.request.Wait == WaitAtParking
	defer func() { w.release(w.potential) }()
	ctx := t.ctx
	if deadline, limited := ctx.Deadline(); limited { // the first route is a better answer than none
		var cancel context.CancelFunc
		t.ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	err = a.findCheaper()
	t.ctx = ctx
	return cmp.Or(err, ctx.Err())
}

// across is the second pass. Its costs are in ms since the trip's departure, and a leg's penalty has those before it.
type across struct {
	costSearch
	depart timedep.Time
	upper  timedep.Time // the cost of the first route
	labels int          // that it may still make

	// By stop: the least that the trip costs from leaving it, and the least that it costs in all, but for the
	// penalties before the stop, because a later one has an earliest time.
	rest, waited []timedep.Time
	leaves       []timedep.Time // by stop: the earliest that it can be left
}

// findCheaper replaces the worker's chosen legs if others cost less, and sets the gap.
func (a *across) findCheaper() error {
	w, legs := a.w, len(a.w.chosen)
	a.upper, a.labels = w.chosen[legs-1].arrival-a.depart, a.router.mostLabels
	for _, l := range w.chosen {
		a.upper += timedep.Time(a.table.Sum(w.steps[l.first:l.end]...))
	}
	a.findLeaves()
	a.boundRests()
	w.costing.gap = 0
	first, stop := len(w.legs), 0 // the legs from first on lead to the stop
	if l := w.chosen[0]; l.escapes {
		w.legs, stop = append(w.legs, l), 1
	}
	for ; stop < legs; stop++ {
		next := len(w.legs)
		switch err := a.reachAll(stop, first); {
		case errors.Is(err, astar.ErrTooManyLabels), err != nil && a.ctx.Err() != nil:
			w.costing.gap = max(a.upper-a.leastBy(stop, w.legs[first:next]), 0)
			return nil
		case err != nil || len(w.legs) == next:
			return err
		}
		first = next
	}
	for i, last := legs-1, first; i >= 0; i, last = i-1, w.legs[last].previous {
		w.chosen[i] = w.legs[last]
	}
	a.undecided = true // whether they wait too long
	return nil
}

// leastBy bounds the cost of the routes that start with some legs to a stop.
func (a *across) leastBy(stop int, legs []leg) timedep.Time {
	if stop == 0 {
		return max(a.rest[0], a.waited[0])
	}
	least := a.upper
	for _, l := range legs {
		least = min(least, l.penalty+max(a.request.stop(stop).ready(l.arrival)-a.depart+a.rest[stop], a.waited[stop]))
	}
	return least
}

// prepareLeg reports false for one that cannot be searched by itself.
func (a *across) prepareLeg(i int) bool {
	a.query.From, a.query.To = a.w.stops[i].Position, a.w.stops[i+1].Position
	return a.ctx.Err() == nil && !a.w.chosen[i].escapes && !atOnePlace(a.query.From, a.query.To) && a.prepare() == nil
}

// costing has bounds for the prepared legs that cost less than so many ms. It spends labels down to a reserve.
func (a *across) costing(under timedep.Time, reserve int) (astar.Costing, error) {
	costing, labels, err := a.tightBounds(under, a.labels-reserve)
	a.labels -= labels
	return costing, err
}

// leastPenalties gives for each stop the least penalty before it.
func (a *across) leastPenalties() []timedep.Time {
	penalties := make([]timedep.Time, len(a.w.stops))
	for i := range a.w.chosen {
		if penalties[i+1] = penalties[i]; a.prepareLeg(i) {
			penalties[i+1] += timedep.Time(a.w.search.LeastBy(a.penaltyBounds(), false))
		}
	}
	return penalties
}

// findLeaves drives the quickest route. Bounds on the legs' times would fall further behind it with each stop, which
// is too loose for a long trip. Once the time is up, the remaining legs count as taking none.
func (a *across) findLeaves() {
	w, quick := a.w, *a.trip
	legs, steps := len(w.legs), len(w.steps)
	quick.request.Wait, quick.before = WaitAnywhere, legs
	a.leaves = []timedep.Time{a.depart}
	a.leave(0, nil)
	w.withoutPenalties(func() {
		for stop := range w.chosen {
			next := len(w.legs)
			if quick.query = a.query; w.chosen[stop].escapes {
				w.legs = append(w.legs, w.chosen[stop])
			} else if quick.reach(stop, nil) != nil || len(w.legs) == next {
				return
			}
			a.leave(stop+1, w.legs[next:])
			quick.before, a.leaves = next, append(a.leaves, a.query.Depart)
		}
	})
	for stop := len(a.leaves); stop < len(w.stops); stop++ {
		a.leaves = append(a.leaves, a.request.stop(stop).ready(a.leaves[stop-1]))
	}
	w.legs, w.steps = w.legs[:legs], w.steps[:steps]
	a.leave(0, nil)
}

// boundRests goes from the last leg to the first. Its bounds hold for the routes that cost less than the first one.
func (a *across) boundRests() {
	legs, reserve := len(a.w.chosen), a.labels/2
	penalties := a.leastPenalties()
	a.rest, a.waited = make([]timedep.Time, legs+1), make([]timedep.Time, legs+1)
	for i := legs - 1; i >= 0; i-- {
		a.rest[i], a.waited[i] = a.request.stay(i+1)+a.rest[i+1], penalties[i+1]-penalties[i]+a.waitedAt(i+1)
		under := a.upper - a.rest[i] - penalties[i] - (a.leaves[i] - a.depart)
		if a.query.Depart = a.leaves[i]; under <= 0 || !a.prepareLeg(i) {
			continue
		}
		costing := a.anyTime()
		if i > 0 { // the first leg's bound prunes nothing
			var err error
			if costing, err = a.costing(under, reserve); err != nil { // the time is up
				continue
			}
		}
		a.rest[i] += min(timedep.Time(a.w.search.LeastBy(costing.Cost, true)), under)
	}
}

// waitedAt is waited for a vehicle that arrives at the stop, whose own earliest time counts too.
func (a *across) waitedAt(stop int) timedep.Time {
	return max(a.waited[stop], a.leaves[stop]-a.depart+a.rest[stop])
}

// reachAll appends the legs to the next stop, after the worker's legs to this one, which are those from first on.
func (a *across) reachAll(stop, first int) error {
	w, next := a.w, a.request.stop(stop+1)
	departures, charged := a.leave(stop, w.legs[first:])
	elapsed := a.query.Depart - a.depart
	costUnder := a.upper - charged - elapsed - a.request.stay(stop+1) - a.rest[stop+1]
	penaltyUnder := a.upper - charged - a.waitedAt(stop+1)
	if costUnder <= 0 || penaltyUnder <= 0 {
		return nil
	}
	a.query.From, a.query.To = w.stops[stop].Position, w.stops[stop+1].Position
	driver, ways := astar.NewDriver(&a.query), [][]graph.Spot{nil}
	if a.drivesOn(stop + 1) {
		ways = slices.Collect(slices.Chunk(driver.Ways(nil, a.query.To), 1))
	}
	var costing astar.Costing
	for _, a.query.Onto = range ways {
		if a.prepare() != nil {
			continue
		}
		if costing.Cost == nil || !a.router.graph.IsVertex(a.query.To) { // all ways through a junction share their bounds
			var err error
			if costing, err = a.costing(costUnder, 0); err != nil {
				return err
			}
		}
		criteria := astar.Criteria{
			Parking: a.parks, Penalty: a.table, Costing: costing, Rest: a.penaltyBounds(), MaxLabels: a.labels,
			PenaltyUnder: uint32(min(penaltyUnder, potentials.Infinity)), Departures: departures,
		}
		criteria.CostUnder = uint32(min(costUnder, potentials.Infinity))
		criteria.Under, criteria.Goal = criteria.CostUnder, astar.Cheapest
		if stop+1 < len(w.chosen) {
			criteria.Goal, criteria.Time = astar.Front, a.timeBounds()
		}
		if next.waits {
			criteria.NotBefore = uint32(min(max(next.notBefore-a.query.Depart, 0), potentials.Infinity))
		}
		outcomes, err := w.pareto.Run(a.ctx, w.search, criteria)
		w.settled, a.labels = w.settled+w.pareto.Settled(), a.labels-w.pareto.Labels()
		if err != nil {
			return err
		}
		for _, outcome := range outcomes {
			l, by := a.legFor(outcome), w.pareto.Departure(outcome)
			l.previous, l.depart, l.penalty = first+by, departures[by].Ready, l.penalty+charged
			if len(a.query.Onto) > 0 {
				l.exit = driver.Resume(a.query.To, a.query.Onto[0])
			}
			w.legs, a.labels = append(w.legs, l), a.labels-(l.end-l.first)/4
		}
	}
	return nil
}

// leave makes the query ready to go on after some legs to a stop. The departures' penalties are above the least one.
func (a *across) leave(stop int, legs []leg) (departures []astar.Departure, charged timedep.Time) {
	a.query.Depart, a.query.Exits = a.depart, nil
	if stop == 0 {
		return []astar.Departure{{Ready: a.depart}}, 0
	}
	a.query.Depart, charged = timedep.Never, leastPenalty(legs)
	for _, l := range legs {
		d := astar.Departure{Ready: a.request.stop(stop).ready(l.arrival), Penalty: l.penaltyAbove(charged)}
		departures, a.query.Depart = append(departures, d), min(a.query.Depart, d.Ready)
		if a.drivesOn(stop) {
			a.query.Exits = append(a.query.Exits, astar.Exit{Spot: l.exit, Ready: d.Ready, Penalty: d.Penalty})
		}
	}
	return departures, charged
}

func leastPenalty(legs []leg) timedep.Time {
	least := timedep.Never
	for _, l := range legs {
		least = min(least, l.penalty)
	}
	return least
}

func (l leg) penaltyAbove(least timedep.Time) uint32 {
	return uint32(min(l.penalty-least, potentials.Infinity-1))
}
