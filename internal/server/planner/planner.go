// Package planner answers request messages with a router. It adds what the
// router leaves to its caller: the clock, the limits and a cache of replies.
//
// The router guards its own limits, in the terms of its Go types. The planner refuses a
// message that passes one of them earlier: by the name of the message's field, before any
// place is looked up and, but for a route, before the request waits for a worker.
package planner

import (
	"context"
	"errors"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Planner is safe for concurrent use.
type Planner struct {
	graph   *graph.Graph
	router  *router.Router
	now     func() time.Time
	hold    time.Duration
	cache   cache
	earlier uint64 // versions of the traffic on the maps before this one
	past    *Past  // nil for the live traffic
}

// New returns a Planner for r, which routes on g. A trip that departs more
// than hold before now sees no live speeds.
func New(g *graph.Graph, r *router.Router, now func() time.Time, hold time.Duration) *Planner {
	return &Planner{graph: g, router: r, now: now, hold: hold, cache: newCache()}
}

// Succeed makes p's versions go on from those of the planner whose place it
// takes. Call it before p is shared.
func (p *Planner) Succeed(old *Planner) { p.earlier = old.Version(old.router.Snapshot()) + 1 }

// Zone is the main time zone of the map.
func (p *Planner) Zone() *time.Location { return p.graph.Zone() }

// Version is the number by which replies name a snapshot.
func (p *Planner) Version(traffic *timedep.Snapshot) uint64 { return p.earlier + traffic.Version() }

// Route answers a request that was parsed at the given moment, from which
// search.micros counts. Parts of the reply are shared: do not change it.
// [api.AsError] names its failures.
func (p *Planner) Route(
	ctx context.Context, message *tidewayv1.RouteRequest, parsed time.Time,
) (*tidewayv1.RouteReply, error) {
	q, err := p.query(message)
	if err != nil {
		return nil, err
	}
	if q.ArriveBy.IsZero() {
		return p.route(ctx, q, parsed)
	}
	return p.onVisibleTraffic(q, func(q query) (*tidewayv1.RouteReply, error) { return p.route(ctx, q, parsed) })
}

// onVisibleTraffic answers a query with the traffic that its departure sees, even if that is only found with the answer.
func (p *Planner) onVisibleTraffic(
	q query, answer func(query) (*tidewayv1.RouteReply, error),
) (*tidewayv1.RouteReply, error) {
	reply, err := answer(q)
	if err != nil || q.ArriveBy.IsZero() || q.Traffic != timedep.Live {
		return reply, err
	}
	// Only now is the departure known, and with it whether it sees live speeds.
	liveFrom := p.liveFrom()
	if !reply.Routes[0].DepartAt.AsTime().Before(liveFrom) {
		return reply, nil
	}
	q.Traffic, q.liveUnused = timedep.Predicted, true
	reply, err = answer(q)
	if err != nil || reply.Routes[0].DepartAt.AsTime().Before(liveFrom) {
		return reply, err
	}
	// Every departure that sees them is late, and the last one before is on time.
	q.ArriveBy, q.DepartAt = time.Time{}, liveFrom.Add(-time.Millisecond)
	return answer(q)
}

func (p *Planner) route(ctx context.Context, q query, parsed time.Time) (*tidewayv1.RouteReply, error) {
	key := keyOf(q)
	if reply := p.cache.get(key, p.Version(p.router.Snapshot())); reply != nil {
		reply.Search.Micros = microsSince(parsed)
		return reply, nil
	}
	route, err := p.router.Route(ctx, q.Request)
	micros := microsSince(parsed)
	if err != nil {
		return nil, Named(err)
	}
	reply := p.replyOf(route, q)
	reply.Search.Micros = micros
	p.cache.put(key, reply)
	return reply, nil
}

// microsSince rounds up, so that callers can divide by it.
func microsSince(t time.Time) uint64 {
	return uint64(time.Since(t)/time.Microsecond) + 1
}

// Named gives an error of the router its code.
func Named(err error) error {
	switch {
	case errors.Is(err, router.ErrInvalid):
		return api.Errorf(api.InvalidRequest, "%v", err)
	case errors.Is(err, router.ErrTooLarge):
		return api.Errorf(api.TooLarge, "%v", err)
	case errors.Is(err, router.ErrNoRoad):
		return api.Errorf(api.NoRoad, "%v", err)
	case errors.Is(err, router.ErrNoRoute):
		return api.Errorf(api.NoRoute, "%v", err)
	default:
		return err
	}
}

// Directly is the [router.Share] of a program that has only one request.
func Directly(_ context.Context, piece func()) error {
	piece()
	return nil
}
