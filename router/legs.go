package router

import (
	"context"
	"errors"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/astar"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// leg is the quickest way from the start to a stop, by way of an earlier leg.
//
// With FIFO travel times the earliest arrival at a stop is all that the rest of
// the trip needs, unless the stop is a junction with turn rules. Such a stop is
// reached once for each arc that leaves it, and the next leg starts from them all.
type leg struct {
	arrival    timedep.Time
	onto       graph.Arc // at a junction, the arc that it turns into
	first, end int       // its steps, in the worker
	previous   int       // among the legs tried; meaningless for a first leg
}

// query is the search for a request, still without its places.
func (q *Request) query(view *potentials.View) astar.Query {
	return astar.Query{
		Depart: timedep.TimeOf(q.DepartAt), Avoid: q.Avoid, Areas: graph.NewAreas(q.AvoidAreas), Vehicle: q.Vehicle,
		Traffic: view.Traffic(), Mode: q.Traffic, Epsilon: q.Epsilon,
	}
}

// findLegs chooses the legs between the worker's stops.
func (r *Router) findLegs(ctx context.Context, w *worker, view *potentials.View, request *Request) error {
	w.legs, w.steps = w.legs[:0], w.steps[:0]
	query := request.query(view)
	before := 0 // where the legs to the previous stop start
	for i := range len(w.stops) - 1 {
		query.From, query.To, query.Onto = w.stops[i].Position, w.stops[i+1].Position, nil
		turns := r.graph.HasTurns() && r.graph.IsVertex(query.To) &&
			slices.ContainsFunc(w.stops[i+1:], func(later graph.Snapped) bool { return later.Position != query.To })
		var onto, end graph.Arc = 0, 1
		if turns {
			onto, end = r.graph.Out(graph.Vertex(query.To.From))
		}
		reached := len(w.legs)
		for ; onto < end; onto++ {
			if turns {
				if w.onto[0], query.Onto = onto, w.onto[:]; r.graph.Kind(onto)&request.Avoid != 0 {
					continue
				}
			}
			if err := r.tryLeg(ctx, w, view, query, before); err != nil && !errors.Is(err, astar.ErrNoRoute) {
				return err
			}
		}
		if len(w.legs) == reached {
			return request.noRoute(i)
		}
		before, query.Depart, w.exits = reached, timedep.Never, w.exits[:0]
		for _, l := range w.legs[reached:] {
			if query.Depart = min(query.Depart, l.arrival); turns {
				w.exits = append(w.exits, astar.Exit{Arc: l.onto, Ready: l.arrival})
			}
		}
		query.Exits = w.exits
	}
	w.chosen = w.chosen[:0]
	for last := before; len(w.chosen) < len(w.stops)-1; last = w.legs[last].previous {
		w.chosen = append(w.chosen, w.legs[last])
	}
	slices.Reverse(w.chosen)
	return nil
}

// tryLeg adds the leg that answers a query. The legs to its start begin at before.
func (r *Router) tryLeg(ctx context.Context, w *worker, view *potentials.View, query astar.Query, before int) error {
	trip, err := w.search.Prepare(query)
	if err != nil {
		return err
	}
	potential, home := w.borrow(r.workers, trip.Goals[0].Vertex)
	if home == nil {
		w.potential = w.aim(view, w.potential, trip)
		potential = w.potential
	} else {
		potential = w.aim(view, potential, trip)
	}
	arrival, err := w.search.Run(ctx, potential)
	w.release(potential)
	if w.settled += w.search.Statistics.Settled; home != nil {
		r.workers.handBack(potential, home)
	}
	if err != nil {
		return err
	}
	l := leg{arrival: arrival, onto: w.onto[0], first: len(w.steps), previous: before}
	w.steps = w.search.AppendPath(w.steps)
	l.end = len(w.steps)
	if len(query.Exits) > 0 {
		l.previous += slices.IndexFunc(query.Exits, func(e astar.Exit) bool { return e.Arc == w.steps[l.first].Arc })
	}
	w.legs = append(w.legs, l)
	return nil
}
