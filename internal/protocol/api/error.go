package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Code is the stable name of a kind of failure.
type Code string

// The codes.
const (
	InvalidRequest Code = "invalid_request"
	Unauthorized   Code = "unauthorized"
	NoRoad         Code = "no_road"
	NoRoute        Code = "no_route"
	TooLarge       Code = "too_large"
	Overloaded     Code = "overloaded"
	NotReady       Code = "not_ready"
	Deadline       Code = "deadline"
	Internal       Code = "internal"
)

// Error makes a code the sentinel for the errors that have it.
func (c Code) Error() string { return string(c) }

// Like returns err, which is no router's refusal, so that [errors.Is] also finds a code in it.
func Like(code Code, err error) error { return likeError{err, code} }

type likeError struct {
	error
	code Code
}

func (e likeError) Unwrap() []error { return []error{e.error, e.code} }

// Status is the HTTP status that goes with c.
func (c Code) Status() int {
	switch c {
	case InvalidRequest:
		return http.StatusBadRequest
	case Unauthorized:
		return http.StatusUnauthorized
	case NoRoad, NoRoute:
		return http.StatusNotFound
	case TooLarge:
		return http.StatusRequestEntityTooLarge
	case Overloaded:
		return http.StatusTooManyRequests
	case NotReady:
		return http.StatusServiceUnavailable
	case Deadline:
		return http.StatusGatewayTimeout
	default:
		return http.StatusInternalServerError
	}
}

// Error is a failure as the caller sees it.
type Error struct {
	Code    Code
	Message string
	// Canceled says that the caller left first, so that the router has not failed.
	Canceled bool
}

// Errorf returns an Error with a formatted message.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// AsError returns the Error in err's chain. A context's error becomes
// Deadline, and any other Internal.
func AsError(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return Errorf(Deadline, "there was no answer within the time limit")
	case errors.Is(err, context.Canceled):
		return &Error{Code: Deadline, Message: "the request was stopped before it had an answer", Canceled: true}
	default:
		return &Error{Code: Internal, Message: err.Error()}
	}
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s (%s)", e.Message, e.Code)
}

// Is reports whether target is e's code.
func (e *Error) Is(target error) bool { return target == e.Code }

var placeName = regexp.MustCompile(`^(from|to|via|sources|targets)(?:\[([0-9]+)\])?: `)

// Place gives the field of the request whose place e is about, or "", and the
// index there if that is a list.
func (e *Error) Place() (field string, index int) {
	name := placeName.FindStringSubmatch(e.Message)
	if name == nil || name[2] == "" && name[1] != "from" && name[1] != "to" {
		return "", 0
	}
	index, _ = strconv.Atoi(name[2]) // 0 if there is none
	return name[1], index
}

// Reply returns e as a message.
func (e *Error) Reply() *tidewayv1.ErrorReply {
	return &tidewayv1.ErrorReply{Error: &tidewayv1.Error{Code: string(e.Code), Message: ValidText(e.Message)}}
}

// ValidText makes text that may quote a user or a map fit for protobuf, which refuses invalid UTF-8.
func ValidText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
