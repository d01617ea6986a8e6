package httpfront

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
)

// export streams a stretch of past traffic. It has no time limit, but ends if the caller stalls.
func (f *Front) export(w http.ResponseWriter, r *http.Request) {
	started, out := time.Now(), &exportWriter{ResponseWriter: w}
	var failed *api.Error
	if err := f.writeExport(out, r); err != nil {
		failed = api.AsError(err)
	}
	f.backend.Metrics.Observe("export", "http", failed, started)
	switch {
	case failed == nil:
		out.begin()
	case !out.began:
		refuse(w, failed)
	default:
		f.backend.Sampled.Warn().Err(failed).Msg("an export broke off")
		panic(http.ErrAbortHandler) // so that the caller cannot take a part for the whole
	}
}

func (f *Front) writeExport(out *exportWriter, r *http.Request) (err error) {
	b := f.backend
	defer b.Admission.Recover(&err)
	query, err := parseExportQuery(r.URL.RawQuery)
	if err != nil {
		return err
	}
	if err := b.Admission.CheckServing(); err != nil {
		return err
	}
	if b.Admission.Enter(admission.Exports) != nil {
		return api.Errorf(api.Overloaded, "another export is under way; try again once it has ended")
	}
	defer b.Admission.Leave(admission.Exports)
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(f.closing, cancel)()
	e := b.Engines.Acquire()
	defer e.Release()
	stretch, err := b.Engines.Export(ctx, e, query.Get("from"), query.Get("to"))
	if err != nil {
		return err
	}
	return stretch.Write(ctx, out)
}

func parseExportQuery(text string) (url.Values, error) {
	query, err := url.ParseQuery(text)
	if err != nil {
		return nil, api.Errorf(api.InvalidRequest, "the URL's query cannot be read: %v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch {
		case name != "from" && name != "to":
			return nil, api.Errorf(api.InvalidRequest, "unknown parameter %s; there are from, to", wire.Quote(name))
		case len(query[name]) > 1:
			return nil, api.Errorf(api.InvalidRequest, "%s: given twice", name)
		}
	}
	return query, nil
}

// exportWriter sends the header with the first bytes, so that an error before them can be a refusal.
type exportWriter struct {
	http.ResponseWriter
	began bool
}

func (w *exportWriter) begin() {
	w.began = true
	w.Header().Set("Content-Type", api.ExportType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(bodyTimeout))
}

func (w *exportWriter) Write(p []byte) (int, error) {
	w.begin()
	n, err := w.ResponseWriter.Write(p)
	if err != nil {
		err = context.Canceled // the caller has left or stalled, and the router has not failed
	}
	return n, err
}
