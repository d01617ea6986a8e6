package document

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// xmlTokenizer matches the tags itself. Its decoder is not strict, so that a bare & in a
// description stays text, and would else make up the end tags that are missing.
type xmlTokenizer struct {
	source  xmlSource
	decoder *xml.Decoder
	open    []string
	start   int // the line of the last token
	err     error
}

// xmlSource limits the bytes of a token, which the decoder holds in memory.
type xmlSource struct {
	*bufio.Reader
	limit, taken int
	last         byte
	ended        bool
}

func (s *xmlSource) ReadByte() (_ byte, err error) {
	if s.taken++; s.taken > s.limit {
		return 0, fmt.Errorf("a tag or a text has over %d bytes", s.limit)
	}
	s.last, err = s.Reader.ReadByte()
	s.ended = errors.Is(err, io.EOF)
	return s.last, err
}

// startToken gives a tag a lower limit than a text, since each attribute takes many times its length.
func (s *xmlSource) startToken() {
	s.limit, s.taken = maxTokenBytes, 0
	ahead, _ := s.Peek(2) // the source gives a failure again
	if len(ahead) < 2 {
		return
	}
	readAhead := s.last == '<' // as the decoder does at the end of a text
	if readAhead && ahead[0] != '!' || !readAhead && ahead[0] == '<' && ahead[1] != '!' {
		s.limit = maxTagBytes
	}
}

// newXMLTokenizer returns one that fails at once if err is set.
func newXMLTokenizer(text *bufio.Reader, err error) *xmlTokenizer {
	x := &xmlTokenizer{source: xmlSource{Reader: text}, start: 1, err: err}
	x.decoder = xml.NewDecoder(&x.source)
	x.decoder.Strict = false
	x.decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return x
}

func (x *xmlTokenizer) line() int { return x.start }

func (x *xmlTokenizer) next() (token, error) {
	for x.err == nil {
		x.start, _ = x.decoder.InputPos()
		x.source.startToken()
		raw, err := x.decoder.RawToken()
		if err != nil {
			return token{}, x.explain(err)
		}
		switch t := raw.(type) {
		case xml.StartElement:
			x.open = append(x.open, t.Name.Local)
			return token{kind: opening, name: t.Name.Local, attributes: attributes(t.Attr)}, nil
		case xml.EndElement:
			return token{kind: closing}, x.close(t.Name.Local)
		case xml.CharData:
			if len(x.open) > 0 {
				return token{kind: content, text: string(t)}, nil
			}
			if text := bytes.TrimSpace(t); len(text) > 0 {
				x.err = fmt.Errorf("malformed XML: %s stands outside any element", wire.Quote(string(text)))
			}
		case xml.Directive:
			if bytes.Contains(t, []byte("<!ENTITY")) {
				x.err = errors.New("the file declares entities, which are not expanded")
			}
		}
	}
	return token{}, x.err
}

func (x *xmlTokenizer) close(name string) error {
	last := len(x.open) - 1
	if last < 0 {
		return fmt.Errorf("malformed XML: the end tag %s has no start", wire.Quote(name))
	}
	if !strings.EqualFold(x.open[last], name) {
		return fmt.Errorf("malformed XML: the element %s is closed by %s", wire.Quote(x.open[last]), wire.Quote(name))
	}
	x.open = x.open[:last]
	return nil
}

func (x *xmlTokenizer) explain(err error) error {
	syntax, isSyntax := errors.AsType[*xml.SyntaxError](err)
	switch {
	case x.source.ended && (isSyntax || len(x.open) > 0):
		return errCutOff
	case isSyntax:
		x.start = syntax.Line
		return fmt.Errorf("malformed XML: %s", wire.Quote(syntax.Msg))
	}
	return err
}

// attributes names one such as xsi:type with that prefix, whichever it had, so that it hides no element "type".
func attributes(all []xml.Attr) (nodes []Node) {
	for _, a := range all {
		n := Node{Name: a.Name.Local, Text: strings.TrimSpace(a.Value)}
		switch {
		case a.Name.Space == "xmlns", n.Name == "xmlns", Same(n.Name, "nil"):
			continue
		case a.Name.Space != "" && Same(n.Name, "type"):
			n.Name, n.Text = "xsi:type", n.Text[strings.IndexByte(n.Text, ':')+1:]
		}
		nodes = append(nodes, n)
	}
	return nodes
}
