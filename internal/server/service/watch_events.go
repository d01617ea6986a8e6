package service

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	maxStreams    = 10_000
	streamBacklog = 32
	keepAlive     = 15 * time.Second // proxies drop a silent response
)

// streams is the state of all responses with server-sent events.
type streams struct {
	open    atomic.Int64
	closing context.Context
	close   context.CancelFunc
}

// events relays a trip's subject, so it works on any router, and before the watch begins.
func (w *watches) events(out http.ResponseWriter, r *http.Request) {
	defer w.streams.open.Add(-1)
	updates := make(chan *nats.Msg, streamBacklog)
	subscription, err := w.listen(r, w.streams.open.Add(1), updates)
	if err != nil {
		refusal := failure(wire.JSON, err)
		refusal.write(out, refusal.status())
		return
	}
	defer func() { _ = subscription.Unsubscribe() }() // fails only on a closed connection

	out.Header().Set("Content-Type", "text/event-stream")
	out.Header().Set("Cache-Control", "no-store")
	out.Header().Set("X-Accel-Buffering", "no")
	control, ticker := http.NewResponseController(out), time.NewTicker(keepAlive)
	defer ticker.Stop()
	send := func(format string, args ...any) bool {
		_ = control.SetWriteDeadline(time.Now().Add(bodyTimeout))
		_, err := fmt.Fprintf(out, format+"\n\n", args...)
		return err == nil && control.Flush() == nil
	}
	for open := send(": listening"); open; {
		select {
		case m := <-updates:
			var update tidewayv1.WatchUpdate
			if wire.UnmarshalReply(wire.Detect(m.Header.Get("Content-Type"), m.Data), m.Data, &update) == nil {
				body, _ := wire.Marshal(wire.JSON, &update, w.service.zone()) // is one line, and never fails
				open = send("data: %s", body) && update.Reason != watch.Ended && update.Reason != watch.Expired
			}
		case <-ticker.C:
			open = send(":")
		case <-r.Context().Done():
			return
		case <-w.streams.closing.Done():
			return
		}
	}
}

// listen subscribes for the nth stream that is open.
func (w *watches) listen(r *http.Request, nth int64, updates chan *nats.Msg) (*nats.Subscription, error) {
	s, query := w.service, r.URL.Query()
	err := s.authorize(r, api.Read)
	if query.Has("access_token") { // a browser's EventSource sends no headers
		err = s.checkToken(query.Get("access_token"), api.Read)
	}
	if err != nil {
		return nil, err
	}
	if err := watch.CheckID(query.Get("id")); err != nil {
		return nil, err
	}
	if err := s.checkReady(); err != nil {
		return nil, err
	}
	if nth > maxStreams {
		return nil, api.Errorf(api.Overloaded, "%d streams of events are open, which is the limit; NATS has none", maxStreams)
	}
	subscription, err := s.conn.ChanSubscribe(api.TripSubjects+query.Get("id"), updates)
	if err == nil && s.conn.IsConnected() {
		_ = s.conn.FlushTimeout(holderPatience) // so that another router's next update is heard
	}
	return subscription, err
}
