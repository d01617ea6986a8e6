package service

import (
	"errors"
	"io"
	stdlog "log"
	"net/http"
	"net/http/pprof"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/tideway-router/tideway/internal/api"
	"github.com/tideway-router/tideway/internal/wire"
)

const (
	headerTimeout = 10 * time.Second
	bodyTimeout   = 30 * time.Second // for sending a request's body, and again for taking the reply
	idleTimeout   = 2 * time.Minute
	maxHeader     = 32 << 10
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
	handle(http.MethodGet, "/healthz", http.HandlerFunc(healthz))
	handle(http.MethodGet, "/readyz", http.HandlerFunc(s.readyz))
	handle(http.MethodGet, "/metrics", s.metrics.handler())
	if s.config.Pprof {
		mux.HandleFunc("/debug/pprof/", pprof.Index)
		mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
		mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
		mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	}
	mux.HandleFunc("/", s.unknownPath)
	return &http.Server{
		Handler:           mux,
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
		body, err := readBody(w, r, e.maxBody)
		c := call{encoding: wire.Detect(r.Header.Get("Content-Type"), body), body: body}
		if r.Method != http.MethodPost && strings.Contains(r.Header.Get("Accept"), "protobuf") {
			c.encoding = wire.Protobuf
		}
		if e.writes && err == nil {
			err = checkOrigin(r)
		}
		if err == nil {
			err = s.admit(e, c)
		}
		var out outcome
		if err != nil {
			out = failure(c.encoding, err)
		} else {
			out = s.answer(r.Context(), e, c)
			e.gate.Leave()
		}
		s.metrics.observe(e, "http", out, started)
		out.write(w, out.status())
	}
}

func readBody(w http.ResponseWriter, r *http.Request, limit int) ([]byte, error) {
	if r.ContentLength == 0 {
		return nil, nil
	}
	if coding := r.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return nil, api.Errorf(api.InvalidRequest, "Content-Encoding %s is not supported: send the body uncompressed", wire.Quote(coding))
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, int64(limit)))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return body, bodyTooLarge(limit)
	}
	if err != nil {
		return body, api.Errorf(api.InvalidRequest, "the body broke off after %d bytes: %v", len(body), err)
	}
	return body, nil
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
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(bodyTimeout))
	w.WriteHeader(status)
	_, _ = w.Write(o.body) // fails only if the caller has left
}

func healthz(w http.ResponseWriter, _ *http.Request) {
	outcome{body: []byte(`{"healthy":true}`)}.write(w, http.StatusOK)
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
