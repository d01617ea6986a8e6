package watch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// maxVia limits the stops of a watched trip.
const maxVia = 16

// options are what a request says beside its trip.
type options struct {
	lease     time.Duration // until the watch ends, unless it is renewed
	saving    time.Duration // the least for which the route changes
	etaChange time.Duration // the least by which an arrival moves before that is pushed
}

func optionsOf(m *tidewayv1.WatchRequest) (t options, err error) {
	read := func(name string, seconds, usual, least, most float64) time.Duration {
		seconds = cmp.Or(seconds, usual)
		if inRange := seconds >= least && seconds <= most; !inRange && err == nil {
			err = api.Errorf(api.InvalidRequest, "%s: %v is not between %v and %v", name, seconds, least, most)
		}
		return time.Duration(seconds * float64(time.Second))
	}
	t = options{
		lease:     read("lease_s", m.LeaseS, 60, 1, 3600),
		saving:    read("min_saving_s", m.MinSavingS, 60, 1, 86400),
		etaChange: read("min_eta_change_s", m.MinEtaChangeS, 30, 1, 86400),
	}
	return t, err
}

func tripOf(m Map, message *tidewayv1.RouteRequest) (asked planner.Trip, err error) {
	switch {
	case message == nil:
		return asked, api.Errorf(api.InvalidRequest, `trip: it is missing; `+
			`give a route request such as {"from": {"lat": 45.46, "lon": 9.19}, "to": {"node": 123}}`)
	case message.ArriveBy != "" || message.Alternatives != 0:
		return asked, api.Errorf(api.InvalidRequest, "trip: a watched trip has no arrive_by and no alternatives")
	case len(message.Via) > maxVia:
		return asked, api.Errorf(api.TooLarge, "trip.via: %d places are more than the limit of %d",
			len(message.Via), maxVia)
	}
	asked, err = m.Planner.Trip(message)
	if err != nil {
		refusal := api.AsError(err)
		return asked, api.Errorf(refusal.Code, "trip: %s", refusal.Message)
	}
	if asked.Traffic == timedep.Frozen {
		return asked, api.Errorf(api.InvalidRequest, "trip.traffic: frozen traffic cannot be watched")
	}
	return asked, nil
}

// continues reports whether a request is an earlier one, further along.
func continues(now, before *tidewayv1.RouteRequest) bool {
	done := len(before.Via) - len(now.Via)
	samePlace := func(a, b *tidewayv1.Place) bool { return proto.Equal(a, b) }
	if done < 0 || !slices.EqualFunc(now.Via, before.Via[done:], samePlace) {
		return false
	}
	roads := func(m *tidewayv1.RouteRequest) proto.Message {
		return &tidewayv1.RouteRequest{
			To: m.To, Avoid: m.Avoid, AvoidAreas: m.AvoidAreas, Vehicle: m.Vehicle,
			Traffic: m.Traffic, ContinueStraight: m.ContinueStraight,
		}
	}
	return proto.Equal(roads(now), roads(before))
}

// Serve answers a request whose id has been checked. Later pushes take its encoding.
// A request that fails leaves its watch as it was.
func (w *Monitor) Serve(
	ctx context.Context, m Map, request *tidewayv1.WatchRequest, encoding wire.Encoding,
) (*tidewayv1.WatchUpdate, error) {
	if request.End {
		t, _ := w.lock(request.Id, false)
		if t == nil {
			return w.stamp(&trip{id: request.Id}, Ended), nil
		}
		defer t.mu.Unlock()
		return w.finish(t, Ended), nil
	}
	chosen, err := optionsOf(request)
	if err != nil {
		return nil, err
	}
	asked, err := tripOf(m, request.Trip)
	if err != nil {
		return nil, err
	}
	t, err := w.lock(request.Id, true)
	if err != nil {
		return nil, err
	}
	defer t.mu.Unlock()
	defer func() {
		if t.release == nil { // it never began
			w.remove(t)
		}
	}()

	if err := w.checkRoom(t, request.Trip); err != nil {
		return nil, err
	}
	v := w.visit(m, t)
	reason, err := v.place(ctx, request, asked)
	if err != nil {
		return nil, planner.Named(err)
	}
	t.options, t.message, t.encoding = chosen, request.Trip, encoding
	if t.release == nil {
		t.release = w.host.Claim(t.id)
	}
	weight := weigh(request.Trip)
	w.mu.Lock()
	t.expires = time.Now().Add(chosen.lease)
	w.setWeight(t, weight)
	w.mu.Unlock()

	reason = cmp.Or(v.reconsider(ctx), reason)
	update := v.update(cmp.Or(reason, Renewed), request.Token != t.token, asked.Explain)
	if v.news {
		w.push(t, unexplained(update)) // others may listen too, such as a dispatcher
	}
	v.scheduleSearch()
	return update, nil
}

// unexplained is an update as it is pushed. Explaining a route costs more than
// finding it, and would hold up the other vehicles that a closure concerns.
func unexplained(update *tidewayv1.WatchUpdate) *tidewayv1.WatchUpdate {
	if update.Route == nil || update.Route.UsualS == nil {
		return update
	}
	legs, stretches := update.Route.Legs, make([][]*tidewayv1.Stretch, len(update.Route.Legs))
	for i, leg := range legs {
		stretches[i], leg.Stretches = leg.Stretches, nil
	}
	brief := proto.CloneOf(update)
	brief.Route.UsualS, brief.Route.DelayS = nil, nil
	for i, leg := range legs {
		leg.Stretches = stretches[i]
	}
	return brief
}

// place gives a trip the course that fits a request, and says why if that is a new one.
func (v *visit) place(
	ctx context.Context, request *tidewayv1.WatchRequest, asked planner.Trip,
) (reason string, err error) {
	t, guide := v.trip, v.Router.Guide()
	switch {
	case t.course != nil && !continues(request.Trip, t.message):
		reason = Changed
	case t.course != nil && t.on == v.Router:
		if course := guide.Progress(t.course, asked.Request); course != nil {
			v.advance(asked, course)
			return "", nil
		}
		reason = OffRoute
	default:
		if course := guide.ResumeContext(ctx, request.Token, asked.Request); course != nil {
			v.adopt(asked, course, request.Token)
			return "", nil
		}
		reason = Started
		if t.course != nil {
			reason = NewMap
		}
	}
	return reason, v.start(ctx, asked)
}
