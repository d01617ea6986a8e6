package document

import (
	"iter"
	"slices"
	"strings"
)

// Node is an element with all that it holds. Its methods take nil for an element that is absent.
type Node struct {
	Name     string
	Text     string // without white space around it
	Children []Node
}

// Same reports whether two names or enumerated values are equal but for letter case and
// what separates their words, as ROAD_CLOSED and roadClosed are.
func Same(a, b string) bool {
	for {
		a, b = trimSeparators(a), trimSeparators(b)
		if a == "" || b == "" {
			return a == b
		}
		if lower(a[0]) != lower(b[0]) {
			return false
		}
		a, b = a[1:], b[1:]
	}
}

func trimSeparators(s string) string {
	for s != "" && (s[0] == '_' || s[0] == '-' || s[0] == ' ') {
		s = s[1:]
	}
	return s
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}

// All gives the children of a name.
func (n *Node) All(name string) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if n == nil {
			return
		}
		for i := range n.Children {
			if child := &n.Children[i]; Same(child.Name, name) && !yield(child) {
				return
			}
		}
	}
}

// Get goes down a path, by the first child of each name.
func (n *Node) Get(path ...string) *Node {
	if n == nil || len(path) == 0 {
		return n
	}
	for child := range n.All(path[0]) {
		return child.Get(path[1:]...)
	}
	return nil
}

// Find gives the first element below n, at any depth, that has one of the names.
func (n *Node) Find(names ...string) *Node {
	return n.search(func(below *Node) bool { return below.Named(names...) })
}

// Says reports whether an element of a name, at any depth below n, has one of the values.
func (n *Node) Says(name string, values ...string) bool {
	return n.search(func(below *Node) bool { return Same(below.Name, name) && below.Is(values...) }) != nil
}

func (n *Node) search(matches func(*Node) bool) *Node {
	if n == nil {
		return nil
	}
	for i := range n.Children {
		child := &n.Children[i]
		if matches(child) {
			return child
		}
		if found := child.search(matches); found != nil {
			return found
		}
	}
	return nil
}

// Named reports whether the element has one of the names.
func (n *Node) Named(names ...string) bool { return n != nil && among(n.Name, names) }

// Is reports whether the element has one of the enumerated values.
func (n *Node) Is(values ...string) bool { return n != nil && among(n.Text, values) }

func among(word string, words []string) bool {
	return slices.ContainsFunc(words, func(other string) bool { return Same(word, other) })
}

// String gives the text.
func (n *Node) String() string {
	if n == nil {
		return ""
	}
	return n.Text
}

// Empty reports whether the element is absent or holds nothing.
func (n *Node) Empty() bool { return n == nil || n.Text == "" && len(n.Children) == 0 }

// builder makes the nodes of one element, and keeps no more of them once it is full.
type builder struct {
	cursor       *Cursor
	bytes, nodes int
}

func (b *builder) full() bool { return b.bytes > maxNodeBytes || b.nodes > maxNodes }

func (b *builder) node(start token) Node {
	n := Node{Name: start.name, Children: start.attributes}
	b.bytes += len(start.name)
	b.nodes += 1 + len(start.attributes)
	for _, attribute := range start.attributes {
		b.bytes += len(attribute.Name) + len(attribute.Text)
	}
	var text strings.Builder
	for {
		switch t := b.cursor.next(); {
		case b.cursor.err != nil, t.kind == closing:
			n.Text = strings.TrimSpace(text.String())
			return n
		case t.kind == opening:
			keep := !b.full()
			if child := b.node(t); keep {
				n.Children = append(n.Children, child)
			}
		case t.kind == content && (text.Len() > 0 || strings.TrimSpace(t.text) != ""):
			b.bytes += len(t.text)
			if !b.full() {
				text.WriteString(t.text)
			}
		}
	}
}
