package trafficfile

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// splitter cuts lines into records by counting brackets. It does not parse.
//
// The hard case is a line that leaves brackets open: it may be cut off, or go on
// in the next line. It is taken as cut off if the next line starts with a brace
// in its first column, and either JSON allows no object there or that line has a
// field that only whole messages have.
type splitter struct {
	emit func(Record) error

	open  Record // the message being collected, if depth > 0
	size  int    // of that message; its Text stops growing at the limit
	depth int
	last  byte // its last byte that is not white space
	array int  // the line on which an array around messages opened, or 0
}

var messageField = regexp.MustCompile(`"(` + strings.Join(wire.TrafficFields(), "|") + `)"\s*:`)

// between is what may stand between messages: white space, commas, a stray
// byte-order mark, and the separators of JSON text sequences and of DOS.
const between = " \t,\ufeff\x1e\x1a"

func (s *splitter) line(number int, line []byte) error {
	if s.depth > 0 && len(line) > 0 && line[0] == '{' {
		if mayGoOn := s.last == '[' || s.last == ',' || s.last == ':'; !mayGoOn || messageField.Match(line) {
			if err := s.closeMessage(); err != nil {
				return err
			}
		}
	}
	if s.depth > 0 {
		s.collect([]byte("\n"))
	}
	for len(line) > 0 {
		var err error
		if s.depth > 0 {
			line, err = s.inside(number, line)
		} else {
			line, err = s.outside(number, line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// outside consumes text between messages, and returns the rest of the line.
func (s *splitter) outside(number int, line []byte) ([]byte, error) {
	line = bytes.TrimLeft(line, between)
	switch {
	case len(line) == 0:
		return nil, nil
	case line[0] == '{':
		s.open = Record{Text: append(s.open.Text[:0], '{'), Line: number}
		s.size, s.depth, s.last = 1, 1, '{'
		return line[1:], nil
	case line[0] == '[' && s.array == 0 && startsArray(line[1:]):
		s.array = number
		return line[1:], nil
	case line[0] == ']' && s.array != 0:
		s.array = 0
		return line[1:], nil
	}
	if line[0] == '#' {
		return nil, nil
	}
	return nil, s.emit(Record{Line: number, fault: notJSON(string(line))})
}

func notJSON(text string) *wire.Error {
	return &wire.Error{Cause: "expected a JSON object, found " + wire.Quote(text)}
}

func tooLarge(what string, size, limit int) *wire.Error {
	cause := fmt.Sprintf("the %s has %d bytes, and the limit is %d", what, size, limit)
	return &wire.Error{Kind: wire.TooLarge, Cause: cause}
}

func startsArray(rest []byte) bool {
	rest = bytes.TrimLeft(rest, " \t")
	return len(rest) == 0 || rest[0] == '{' || rest[0] == ']'
}

// inside consumes text of the open message, and returns the rest of the line.
func (s *splitter) inside(number int, line []byte) ([]byte, error) {
	inString, end := false, 0
	for ; end < len(line) && s.depth > 0; end++ {
		switch c := line[end]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			end++
		case inString:
		case c == '{' || c == '[':
			s.depth++
		case c == '}' || c == ']':
			s.depth--
		}
	}
	end = min(end, len(line))
	if text := bytes.TrimRight(line[:end], " \t"); len(text) > 0 {
		s.last = text[len(text)-1]
	}
	s.collect(line[:end])
	if s.depth == 0 || inString && number == s.open.Line { // no string goes on in the next line
		return line[end:], s.closeMessage()
	}
	return nil, nil
}

func (s *splitter) collect(text []byte) {
	s.size += len(text)
	if s.size <= maxRecordBytes {
		s.open.Text = append(s.open.Text, text...)
	}
}

func (s *splitter) closeMessage() error {
	s.depth = 0
	record := s.open
	record.Text = bytes.TrimRight(record.Text, " \t\n")
	if s.size > maxRecordBytes {
		record.fault = tooLarge("message", s.size, maxRecordBytes)
	}
	return s.emit(record)
}

func (s *splitter) end() error {
	switch {
	case s.depth > 0:
		return s.closeMessage()
	case s.array != 0:
		return s.emit(Record{Line: s.array, fault: &wire.Error{Cause: "the array that opens here is never closed"}})
	}
	return nil
}
