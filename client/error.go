package client

import (
	"context"
	"errors"

	"github.com/tideway-router/tideway/internal/protocol/api"
)

// There is a sentinel for each code of an [Error]. A failure on the way to the router matches the one that
// means the same, so that a program need not know its transport.
var (
	// ErrInvalidRequest is a request with a bad value.
	ErrInvalidRequest error = api.InvalidRequest
	// ErrUnauthorized is a missing or wrong token, or credentials that a NATS server refuses.
	ErrUnauthorized error = api.Unauthorized
	// ErrNoRoad is an unknown node, or a place with no road near it.
	ErrNoRoad error = api.NoRoad
	// ErrNoRoute is a trip that cannot be made.
	ErrNoRoute error = api.NoRoute
	// ErrTooLarge is a request or a reply over a limit of the router or the bus.
	ErrTooLarge error = api.TooLarge
	// ErrOverloaded is a router without room for the request. Try again after a pause.
	ErrOverloaded error = api.Overloaded
	// ErrNotReady is a router that is loading or stopping, or a bus on which none listens.
	ErrNotReady error = api.NotReady
	// ErrDeadline is the end of the router's time limit or of the context's. Either also matches
	// [context.DeadlineExceeded].
	ErrDeadline error = api.Deadline
	// ErrInternal is a bug in the router.
	ErrInternal error = api.Internal
)

// ErrClosed is the use of a [Client] or a [Watch] that is over.
var ErrClosed = errors.New("the client or the watch is closed")

// Error is the refusal of a request.
type Error struct {
	// Code is stable, such as "no_route". A later router may have more codes than there are sentinels.
	Code string
	// Message gives the cause and its place, for people. Its wording may change.
	Message string
	// RequestID finds the request in the router's request log. It is empty if none was sent. See [WithRequestID].
	RequestID string
}

func (e *Error) Error() string { return e.Message + " (" + e.Code + ")" }

// Unwrap lets [errors.Is] match the sentinel of the code.
func (e *Error) Unwrap() []error {
	causes := []error{&api.Error{Code: api.Code(e.Code), Message: e.Message}}
	if e.Code == string(api.Deadline) {
		causes = append(causes, context.DeadlineExceeded)
	}
	return causes
}

// publicError gives an error of the transport, which may be nil, the form that callers know.
func publicError(err error, requestID string) error {
	if refusal, refused := errors.AsType[*api.Error](err); refused {
		return &Error{Code: string(refusal.Code), Message: refusal.Message, RequestID: requestID}
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return api.Like(api.Deadline, err)
	}
	return err
}
