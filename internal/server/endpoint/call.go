package endpoint

import (
	"errors"
	"net/http"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Call is a request, whichever way it came.
type Call struct {
	Encoding wire.Encoding
	Body     []byte
}

func (c Call) decode(request proto.Message) error {
	err := wire.Unmarshal(c.Encoding, c.Body, request)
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
