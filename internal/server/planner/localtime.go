package planner

import (
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// timeAt reads a time that is local to a place unless it has an offset. Only then is the place looked up.
func (p *Planner) timeAt(place router.Place, text string) (time.Time, error) {
	if len(p.graph.Zones()) > 1 {
		if t, err := wire.ParseTime(text, nil); err == nil {
			return t, nil
		}
	}
	return wire.ParseTime(text, p.router.Zone(place))
}

// orFirstVia is an end of a trip or, for a tour that leaves that end open, its first stop.
func orFirstVia(end router.Place, trip *router.Request) router.Place {
	if end == (router.Place{}) && len(trip.Via) > 0 {
		return trip.Via[0]
	}
	return end
}

// Stamp gives one of the router's times with the offset that it has.
func (p *Planner) Stamp(t time.Time) *timestamppb.Timestamp {
	stamp := timestamppb.New(t)
	offsets{p.graph}.set(stamp, t)
	return stamp
}

// stampAt gives a time with the offset of a place, or nil for the zero time.
func (p *Planner) stampAt(place router.Place, t time.Time) *timestamppb.Timestamp {
	stamp := timestampIfAny(t)
	if stamp != nil {
		wire.SetOffset(stamp, p.router.Zone(place), p.graph.Zone())
	}
	return stamp
}

// offsets gives the time stamps of replies the offsets that the router's times have, on a graph with several zones.
type offsets struct{ graph *graph.Graph }

func (o offsets) needed() bool { return len(o.graph.Zones()) > 1 }

func (o offsets) set(stamp *timestamppb.Timestamp, like time.Time) {
	wire.SetOffset(stamp, like.Location(), o.graph.Zone())
}

func (o offsets) setRoute(m *tidewayv1.Route, route *router.Route) {
	if !o.needed() {
		return
	}
	o.set(m.DepartAt, route.DepartAt)
	o.set(m.ArriveAt, route.ArriveAt)
	o.setLegs(m.Legs, route)
	for i, w := range route.Waits {
		o.set(m.Waits[i].Start, w.Start)
		o.set(m.Waits[i].End, w.End)
		if w.Parking != nil {
			o.set(m.Waits[i].Parking.PassedAt, w.Parking.PassedAt)
		}
	}
}

func (o offsets) setLegs(legs []*tidewayv1.Leg, route *router.Route) {
	for i, leg := range legs {
		o.set(leg.DepartAt, route.Legs[i].DepartAt)
		o.set(leg.ArriveAt, route.Legs[i].ArriveAt)
		for k, stretch := range leg.Stretches {
			o.set(stretch.EnterAt, route.Stretches[i][k].EnterAt)
		}
	}
}

func (o offsets) setMatching(m *tidewayv1.Matching, route *router.Route, segments []router.MatchedSegment) {
	if !o.needed() {
		return
	}
	o.set(m.DepartAt, route.DepartAt)
	o.set(m.ArriveAt, route.ArriveAt)
	o.setLegs(m.Legs, route)
	for i, s := range segments {
		o.set(m.Segments[i].EnterAt, s.EnterAt)
	}
}

// leaveByOwnClocks makes the sources without a departure of their own leave when their clocks show the request's
// depart_at, if that has no offset. It gives the departures of those that then differ from the request's.
func (p *Planner) leaveByOwnClocks(q *router.MatrixRequest, m *tidewayv1.MatrixRequest) (map[int]time.Time, error) {
	if len(p.graph.Zones()) == 1 || m.DepartAt == "" {
		return nil, nil
	}
	own := map[int]time.Time{}
	for i, source := range q.Sources {
		if m.Sources[i].GetDepartAt() != "" || source == (router.Place{}) {
			continue
		}
		t, err := p.timeAt(source, m.DepartAt)
		if err != nil {
			return nil, invalid("depart_at: at sources[%d], %v", i, err)
		}
		if !t.Equal(q.Trip.DepartAt) {
			q.Sources[i], own[i] = source.WithDeparture(t), t
		}
	}
	return own, nil
}
