// Package document reads XML and JSON as a stream of elements, so that a format's
// reader need not care which of the two it has, or how the file was saved.
//
// A JSON member is an element with the member's name. An array is a run of elements
// with that name, as in XML, and an array in an array is one element that holds such
// a run. An attribute is a child. Namespaces are dropped, and entities are not expanded.
package document

import (
	"errors"
	"fmt"
	"io"
)

// The limits of a file.
const (
	maxDepth      = 64
	maxTokenBytes = 16 << 20 // of one text or comment
	maxTagBytes   = 256 << 10
	maxNameBytes  = 256 // that are kept of a name in JSON
)

// The limits of an element that is read whole.
const (
	maxNodeBytes = 8 << 20
	maxNodes     = 500_000
)

var errCutOff = errors.New("the file is cut off")

type tokenKind uint8

const (
	opening   tokenKind = iota
	listStart           // of a JSON array whose items follow as elements
	content
	closing
)

type token struct {
	kind       tokenKind
	name, text string
	attributes []Node
}

// tokenizer gives balanced tokens, and io.EOF only between top elements.
type tokenizer interface {
	next() (token, error)
	line() int // of the last token
}

// Cursor stands at the start of an element.
type Cursor struct {
	// XML is false for JSON.
	XML bool
	// List is set at the start of a JSON array, which may be empty. Its items follow at the same path.
	List bool

	tokens tokenizer
	path   []string
	start  token
	err    error
}

// Walk calls visit at the start of each element, but for those inside one that visit has read.
// It returns visit's first error, or one with its line if the text is broken or cut off.
// Several documents may follow each other.
func Walk(text io.Reader, visit func(*Cursor) error) error {
	c := new(Cursor)
	c.tokens, c.XML = newTokenizer(text)
	for c.err == nil {
		c.start = c.next()
		if c.err != nil || c.start.kind == content || c.start.kind == closing {
			continue
		}
		c.List = c.start.kind == listStart
		if c.List {
			c.path = append(c.path, c.start.name)
		}
		if err := visit(c); err != nil {
			return err
		}
		if c.List {
			c.path = c.path[:len(c.path)-1]
		}
	}
	if errors.Is(c.err, io.EOF) {
		return nil
	}
	return c.err
}

// next keeps the path, and sets err at the end or on a failure.
func (c *Cursor) next() token {
	if c.err != nil {
		return token{}
	}
	t, err := c.tokens.next()
	switch {
	case err != nil:
		c.err = fmt.Errorf("line %d: %w", c.Line(), err)
	case t.kind == opening && len(c.path) == maxDepth:
		c.err = fmt.Errorf("line %d: elements are nested more than %d deep", c.Line(), maxDepth)
	case t.kind == opening:
		c.path = append(c.path, t.name)
	case t.kind == closing:
		c.path = c.path[:len(c.path)-1]
	}
	return t
}

// Line is where the element starts, until it has been read.
func (c *Cursor) Line() int { return c.tokens.line() }

// Depth is 1 for a top element. In JSON that has no name.
func (c *Cursor) Depth() int { return len(c.path) }

// In reports whether the path to the element ends in these names.
func (c *Cursor) In(names ...string) bool { return endsIn(c.path, names) }

// At reports whether the element is reached by these names from a top element.
func (c *Cursor) At(names ...string) bool { return len(c.path) == len(names)+1 && c.In(names...) }

func endsIn(path, names []string) bool {
	if len(path) < len(names) {
		return false
	}
	for i, name := range path[len(path)-len(names):] {
		if !Same(name, names[i]) {
			return false
		}
	}
	return true
}

// Tag gives the element's name and attributes, without reading on.
func (c *Cursor) Tag() *Node { return &Node{Name: c.start.name, Children: c.start.attributes} }

// ErrTooLarge is for an element that was passed over. What follows it can be read.
var ErrTooLarge = fmt.Errorf("it has over %d MiB of text or over %d values", maxNodeBytes>>20, maxNodes)

// Read reads the element whole, or nothing at the start of a list. With [ErrTooLarge] it gives
// the element's beginning. Any other error is the file's, and ends the walk.
func (c *Cursor) Read() (*Node, error) {
	if c.List {
		return nil, nil
	}
	b := builder{cursor: c}
	n := b.node(c.start)
	switch {
	case c.err != nil:
		return nil, c.err
	case b.full():
		return &n, ErrTooLarge
	}
	return &n, nil
}

// Value reads an element of the file's header. It is nil if that fails, and [Walk] tells of a broken file.
func (c *Cursor) Value() *Node {
	n, err := c.Read()
	if err != nil {
		return nil
	}
	return n
}
