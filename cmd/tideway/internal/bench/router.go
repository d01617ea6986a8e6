package bench

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const (
	warmUpTrips = 8
	decoys      = 256 // well over the number of targets that a router remembers
)

// withRouter starts a router on the lab's traffic, tightens its bounds, and
// lends it out with the time that this took.
func (l *lab) withRouter(
	ctx context.Context, potential string, use func(r *router.Router, warming time.Duration) error,
) error {
	began := time.Now()
	r, err := router.New(l.graph, router.Options{Potential: potential})
	if err != nil {
		return err
	}
	defer r.Close()
	r.Apply(l.batches...)
	r.Advance(l.now)
	if err := r.Tighten(ctx); err != nil {
		return err
	}
	warming := time.Since(began)
	// The first searches pay for their working memory.
	if _, err := l.routing(r).all(ctx, l.randomTrips(l.random("warm-up"), warmUpTrips, soon)); err != nil {
		return err
	}
	runtime.GC()
	return use(r, warming)
}

// route times a request as a user of the library sees it, and gives the route,
// or nil if there is none. It is safe for concurrent use.
func (l *lab) route(ctx context.Context, r *router.Router, t trip) (answer, *router.Route, error) {
	request := router.Request{
		From: router.Node(l.graph.ID(graph.Node(t.from))), To: router.Node(l.graph.ID(graph.Node(t.to))),
		DepartAt: t.depart, Traffic: t.mode, Avoid: t.avoid, Epsilon: t.epsilon,
	}
	began := time.Now()
	route, err := r.Route(ctx, request)
	took := time.Since(began)
	switch {
	case errors.Is(err, router.ErrNoRoute):
		return answer{duration: noRoute, took: took}, nil, nil
	case err != nil:
		return answer{}, nil, err
	}
	return answer{timedep.Time(route.Duration().Milliseconds()), took, route.Settled}, route, nil
}

func (l *lab) routing(r *router.Router) solver {
	return func(ctx context.Context, t trip) (answer, error) {
		a, _, err := l.route(ctx, r, t)
		return a, err
	}
}

// forgetTargets asks for empty trips to other targets, so that a trip that is
// asked again does not find its potential ready.
func (l *lab) forgetTargets(ctx context.Context, r *router.Router) error {
	for range decoys {
		v := graph.Vertex(l.nextDecoy % l.graph.NumVertices())
		l.nextDecoy++
		if _, _, err := l.route(ctx, r, trip{from: v, to: v, depart: l.now.Add(lead)}); err != nil {
			return err
		}
	}
	return nil
}

// measureRouter is measure for a router that may have seen the trips before.
func (l *lab) measureRouter(ctx context.Context, w workload, r *router.Router) (answers, error) {
	if err := l.forgetTargets(ctx, r); err != nil {
		return nil, err
	}
	return l.measure(ctx, w, l.routing(r))
}

// heapBytes gives what the last collection found alive, and all objects now, garbage included.
func heapBytes() (live, objects int64) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())
}

func collectedHeap() int64 {
	runtime.GC()
	live, _ := heapBytes()
	return live
}
