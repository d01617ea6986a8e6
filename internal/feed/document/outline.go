package document

import (
	"bytes"
	"errors"
	"slices"
)

// HeadBytes is how far into a file a format may have its mark.
const HeadBytes = 64 << 10

// outlineDepth is the depth of the deepest elements in an outline.
const outlineDepth = 8

// Outline lists the elements at the start of a file, by which its format is told.
type Outline struct {
	XML bool
	// Long is set if the file fills the head, and Broken if its syntax is wrong before the head's end.
	Long, Broken bool
	// Documents counts the top elements.
	Documents int

	elements []element
}

type element struct {
	path []string
	list bool
}

// OutlineOf reads a file's first bytes. It ends early, and gives nil, at a member of
// a top object in JSON that has one of the names in stop.
func OutlineOf(head []byte, stop []string) *Outline {
	o := &Outline{Long: len(head) >= HeadBytes}
	stopped := errors.New("stopped")
	err := Walk(bytes.NewReader(head), func(c *Cursor) error {
		if !c.XML && c.Depth() == 2 && slices.Contains(stop, c.path[1]) {
			return stopped
		}
		if c.Depth() == 1 && !c.List {
			o.Documents++
		}
		if c.Depth() <= outlineDepth {
			o.elements = append(o.elements, element{slices.Clone(c.path), c.List})
		}
		return nil
	})
	if errors.Is(err, stopped) {
		return nil
	}
	o.XML = bytes.HasPrefix(bytes.TrimLeft(head, space), []byte("<"))
	o.Broken = err != nil && !errors.Is(err, errCutOff)
	return o
}

// In reports whether the path to some element ends in these names.
func (o *Outline) In(names ...string) bool {
	return slices.ContainsFunc(o.elements, func(e element) bool { return endsIn(e.path, names) })
}

// At reports whether these names lead from a top element to another, or to a list.
func (o *Outline) At(names ...string) bool {
	return slices.ContainsFunc(o.elements, func(e element) bool { return e.at(names) })
}

// Root reports whether a top element of XML has the name.
func (o *Outline) Root(name string) bool {
	return slices.ContainsFunc(o.elements, func(e element) bool { return len(e.path) == 1 && Same(e.path[0], name) })
}

// EmptyList reports whether a top object in JSON has an array of this name without items.
func (o *Outline) EmptyList(name string) bool {
	names := []string{name}
	return o.At(name) && !slices.ContainsFunc(o.elements, func(e element) bool { return e.at(names) && !e.list })
}

func (e element) at(names []string) bool { return len(e.path) == len(names)+1 && endsIn(e.path, names) }
