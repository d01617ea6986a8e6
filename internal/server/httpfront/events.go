package httpfront

import (
	"bytes"
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxStreams      = 10_000
	maxFleetStreams = 64               // each handles every push of every router
	keepAlive       = 15 * time.Second // proxies drop a silent response
	checkEvery      = time.Second      // for pushes that a stream has missed
)

// eventStream is one reader's server-sent events.
type eventStream struct {
	front     *Front
	w         http.ResponseWriter
	id        string // empty for the whole fleet
	viewToken string // empty for a reader with the read token

	life     watch.Life             // that the view token opens
	sequence uint64                 // of the state that its stream began with
	last     *tidewayv1.WatchUpdate // set once the directory has that watch as over
	sent     time.Time
}

// events relays the subjects of trips, so it works on any router, and before a watch begins.
func (f *Front) events(w http.ResponseWriter, r *http.Request) {
	s, err := f.admitStream(w, r)
	if err != nil {
		refuse(w, err)
		return
	}
	b, subject, open, limit := f.backend, api.TripSubjects+s.id, &f.eventStreams, int64(maxStreams)
	if s.id == "" {
		subject, open, limit = api.TripSubjects+"*", &f.fleetStreams, maxFleetStreams
	}
	defer open.Add(-1)
	if open.Add(1) > limit {
		refuse(w, api.Errorf(api.Overloaded, "%d such streams of events are open, which is the limit; NATS has none", limit))
		return
	}
	pushes := newBacklog(b.Admission.NewMemory(admission.ForEvents))
	defer pushes.memory.Release()
	subscription, err := b.Bus.Conn.Subscribe(b.Bus.Subject(subject), pushes.add)
	if err != nil {
		refuse(w, err)
		return
	}
	defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection
	gaps := b.Bus.Gaps(subscription)
	b.Watches.CatchUp() // and so another router's next update is heard
	if s.begin() {
		s.relay(r, pushes, func() bool { return b.Bus.Gaps(subscription) != gaps })
	}
}

// admitStream checks what a request asks for against its token.
func (f *Front) admitStream(w http.ResponseWriter, r *http.Request) (*eventStream, error) {
	query, token := r.URL.Query(), bearerToken(r.Header.Get("Authorization"))
	if query.Has("access_token") { // a browser's EventSource sends no headers
		token = query.Get("access_token")
	}
	s := &eventStream{front: f, w: w, id: query.Get("id")}
	err := f.checkToken(token, api.Read)
	if watch.IsViewToken(token) && (err != nil || f.config.Tokens.Write == "") {
		w.Header().Set("Access-Control-Allow-Origin", "*") // the page is the operator's, and the token is its right
		s.viewToken, err = token, nil
	}
	switch {
	case err != nil:
	case query.Has("id"): // an empty one is a mistake, and not a wish for the whole fleet
		err = watch.CheckID(s.id)
	case s.viewToken != "":
		err = api.Errorf(api.Unauthorized, "a view token opens only its own trip, so give that trip's id")
	}
	if err == nil {
		err = f.backend.Admission.Check()
	}
	if err == nil && s.viewToken != "" && !s.opens() {
		if f.backend.Watches.CatchUp(); !s.opens() {
			err = errNoView
		}
	}
	return s, err
}

var errNoView = api.Errorf(api.Unauthorized, "the view token is not that of this trip, or its watch is over")

func (s *eventStream) opens() bool {
	_, state := s.front.backend.Watches.Directory.View(s.id, s.viewToken)
	return state != nil
}

// begin starts the response. The holder of a view token has no other way to learn the trip's state, and so gets it first.
func (s *eventStream) begin() (open bool) {
	var state *tidewayv1.WatchUpdate
	if s.viewToken != "" {
		if s.life, state = s.front.backend.Watches.Directory.View(s.id, s.viewToken); state == nil {
			refuse(s.w, errNoView)
			return false
		}
		s.sequence = state.Sequence
	}
	s.w.Header().Set("Content-Type", "text/event-stream")
	s.w.Header().Set("Cache-Control", "no-store")
	s.w.Header().Set("X-Accel-Buffering", "no")
	return s.send(": listening") && (state == nil || s.sendUpdate(state))
}

func (s *eventStream) relay(r *http.Request, pushes *backlog, missed func() bool) {
	ticker := time.NewTicker(checkEvery)
	defer ticker.Stop()
	for open := true; open; {
		select {
		case <-pushes.ready:
			if m, overflowed := pushes.take(); overflowed {
				open = s.giveUp(api.Overloaded, "this stream is read too slowly")
			} else if m != nil {
				open = s.sendPush(m)
			}
		case <-ticker.C:
			open = s.check(missed())
		case <-r.Context().Done():
			return
		case <-s.front.closing.Done():
			return
		}
	}
}

// check ends a stream that may have missed pushes, such as the last of a watch whose router is gone.
func (s *eventStream) check(missed bool) (open bool) {
	if s.viewToken != "" {
		waited := s.last != nil // the holder's own last push has had time to come
		if s.last = s.front.backend.Watches.Directory.Last(s.id, s.life); s.last != nil && waited {
			return s.sendUpdate(s.last)
		}
	}
	if missed && (s.id == "" || s.viewToken != "") { // a vehicle's next reply makes up for it
		return s.giveUp(api.NotReady, "the router has missed messages of the bus")
	}
	return time.Since(s.sent) < keepAlive || s.send(":")
}

func (s *eventStream) giveUp(code api.Code, cause string) (open bool) {
	failure := endpoint.Failure(wire.JSON, api.Errorf(code, "%s, and updates were lost; open the stream again", cause))
	s.send("event: lost\ndata: %s", failure.Body)
	return false
}

func (s *eventStream) sendPush(m *nats.Msg) (open bool) {
	encoding := wire.Detect(m.Header.Get("Content-Type"), m.Data)
	if s.id == "" && encoding == wire.JSON && !bytes.ContainsAny(m.Data, "\r\n") {
		return s.send("data: %s", m.Data)
	}
	memory := s.front.backend.Admission.NewMemory(admission.ForEvents)
	defer memory.Release()
	update := new(tidewayv1.WatchUpdate)
	if memory.Grow(2*wire.Weight(encoding, m.Data, update)) != nil { // decoded, and encoded again
		return s.giveUp(api.Overloaded, "the router has no memory left for events")
	}
	if wire.UnmarshalRelayed(s.front.backend.Engines.Zone(), encoding, m.Data, update) != nil {
		return true
	}
	if s.viewToken == "" {
		return s.sendUpdate(update)
	}
	life := watch.ParseLife(m.Header.Get(endpoint.LifeHeader))
	if !life.Is(s.life) || update.Sequence <= s.sequence { // of another watch with this id, or older than the state
		return true
	}
	return s.sendUpdate(life.Redact(update))
}

func (s *eventStream) sendUpdate(update *tidewayv1.WatchUpdate) (open bool) {
	body, _ := wire.Marshal(wire.JSON, update, s.front.backend.Engines.Zone()) // is one line, and never fails
	return s.send("data: %s", body) && (s.id == "" || !watch.IsFinal(update.Reason))
}

func (s *eventStream) send(format string, args ...any) (open bool) {
	control := http.NewResponseController(s.w)
	s.sent = time.Now()
	_ = control.SetWriteDeadline(s.sent.Add(bodyTimeout))
	_, err := fmt.Fprintf(s.w, format+"\n\n", args...)
	return err == nil && control.Flush() == nil
}
