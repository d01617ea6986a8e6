package router

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// ErrTooLarge means that a request passes one of the stated limits. It comes before any
// search, except for [Request.MaxSegments].
var ErrTooLarge = errors.New("too large")

// Route finds the route that arrives first or, for [Request.ArriveBy], the one
// that leaves last. An error wraps [ErrInvalid], [ErrTooLarge], [ErrNoRoad],
// [ErrNoRoute] or the error of ctx.
func (r *Router) Route(ctx context.Context, request Request) (*Route, error) {
	if err := request.checkQuestion(r.graph); err != nil {
		return nil, err
	}
	w := r.workers.take()
	route, err := r.answer(ctx, w, &request)
	r.workers.give(w) // not deferred: after a panic its memory is not to be trusted
	if err == nil {
		return route, nil
	}
	if err := r.stopShortOfLimits(ctx, nil, &request, err); err != nil {
		return nil, err
	}
	return r.Route(ctx, request)
}

func (r *Router) answer(ctx context.Context, w *worker, request *Request) (*Route, error) {
	view, err := r.viewFor(ctx, w, request)
	if err != nil {
		return nil, err
	}
	return r.answerOn(ctx, w, view, request)
}

func (r *Router) answerOn(ctx context.Context, w *worker, view *upkeep.View, request *Request) (route *Route, err error) {
	w.settled, w.loosest = 0, bound.KindFixed
	if request.ArriveBy.IsZero() {
		if err = r.find(ctx, w, view, request); err == nil {
			route = r.report(w, view, request)
		}
	} else {
		route, err = r.arriveBy(ctx, w, view, request)
	}
	if err != nil || request.Alternatives == 0 || len(request.Via) > 0 {
		return route, err
	}
	if request.Wait == WaitAtParking && w.penalties(r.graph, request) == nil {
		route.Alternatives = r.tradeOffs(w, view, request)
		return route, nil
	}
	if route.Alternatives, err = r.alternatives(ctx, w, view, request, route); err != nil {
		return nil, err
	}
	route.Settled = w.settled
	return route, nil
}

// report describes the legs that the worker has chosen, as fully as the request asks.
func (r *Router) report(w *worker, view *upkeep.View, request *Request) *Route {
	return r.reportOn(w, view.Traffic(), request)
}

func (r *Router) reportOn(w *worker, traffic *timedep.Snapshot, request *Request) *Route {
	route := &Route{Potential: r.methodOf(w), Bounds: bound.KindNames[w.loosest], Traffic: traffic}
	route.describe(w, request)
	for i := 0; i < len(w.stops) && r.graph.HasTurns(); i++ { // only OSM maps have turns, and names
		route.Waypoints[i].Name = r.roadName(w.stops[i].Position)
	}
	if request.Steps || request.Explain {
		route.detail(w, r.junctions, request.rulesOnPath(traffic), request)
	}
	return route
}

func (q *Request) checkQuestion(g *graph.Graph) error {
	switch {
	case q.Alternatives < 0:
		return fmt.Errorf("%w: the number of alternatives is negative", ErrInvalid)
	case q.Alternatives > MaxAlternatives:
		return fmt.Errorf("%w: %d alternatives, where the limit is %d", ErrTooLarge, q.Alternatives, MaxAlternatives)
	case q.ArriveBy.IsZero():
		return q.check(g)
	case !q.DepartAt.IsZero():
		return fmt.Errorf("%w: give the time of either the departure or the arrival", ErrInvalid)
	}
	leaving := *q
	leaving.DepartAt = q.ArriveBy
	return leaving.check(g)
}

// checkPartOf checks a request that another question holds, which sets its own places: from, or both ends.
func (q *Request) checkPartOf(g *graph.Graph, question string, from, to bool) error {
	var field string
	switch {
	case !from && q.From != Place{}:
		field = "from"
	case !to && q.To != Place{}:
		field = "to"
	case !to && len(q.Via) > 0:
		field = "via"
	case !q.ArriveBy.IsZero():
		field = "a time of arrival"
	case q.Wait != WaitAnywhere:
		field = "waits at parking places"
	case q.Alternatives != 0:
		field = "alternatives"
	case q.Steps || q.Explain || q.Nodes || q.Geometry:
		field = "steps, explanations, nodes or geometry"
	default:
		return q.check(g)
	}
	return fmt.Errorf("%w: a request for %s cannot have %s", ErrInvalid, question, field)
}

// shared is the indexes that some questions build when they first need them.
type shared struct {
	manyOnce  sync.Once
	many      *cch.Many // nil if the potential has no hierarchy
	rowMemory sync.Pool // of *rowMemory, which the garbage collector may take between matrices
}

// oneToAll lends a worker's search to a query with many destinations, or none.
func (r *Router) oneToAll(w *worker, query astar.Query) *astar.OneToAll {
	query.Epsilon = 0
	return w.search.OneToAll(r.incomingArcs(), query)
}

func (r *Router) incomingArcs() *astar.Incoming { return r.workers.network.Incoming() }

// asked is a worker's state during a question that takes many searches on one view.
type asked struct {
	holding bool // it keeps its own potential aimed from one search to the next
	aimed   bool
	aimedAt potentials.Trip
}

// hold starts such a question, and letGo ends it.
func (w *worker) hold() { w.asked = asked{holding: true} }

func (w *worker) letGo() {
	w.asked = asked{}
	upkeep.Release(w.potential)
}

func (w *worker) borrow(workers *workers, target graph.Vertex) (spare potentials.Potential, home *potentials.Potential) {
	if w.holding {
		return nil, nil
	}
	return workers.borrow(target)
}

func (w *worker) aim(view *upkeep.View, spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	if w.holding {
		last, aimed := w.aimedAt, w.aimed
		last.Depart, w.aimedAt, w.aimed = trip.Depart, trip, true
		if p, ok := spare.(bound.Postponer); ok && aimed && last == trip && p.Postpone(trip.Depart) {
			return spare
		}
	}
	return view.Aim(spare, trip)
}

// aimAfresh aims the worker's own potential, for a use after which it must be aimed again.
func (w *worker) aimAfresh(view *upkeep.View, trip potentials.Trip) potentials.Potential {
	w.potential, w.aimed = view.Aim(w.potential, trip), false
	return w.potential
}

func (w *worker) release(potential potentials.Potential) {
	if !w.holding {
		upkeep.Release(potential)
	}
}
