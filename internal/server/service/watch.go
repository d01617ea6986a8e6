package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"runtime"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/client"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The holder of a watch listens on peerWatches followed by its id. Any other router
// passes requests on to that subject, and takes the watch if nobody answers. It says
// so there, in case the old holder was only slow. So NATS itself is the directory.
const (
	peerWatches    = peerSubjects + "watch."
	holderPatience = time.Second
	peerBacklog    = 4096

	// DefaultMaxWatches is what [Config.MaxWatches] 0 stands for.
	DefaultMaxWatches = 50_000
)

// watches is the service as the host of its watched trips.
type watches struct {
	*watch.Keeper
	service *Service
	peers   chan *nats.Msg
	streams streams
}

func newWatches(s *Service) *watches {
	w := &watches{service: s, peers: make(chan *nats.Msg, peerBacklog)}
	w.Keeper = watch.New(w, s.id, cmp.Or(s.config.MaxWatches, DefaultMaxWatches))
	w.streams.closing, w.streams.close = context.WithCancel(context.Background())
	counter := func(name, help string, value func() uint64) prometheus.Collector {
		return prometheus.NewCounterFunc(prometheus.CounterOpts{Name: "tideway_watch_" + name + "_total", Help: help}, func() float64 { return float64(value()) })
	}
	s.metrics.registry.MustRegister(
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "tideway_watches", Help: "Trips that this router watches."}, func() float64 { return float64(w.Len()) }),
		counter("timings", "Times that a watched route was timed.", w.Timings.Load),
		counter("searches", "Searches for watched trips.", w.Searches.Load),
		counter("pushes", "Updates of watched trips that were pushed.", w.Pushes.Load),
	)
	s.running.Go(func() { w.Run(s.background, cmp.Or(s.config.Workers, runtime.GOMAXPROCS(0))) })
	s.running.Go(w.hearPeers)
	return w
}

func (s *Service) watch(ctx context.Context, c call) (proto.Message, error) {
	return s.watches.serve(ctx, c, true)
}

func (w *watches) serve(ctx context.Context, c call, mayForward bool) (update *tidewayv1.WatchUpdate, err error) {
	s, m := w.service, new(tidewayv1.WatchRequest)
	if err := wire.Unmarshal(c.encoding, c.body, m); err != nil {
		return nil, unreadable(err)
	}
	if m.Id == "" && !m.End {
		m.Id, mayForward = rand.Text(), false
	}
	if err := watch.CheckID(m.Id); err != nil {
		return nil, err
	}
	if mayForward && !w.Holds(m.Id) {
		if update, answered, err := w.forward(ctx, m.Id, c); answered {
			return update, err
		}
	}
	err = s.plan(ctx, m.Trip.GetTimeoutMs(), m.Trip.GetAfter(), func(ctx context.Context, e *engine) (err error) {
		if waited := s.searches.Run(ctx, func() { update, err = w.Serve(ctx, e.watched(), m, c.encoding) }); waited != nil {
			return waited
		}
		return err
	})
	return update, err
}

func (e *engine) watched() watch.Map { return watch.Map{Router: e.router, Planner: e.planner} }

// forward asks the holder of a watch, if there is one that still works.
func (w *watches) forward(ctx context.Context, id string, c call) (update *tidewayv1.WatchUpdate, answered bool, err error) {
	if !w.service.conn.IsConnected() {
		return nil, false, nil
	}
	ctx, cancel := context.WithTimeout(ctx, holderPatience)
	defer cancel()
	request := &nats.Msg{Subject: peerWatches + id, Data: c.body, Header: nats.Header{"Content-Type": {c.encoding.ContentType()}}}
	reply, err := w.service.conn.RequestMsgWithContext(ctx, request)
	if err != nil {
		return nil, false, nil
	}
	update = new(tidewayv1.WatchUpdate)
	err = client.Decode(c.encoding, reply.Data, update)
	return update, err == nil || api.AsError(err).Code != api.NotReady, err
}

// hearPeers takes the requests and claims of other routers. After an outage of the
// bus it claims all trips again, since others may have taken them unheard.
func (w *watches) hearPeers() {
	s, ticker := w.service, time.NewTicker(tick)
	defer ticker.Stop()
	for reconnects := uint64(0); ; {
		select {
		case <-s.background.Done():
			return
		case m := <-w.peers:
			if m.Reply != "" {
				w.answerPeer(m)
			} else if m.Header.Get(routerHeader) != s.id {
				w.Yield(m.Subject[len(peerWatches):])
			}
		case <-ticker.C:
			if s.checkReady() != nil {
				continue
			}
			if n := s.conn.Stats().Reconnects; n != reconnects {
				reconnects = n
				for _, id := range w.IDs() {
					w.announce(id)
				}
			}
		}
	}
}

func (w *watches) answerPeer(m *nats.Msg) {
	s, c := w.service, call{encoding: wire.Detect(m.Header.Get("Content-Type"), m.Data), body: m.Data}
	e := &endpoint{Operation: api.Watch, gate: s.searches, maxBody: maxRequestBytes, handle: func(ctx context.Context, c call) (proto.Message, error) {
		return w.serve(ctx, c, false)
	}}
	respond := func(out outcome) {
		if answerable(m.Reply) || strings.HasPrefix(m.Reply, "tideway.inbox.") { // the router of an embedded NATS has such inboxes
			_ = m.Respond(out.body) // without an answer, the other router takes the watch
		}
	}
	if err := s.admit(e, c); err != nil {
		respond(failure(c.encoding, err))
		return
	}
	go func() {
		defer e.gate.Leave()
		respond(s.answer(s.background, e, c))
	}()
}

func (w *watches) announce(id string) {
	_ = w.service.conn.PublishMsg(&nats.Msg{Subject: peerWatches + id, Header: nats.Header{routerHeader: {w.service.id}}})
}

// Claim announces before it listens, and so does not hear itself.
func (w *watches) Claim(id string) (release func()) {
	w.announce(id)
	subscription, err := w.service.conn.ChanSubscribe(peerWatches+id, w.peers)
	if err != nil { // the connection is closed for good, which ends the service
		return func() {}
	}
	return func() { _ = subscription.Unsubscribe() }
}

func (w *watches) Now() time.Time { return w.service.now() }

func (w *watches) OnMap(job func(watch.Map)) {
	if e := w.service.acquire(); e != nil {
		defer e.release()
		job(e.watched())
	}
}

// Work takes turns with the routes, unless a closure is to be made known.
func (w *watches) Work(ctx context.Context, urgent bool, job func(context.Context)) {
	s := w.service
	defer s.survive(new(error))
	run := func() {
		ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
		defer cancel()
		job(ctx)
	}
	if urgent {
		run()
	} else {
		_ = s.searches.Run(ctx, run) // fails only when the service stops
	}
}

// Push leaves out a route that is too large for the bus. The next request fetches it.
func (w *watches) Push(update *tidewayv1.WatchUpdate, encoding wire.Encoding) {
	s := w.service
	body, err := wire.Marshal(encoding, update, s.zone())
	const headerRoom = 256
	if err == nil && int64(len(body))+headerRoom > s.conn.MaxPayload() && update.Route != nil {
		brief := proto.CloneOf(update)
		brief.Route, brief.Token = nil, ""
		body, err = wire.Marshal(encoding, brief, s.zone())
	}
	if err == nil {
		err = s.conn.PublishMsg(&nats.Msg{Subject: api.TripSubjects + update.Id, Data: body, Header: nats.Header{"Content-Type": {encoding.ContentType()}}})
	}
	if err != nil {
		s.sampled.Warn().Err(err).Msg("an update of a watched trip was lost")
	}
}
