package draft

import (
	"fmt"

	"github.com/tideway-router/tideway/internal/feed/document"
)

// List makes sure that each document of a file has its list of events. One that has none, such as a reply
// with an error, must not pass for an empty snapshot.
type List struct {
	// Name is the list's, for errors.
	Name string

	line  int // of the last document
	found bool
}

// Visit must see every cursor. isList says whether this one is at the list.
func (l *List) Visit(c *document.Cursor, isList bool) error {
	if c.Depth() == 1 && !c.List {
		if l.line > 0 && !l.found {
			return l.End(nil)
		}
		l.line, l.found = c.Line(), false
	}
	l.found = l.found || isList
	return nil
}

// Found reports whether the current document has had its list.
func (l *List) Found() bool { return l.found }

// End takes the walk's error, and returns the file's.
func (l *List) End(err error) error {
	if err == nil && !l.found {
		return fmt.Errorf("line %d: the document has no %s", max(l.line, 1), l.Name)
	}
	return err
}
