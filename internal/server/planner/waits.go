package planner

import (
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// maxWaitOf is nil for a request without max_wait_s, which its getter cannot tell from 0.
func maxWaitOf(m tripMessage) *float64 {
	switch m := m.(type) {
	case *tidewayv1.RouteRequest:
		return m.MaxWaitS
	case *tidewayv1.TourRequest:
		return m.MaxWaitS
	case *tidewayv1.DeparturesRequest:
		return m.MaxWaitS
	}
	return nil
}

func setWait(trip *router.Request, name string) error {
	switch {
	case name == "" || name == "anywhere":
		return nil
	case name != "parking":
		return invalid("wait: %s is not anywhere or parking", wire.Quote(name))
	case !trip.ArriveBy.IsZero():
		return invalid(`wait: "parking" needs depart_at in place of arrive_by`)
	}
	trip.Wait = router.WaitAtParking
	return nil
}

func setMaxWait(trip *router.Request, seconds *float64) error {
	if seconds == nil {
		return nil
	}
	if !(*seconds >= 0) {
		return invalid("max_wait_s: %v is not 0 or more", *seconds)
	}
	trip.MaxWait = new(duration(*seconds))
	return nil
}
