package watch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// maxVia limits the stops of a watched trip.
	maxVia = 200
	// MaxRequestBytes has room for so many, and for the token of their route.
	MaxRequestBytes = 512 << 10
)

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
		lease:     read("lease_s", m.LeaseS, 60, 1, maxLease.Seconds()),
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
	case message.Wait == "parking":
		return asked, api.Errorf(api.InvalidRequest, `trip.wait: "parking" cannot be watched; make the parking place a via place`)
	case message.AsOf != "":
		return asked, api.Errorf(api.InvalidRequest, "trip.as_of: past traffic cannot be watched; ask for a route instead")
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

// freeToChange are the fields of a trip that do not say which roads will do. Any other must stay, a new one too.
var freeToChange = []protoreflect.Name{
	"from", "depart_at", "via", "geometry", "nodes", "steps", "language", "explain", "epsilon", "timeout_ms", "after",
}

// continues reports whether a request is an earlier one, further along.
func continues(now, before *tidewayv1.RouteRequest) bool {
	done := len(before.Via) - len(now.Via)
	samePlace := func(a, b *tidewayv1.Place) bool { return proto.Equal(a, b) }
	if done < 0 || !slices.EqualFunc(now.Via, before.Via[done:], samePlace) {
		return false
	}
	a, b := now.ProtoReflect(), before.ProtoReflect()
	for i, fields := 0, a.Descriptor().Fields(); i < fields.Len(); i++ {
		f := fields.Get(i)
		if !slices.Contains(freeToChange, f.Name()) && (a.Has(f) != b.Has(f) || !a.Get(f).Equal(b.Get(f))) {
			return false
		}
	}
	return true
}

// end finishes a watch, even if its holder is gone.
func (w *Monitor) end(id string, encoding wire.Encoding) *tidewayv1.WatchUpdate {
	if t, _ := w.lock(id, false); t != nil {
		defer t.mu.Unlock()
		return w.finish(t, Ended)
	}
	f := w.Directory.get(id)
	t := &trip{id: id, sequence: f.Sequence, life: ParseLife(f.Life), encoding: encoding, removed: true}
	if t.expires = f.expires; f.isLive(time.Now()) {
		release := w.host.Claim(id) // in case the holder was only slow
		release()
		return w.finish(t, Ended)
	}
	return w.stamp(t, Ended)
}

// Serve answers a request whose id has been checked. Later pushes take its encoding.
// A request that fails leaves its watch as it was.
func (w *Monitor) Serve(
	ctx context.Context, m Map, request *tidewayv1.WatchRequest, encoding wire.Encoding,
) (*tidewayv1.WatchUpdate, error) {
	if request.End {
		return w.end(request.Id, encoding), nil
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
	claimed, token := splitToken(request.Token)
	reason, err := v.place(ctx, request.Trip, token, asked)
	if err != nil {
		return nil, planner.Named(err)
	}
	t.options, t.message, t.encoding = chosen, request.Trip, encoding
	if t.release == nil {
		t.life, t.sequence = w.Directory.lifeOf(t.id, claimed, chosen.lease)
		t.release = w.host.Claim(t.id)
	}
	t.life.round = t.life.round || len(asked.Via) > 0
	weight := weigh(request.Trip)
	w.mu.Lock()
	t.expires = time.Now().Add(chosen.lease)
	w.setWeight(t, weight)
	w.mu.Unlock()

	reason = cmp.Or(v.reconsider(ctx), reason)
	update := v.update(cmp.Or(reason, v.otherwise(Renewed)), request.Token != v.token(), asked.Explain)
	if v.news {
		w.push(t, unexplained(update)) // others may listen too, such as a dispatcher
	}
	update.ViewToken = t.life.viewToken(t.id)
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
	ctx context.Context, message *tidewayv1.RouteRequest, token string, asked planner.Trip,
) (reason string, err error) {
	t, guide := v.trip, v.guide
	if t.course != nil && asked.From != t.asked.From { // it has moved since the start, so it may be in a tunnel
		asked.From = asked.From.InMotion()
	}
	switch {
	case t.course != nil && !continues(message, t.message):
		reason = Changed
	case t.course != nil && t.on == v.Router:
		course := guide.Progress(t.course, asked.Request)
		if course != nil && asked.From == t.asked.From { // it stands, even if a detour has started the course elsewhere
			course = guide.Progress(course, asked.Request)
		}
		if course != nil {
			v.advance(asked, course)
			return "", nil
		}
		return OffRoute, v.rejoin(ctx, asked)
	default:
		if course := v.resume(ctx, token, asked); course != nil {
			v.adopt(asked, course, token)
			return "", nil
		}
		reason = Started
		if t.course != nil {
			reason = NewMap
		}
	}
	return reason, v.start(ctx, asked)
}
