package httpfront

import (
	"net/http"
	"net/http/pprof"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/openapi"
	"github.com/tideway-router/tideway/internal/server/osrm"
)

func (f *Front) routes() http.Handler {
	mux := http.NewServeMux()
	handle := func(method, path string, h http.Handler) {
		mux.Handle(method+" "+path, h)
		mux.Handle(path, wrongMethod(method))
	}
	for _, e := range f.backend.Endpoints {
		handle(e.Method, e.Path, f.serveEndpoint(e))
	}
	handle(http.MethodGet, api.EventsPath, http.HandlerFunc(f.events))
	handle(http.MethodGet, api.ExportPath, f.guarded(api.Read, http.HandlerFunc(f.export)))
	handle(http.MethodGet, "/healthz", http.HandlerFunc(healthz))
	handle(http.MethodGet, "/readyz", http.HandlerFunc(f.readyz))
	handle(http.MethodGet, "/metrics", f.guarded(api.Read, f.backend.Metrics.Handler()))
	handle(http.MethodGet, openapi.Path, http.HandlerFunc(f.serveDocument))
	if f.config.Pprof {
		profilers := map[string]http.HandlerFunc{
			"": pprof.Index, "profile": pprof.Profile, "symbol": pprof.Symbol, "trace": pprof.Trace,
		}
		for name, h := range profilers {
			mux.Handle("/debug/pprof/"+name, f.guarded(api.Write, h))
		}
	}
	f.mountPage(handle)
	mux.HandleFunc("/", f.unknownPath)

	compatible := f.serveOSRM()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// OSRM's paths bypass the mux, which would tidy the slashes and dots in them.
		if osrm.Claims(r.URL.Path) {
			compatible(w, r)
		} else {
			mux.ServeHTTP(w, r)
		}
	})
}

func healthz(w http.ResponseWriter, _ *http.Request) {
	write(w, http.StatusOK, endpoint.Outcome{Body: []byte(`{"healthy":true}`)})
}

func (f *Front) readyz(w http.ResponseWriter, _ *http.Request) {
	if err := f.backend.Engines.CheckReady(); err != nil {
		refuse(w, err)
		return
	}
	write(w, http.StatusOK, endpoint.Outcome{Body: []byte(`{"ready":true}`)})
}

func (f *Front) describeEndpoints() ([]byte, error) {
	var operations []openapi.Operation
	for _, e := range f.backend.Endpoints {
		operations = append(operations, openapi.Operation{
			Operation: e.Operation, Summary: e.Summary, Request: e.Handler.Request, Reply: e.Handler.Reply,
			Options: e.Options,
		})
	}
	return openapi.Document(operations)
}

func (f *Front) serveDocument(w http.ResponseWriter, _ *http.Request) {
	document, err := f.document()
	if err != nil {
		refuse(w, err)
		return
	}
	write(w, http.StatusOK, endpoint.Outcome{Body: document})
}

func wrongMethod(allowed string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Allow", allowed)
		err := api.Errorf(api.InvalidRequest, "%s takes %s, not %s", r.URL.Path, allowed, wire.Quote(r.Method))
		write(w, http.StatusMethodNotAllowed, endpoint.Failure(wire.JSON, err))
	}
}

func (f *Front) unknownPath(w http.ResponseWriter, r *http.Request) {
	var known []string
	for _, e := range f.backend.Endpoints {
		known = append(known, e.Method+" "+e.Path)
	}
	err := api.Errorf(api.InvalidRequest, "there is no path %s; try %s",
		wire.Quote(r.URL.Path), strings.Join(known, ", "))
	write(w, http.StatusNotFound, endpoint.Failure(wire.JSON, err))
}
