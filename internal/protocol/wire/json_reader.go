package wire

import (
	"bytes"
	"errors"
	"io"
	"math"
	"strconv"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// lenient leaves repeated names and bad UTF-8 to jsonReader, where they cost one
// value. The tokenizer would give up on the whole message.
var lenient = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

// jsonReader reads typed values. Each method consumes exactly one value, even
// one of the wrong type, so that reading can go on after a fault. Broken syntax
// is different: it stops everything, and readJSON reports it.
type jsonReader struct {
	dec  jsontext.Decoder
	zone *time.Location
	err  error

	entries int // of the traffic message, so far
}

var jsonReaders = sync.Pool{New: func() any { return new(jsonReader) }}

// readJSON has read consume body, which must be one JSON value.
func readJSON(body []byte, zone *time.Location, read func(*jsonReader) *Error) *Error {
	text := bytes.TrimPrefix(body, byteOrderMark)
	r := jsonReaders.Get().(*jsonReader)
	r.dec.Reset(bytes.NewBuffer(text), lenient)
	r.zone, r.err = zone, nil
	defer func() {
		r.dec.Reset(new(bytes.Buffer)) // lets go of body
		jsonReaders.Put(r)
	}()

	fault := read(r)
	offset, cause := int(r.dec.InputOffset()), ""
	var syntax *jsontext.SyntacticError
	switch {
	case r.err != nil && bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")):
		return faultf(Malformed, "the body is XML; send JSON or protobuf")
	case errors.Is(r.err, io.EOF), errors.Is(r.err, io.ErrUnexpectedEOF):
		offset, cause = len(text), "it ends too early"
	case errors.As(r.err, &syntax) && syntax.Err != nil:
		offset, cause = min(int(syntax.ByteOffset), len(text)), syntax.Err.Error()
	case r.err != nil:
		return fault // a limit stopped the reading
	default:
		rest := bytes.TrimLeft(text[offset:], " \t\r\n")
		if len(rest) == 0 {
			return fault
		}
		offset, cause = len(text)-len(rest), "more follows the end of the message"
	}
	return &Error{
		Cause:  "malformed JSON: " + cause,
		Line:   1 + bytes.Count(text[:offset], []byte("\n")),
		Offset: offset + len(body) - len(text),
	}
}

// peek returns the kind of the next token, or 0 once reading has stopped.
func (r *jsonReader) peek() jsontext.Kind {
	if r.err != nil {
		return 0
	}
	return r.dec.PeekKind()
}

func (r *jsonReader) delimiter() {
	if r.err == nil {
		_, r.err = r.dec.ReadToken()
	}
}

// raw returns the next value's text, valid until the next read. Once reading has
// stopped it returns null.
func (r *jsonReader) raw() jsontext.Value {
	if r.err == nil {
		var v jsontext.Value
		v, r.err = r.dec.ReadValue()
		if r.err == nil {
			return v
		}
	}
	return jsontext.Value("null")
}

func wrongType(want string, got jsontext.Value) *Error {
	found := ""
	switch got.Kind() {
	case '{':
		found = "an object"
	case '[':
		found = "a list"
	case '"':
		found = "the string " + Quote(string(unquote(got)))
	default:
		found = string(got[:min(len(got), 64)])
	}
	return faultf(Malformed, "expected %s, found %s", want, found)
}

// unquote returns the content of a JSON string, in place if it has no escapes.
func unquote(v jsontext.Value) []byte {
	if bytes.IndexByte(v, '\\') < 0 {
		return v[1 : len(v)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, v) // the only error left is bad UTF-8, which it replaces
	return text
}

// members calls read for each member of an object, and returns the first fault.
// The name is valid until read consumes the value.
func (r *jsonReader) members(read func(name []byte) *Error) (first *Error) {
	if r.peek() != '{' {
		return wrongType("an object", r.raw())
	}
	r.delimiter()
	for r.peek() == '"' {
		name := r.raw()
		if r.err != nil {
			break
		}
		if fault := read(unquote(name)); first == nil {
			first = fault
		}
	}
	r.delimiter()
	return first
}

// object calls read with the index among names of each member that is not null.
// Other names go to unknown, or are faults if that is nil. There are at most 64
// names.
func (r *jsonReader) object(names []string, unknown func(name string), read func(field int) *Error) *Error {
	var seen uint64
	return r.members(func(name []byte) *Error {
		for i, known := range names {
			if string(name) != known {
				continue
			}
			repeated := seen&(1<<i) != 0
			seen |= 1 << i
			switch {
			case repeated:
				r.raw()
				return faultf(Malformed, "given twice").in(known)
			case r.peek() == 'n':
				r.raw()
				return nil
			}
			return read(i).in(known)
		}
		quoted := Quote(string(name))
		r.raw()
		if unknown == nil {
			return faultf(UnknownField, "unknown field %s", quoted)
		}
		unknown(quoted)
		return nil
	})
}

// list calls read for each element of an array, and returns the first fault.
func (r *jsonReader) list(read func(index int) *Error) (first *Error) {
	if r.peek() != '[' {
		return wrongType("a list", r.raw())
	}
	r.delimiter()
	for i := 0; r.peek() != ']' && r.err == nil; i++ {
		if first != nil {
			r.raw()
		} else {
			first = read(i).at(i)
		}
	}
	r.delimiter()
	return first
}

func (r *jsonReader) bool() (bool, *Error) {
	v := r.raw()
	if v[0] != 't' && v[0] != 'f' {
		return false, wrongType("true or false", v)
	}
	return v[0] == 't', nil
}

func (r *jsonReader) string() (string, *Error) {
	v := r.raw()
	if v[0] != '"' {
		return "", wrongType("a string", v)
	}
	if !utf8.Valid(v) {
		return "", faultf(Malformed, "the text is not UTF-8")
	}
	return string(unquote(v)), nil
}

// float reads a number, bare or in a string, or protobuf's spelling of one that
// JSON lacks.
func (r *jsonReader) float() (float64, *Error) {
	v := r.raw()
	number := v
	if v[0] == '"' {
		if text := jsontext.Value(bytes.TrimSpace(unquote(v))); text.IsValid() {
			number = text
		}
	}
	if number.Kind() == '0' {
		f, _ := strconv.ParseFloat(string(number), 64) // out of range gives an infinity
		return f, nil
	}
	switch string(v) {
	case `"NaN"`:
		return math.NaN(), nil
	case `"Infinity"`:
		return math.Inf(1), nil
	case `"-Infinity"`:
		return math.Inf(-1), nil
	}
	return 0, wrongType("a number", v)
}

// int reads a whole number, bare or in a string. It takes 12.0, as data frames
// write ids, but only below 2^53, where no digit can have been lost.
func (r *jsonReader) int() (int64, *Error) {
	v := r.raw()
	digits := []byte(v)
	if v[0] == '"' {
		digits = unquote(v)
	}
	if n, err := strconv.ParseInt(string(digits), 10, 64); err == nil {
		return n, nil
	}
	if v.Kind() == '0' {
		if f, err := strconv.ParseFloat(string(v), 64); err == nil && f == math.Trunc(f) && math.Abs(f) < 1<<53 {
			return int64(f), nil
		}
	}
	return 0, wrongType("a whole number of at most 64 bits", v)
}

func (r *jsonReader) time() (time.Time, *Error) {
	v := r.raw()
	if v[0] != '"' {
		fault := wrongType(`a time like "2026-03-10T08:05:00Z"`, v)
		fault.Kind = BadTime
		return time.Time{}, fault
	}
	return parseTime(string(unquote(v)), r.zone)
}
