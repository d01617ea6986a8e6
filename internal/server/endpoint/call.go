package endpoint

import (
	"errors"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/admission"
)

// Call is a request, whichever way it came.
type Call struct {
	Encoding wire.Encoding
	Body     []byte
	Query    string            // of a GET request's URL, which adds to the body; or the endpoint's options
	Ticket   *admission.Ticket // which the front closes once the reply is sent

	bytes int64 // of a NATS message, which lives as long as the ticket; an HTTP body is counted as it is read

	zone *time.Location // of the time stamps without an offset, if the request may have such
}

const (
	// maxWeight is the most memory that a decoded request may take. The largest that can be answered takes a third.
	maxWeight = 16 << 20
	// headerWeight is the most bytes of memory that a byte of a NATS header takes.
	headerWeight = 16
	// queryWeight is the same for a URL's query.
	queryWeight = 16
)

// CallOf returns the call of a NATS message, with a ticket that the caller must close.
func (b *Backend) CallOf(e *Endpoint, contentType string, m *nats.Msg) Call {
	return Call{
		Encoding: e.Encoding(contentType, m.Data), Body: m.Data, Query: e.Query("", m.Header),
		Ticket: b.Admission.NewTicket(e.Pool), bytes: int64(len(m.Data) + headerWeight*(m.Size()-len(m.Data))),
	}
}

// Encoding tells that of a request to e, which its reply has too. A file goes by the Content-Type alone.
func (e *Endpoint) Encoding(contentType string, body []byte) wire.Encoding {
	if e.Options != nil && (startsAsFile(body) || hasOtherPacking(body)) {
		body = nil
	}
	return wire.Detect(contentType, body)
}

// HoldReply makes a ticket hold an encoded reply and so many other bytes, or says why the reply cannot be sent.
func HoldReply(ticket *admission.Ticket, other int64, reply []byte) error {
	if len(reply) > api.MaxReplyBytes {
		return api.Errorf(api.TooLarge, "the reply of %d bytes is over the limit of %d; ask for less, or for less detail",
			len(reply), api.MaxReplyBytes)
	}
	return ticket.Hold(other + int64(cap(reply)))
}

// decode first takes the memory that the request will need.
func (c Call) decode(request proto.Message) error {
	weight := wire.Weight(c.Encoding, c.Body, request) + queryWeight*int64(len(c.Query))
	if weight > maxWeight {
		return api.Errorf(api.TooLarge, "the body has so many values that they would take over %d MiB", maxWeight>>20)
	}
	if err := c.Ticket.Grow(weight); err != nil {
		return err
	}
	err := wire.UnmarshalIn(c.zone, c.Encoding, c.Body, request)
	if err == nil {
		err = wire.MergeQuery(c.Query, request)
	}
	if err == nil {
		return nil
	}
	if fault, ok := errors.AsType[*wire.Error](err); ok && fault.Kind == wire.TooLarge {
		return api.Errorf(api.TooLarge, "%v", err)
	}
	return api.Errorf(api.InvalidRequest, "%v", err)
}

// Outcome is an encoded reply.
type Outcome struct {
	Encoding wire.Encoding
	Body     []byte
	Failed   *api.Error // nil on success

	// Only for the request log:
	request []byte
	reply   proto.Message
}

// Failure returns the reply that reports err.
func Failure(encoding wire.Encoding, err error) Outcome {
	out := Outcome{Encoding: encoding, Failed: api.AsError(err)}
	out.Body, _ = wire.Marshal(encoding, out.Failed.Reply(), nil) // two valid strings always encode
	return out
}

// Status is the HTTP status that goes with o.
func (o Outcome) Status() int {
	if o.Failed == nil {
		return http.StatusOK
	}
	return o.Failed.Code.Status()
}

// CheckSize refuses a body of so many bytes if e does not take it.
func (e *Endpoint) CheckSize(bytes int64) error {
	if bytes > int64(e.MaxBody) {
		return api.Errorf(api.TooLarge, "the body is over the limit of %d bytes", e.MaxBody)
	}
	return nil
}
