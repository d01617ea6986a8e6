package wire

import (
	"errors"
	"fmt"
	"strconv"
)

// Kind sorts the faults of a message.
type Kind uint8

// The kinds of fault.
const (
	Malformed    Kind = iota // broken syntax, a wrong type, a missing or repeated field
	UnknownField             // a field that the schema lacks
	BadTime                  // a time that is unreadable or out of range
	TooLarge                 // over a limit
)

// Error is a fault in a message, with its place.
type Error struct {
	Kind Kind
	// Place is a path such as speeds[3].kmh, or empty for the whole message.
	Place string
	Cause string
	// Line and Offset locate broken JSON syntax: a line from 1 and a byte from
	// 0. Line is 0 for any other fault.
	Line, Offset int
}

func (e *Error) Error() string {
	text := e.Cause
	if e.Line > 0 {
		text = fmt.Sprintf("%s (line %d, byte %d)", text, e.Line, e.Offset)
	}
	if e.Place != "" {
		text = e.Place + ": " + text
	}
	return text
}

// Reason is the stable name under which traffic is rejected for an error from
// decoding. Package ingest has a constant for each.
func Reason(err error) string {
	if fault, ok := errors.AsType[*Error](err); ok {
		switch fault.Kind {
		case UnknownField:
			return "unknown_field"
		case BadTime:
			return "bad_time"
		case TooLarge:
			return "too_large"
		}
	}
	return "malformed"
}

func faultf(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Cause: fmt.Sprintf(format, args...)}
}

// in moves the fault's place one level out, under a field or an index. Places
// are built this way, on the way back, so that sound messages pay nothing.
func (e *Error) in(step string) *Error {
	switch {
	case e == nil:
	case e.Place == "" || e.Place[0] == '[':
		e.Place = step + e.Place
	default:
		e.Place = step + "." + e.Place
	}
	return e
}

func (e *Error) at(index int) *Error {
	if e == nil {
		return nil
	}
	return e.in("[" + strconv.Itoa(index) + "]")
}

// Quote returns a user's text in quotes, escaped and cut short, for a message.
func Quote(text string) string {
	const limit = 64
	if len(text) > limit {
		return strconv.Quote(text[:limit]) + "..."
	}
	return strconv.Quote(text)
}
