package router

import (
	"context"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

// Route finds the route that arrives first. An error wraps [ErrInvalid],
// [ErrNoRoad], [ErrNoRoute] or the error of ctx.
func (r *Router) Route(ctx context.Context, request Request) (*Route, error) {
	if err := request.check(); err != nil {
		return nil, err
	}
	w := r.workers.take()
	route, err := r.route(ctx, w, &request)
	r.workers.give(w) // not deferred: after a panic its memory is not to be trusted
	return route, err
}

// shared is what the questions beyond a route build when they first need it.
type shared struct{}

func (w *worker) borrow(workers *workers, target graph.Vertex) (potentials.Potential, *potentials.Potential) {
	return workers.borrow(target)
}

// asked is the working memory of the questions beyond a route.
type asked struct{}

func (w *worker) aim(view *potentials.View, spare potentials.Potential, trip potentials.Trip) potentials.Potential {
	return view.Aim(spare, trip)
}

func (w *worker) release(potential potentials.Potential) { potentials.Release(potential) }
