package router

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// leg is the quickest way from the start to a stop, by way of an earlier leg.
//
// With FIFO travel times the earliest arrival at a stop is all that the rest of
// the trip needs, unless the vehicle must drive on as it came: at a junction with
// turn rules, or on request. Such a stop is reached once for each way to pass it,
// and the next leg starts from them all.
type leg struct {
	depart     timedep.Time // by the exit that it takes
	arrival    timedep.Time
	exit       graph.Spot // from which the next leg goes on, if that is bound to one
	first, end int        // its steps, in the worker
	steady     bool       // it has no waits, so its steps need not be timed again
	previous   int        // among the legs tried; meaningless for a first leg
	size       *legSize   // of a course's leg whose nodes are not wanted; otherwise nil
	parked     *parked    // nil unless it comes from the search for parking places
	// With preferences: its own penalty, and what the legs before it have above the least of their rivals.
	penalty timedep.Time
	escapes bool // it starts by driving out of a closure
}

// noLeg is the result of a search without a route.
var noLeg = leg{arrival: timedep.Never}

func (l leg) found() bool { return l.arrival != timedep.Never }

// cost orders the legs to one stop. Without preferences it is the arrival.
func (l leg) cost() timedep.Time { return l.arrival + l.penalty }

// query is the search for a request, still without its places.
func (q *Request) query(view *upkeep.View) astar.Query { return q.rules(view.Traffic()) }

func (q *Request) rules(traffic *timedep.Snapshot) astar.Query {
	query := q.rulesOnPath(traffic)
	query.Areas = graph.NewAreas(q.AvoidAreas)
	return query
}

// rulesOnPath are for timing a path that has been found, and so keeps out of the avoided areas.
func (q *Request) rulesOnPath(traffic *timedep.Snapshot) astar.Query {
	return astar.Query{
		Depart: timedep.TimeOf(q.DepartAt), Avoid: q.Avoid, Vehicle: q.Vehicle,
		Traffic: traffic, Mode: q.Traffic, Epsilon: q.Epsilon, Overdue: q.overdue(),
	}
}

// trip is the search for a request's legs.
type trip struct {
	ctx     context.Context
	router  *Router
	w       *worker
	view    *upkeep.View
	request Request
	query   astar.Query // for the next leg, without its places
	before  int         // where the legs to the previous stop start

	segments int // that the legs so far pass, by one of the ways to each stop

	refused    refusal // the last closure that it does not wait for
	undecided  bool    // only some of the legs to a stop wait too long
	cannotPark bool    // the last leg that had to wait has found no place for that

	// These are for a request with preferences.
	byTime   bool         // it takes the quickest legs all the same
	unsteady bool         // some leg's cost may depend on when it leaves
	charged  timedep.Time // the penalty that all its legs so far have
}

// findLegs chooses the legs between the worker's stops.
func (r *Router) findLegs(ctx context.Context, w *worker, view *upkeep.View, request *Request) error {
	w.trip = trip{ctx: ctx, router: r, w: w, view: view, request: *request, query: request.query(view)}
	defer func() { w.trip = trip{} }()
	return w.trip.findLegs()
}

func (t *trip) findLegs() error { return t.withinMaxWait(t.chooseLegs) }

func (t *trip) chooseLegs() error {
	t.w.costing.gap = 0
	if table := t.w.penalties(t.router.graph, &t.request); table != nil && len(t.w.stops) > 2 {
		return t.chooseCheapest(table)
	}
	return t.chooseEachLeg()
}

// chooseEachLeg takes the best legs to each stop in turn.
func (t *trip) chooseEachLeg() error {
	w := t.w
	w.legs, w.steps, w.short = w.legs[:0], w.steps[:0], w.short[:0]
	for i := range len(w.stops) - 1 {
		w.reserveSteps(i)
		if err := t.advance(i); err != nil {
			return err
		}
	}
	w.chosen = w.chosen[:0]
	for last := t.before; len(w.chosen) < len(w.stops)-1; last = w.legs[last].previous {
		w.chosen = append(w.chosen, w.legs[last])
	}
	slices.Reverse(w.chosen)
	return nil
}

// advance finds the legs from the i-th stop to the next, and makes the query ready to leave that.
func (t *trip) advance(i int) error {
	w, reached := t.w, len(t.w.legs)
	err := t.reachInTime(i)
	if err == nil {
		err = t.countSegments(w.legs[reached])
	}
	if err != nil {
		return err
	}
	t.before, t.query.Depart, w.exits = reached, timedep.Never, w.exits[:0]
	least := leastPenalty(w.legs[reached:])
	t.charged += least
	for _, l := range w.legs[reached:] {
		ready := t.request.stop(i + 1).ready(l.arrival)
		t.query.Depart = min(t.query.Depart, ready)
		if t.drivesOn(i + 1) {
			w.exits = append(w.exits, astar.Exit{Spot: l.exit, Ready: ready, Penalty: l.penaltyAbove(least)})
		}
	}
	t.query.Exits = w.exits
	return nil
}

// reachInTime adds the legs from the i-th stop to the next, and searches again while they all wait too long.
func (t *trip) reachInTime(i int) error {
	w := t.w
	reached, steps, short, stop := len(w.legs), len(w.steps), len(w.short), w.stops[i+1]
	for {
		err := t.reach(i, nil)
		if err == nil && len(w.legs) == reached {
			err = t.reachDespiteClosure(i)
		}
		if err != nil || !t.refuseForAll(w.legs[reached:]) {
			return err
		}
		w.legs, w.steps, w.short, w.stops[i+1] = w.legs[:reached], w.steps[:steps], w.short[:short], stop
	}
}

// reserveSteps makes room for the remaining legs before it runs out, judging by those found. Append grows a long
// slice by only a quarter, which leaves four times its size as garbage.
func (w *worker) reserveSteps(legsFound int) {
	const (
		legsToJudge = 32
		legsAhead   = 4
		mostGrowth  = 16 // the first legs may be the only long ones
	)
	if legsFound < legsToJudge {
		return
	}
	if perLeg := len(w.steps) / legsFound; cap(w.steps)-len(w.steps) < perLeg*legsAhead {
		expected := perLeg * (len(w.stops) - legsFound + legsAhead)
		margin := expected / 8 // to grow once more would cost the whole size again
		w.steps = slices.Grow(w.steps, min(expected+margin, mostGrowth*len(w.steps)))
	}
}

// segments counts those that a leg passes.
func (w *worker) segments(l leg) (count int) {
	for _, step := range w.steps[l.first:l.end] {
		count += int(step.To.Segment - step.From.Segment)
	}
	return count
}

// countSegments adds a leg to the length of the trip, and refuses a trip that is too long.
func (t *trip) countSegments(l leg) error {
	limit := t.request.MaxSegments
	if limit <= 0 {
		return nil
	}
	t.segments += t.w.segments(l)
	if t.segments > limit {
		return fmt.Errorf("%w: the route passes over %d segments, which is the limit; ask for fewer places or less detail",
			ErrTooLarge, limit)
	}
	return nil
}

// drivesOn reports whether the vehicle must leave the i-th stop as it came.
func (t *trip) drivesOn(i int) bool {
	at := t.w.stops[i].Position
	return t.request.keepsDirection(t.router.graph, at) &&
		slices.ContainsFunc(t.w.stops[i:], func(later graph.Snapped) bool { return later.Position != at })
}

// keepsDirection reports whether a vehicle that stops at a position may not turn round there as it likes.
func (q *Request) keepsDirection(g *graph.Graph, at graph.Position) bool {
	if g.IsVertex(at) {
		return g.HasTurns()
	}
	return q.ContinueStraight
}

// reach adds the legs from the i-th stop to the next, if there are any: one, or one for each exit from the next stop.
// They start with the best of the escapes, if any.
func (t *trip) reach(i int, escapes []astar.Escape) error {
	w, query := t.w, t.query
	query.From, query.To = w.stops[i].Position, w.stops[i+1].Position
	if !t.drivesOn(i + 1) {
		l, err := t.quickest(query, escapes)
		if l.found() {
			w.legs = append(w.legs, l)
		}
		return err
	}
	driver, earlier := astar.NewDriver(&query), len(w.legs)
	w.ways = driver.Ways(w.ways[:0], query.To)
	for k, way := range w.ways {
		query.Onto = w.ways[k : k+1]
		l, err := t.quickest(query, escapes)
		if err != nil {
			return err
		}
		if !l.found() {
			continue
		}
		l.exit = driver.Resume(query.To, way)
		rivals := w.legs[earlier:]
		if twin := slices.IndexFunc(rivals, func(o leg) bool { return o.exit == l.exit }); twin < 0 {
			w.legs = append(w.legs, l)
		} else if l.cost() < rivals[twin].cost() {
			rivals[twin] = l
		}
	}
	return nil
}

// quickest gives the best leg by any of the escapes or, if there are none, without.
func (t *trip) quickest(query astar.Query, escapes []astar.Escape) (leg, error) {
	if len(escapes) == 0 {
		return t.search(query)
	}
	best := noLeg
	for i := range escapes {
		l, err := t.searchAfter(&escapes[i], query)
		if err != nil {
			return noLeg, err
		}
		l.escapes = true
		if t.charge(&l, &t.query); l.cost() < best.cost() {
			best = l
		}
	}
	return best, nil
}

// searchAfter is search for a leg that starts by driving out of a closure.
func (t *trip) searchAfter(escape *astar.Escape, query astar.Query) (leg, error) {
	w, first := t.w, len(t.w.steps)
	query.From, query.Depart, query.Exits = escape.At, escape.Exit.Ready, []astar.Exit{escape.Exit}
	if query.From == query.To && len(query.Onto) == 0 && t.router.graph.IsVertex(query.To) {
		w.steps = append(w.steps, escape.Steps[:len(escape.Steps)-1]...)
		return leg{depart: t.query.Depart, arrival: escape.Arrival, first: first, end: len(w.steps)}, nil
	}
	l, err := t.search(query)
	if !l.found() {
		return l, err
	}
	w.steps = append(w.steps[:first], w.steps[l.first:l.end]...) // a leg that parks comes after others
	if l.first = first; l.parked != nil {
		l.parked.others = nil
	}
	// The escape's last step and the search's first are on one arc, and become one.
	shared := escape.Steps[len(escape.Steps)-1]
	shared.To = w.steps[first].To
	w.steps[first] = shared
	w.steps = slices.Insert(w.steps, first, escape.Steps[:len(escape.Steps)-1]...)
	l.depart, l.end = t.query.Depart, len(w.steps)
	return l, nil
}

// search gives the leg that answers a query, or noLeg, and appends its steps to the worker's.
func (t *trip) search(query astar.Query) (leg, error) {
	table := t.w.penalties(t.router.graph, &t.request)
	if table == nil {
		return t.searchByTime(query)
	}
	if !t.byTime {
		return t.cheapest(query, table)
	}
	l, err := t.searchByTime(query)
	t.charge(&l, &query)
	return l, err
}

// searchByTime is search for the leg that arrives first.
func (t *trip) searchByTime(query astar.Query) (leg, error) {
	r, w, first := t.router, t.w, len(t.w.steps)
	if err := t.ctx.Err(); err != nil { // a static method does not look at it
		return noLeg, err
	}
	prepared, err := w.search.Prepare(query)
	if err != nil {
		return noLeg, unlessNoRoute(err)
	}
	arrival, answered := r.searchStatic(w, &query)
	switch {
	case answered:
	case query.Vehicle.Truck && r.boundsTrucks && query.Mode != timedep.Frozen:
		arrival, err = r.searchForTruck(t.ctx, w, t.view, &query, prepared)
	default:
		arrival, err = r.searchAStar(t.ctx, w, t.view, prepared, nil)
	}
	if err != nil {
		return noLeg, unlessNoRoute(err)
	}
	if arrival == timedep.Never {
		return noLeg, nil
	}
	l := t.legOf(&query, arrival, first)
	l.steady = len(query.Exits) == 0 && (answered || r.isSteady(w, &query, w.steps[first:]))
	if t.request.Wait == WaitAtParking {
		return t.park(&query, prepared, l)
	}
	return l, nil
}

// legOf is the leg for a query whose steps are the worker's last, from a first one on.
func (t *trip) legOf(query *astar.Query, arrival timedep.Time, first int) leg {
	l := leg{depart: query.Depart, arrival: arrival, first: first, end: len(t.w.steps), previous: t.before}
	if len(query.Exits) > 0 { // there is an exit for each leg to the previous stop, in their order
		exit := slices.IndexFunc(query.Exits, func(e astar.Exit) bool { return e.Spot == t.w.steps[first].From })
		l.previous, l.depart = l.previous+exit, query.Exits[max(exit, 0)].Ready
	}
	return l
}

func unlessNoRoute(err error) error {
	if errors.Is(err, astar.ErrNoRoute) {
		return nil
	}
	return err
}

// searchAStar answers the query that the worker's search was prepared with, and appends the steps.
// The truck's bounds may be nil.
func (r *Router) searchAStar(
	ctx context.Context, w *worker, view *upkeep.View, trip potentials.Trip, truck *truckBounds,
) (timedep.Time, error) {
	potential, home := w.borrow(r.workers, trip.Goals[0].Vertex)
	if home == nil {
		w.potential = w.aim(view, w.potential, trip)
		potential = w.potential
	} else {
		potential = w.aim(view, potential, trip)
	}
	bounds := w.search.Slowed(potential)
	if truck != nil {
		bounds = truck.over(bounds)
	}
	arrival, err := w.runSearch(ctx, bounds)
	w.loosest = max(w.loosest, bound.KindOf(potential, trip.Mode))
	w.release(potential)
	if home != nil {
		r.workers.handBack(potential, home)
	}
	return arrival, err
}

// runSearch is [Router.searchAStar] with bounds that have been aimed.
func (w *worker) runSearch(ctx context.Context, bounds potentials.Potential) (timedep.Time, error) {
	arrival, err := w.search.Run(ctx, bounds)
	w.settled += w.search.Statistics.Settled
	if err == nil {
		w.steps = w.search.AppendPath(w.steps)
	}
	return arrival, err
}
