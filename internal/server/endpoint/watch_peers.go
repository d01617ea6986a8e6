package endpoint

import (
	"context"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The holder of a watch listens on peerWatches followed by its id. Any other router
// passes requests on to that subject, and takes the watch if nobody answers. It says
// so there, in case the old holder was only slow. So NATS itself finds the holder.
const (
	peerWatches    = bus.PeerSubjects + "watch."
	holderPatience = time.Second
	peerBacklog    = 4096
	reconnectPoll  = time.Second
)

// holderOf returns the subject on which the holder of a watch listens.
func (w *WatchHost) holderOf(id string) string { return w.backend.Bus.Subject(peerWatches + id) }

// forward asks the holder of a watch, if there is one that still works.
func (w *WatchHost) forward(ctx context.Context, id string, c Call) (_ *tidewayv1.WatchUpdate, answered bool, _ error) {
	conn := w.backend.Bus.Conn
	if !conn.IsConnected() {
		return nil, false, nil
	}
	ctx, cancel := context.WithTimeout(ctx, holderPatience)
	defer cancel()
	header := nats.Header{"Content-Type": {c.Encoding.ContentType()}}
	reply, err := conn.RequestMsgWithContext(ctx, &nats.Msg{Subject: w.holderOf(id), Data: c.Body, Header: header})
	if err != nil {
		return nil, false, nil
	}
	update := new(tidewayv1.WatchUpdate)
	err = api.Decode(c.Encoding, reply.Data, update)
	return update, err == nil || api.AsError(err).Code != api.NotReady, err
}

// ServePeers takes the requests and claims of other routers until ctx ends. After an
// outage of the bus it claims all trips again, since others may have taken them meanwhile.
func (w *WatchHost) ServePeers(ctx context.Context) {
	b, ticker := w.backend, time.NewTicker(reconnectPoll)
	defer ticker.Stop()
	for reconnects := uint64(0); ; {
		select {
		case <-ctx.Done():
			return
		case m := <-w.peers:
			if m.Reply != "" {
				w.answerPeer(ctx, m)
			} else if m.Header.Get(bus.RouterHeader) != b.ID {
				w.Yield(m.Subject[len(w.holderOf("")):])
			}
		case <-ticker.C:
			if b.Admission.Check() != nil {
				continue
			}
			if n := b.Bus.Conn.Stats().Reconnects; n != reconnects {
				reconnects = n
				for _, id := range w.IDs() {
					w.Announce(id)
				}
			}
		}
	}
}

func (w *WatchHost) answerPeer(ctx context.Context, m *nats.Msg) {
	b, e := w.backend, &forwardedWatchEndpoint
	c := b.CallOf(e, m.Header.Get("Content-Type"), m)
	respond := func(out Outcome) {
		if int64(len(out.Body))+bus.HeaderRoom > b.Bus.Conn.MaxPayload() {
			out = Failure(c.Encoding, api.Errorf(api.NotReady, "the reply is too large for the bus")) // so it takes the watch
		}
		w.respond(m, out.Body)
	}
	if err := b.Admit(e, c); err != nil {
		respond(Failure(c.Encoding, err))
		c.Ticket.Close()
		return
	}
	go func() {
		defer c.Ticket.Close()
		respond(b.Answer(ctx, e, c))
	}()
}

func (w *WatchHost) respond(m *nats.Msg, body []byte) {
	if b := w.backend.Bus; b.Answerable(m.Reply) || strings.HasPrefix(m.Reply, b.Subject(bus.InboxPrefix+".")) {
		_ = m.Respond(body) // without an answer, the other router soon goes on by itself
	}
}

// Announce tells the other routers that this one holds a trip.
func (w *WatchHost) Announce(id string) {
	header := nats.Header{bus.RouterHeader: {w.backend.ID}}
	_ = w.backend.Bus.Conn.PublishMsg(&nats.Msg{Subject: w.holderOf(id), Header: header})
}

// Claim announces before it listens, and so does not hear itself.
func (w *WatchHost) Claim(id string) (release func()) {
	w.Announce(id)
	subscription, err := w.backend.Bus.Conn.ChanSubscribe(w.holderOf(id), w.peers)
	if err != nil { // the connection is closed for good, which ends the service
		return func() {}
	}
	return func() { _ = subscription.Unsubscribe() }
}
