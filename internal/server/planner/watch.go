package planner

import (
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Trip is a checked request for a caller that asks the router itself.
type Trip struct{ query }

// Trip checks a request.
func (p *Planner) Trip(m *tidewayv1.RouteRequest) (Trip, error) {
	q, err := p.query(m)
	return Trip{q}, err
}

// Message gives a route as t asks for it.
func (t Trip) Message(route *router.Route) *tidewayv1.Route { return routeOf(route, t.query) }

// TrafficVersion names a snapshot as replies do.
func (p *Planner) TrafficVersion(traffic *timedep.Snapshot) *tidewayv1.TrafficVersion {
	return p.versionOf(traffic)
}

// Named gives an error of the router its code.
func Named(err error) error { return named(err) }
