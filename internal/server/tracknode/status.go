package tracknode

import (
	"fmt"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/rs/zerolog"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/tideway-router/tideway/internal/base/clock"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/metrics"
	"github.com/tideway-router/tideway/internal/server/track"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const httpTimeout = 10 * time.Second

// statusServer answers probes and scrapes, on the paths that a router has for them.
type statusServer struct {
	version string
	serving atomic.Pointer[serving] // nil until the traffic has been read
}

type serving struct {
	tracker *track.Tracker
	clock   clock.Clock
}

func (s *statusServer) status() *tidewayv1.StatusReply {
	reply := &tidewayv1.StatusReply{Version: s.version}
	if up := s.serving.Load(); up != nil {
		reply.Ready, reply.Pings = true, up.tracker.Status()
		reply.Clock = timestamppb.New(up.clock.Now().Truncate(time.Millisecond))
	}
	return reply
}

func (s *statusServer) listen(address string, log zerolog.Logger) (stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %s (--metrics): %w", address, err)
	}
	log.Info().Str("http", "http://"+listener.Addr().String()).Msg("listening")
	server := &http.Server{Handler: s.handler(), ReadTimeout: httpTimeout, WriteTimeout: httpTimeout}
	var running sync.WaitGroup
	running.Go(func() { _ = server.Serve(listener) }) // it returns once it is closed
	return func() {
		_ = server.Close()
		running.Wait()
	}, nil
}

func (s *statusServer) handler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(metrics.Pings(func() *tidewayv1.PingsStatus { return s.status().Pings }),
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if s.serving.Load() == nil {
			http.Error(w, "the traffic is still being read", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	mux.HandleFunc("GET "+api.Status.Path, func(w http.ResponseWriter, _ *http.Request) {
		body, _ := wire.Marshal(wire.JSON, s.status(), nil) // JSON always encodes
		w.Header().Set("Content-Type", wire.JSON.ContentType())
		_, _ = w.Write(body)
	})
	return mux
}
