package service

import (
	"bytes"
	"cmp"
	"io"
	stdlog "log"
	"net/http"
	"net/http/pprof"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/openapi"
	"github.com/tideway-router/tideway/internal/server/osrm"
)

const (
	headerTimeout = 10 * time.Second
	bodyTimeout   = 30 * time.Second // for sending a request's body, and again for taking the reply
	idleTimeout   = 2 * time.Minute
	maxHeader     = 256 << 10 // an OSRM table has its places in the URL
)

func (s *Service) httpServer() *http.Server {
	mux := http.NewServeMux()
	handle := func(method, path string, h http.Handler) {
		mux.Handle(method+" "+path, h)
		mux.Handle(path, wrongMethod(method))
	}
	for _, e := range s.endpoints {
		handle(e.Method, e.Path, s.httpEndpoint(e))
	}
	handle(http.MethodGet, api.EventsPath, http.HandlerFunc(s.watches.events))
	handle(http.MethodGet, "/healthz", http.HandlerFunc(healthz))
	handle(http.MethodGet, "/readyz", http.HandlerFunc(s.readyz))
	handle(http.MethodGet, "/metrics", s.guarded(api.Read, s.metrics.handler()))
	handle(http.MethodGet, openapi.Path, http.HandlerFunc(describeAPI))
	if s.config.Pprof {
		for name, h := range map[string]http.HandlerFunc{"": pprof.Index, "profile": pprof.Profile, "symbol": pprof.Symbol, "trace": pprof.Trace} {
			mux.Handle("/debug/pprof/"+name, s.guarded(api.Write, h))
		}
	}
	newMapPage(s).mount(handle)
	mux.HandleFunc("/", s.unknownPath)
	compatible := s.osrmAPI()
	return &http.Server{
		// OSRM's paths bypass the mux, which would tidy the slashes and dots in them.
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if osrm.Claims(r.URL.Path) {
				compatible(w, r)
			} else {
				mux.ServeHTTP(w, r)
			}
		}),
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       bodyTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeader,
		ErrorLog:          stdlog.New(warnings{s.log}, "", 0),
	}
}

func (s *Service) httpEndpoint(e *endpoint) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		out := s.httpCall(e, r)
		s.metrics.observe(e, "http", out, started)
		out.write(w, out.status())
	}
}

// httpCall reads a large body only for a caller that has the right and a place
// in the queue, which bounds the memory that callers can claim.
func (s *Service) httpCall(e *endpoint, r *http.Request) outcome {
	var body bytes.Buffer
	err := readBody(r, &body, maxRequestBytes)
	c := httpCallOf(r, body.Bytes())
	if err = cmp.Or(s.authorize(r, e.Needs), err); err == nil && r.ContentLength > int64(e.maxBody) {
		err = bodyTooLarge(e.maxBody)
	}
	if err == nil {
		err = s.admit(e, c)
	}
	if err != nil {
		return failure(c.encoding, err)
	}
	defer e.gate.Leave()
	if body.Len() > maxRequestBytes {
		if err = readBody(r, &body, e.maxBody); body.Len() > e.maxBody {
			err = bodyTooLarge(e.maxBody)
		}
		if c = httpCallOf(r, body.Bytes()); err != nil {
			return failure(c.encoding, err)
		}
	}
	return s.answer(r.Context(), e, c)
}

func httpCallOf(r *http.Request, body []byte) call {
	if r.Method != http.MethodPost && strings.Contains(r.Header.Get("Accept"), "protobuf") {
		return call{wire.Protobuf, body}
	}
	return call{wire.Detect(r.Header.Get("Content-Type"), body), body}
}

// readBody reads on to the end, or until body has one byte more than limit.
func readBody(r *http.Request, body *bytes.Buffer, limit int) error {
	if r.ContentLength == 0 {
		return nil
	}
	if coding := r.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return api.Errorf(api.InvalidRequest, "Content-Encoding %s is not supported: send the body uncompressed", wire.Quote(coding))
	}
	body.Grow(max(0, int(min(r.ContentLength, int64(limit)))-body.Len()) + bytes.MinRead)
	if _, err := body.ReadFrom(io.LimitReader(r.Body, int64(limit+1-body.Len()))); err != nil {
		return api.Errorf(api.InvalidRequest, "the body broke off after %d bytes: %v", body.Len(), err)
	}
	return nil
}

func (o outcome) status() int {
	if o.failed == nil {
		return http.StatusOK
	}
	return o.failed.Code.Status()
}

func (o outcome) write(w http.ResponseWriter, status int) {
	if o.encoding == wire.JSON {
		o.body = append(o.body, '\n')
	}
	header := w.Header()
	header.Set("Content-Type", o.encoding.ContentType())
	header.Set("Content-Length", strconv.Itoa(len(o.body)))
	header.Set("X-Content-Type-Options", "nosniff")
	if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
		header.Set("Retry-After", "1")
	}
	if status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(bodyTimeout))
	w.WriteHeader(status)
	_, _ = w.Write(o.body) // fails only if the caller has left
}

func healthz(w http.ResponseWriter, _ *http.Request) {
	outcome{body: []byte(`{"healthy":true}`)}.write(w, http.StatusOK)
}

var apiDocument = sync.OnceValues(openapi.Document)

func describeAPI(w http.ResponseWriter, _ *http.Request) {
	document, err := apiDocument()
	out := outcome{body: slices.Clip(document)}
	if err != nil {
		out = failure(wire.JSON, err)
	}
	out.write(w, out.status())
}

func (s *Service) readyz(w http.ResponseWriter, _ *http.Request) {
	out := outcome{body: []byte(`{"ready":true}`)}
	if err := s.checkReady(); err != nil {
		out = failure(wire.JSON, err)
	}
	out.write(w, out.status())
}

func wrongMethod(allowed string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Allow", allowed)
		err := api.Errorf(api.InvalidRequest, "%s takes %s, not %s", r.URL.Path, allowed, wire.Quote(r.Method))
		failure(wire.JSON, err).write(w, http.StatusMethodNotAllowed)
	}
}

func (s *Service) unknownPath(w http.ResponseWriter, r *http.Request) {
	var known []string
	for _, e := range s.endpoints {
		known = append(known, e.Method+" "+e.Path)
	}
	err := api.Errorf(api.InvalidRequest, "there is no path %s; try %s", wire.Quote(r.URL.Path), strings.Join(known, ", "))
	failure(wire.JSON, err).write(w, http.StatusNotFound)
}

// warnings turns the lines of a standard logger into events.
type warnings struct{ log zerolog.Logger }

func (w warnings) Write(line []byte) (int, error) {
	w.log.Warn().Msg(strings.TrimSpace(string(line)))
	return len(line), nil
}
