package planner

import (
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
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
