package router

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/ordering"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file has the part of a tour with penalties. Package ordering cannot prove such an order, since a leg's cost
// can fall as it leaves later. Instead each order that the lower bounds leave open is routed, if those are few.

const (
	mostRivals      = 720     // orders
	mostRivalLabels = 1 << 20 // settled for them all
)

// aimByCost is [tourJob.aimTimeless] for bounds on cost.
func (j *tourJob) aimByCost(
	ctx context.Context, w *worker, goal graph.Position, mode timedep.Mode,
) (potentials.Potential, []graph.Spot) {
	c := j.router.costSearchFor(ctx, w, j.view, &j.request.Trip, j.query)
	c.query.From, c.query.To, c.query.Mode = goal, goal, mode
	if c.prepare() != nil {
		return unbounded{}, nil
	}
	return c.anyTime().Cost, j.router.graph.Spots(nil, goal)
}

// guessPenalties takes that of each leg to be what its cost without traffic has above its guessed time.
func (j *tourJob) guessPenalties(ctx context.Context, mode timedep.Mode) (err error) {
	if j.penalties, _, err = j.bounds(ctx, mode, true); err != nil {
		return err
	}
	for from, row := range j.penalties {
		for to := range row {
			row[to] = max(row[to]-j.guess[from][to], 0)
		}
	}
	return nil
}

// tightenCosts raises the bound on each leg to its cost on empty roads, turns included.
func (j *tourJob) tightenCosts(ctx context.Context) error {
	places := len(j.places)
	return j.batch(ctx, places*places, tourLegsPerPiece, func(ctx context.Context, w *worker, i int) error {
		from, to := i%places, i/places
		if from == to || to == 0 || from == places-1 || j.isOpen(from) || j.isOpen(to) || from == 0 && j.startsInClosure() {
			return nil
		}
		t, best := j.trip(ctx, w, j.query.Depart), noLeg
		for _, start := range j.positions[from] {
			for _, goal := range j.positions[to] {
				l, err := j.earliest(&t, start, goal, from > 0)
				if err != nil {
					return err
				}
				best = cheaper(best, l)
			}
		}
		if best.found() && !t.unsteady {
			j.least[from][to] = max(j.least[from][to], int64(best.cost()-t.query.Depart))
		}
		return nil
	})
}

// quickestOrder routes the order that arrives first. If only a few orders have a route at all, the search by cost
// may miss them, while that by time is a proof.
func (j *tourJob) quickestOrder(ctx, searching context.Context) (*Tour, error) {
	byTime := *j.request
	byTime.Trip.Prefer = new(Preferences)
	quickest, err := j.router.Tour(searching, byTime)
	if err != nil {
		return nil, err
	}
	return j.route(ctx, ordering.Result{Order: quickest.Order})
}

// rival is an order of the stops, with a bound on its cost.
type rival struct {
	order []int
	least int64
}

// rivals lists the orders that may cost less than so many ms, the likeliest first. It reports false if they are too many.
func (j *tourJob) rivals(under int64) (all []rival, complete bool) {
	stops := len(j.request.Trip.Via)
	step := func(from, stop int) int64 { return j.least[from][stop+1] + int64(j.request.Trip.stay(stop+1)) }
	rest := make([][ordering.MaxProven + 1]int64, 1<<stops) // by the stops left and the place
	for left := range rest {
		for place := range stops + 1 {
			rest[left][place] = ordering.Never
			if left == 0 {
				rest[left][place] = j.least[place][stops+1]
			}
			for stop := range stops {
				if left&(1<<stop) != 0 {
					rest[left][place] = min(rest[left][place], step(place, stop)+rest[left&^(1<<stop)][stop+1])
				}
			}
		}
	}
	var extend func(order []int, place, left int, cost int64)
	extend = func(order []int, place, left int, cost int64) {
		if cost+rest[left][place] >= under || len(all) > mostRivals {
			return
		}
		if left == 0 {
			all = append(all, rival{slices.Clone(order), cost + rest[left][place]})
		}
		for stop := range stops {
			if left&(1<<stop) != 0 {
				ready := j.request.Trip.Via[stop].ready(j.depart + timedep.Time(cost+j.least[place][stop+1]))
				extend(append(order, stop), stop+1, left&^(1<<stop), int64(ready-j.depart))
			}
		}
	}
	extend(nil, 0, len(rest)-1, 0)
	slices.SortStableFunc(all, func(a, b rival) int { return cmp.Compare(a.least, b.least) })
	return all, len(all) <= mostRivals
}

// proveCheapest gives the cheapest of a tour and its rivals, as far as it gets with them before ctx ends.
func (j *tourJob) proveCheapest(ctx context.Context, first *Tour) *Tour {
	if len(first.Order) > ordering.MaxProven || j.request.Trip.Epsilon > 0 {
		return first
	}
	rivals, complete := j.rivals(first.Cost().Milliseconds())
	if !complete {
		return first
	}
	best, least, lastLabel := first, first.Cost()-first.CostGap, j.settled+mostRivalLabels
	for _, r := range rivals {
		if r.least >= best.Cost().Milliseconds() || slices.Equal(r.order, first.Order) {
			continue
		}
		tour, err := j.route(ctx, ordering.Result{Order: r.order})
		if errors.Is(err, ErrNoRoute) {
			continue
		} else if err != nil || j.settled > lastLabel {
			return best
		}
		if least = min(least, tour.Cost()-tour.CostGap); tour.Cost() < best.Cost() {
			best = tour
		}
	}
	best.Optimal = least >= best.Cost()
	return best
}
