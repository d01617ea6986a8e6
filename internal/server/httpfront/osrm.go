package httpfront

import (
	"bytes"
	"io"
	"net/http"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/server/osrm"
)

// serveOSRM serves OSRM's API, under the same limits on memory and time as our own.
func (f *Front) serveOSRM() http.HandlerFunc {
	service, control := f.backend.OSRM(), f.backend.Admission
	service.Authorize = f.authorizeOSRM
	answer := func(ticket *admission.Ticket, header http.Header, r *http.Request) (status int, reply []byte, err error) {
		defer control.Recover(&err)
		var body bytes.Buffer
		if err := readBody(r, ticket, &body, osrm.MaxBody); err != nil {
			return 0, nil, err
		}
		if err := ticket.Hold(osrm.ByteWeight * int64(len(r.RequestURI)+body.Len())); err != nil {
			return 0, nil, err
		}
		r = r.WithContext(endpoint.WithRequestID(admission.WithTicket(r.Context(), ticket), header.Get(api.RequestIDHeader)))
		r.Body = io.NopCloser(&body)
		status, reply = service.Answer(header, r)
		return status, reply, endpoint.HoldReply(ticket, 0, reply)
	}
	return func(w http.ResponseWriter, r *http.Request) {
		ticket := control.NewTicket(admission.Searches)
		defer ticket.Close()
		status, reply, err := answer(ticket, w.Header(), r)
		if err != nil {
			status, reply = osrm.Refuse(w.Header(), err)
		}
		write(w, status, endpoint.Outcome{Body: reply})
	}
}
