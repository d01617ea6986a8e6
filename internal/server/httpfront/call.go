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
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
)

func (f *Front) serveEndpoint(e *endpoint.Endpoint) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		started, ticket := time.Now(), f.backend.Admission.NewTicket(e.Pool)
		defer ticket.Close()
		out := f.answer(e, ticket, r)
		f.backend.Metrics.Observe(e.Name, "http", out.Failed, started)
		f.backend.LogRequest(e, "http", w.Header().Get(api.RequestIDHeader), out, started)
		write(w, out.Status(), out)
	}
}

// answer reads a large body only for a caller that has the right and a place
// in the queue. It gives that place up before the reply is written.
func (f *Front) answer(e *endpoint.Endpoint, ticket *admission.Ticket, r *http.Request) endpoint.Outcome {
	var body bytes.Buffer
	var err error
	if e.Options != nil && isGzip(r.Header.Get("Content-Encoding")) {
		r.Header.Del("Content-Encoding") // the endpoint tells it by content
	}
	tooLarge := e.CheckSize(r.ContentLength)
	if tooLarge == nil || r.Header.Get("Expect") == "" { // reading would ask the caller for the whole body
		err = readBody(r, ticket, &body, endpoint.MaxRequestBytes)
	}
	c := callOf(e, r, ticket, body.Bytes())
	err = cmp.Or(f.authorize(r, e.Needs), tooLarge, err)
	if err == nil {
		err = f.backend.Admit(e, c)
	}
	if err != nil {
		return endpoint.Failure(c.Encoding, err)
	}
	defer ticket.Leave()
	if body.Len() > endpoint.MaxRequestBytes {
		err = readBody(r, ticket, &body, e.MaxBody)
		c = callOf(e, r, ticket, body.Bytes())
		if err := cmp.Or(e.CheckSize(int64(body.Len())), err); err != nil {
			return endpoint.Failure(c.Encoding, err)
		}
	}
	return f.backend.Answer(r.Context(), e, c)
}

func isGzip(coding string) bool {
	return strings.EqualFold(coding, "gzip") || strings.EqualFold(coding, "x-gzip")
}

func callOf(e *endpoint.Endpoint, r *http.Request, ticket *admission.Ticket, body []byte) endpoint.Call {
	contentType := r.Header.Get("Content-Type")
	if r.Method != http.MethodPost && strings.Contains(r.Header.Get("Accept"), "protobuf") {
		contentType = wire.Protobuf.ContentType()
	}
	c := endpoint.Call{Encoding: e.Encoding(contentType, body), Body: body, Ticket: ticket}
	if r.Method != http.MethodPost || e.Options != nil {
		c.Query = e.Query(r.URL.RawQuery, r.Header)
	}
	return c
}

// readBody reads on to the end, or until body has one byte more than limit.
// The ticket then holds the memory for it.
func readBody(r *http.Request, ticket *admission.Ticket, body *bytes.Buffer, limit int) error {
	if r.ContentLength == 0 {
		return nil
	}
	if coding := r.Header.Get("Content-Encoding"); coding != "" && coding != "identity" {
		return api.Errorf(api.InvalidRequest, "Content-Encoding %s is not supported: send the body uncompressed",
			wire.Quote(coding))
	}
	size := min(r.ContentLength, int64(limit))
	if size < 0 { // unknown, so the buffer doubles as it fills
		size = 2 * int64(limit)
	}
	if err := ticket.Hold(size); err != nil {
		return err
	}
	body.Grow(max(0, int(min(r.ContentLength, int64(limit)))-body.Len()) + bytes.MinRead)
	if _, err := body.ReadFrom(io.LimitReader(r.Body, int64(limit+1-body.Len()))); err != nil {
		return api.Errorf(api.InvalidRequest, "the body broke off after %d bytes: %v", body.Len(), err)
	}
	return ticket.Hold(min(size, int64(body.Cap())))
}

func write(w http.ResponseWriter, status int, o endpoint.Outcome) {
	end := ""
	if o.Encoding == wire.JSON {
		end = "\n"
	}
	header := w.Header()
	header.Set("Content-Type", o.Encoding.ContentType())
	header.Set("Content-Length", strconv.Itoa(len(o.Body)+len(end)))
	header.Set("X-Content-Type-Options", "nosniff")
	if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
		header.Set("Retry-After", "1")
	}
	if status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(bodyTimeout))
	w.WriteHeader(status)
	_, _ = w.Write(o.Body) // fails only if the caller has left, or has not taken it in time
	_, _ = io.WriteString(w, end)
}

// refuse answers with an error in JSON.
func refuse(w http.ResponseWriter, err error) {
	out := endpoint.Failure(wire.JSON, err)
	write(w, out.Status(), out)
}
