package fleet

import (
	"context"
	"slices"
	"time"

	"github.com/twpayne/go-polyline"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// stretch is the drive along a segment, from the node of the stretch before it. Its times are seconds.
type stretch struct {
	to                int64
	lat, lon          float32 // of its end
	metres            float32
	turn, free, usual float32
	opens             float32 // it cannot be entered before
}

type vehicle struct {
	name   string
	policy Policy
	trip   *trip // nil while it has none
	watching

	// path[0] is where the vehicle comes from, and path[1] what it is driving.
	path           []stretch
	entered, leave float64
	promised       float64
	pingAt         float64
	waiting, onMap bool
}

// pathOf reads a route that was asked for with explain.
func (r *run) pathOf(route *tidewayv1.Route) (path []stretch) {
	if len(route.GetLegs()) == 0 || len(route.Legs[0].Stretches) == 0 {
		return nil
	}
	stretches := route.Legs[0].Stretches
	path = append(make([]stretch, 0, len(stretches)+1), stretch{to: stretches[0].From})
	for _, s := range stretches {
		next := stretch{
			to: s.To, metres: float32(s.DistanceM), turn: float32(s.TurnS),
			free: float32(s.FreeFlowS), usual: float32(s.UsualS),
		}
		if s.WaitS > 0 {
			next.opens = float32(r.link.since(s.EnterAt.AsTime()))
		}
		path = append(path, next)
	}
	codec := polyline.Codec{Dim: 2, Scale: 1e6}
	flat, _, _ := codec.DecodeFlatCoords(nil, []byte(route.GetPolyline())) // empty without coordinates
	for i := 0; i < len(path) && len(flat) >= 2; i++ {
		point := flat[min(2*i, len(flat)-2):]
		path[i].lat, path[i].lon = float32(point[0]), float32(point[1])
	}
	return path
}

func (r *run) request(v *vehicle, from *tidewayv1.Place, t float64) *tidewayv1.RouteRequest {
	return &tidewayv1.RouteRequest{
		From: from, To: v.trip.to, DepartAt: r.link.instant(t).Format(time.RFC3339Nano),
		Traffic: v.policy.traffic(), Explain: true,
		Nodes: r.Closures > 0,
	}
}

// begin asks for a vehicle's route, and sets it off.
func (r *run) begin(v *vehicle, t *trip) {
	v.trip = t
	var route *tidewayv1.Route
	var path []stretch
	var took time.Duration
	request, update := r.request(v, t.from, r.now), new(tidewayv1.WatchUpdate)
	if v.policy == Reroute {
		r.startWatch(v)
	}
	r.calls = append(r.calls, call{
		ask: func(ctx context.Context) (err error) {
			began := time.Now()
			if v.policy == Reroute {
				update, err = ask(ctx, r.link, r.Server.SendWatch, &tidewayv1.WatchRequest{Id: v.id, Trip: request})
				if err == nil {
					route, update.Route = update.Route, nil // a tick holds many
				}
			} else {
				var reply *tidewayv1.RouteReply
				if reply, err = ask(ctx, r.link, r.Server.Route, request); len(reply.GetRoutes()) > 0 {
					route = reply.Routes[0]
				}
			}
			took, path = time.Since(began), r.pathOf(route)
			if route != nil {
				v.promised, route = route.DurationS, nil
			}
			return err
		},
		done: func(err error) {
			if err == nil {
				r.tally.routes++
				r.tally.latency.add(took.Seconds() * 1e3)
			}
			if err != nil || path == nil || far(path[0], t.from) || far(path[len(path)-1], t.to) {
				if (err == nil || unroutable(err)) && !t.spoiled {
					r.tally.unroutable++
				}
				r.stop(v, false)
				return
			}
			v.path, v.token, v.sequence = path, update.Token, update.Sequence
			v.path = slices.Insert(v.path, 0, path[0]) // it has just driven up to its start
			v.entered, v.leave = r.now, r.now
			r.move(v)
		},
	})
}

// far reports whether a route ends far from its place, which then lies off the map.
func far(end stretch, place *tidewayv1.Place) bool {
	return place.Node == nil && end.point().Distance(graph.Point{Lat: place.GetLat(), Lon: place.GetLon()}) > maxSnap
}

func (s stretch) point() graph.Point { return graph.Point{Lat: float64(s.lat), Lon: float64(s.lon)} }

// move takes a vehicle up to the present.
func (r *run) move(v *vehicle) {
	for v.path != nil && v.leave <= r.now {
		if len(v.path) == 2 {
			r.stop(v, true)
			return
		}
		next := &v.path[2]
		enter := max(v.leave+float64(next.turn), float64(next.opens))
		if float64(next.opens) > r.now {
			v.leave, v.waiting = r.now, true
			break
		}
		v.path, v.waiting = v.path[1:], false
		onto := road{v.path[0].to, next.to}
		delay := r.world.enter(onto, next, enter)
		if r.Pings.Interval == 0 {
			r.feed.observe(onto, next, delay)
		}
		v.entered, v.leave = enter, enter+float64(next.usual)*delay
	}
	if v.policy == Reroute && len(v.path) > 2 && v.renewAt <= r.now {
		r.renew(v)
	}
}

// stop ends a vehicle's trip.
func (r *run) stop(v *vehicle, arrived bool) {
	t := v.trip
	t.driving--
	if arrived {
		r.tally.arrivals++
		t.outcomes = append(t.outcomes, outcome{v.policy, v.leave - t.left, v.promised})
	} else {
		t.spoiled = true
	}
	if v.id != "" {
		r.endWatch(v)
	}
	v.trip, v.path = nil, nil
}
