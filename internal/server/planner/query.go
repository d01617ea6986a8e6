package planner

import (
	"cmp"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

type geometry uint8

const (
	polyline6 geometry = iota
	geoJSON
	noGeometry
)

// query is a checked route request, with nothing left that depends on the clock.
type query struct {
	router.Request
	geometry geometry
	language language
	// liveUnused says that it asked for live traffic, and departs too early to see any.
	liveUnused bool
}

func invalid(format string, args ...any) error {
	return api.Errorf(api.InvalidRequest, format, args...)
}

// routeMessage is a request for a route or a tour.
type routeMessage interface {
	tripMessage
	GetArriveBy() string
	GetGeometry() string
	GetAlternatives() uint32
	GetNodes() bool
	GetSteps() bool
	GetLanguage() string
	GetExplain() bool
	GetWait() string
}

func (p *Planner) query(m routeMessage) (q query, err error) {
	if err := p.setTrip(&q.Request, m); err != nil {
		return q, err
	}
	if m.GetArriveBy() != "" {
		if m.GetDepartAt() != "" {
			return q, invalid("give either depart_at or arrive_by")
		}
		q.ArriveBy, err = p.timeAt(orFirstVia(q.To, &q.Request), m.GetArriveBy())
		if err != nil {
			return q, invalid("arrive_by: %v", err)
		}
		q.DepartAt = time.Time{}
	}
	q.Traffic, q.liveUnused = p.visible(q.Traffic, cmp.Or(q.ArriveBy, q.DepartAt))
	if err := setWait(&q.Request, m.GetWait()); err != nil {
		return q, err
	}
	q.geometry, err = parseGeometry(m.GetGeometry())
	if err != nil {
		return q, err
	}
	if !p.graph.HasCoordinates() {
		q.geometry = noGeometry
	}
	if m.GetAlternatives() > router.MaxAlternatives {
		return q, api.Errorf(api.TooLarge, "alternatives: %d are more than the limit of %d",
			m.GetAlternatives(), router.MaxAlternatives)
	}
	q.Alternatives = int(m.GetAlternatives())
	q.Geometry = q.geometry != noGeometry
	q.Nodes, q.Steps, q.Explain = m.GetNodes(), m.GetSteps(), m.GetExplain()
	if q.language, err = parseLanguage(m.GetLanguage(), q.Steps); err != nil {
		return q, err
	}
	q.MaxSegments = api.MaxReplyBytes / (q.bytesPerSegment() * (1 + q.Alternatives))
	return q, nil
}

// leastSegmentBytes also keeps a route without any detail within a worker's memory.
const leastSegmentBytes = 32

// bytesPerSegment is about what a segment of the route adds to the reply, in JSON.
func (q *query) bytesPerSegment() int {
	const stretch, step, node, position = 300, 120, 12, 26
	bytes := 0
	if q.Explain {
		bytes += stretch
	}
	if q.Steps {
		bytes += step
	}
	if q.Nodes {
		bytes += node
	}
	if q.geometry == geoJSON {
		bytes += position
	}
	return max(bytes, leastSegmentBytes)
}

// tripMessage is a request for one trip, at one time or at many.
type tripMessage interface {
	stops
	timed
	roads
	GetEpsilon() float64
}

func (p *Planner) setTrip(trip *router.Request, m tripMessage) error {
	trip.MaxSegments = api.MaxReplyBytes / leastSegmentBytes
	if err := p.setStops(trip, m); err != nil {
		return err
	}
	return cmp.Or(p.setTraffic(trip, orFirstVia(trip.From, trip), m), p.setRoads(trip, m), setEpsilon(trip, m.GetEpsilon()),
		setMaxWait(trip, maxWaitOf(m)))
}

// timed is a request that leaves at some time, in some traffic.
type timed interface {
	GetDepartAt() string
	GetTraffic() string
	GetAsOf() string
}

func (p *Planner) setTraffic(trip *router.Request, from router.Place, m timed) (err error) {
	trip.DepartAt, err = p.departure(from, m.GetDepartAt())
	if err != nil {
		return invalid("depart_at: %v", err)
	}
	if m.GetAsOf() != "" && p.past == nil {
		return invalid("as_of: this kind of request cannot use past traffic")
	}
	trip.Traffic, err = timedep.ParseMode(cmp.Or(m.GetTraffic(), "live"))
	if err != nil {
		return invalid("traffic: %v", err)
	}
	return nil
}

// departure reads a time, local to a place unless it has an offset. Empty text
// means the clock's next whole second: requests that close together can share
// a reply, and none departs before a closure that was just acknowledged.
func (p *Planner) departure(from router.Place, text string) (time.Time, error) {
	if text == "" {
		return p.now().Add(time.Second - 1).Truncate(time.Second), nil
	}
	return p.timeAt(from, text)
}

// liveFrom is the first departure that sees live speeds.
func (p *Planner) liveFrom() time.Time { return p.now().Add(-p.hold) }

// TrafficAt is the traffic that a trip sees by default if it departs then.
func (p *Planner) TrafficAt(depart time.Time) timedep.Mode {
	mode, _ := p.visible(timedep.Live, depart)
	return mode
}

// visible is the part of the asked traffic that a trip departing then sees.
func (p *Planner) visible(asked timedep.Mode, depart time.Time) (_ timedep.Mode, liveUnused bool) {
	if asked == timedep.Live && depart.Before(p.liveFrom()) {
		return timedep.Predicted, true
	}
	return asked, false
}

func setEpsilon(trip *router.Request, epsilon float64) error {
	if !(epsilon >= 0 && epsilon <= router.MaxEpsilon) {
		return invalid("epsilon: %v is not between 0 and %d", epsilon, router.MaxEpsilon)
	}
	trip.Epsilon = epsilon
	return nil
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
