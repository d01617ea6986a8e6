package endpoint

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/bus"
	"github.com/tideway-router/tideway/internal/server/watch"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// A push has headers, so that a stream of events can sort it without decoding it.
const (
	LifeHeader   = "Tideway-Watch" // its [watch.Life]
	ReasonHeader = "Tideway-Reason"
	RouteHeader  = "Tideway-Route" // set if it has one
)

// WatchHost gives the watched trips the router's clock, map, workers and bus. It is a [watch.Host].
type WatchHost struct {
	*watch.Monitor
	backend *Backend
	peers   chan *nats.Msg // the requests and claims of other routers

	records  chan *nats.Msg // for the directory
	catchUps chan chan struct{}
}

func newWatchHost(b *Backend) *WatchHost {
	w := &WatchHost{
		backend: b, peers: make(chan *nats.Msg, peerBacklog),
		records: make(chan *nats.Msg, recordBacklog), catchUps: make(chan chan struct{}),
	}
	w.Monitor = watch.New(w, b.ID, b.MaxWatches)
	counter := func(name, help string, count *atomic.Uint64) prometheus.Collector {
		options := prometheus.CounterOpts{Name: "tideway_watch_" + name + "_total", Help: help}
		return prometheus.NewCounterFunc(options, func() float64 { return float64(count.Load()) })
	}
	trips := prometheus.GaugeOpts{Name: "tideway_watches", Help: "Trips that this router watches."}
	b.Metrics.Register(
		prometheus.NewGaugeFunc(trips, func() float64 { return float64(w.Len()) }),
		counter("timings", "Times that a watched route was timed.", &w.Timings),
		counter("searches", "Searches for legs of watched trips.", &w.Searches),
		counter("pushes", "Updates of watched trips that were pushed.", &w.Pushes),
	)
	return w
}

// Now is the router's clock.
func (w *WatchHost) Now() time.Time { return w.backend.Engines.Now() }

// OnMap calls job with the current map, if there is one.
func (w *WatchHost) OnMap(job func(watch.Map)) {
	if e := w.backend.Engines.Acquire(); e != nil {
		defer e.Release()
		job(watchedMap(e))
	}
}

// Work takes turns with the routes, unless a closure is to be made known.
func (w *WatchHost) Work(ctx context.Context, urgent bool, job func(context.Context)) {
	control := w.backend.Admission
	run := func() {
		_ = control.Protect(ctx, func(ctx context.Context) error { // fails only by a panic, which it logs
			job(ctx)
			return nil
		})
	}
	if urgent {
		run()
	} else {
		_ = control.Gate(admission.Searches).Run(ctx, run) // fails only when the router stops
	}
}

// Push leaves out a route that is too large for the bus. The next request fetches it.
func (w *WatchHost) Push(update *tidewayv1.WatchUpdate, life watch.Life, encoding wire.Encoding) {
	conn, zone := w.backend.Bus.Conn, w.backend.Engines.Zone()
	body, err := wire.Marshal(encoding, update, zone)
	if err == nil && int64(len(body))+bus.HeaderRoom > conn.MaxPayload() && update.Route != nil {
		update = proto.CloneOf(update)
		update.Route, update.Token = nil, ""
		body, err = wire.Marshal(encoding, update, zone)
	}
	if err == nil {
		header := nats.Header{"Content-Type": {encoding.ContentType()}, LifeHeader: {life.String()}, ReasonHeader: {update.Reason}}
		if update.Route != nil {
			header.Set(RouteHeader, "true")
		}
		subject := w.backend.Bus.Subject(api.TripSubjects + update.Id)
		err = conn.PublishMsg(&nats.Msg{Subject: subject, Data: body, Header: header})
	}
	if err != nil {
		w.backend.Sampled.Warn().Err(err).Msg("an update of a watched trip was lost")
	}
}
