// Package httpfront serves a router over HTTP: its endpoints, OSRM's API, the events
// of watched trips, the map page, and the paths for health and metrics.
package httpfront

import (
	"context"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

const (
	headerTimeout = 10 * time.Second
	bodyTimeout   = 30 * time.Second // for sending a request's body, and again for taking the reply
	idleTimeout   = 2 * time.Minute
	maxHeader     = 256 << 10 // an OSRM table has its places in the URL
)

// Config sets up a Front.
type Config struct {
	Tokens api.Tokens
	Pprof  bool // serve Go's profiler

	MaxConnections int // open at once; 0 means any number
}

// Front is a router's HTTP server.
type Front struct {
	config  Config
	backend *endpoint.Backend
	handler http.Handler
	server  *http.Server

	document     func() ([]byte, error) // in OpenAPI
	eventStreams atomic.Int64           // of single trips, that are open
	fleetStreams atomic.Int64
	closing      context.Context // ends when Shutdown begins
}

// New returns a Front that does not serve yet.
func New(backend *endpoint.Backend, config Config) *Front {
	f := &Front{config: config, backend: backend}
	f.document = sync.OnceValues(f.describeEndpoints)
	f.handler = f.routes()
	f.server = &http.Server{
		Handler:           http.HandlerFunc(f.serveAndDiscard),
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       bodyTimeout,
		WriteTimeout:      bodyTimeout, // a handler that takes time starts it again
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeader,
		ErrorLog:          stdlog.New(warnings{backend.Sampled}, "", 0),
	}
	closing, endStreams := context.WithCancel(context.Background())
	f.closing = closing
	f.server.RegisterOnShutdown(endStreams)
	return f
}

// ServeHTTP answers one request.
func (f *Front) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if id := f.backend.RequestID(r.Header.Get(api.RequestIDHeader)); id != "" {
		w.Header().Set(api.RequestIDHeader, id)
	}
	f.handler.ServeHTTP(w, r)
}

// Serve answers on a listener, which it closes. After Shutdown it returns nil.
func (f *Front) Serve(listener net.Listener) error {
	bounded := &boundedListener{Listener: listener, front: f}
	f.server.ConnState = bounded.follow
	if err := f.server.Serve(bounded); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving HTTP: %w", err)
	}
	return nil
}

// Shutdown stops listening, and waits for the requests under way until ctx ends.
func (f *Front) Shutdown(ctx context.Context) {
	if f.server.Shutdown(ctx) != nil {
		_ = f.server.Close() // cuts off callers that stall
	}
}

// warnings turns the lines of a standard logger into events.
type warnings struct{ log zerolog.Logger }

func (w warnings) Write(line []byte) (int, error) {
	w.log.Warn().Msg(strings.TrimSpace(string(line)))
	return len(line), nil
}
