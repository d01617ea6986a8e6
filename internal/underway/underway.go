// Package underway is the contract by which a router follows trips that are under
// way. It cannot import package router, so it has that package's Request and Route
// as type parameters.
package underway

import (
	"context"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/timedep"
)

// Course is the roads of a trip that is under way. Unlike a route it can be
// timed again under other traffic, cut back as the vehicle goes, and improved.
// It never changes, holds no traffic, and belongs to the router that made it.
//
// A vehicle that has been seen to move is taken to drive on as the traffic allows.
// Any other stands where it was seen, and leaves now.
type Course[Request any] struct {
	Request Request // From and DepartAt are where and when the vehicle was seen
	Stops   []graph.Snapped
	Legs    [][]astar.Step
	Short   []int // the stops that a closure keeps it from reaching

	UnderWay bool // it has left its first place, and so has a direction
	Moving   bool
}

// Arcs lists the arcs of c in driving order.
func (c *Course[Request]) Arcs() []graph.Arc {
	arcs := make([]graph.Arc, 0, len(c.Legs[0]))
	for _, steps := range c.Legs {
		for _, step := range steps {
			arcs = append(arcs, step.Arc)
		}
	}
	return arcs
}

// Outlook is how a [Course] ends.
type Outlook struct {
	ArriveAt time.Time // zero if a closure without an end is in the way
	Held     bool      // it meets a closure; one that ends within half a minute may be overlooked
	Short    bool      // it stops at the edge of a closure that one of its places lies in
}

// Guide makes courses and works on them.
type Guide[Request, Route any] interface {
	// Follow finds the course that arrives first. It fails as a route does.
	Follow(ctx context.Context, request Request) (*Course[Request], error)
	// Outlook times c without a search.
	Outlook(c *Course[Request], traffic *timedep.Snapshot, now time.Time) Outlook
	// Describe gives c as a route under the newest traffic, or nil if it is blocked.
	// Explain stands in for that of the request.
	Describe(c *Course[Request], now time.Time, explain bool) *Route
	// Progress gives what is left of c for a vehicle that is at request.From at
	// request.DepartAt, or nil if that is not on the leg which it should be driving.
	// The request must otherwise be that of c, less the via places that are done.
	Progress(c *Course[Request], request Request) *Course[Request]
	// Reroute finds the best course that the vehicle of c can still take. That starts
	// as c does, and parts from it no sooner than five seconds ahead of the vehicle,
	// unless a closure is that near. If the only way is to turn round, it starts where
	// the vehicle does so. It fails as a route does.
	Reroute(ctx context.Context, c *Course[Request], now time.Time) (*Course[Request], error)
	// Token gives the roads of c as a text of about a character a junction, for [Guide.Resume].
	Token(c *Course[Request]) string
	// Resume gives what is left of the course that a token stands for, as
	// [Guide.Progress] would. The token may come from another router on the same graph
	// file. The result is nil unless its roads lead from request.From through the request's stops.
	Resume(token string, request Request) *Course[Request]
}
