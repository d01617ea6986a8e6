package planner

import (
	"iter"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// Trip is a checked request for a caller that asks the router itself.
type Trip struct {
	query
	// JoinsLine says that the router is not asked for the geometry. The caller sets the polyline, by [JoinPolyline].
	JoinsLine bool
}

// Trip checks a request.
func (p *Planner) Trip(m *tidewayv1.RouteRequest) (Trip, error) {
	q, err := p.query(m)
	if q.liveUnused { // a client repeats its last depart_at for as long as the vehicle stands, and that leaves now
		q.Traffic, q.liveUnused = timedep.Live, false
	}
	joins := len(q.Via) > 0 && q.geometry == polyline6 && !q.Steps // steps take their lines from the router
	q.Geometry = q.Geometry && !joins
	return Trip{q, joins}, err
}

// Message gives a route as t asks for it.
func (t Trip) Message(route *router.Route) *tidewayv1.Route { return routeOf(route, t.query) }

// watchesRequest is a request for a list that has no feeds.
type watchesRequest struct{ *tidewayv1.WatchesRequest }

func (watchesRequest) GetFeed() string { return "" }

// Watches gives a page of the watches, which after yields from an id on, and at least its size in JSON.
func Watches(
	m *tidewayv1.WatchesRequest, after func(id string) iter.Seq[*tidewayv1.WatchedTrip],
) (_ *tidewayv1.WatchesReply, bytes int, _ error) {
	const fixed, stop = 900, 50
	p, err := newPage(api.Watches, watchesRequest{m})
	if err != nil {
		return nil, 0, err
	}
	reply := new(tidewayv1.WatchesReply)
	for trip := range after(p.last.ID) {
		if !p.add(cursor{ID: trip.Id}, fixed+stop*len(trip.Stops)) {
			break
		}
		reply.Watches = append(reply.Watches, trip)
	}
	reply.NextPageToken = p.next
	return reply, p.bytes, nil
}
