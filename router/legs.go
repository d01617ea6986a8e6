package router

import (
	"cmp"
	"context"
	"errors"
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
	arrival    timedep.Time
	exit       graph.Spot // from which the next leg goes on, if that is bound to one
	first, end int        // its steps, in the worker
	steady     bool       // it has no waits, so its steps need not be timed again
	previous   int        // among the legs tried; meaningless for a first leg
}

// query is the search for a request, still without its places.
func (q *Request) query(view *upkeep.View) astar.Query { return q.rules(view.Traffic()) }

func (q *Request) rules(traffic *timedep.Snapshot) astar.Query {
	return astar.Query{
		Depart: timedep.TimeOf(q.DepartAt), Avoid: q.Avoid, Areas: graph.NewAreas(q.AvoidAreas), Vehicle: q.Vehicle,
		Traffic: traffic, Mode: q.Traffic, Epsilon: q.Epsilon,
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
}

// findLegs chooses the legs between the worker's stops.
func (r *Router) findLegs(ctx context.Context, w *worker, view *upkeep.View, request *Request) error {
	t := trip{ctx: ctx, router: r, w: w, view: view, request: *request, query: request.query(view)}
	return t.findLegs()
}

func (t *trip) findLegs() error {
	w, request := t.w, &t.request
	w.legs, w.steps, w.short = w.legs[:0], w.steps[:0], w.short[:0]
	for i := range len(w.stops) - 1 {
		reached := len(w.legs)
		err := t.reach(i, nil)
		if err == nil && len(w.legs) == reached {
			err = t.reachDespiteClosure(i)
		}
		if err != nil {
			return err
		}
		t.before, t.query.Depart, w.exits = reached, timedep.Never, w.exits[:0]
		for _, l := range w.legs[reached:] {
			ready := l.arrival + request.stay(i+1)
			t.query.Depart = min(t.query.Depart, ready)
			if t.drivesOn(i + 1) {
				w.exits = append(w.exits, astar.Exit{Spot: l.exit, Ready: ready})
			}
		}
		t.query.Exits = w.exits
	}
	w.chosen = w.chosen[:0]
	for last := t.before; len(w.chosen) < len(w.stops)-1; last = w.legs[last].previous {
		w.chosen = append(w.chosen, w.legs[last])
	}
	slices.Reverse(w.chosen)
	return nil
}

// drivesOn reports whether the vehicle must leave the i-th stop as it came.
func (t *trip) drivesOn(i int) bool {
	g, at, bound := t.router.graph, t.w.stops[i].Position, t.request.ContinueStraight
	if g.IsVertex(at) {
		bound = g.HasTurns()
	}
	return bound && slices.ContainsFunc(t.w.stops[i:], func(later graph.Snapped) bool { return later.Position != at })
}

// reach adds the legs from the i-th stop to the next, if there are any. They start with the best of the escapes, if any.
func (t *trip) reach(i int, escapes []astar.Escape) error {
	w, query, had := t.w, t.query, len(t.w.legs)
	query.From, query.To = w.stops[i].Position, w.stops[i+1].Position
	if !t.drivesOn(i + 1) {
		return t.tryBest(query, escapes)
	}
	driver := astar.NewDriver(&query)
	w.ways = driver.Ways(w.ways[:0], query.To)
	for k, way := range w.ways {
		last := len(w.legs)
		query.Onto = w.ways[k : k+1]
		if err := t.tryBest(query, escapes); err != nil {
			return err
		}
		if len(w.legs) == last {
			continue
		}
		l := &w.legs[last]
		l.exit = driver.Resume(query.To, way)
		if twin := had + slices.IndexFunc(w.legs[had:], func(o leg) bool { return o.exit == l.exit }); twin < last {
			w.legs = w.legs[:last]
			if l.arrival < w.legs[twin].arrival {
				w.legs[twin] = *l
			}
		}
	}
	return nil
}

// tryBest adds at most one leg: the quickest by any of the escapes or, if there are none, without.
func (t *trip) tryBest(query astar.Query, escapes []astar.Escape) error {
	if len(escapes) == 0 {
		return t.try(query, nil)
	}
	w, had := t.w, len(t.w.legs)
	for i := range escapes {
		if err := t.try(query, &escapes[i]); err != nil {
			return err
		}
	}
	if len(w.legs) > had {
		w.legs = append(w.legs[:had], slices.MinFunc(w.legs[had:], func(a, b leg) int {
			return cmp.Compare(a.arrival, b.arrival)
		}))
	}
	return nil
}

// try adds the leg that answers a query, if it has a route.
func (t *trip) try(query astar.Query, escape *astar.Escape) error {
	w, first := t.w, len(t.w.steps)
	if escape != nil {
		query.From, query.Depart, query.Exits = escape.At, escape.Exit.Ready, []astar.Exit{escape.Exit}
		if query.From == query.To && len(query.Onto) == 0 && t.router.graph.IsVertex(query.To) {
			w.steps = append(w.steps, escape.Steps[:len(escape.Steps)-1]...)
			w.legs = append(w.legs, leg{arrival: escape.Arrival, first: first, end: len(w.steps)})
			return nil
		}
	}
	err := t.router.tryLeg(t.ctx, w, t.view, query, t.before)
	if errors.Is(err, astar.ErrNoRoute) {
		return nil
	}
	if err == nil && escape != nil {
		to := w.steps[first].To
		w.steps = slices.Replace(w.steps, first, first+1, escape.Steps...)
		w.steps[first+len(escape.Steps)-1].To, w.legs[len(w.legs)-1].end = to, len(w.steps)
	}
	return err
}

// tryLeg adds the leg that answers a query. The legs to its start begin at before.
func (r *Router) tryLeg(ctx context.Context, w *worker, view *upkeep.View, query astar.Query, before int) error {
	trip, err := w.search.Prepare(query)
	if err != nil {
		return err
	}
	first := len(w.steps)
	arrival, answered := r.searchStatic(w, &query)
	if !answered {
		if arrival, err = r.searchAStar(ctx, w, view, trip); err != nil {
			return err
		}
	} else if arrival == timedep.Never {
		return astar.ErrNoRoute
	}
	l := leg{arrival: arrival, first: first, end: len(w.steps), previous: before}
	l.steady = len(query.Exits) == 0 && (answered || r.isSteady(w, &query, w.steps[first:]))
	if len(query.Exits) > 0 {
		l.previous += slices.IndexFunc(query.Exits, func(e astar.Exit) bool { return e.Spot == w.steps[first].From })
	}
	w.legs = append(w.legs, l)
	return nil
}

// searchAStar answers the query that the worker's search was prepared with, and appends the steps.
func (r *Router) searchAStar(
	ctx context.Context, w *worker, view *upkeep.View, trip potentials.Trip,
) (timedep.Time, error) {
	potential, home := w.borrow(r.workers, trip.Goals[0].Vertex)
	if home == nil {
		w.potential = w.aim(view, w.potential, trip)
		potential = w.potential
	} else {
		potential = w.aim(view, potential, trip)
	}
	arrival, err := w.search.Run(ctx, potential)
	w.loosest = max(w.loosest, bound.KindOf(potential, trip.Mode))
	w.release(potential)
	w.settled += w.search.Statistics.Settled
	if home != nil {
		r.workers.handBack(potential, home)
	}
	if err == nil {
		w.steps = w.search.AppendPath(w.steps)
	}
	return arrival, err
}
