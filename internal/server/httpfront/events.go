package httpfront

import (
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxStreams    = 10_000
	streamBacklog = 32
	flushTimeout  = time.Second
	keepAlive     = 15 * time.Second // proxies drop a silent response
)

// backlog is the pushes that a stream has yet to send.
type backlog struct {
	pushes chan push
	memory *admission.Memory
}

type push struct {
	encoding wire.Encoding
	body     []byte
	weight   int64 // in memory, until it has been sent
}

// add drops a push for which there is no room. The next reply to the vehicle makes up for it.
func (b backlog) add(m *nats.Msg) {
	p := push{encoding: wire.Detect(m.Header.Get("Content-Type"), m.Data), body: m.Data}
	p.weight = 2 * wire.Weight(p.encoding, p.body, (*tidewayv1.WatchUpdate)(nil)) // decoded, and encoded again
	if len(b.pushes) < cap(b.pushes) && b.memory.Grow(p.weight) == nil {
		b.pushes <- p
	}
}

// events relays a trip's subject, so it works on any router, and before the watch begins.
func (f *Front) events(w http.ResponseWriter, r *http.Request) {
	defer f.eventStreams.Add(-1)
	updates := backlog{make(chan push, streamBacklog), f.backend.Admission.NewMemory(admission.ForQuestions)}
	defer updates.memory.Release()
	subscription, err := f.subscribeToTrip(r, f.eventStreams.Add(1), updates.add)
	if err != nil {
		refuse(w, err)
		return
	}
	defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection

	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no")
	control, ticker := http.NewResponseController(w), time.NewTicker(keepAlive)
	defer ticker.Stop()
	send := func(format string, args ...any) bool {
		_ = control.SetWriteDeadline(time.Now().Add(bodyTimeout))
		_, err := fmt.Fprintf(w, format+"\n\n", args...)
		return err == nil && control.Flush() == nil
	}
	for open := send(": listening"); open; {
		select {
		case m := <-updates.pushes:
			var update tidewayv1.WatchUpdate
			if wire.UnmarshalReply(m.encoding, m.body, &update) == nil {
				body, _ := wire.Marshal(wire.JSON, &update, f.backend.Engines.Zone()) // is one line, and never fails
				open = send("data: %s", body) && update.Reason != watch.Ended && update.Reason != watch.Expired
			}
			_ = updates.memory.Grow(-m.weight) // less is never refused
		case <-ticker.C:
			open = send(":")
		case <-r.Context().Done():
			return
		case <-f.closing.Done():
			return
		}
	}
}

// subscribeToTrip subscribes for the nth stream that is open.
func (f *Front) subscribeToTrip(r *http.Request, nth int64, deliver nats.MsgHandler) (*nats.Subscription, error) {
	query := r.URL.Query()
	err := f.authorize(r, api.Read)
	if query.Has("access_token") { // a browser's EventSource sends no headers
		err = f.checkToken(query.Get("access_token"), api.Read)
	}
	if err != nil {
		return nil, err
	}
	if err := watch.CheckID(query.Get("id")); err != nil {
		return nil, err
	}
	if err := f.backend.Admission.Check(); err != nil {
		return nil, err
	}
	if nth > maxStreams {
		return nil, api.Errorf(api.Overloaded, "%d streams of events are open, which is the limit; NATS has none",
			maxStreams)
	}
	subject := f.backend.Bus.Subject(api.TripSubjects + query.Get("id"))
	subscription, err := f.backend.Bus.Conn.Subscribe(subject, deliver)
	if err == nil && f.backend.Bus.Conn.IsConnected() {
		_ = f.backend.Bus.Conn.FlushTimeout(flushTimeout) // so that another router's next update is heard
	}
	return subscription, err
}
