package planner

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// The codes of the warnings about the traffic.
const (
	LiveTrafficUnused = "live_traffic_unused"
	OtherMap          = "other_map"
)

// Past describes the traffic of a past time.
type Past struct {
	At       time.Time
	Hold     time.Duration
	Version  uint64 // by which replies named it then
	OtherMap bool   // it was recorded on another map
}

// NewPast returns a Planner for the requests whose as_of is that time, and whose traffic r has.
func NewPast(r *router.Router, past Past) *Planner {
	traffic := r.Snapshot()
	p := New(traffic.Graph(), r, func() time.Time { return past.At }, past.Hold)
	p.past, p.earlier = &past, past.Version-traffic.Version() // which may wrap, as the sum then does
	return p
}

// trafficWarnings says where the traffic of an answer is not what was asked for. Replies
// are cached, so the messages leave the clock out.
func (p *Planner) trafficWarnings(liveUnused bool) (warnings []*tidewayv1.RouteWarning) {
	if liveUnused {
		warnings = append(warnings, &tidewayv1.RouteWarning{Code: LiveTrafficUnused, Message: fmt.Sprintf(
			"live speeds were not used for a departure more than %v ago; give as_of for the traffic of that time", p.hold)})
	}
	if p.past != nil && p.past.OtherMap {
		warnings = append(warnings, &tidewayv1.RouteWarning{
			Code: OtherMap, Message: "the router had another map at that time; its traffic has been placed on this one",
		})
	}
	return warnings
}

// leavesBeforeLive reports whether a source of a matrix asks for live speeds and sees none.
// own has the departures that the sources' clocks gave them.
func (p *Planner) leavesBeforeLive(q *router.MatrixRequest, m *tidewayv1.MatrixRequest, own map[int]time.Time) bool {
	for i, source := range q.Sources {
		depart := cmp.Or(own[i], q.Trip.DepartAt)
		if text := m.Sources[i].GetDepartAt(); text != "" {
			depart, _ = p.timeAt(source, text) // it fails only for a bad place of a partial matrix
		}
		if source != (router.Place{}) && depart.Before(q.LiveFrom) {
			return q.Trip.Traffic == timedep.Live
		}
	}
	return false
}
