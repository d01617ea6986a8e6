package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

// jsonTokenizer leaves out members that are null.
type jsonTokenizer struct {
	JSON
	open    []container
	pending []token // the rest of a string's or a number's tokens, last first
}

// container is an object or an array.
type container struct {
	name      string
	isArray   bool
	isElement bool // false for an array whose items are the elements
}

// jsonSource counts lines, and limits the bytes of a token, which the decoder holds in memory.
type jsonSource struct {
	text         io.Reader
	lines, taken int
	err          error // other than io.EOF
}

var newline = []byte("\n")

func (s *jsonSource) Read(p []byte) (int, error) {
	const chunk = 16 << 10 // bounds the search for lines that were read ahead
	if s.taken > maxTokenBytes {
		s.err = fmt.Errorf("a value has over %d bytes", maxTokenBytes)
		return 0, s.err
	}
	n, err := s.text.Read(p[:min(len(p), chunk)])
	s.lines += bytes.Count(p[:n], newline)
	s.taken += n
	if !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

func newJSONTokenizer(text io.Reader) *jsonTokenizer {
	j := new(jsonTokenizer)
	j.Reset(text)
	return j
}

func (j *jsonTokenizer) line() int { return j.Line() }

// JSON reads the tokens of JSON, for a reader that must tell objects, arrays and values apart.
type JSON struct {
	source  jsonSource
	decoder jsontext.Decoder
}

// Reset starts on a text.
func (j *JSON) Reset(text io.Reader) {
	j.source = jsonSource{text: text}
	j.decoder.Reset(&j.source, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// Line is that of the last token, or of the fault.
func (j *JSON) Line() int {
	return 1 + j.source.lines - bytes.Count(j.decoder.UnreadBuffer(), newline)
}

// Token is valid until the next call. The error is io.EOF only between top values.
func (j *JSON) Token() (jsontext.Token, error) {
	j.source.taken = 0
	t, err := j.decoder.ReadToken()
	if err == nil {
		return t, nil
	}
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case j.source.err != nil:
		return t, j.source.err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return t, errCutOff
	case isSyntax:
		unread := j.decoder.UnreadBuffer()
		sound := min(max(int(syntax.ByteOffset-j.decoder.InputOffset()), 0), len(unread))
		j.source.lines += bytes.Count(unread[:sound], newline) // so that line gives that of the fault
		return t, fmt.Errorf("malformed JSON: %w", syntax.Err)
	}
	return t, err
}

func (j *jsonTokenizer) next() (token, error) {
	for len(j.pending) == 0 {
		if err := j.advance(); err != nil {
			return token{}, err
		}
	}
	t := j.pending[len(j.pending)-1]
	j.pending = j.pending[:len(j.pending)-1]
	return t, nil
}

// advance reads a value or a bracket, with its name if it has one.
func (j *jsonTokenizer) advance() error {
	var parent container
	if len(j.open) > 0 {
		parent = j.open[len(j.open)-1]
	}
	name := parent.name
	t, err := j.Token()
	if err == nil && parent.isElement && !parent.isArray && t.Kind() == '"' {
		name = t.String()
		name = name[:min(len(name), maxNameBytes)] // each item of an array repeats it
		t, err = j.Token()
	}
	if err != nil {
		return err
	}
	switch kind := t.Kind(); {
	case kind == '}', kind == ']':
		j.open = j.open[:len(j.open)-1]
		if parent.isElement {
			j.pending = append(j.pending, token{kind: closing})
		}
	case kind == '[' && !parent.isArray:
		j.open = append(j.open, container{name: name, isArray: true})
		j.pending = append(j.pending, token{kind: listStart, name: name})
	case kind == '[', kind == '{':
		j.open = append(j.open, container{name: name, isArray: kind == '[', isElement: true})
		j.pending = append(j.pending, token{kind: opening, name: name})
	case kind != 'n':
		j.pending = append(j.pending,
			token{kind: closing}, token{kind: content, text: t.String()}, token{kind: opening, name: name})
	case parent.isArray:
		j.pending = append(j.pending, token{kind: closing}, token{kind: opening, name: name})
	}
	return nil
}
