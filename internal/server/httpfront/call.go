package httpfront

import (
	"bytes"
	"cmp"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

func (f *Front) serveEndpoint(e *endpoint.Endpoint) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		out := f.answer(e, r)
		f.backend.Metrics.Observe(e.Name, "http", out.Failed, started)
		write(w, out.Status(), out)
	}
}

// answer reads a large body only for a caller that has the right and a place
// in the queue, which bounds the memory that callers can claim.
func (f *Front) answer(e *endpoint.Endpoint, r *http.Request) endpoint.Outcome {
	var body bytes.Buffer
	err := readBody(r, &body, endpoint.MaxRequestBytes)
	c := callOf(r, body.Bytes())
	err = cmp.Or(f.authorize(r, e.Needs), err, e.CheckSize(r.ContentLength))
	if err == nil {
		err = f.backend.Admit(e, c)
	}
	if err != nil {
		return endpoint.Failure(c.Encoding, err)
	}
	defer f.backend.Leave(e)
	if body.Len() > endpoint.MaxRequestBytes {
		err = readBody(r, &body, e.MaxBody)
		c = callOf(r, body.Bytes())
		if err := cmp.Or(e.CheckSize(int64(body.Len())), err); err != nil {
			return endpoint.Failure(c.Encoding, err)
		}
	}
	return f.backend.Answer(r.Context(), e, c)
}

func callOf(r *http.Request, body []byte) endpoint.Call {
	if r.Method != http.MethodPost && strings.Contains(r.Header.Get("Accept"), "protobuf") {
		return endpoint.Call{Encoding: wire.Protobuf, Body: body}
	}
	return endpoint.Call{Encoding: wire.Detect(r.Header.Get("Content-Type"), body), Body: body}
}

// readBody reads on to the end, or until body has one byte more than limit.
func readBody(r *http.Request, body *bytes.Buffer, limit int) error {
	if r.ContentLength == 0 {
		return nil
	}
	if coding := r.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return api.Errorf(api.InvalidRequest, "Content-Encoding %s is not supported: send the body uncompressed",
			wire.Quote(coding))
	}
	body.Grow(max(0, int(min(r.ContentLength, int64(limit)))-body.Len()) + bytes.MinRead)
	if _, err := body.ReadFrom(io.LimitReader(r.Body, int64(limit+1-body.Len()))); err != nil {
		return api.Errorf(api.InvalidRequest, "the body broke off after %d bytes: %v", body.Len(), err)
	}
	return nil
}

func write(w http.ResponseWriter, status int, o endpoint.Outcome) {
	if o.Encoding == wire.JSON {
		o.Body = append(o.Body, '\n')
	}
	header := w.Header()
	header.Set("Content-Type", o.Encoding.ContentType())
	header.Set("Content-Length", strconv.Itoa(len(o.Body)))
	header.Set("X-Content-Type-Options", "nosniff")
	if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
		header.Set("Retry-After", "1")
	}
	if status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(bodyTimeout))
	w.WriteHeader(status)
	_, _ = w.Write(o.Body) // fails only if the caller has left
}

// refuse answers with an error in JSON.
func refuse(w http.ResponseWriter, err error) {
	out := endpoint.Failure(wire.JSON, err)
	write(w, out.Status(), out)
}
