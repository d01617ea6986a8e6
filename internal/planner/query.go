package planner

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// maxVia limits the via points of one request.
const maxVia = 100

type geometry uint8

const (
	polyline6 geometry = iota
	geoJSON
	noGeometry
)

// query is a checked request, with nothing left that depends on the clock.
type query struct {
	router.Request
	geometry geometry
}

func invalid(format string, args ...any) error {
	return api.Errorf(api.InvalidRequest, format, args...)
}

func (p *Planner) query(m *tidewayv1.RouteRequest) (q query, err error) {
	if m.ArriveBy != "" {
		return q, invalid("arrive_by: this version of Tideway only plans from a departure; use depart_at")
	}
	if err := q.setPlaces(m); err != nil {
		return q, err
	}
	if q.DepartAt, err = p.departure(m.DepartAt); err != nil {
		return q, invalid("depart_at: %v", err)
	}
	if q.Traffic, err = timedep.ParseMode(cmp.Or(m.Traffic, "live")); err != nil {
		return q, invalid("traffic: %v", err)
	}
	q.Traffic = p.visible(q.Traffic, q.DepartAt)
	for i, name := range m.Avoid {
		kind, err := graph.ParseKind(name)
		if err != nil {
			return q, invalid("avoid[%d]: %v", i, err)
		}
		q.Avoid |= kind
	}
	if q.geometry, err = parseGeometry(m.Geometry); err != nil {
		return q, err
	}
	if !p.graph.HasCoordinates() {
		q.geometry = noGeometry
	}
	if !(m.Epsilon >= 0 && m.Epsilon <= router.MaxEpsilon) {
		return q, invalid("epsilon: %v is not between 0 and %d", m.Epsilon, router.MaxEpsilon)
	}
	q.Geometry, q.Nodes, q.Epsilon = q.geometry != noGeometry, m.Nodes, m.Epsilon
	return q, nil
}

// departure reads a time, local to the map unless it has an offset. Empty text
// means the clock's next whole second: requests that close together can share
// a reply, and none departs before a closure that was just acknowledged.
func (p *Planner) departure(text string) (time.Time, error) {
	if text == "" {
		return p.now().Add(time.Second - 1).Truncate(time.Second), nil
	}
	return wire.ParseTime(text, p.graph.Zone())
}

// visible is the part of the asked traffic that a trip departing then sees.
func (p *Planner) visible(asked timedep.Mode, depart time.Time) timedep.Mode {
	if asked == timedep.Live && depart.Before(p.now().Add(-p.hold)) {
		return timedep.Predicted
	}
	return asked
}

func (q *query) setPlaces(m *tidewayv1.RouteRequest) (err error) {
	if len(m.Via) > maxVia {
		return api.Errorf(api.TooLarge, "via: %d places are more than the limit of %d", len(m.Via), maxVia)
	}
	if q.From, err = parsePlace(m.From); err != nil {
		return invalid("from: %v", err)
	}
	if q.To, err = parsePlace(m.To); err != nil {
		return invalid("to: %v", err)
	}
	q.Via = make([]router.Place, len(m.Via))
	for i, via := range m.Via {
		if q.Via[i], err = parsePlace(via); err != nil {
			return invalid("via[%d]: %v", i, err)
		}
	}
	return nil
}

func parsePlace(m *tidewayv1.Place) (place router.Place, err error) {
	const forms = `a place is {"lat": 45.46, "lon": 9.19} or {"node": 123}`
	switch {
	case m == nil:
		return place, fmt.Errorf("it is missing; %s", forms)
	case m.Node != nil && (m.Lat != nil || m.Lon != nil):
		return place, fmt.Errorf("it has both a node and a position; %s", forms)
	case m.Node != nil:
		return router.Node(*m.Node), nil
	case m.Lat == nil || m.Lon == nil:
		return place, fmt.Errorf("it is incomplete; %s", forms)
	case !(math.Abs(*m.Lat) <= 90):
		return place, fmt.Errorf("lat %v is not between -90 and 90", *m.Lat)
	case !(math.Abs(*m.Lon) <= 180):
		return place, fmt.Errorf("lon %v is not between -180 and 180", *m.Lon)
	}
	return router.Point(*m.Lat, *m.Lon), nil
}

func parseGeometry(name string) (geometry, error) {
	switch name {
	case "", "polyline6":
		return polyline6, nil
	case "geojson":
		return geoJSON, nil
	case "none":
		return noGeometry, nil
	}
	return 0, invalid("geometry: %s is not polyline6, geojson or none", wire.Quote(name))
}
