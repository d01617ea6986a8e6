package preset

import (
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// An alias may repeat a part of the file any number of times, or contain itself.
const (
	maxExpandedBytes = 2 * maxFileBytes
	maxDepth         = 20
)

// lines says on which line of the file a value starts, and the values inside it by their names or indexes.
type lines struct {
	line  int
	inner map[string]*lines
}

func (l *lines) add(name string, line int) *lines {
	if l.inner == nil {
		l.inner = map[string]*lines{}
	}
	l.inner[name] = &lines{line: line}
	return l.inner[name]
}

var pathStep = regexp.MustCompile(`"[^"]*"|[^".\[\]]+`)

// of follows a path such as prefer.roads["toll"] or avoid[2] as far as it leads.
func (l *lines) of(path string) int {
	for _, step := range pathStep.FindAllString(path, -1) {
		next := l.inner[strings.Trim(step, `"`)]
		if next == nil {
			break
		}
		l = next
	}
	return l.line
}

// converter writes YAML's nodes as JSON, so that a preset is read just as a request is. The library's own decoding
// would lose the lines, and its search for repeated keys takes quadratic time.
type converter struct {
	json   []byte
	budget int // of bytes, for the whole file
}

type member struct {
	name  string
	line  int
	value *yaml.Node
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

// visit follows an alias, and charges for the node.
func (c *converter) visit(n *yaml.Node, depth int) (*yaml.Node, error) {
	line := n.Line
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	c.budget -= len(n.Value) + 1
	if c.budget < 0 || depth > maxDepth {
		return nil, fmt.Errorf("line %d: with its aliases written out, the file is too large or too deeply nested; "+
			"the limits are %d MiB and %d levels", line, maxExpandedBytes>>20, maxDepth)
	}
	return n, nil
}

// members lists those of a mapping, and then those that its merge key << adds.
func (c *converter) members(n *yaml.Node, depth int) (all []member, _ error) {
	var merged []*yaml.Node
	firstAt := map[string]int{}
	for i := 0; i < len(n.Content); i += 2 {
		key, err := c.visit(n.Content[i], depth)
		switch value := n.Content[i+1]; {
		case err != nil:
			return nil, err
		case key.Kind != yaml.ScalarNode:
			return nil, fmt.Errorf("line %d: expected a name", key.Line)
		case key.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, value)
		case firstAt[key.Value] != 0:
			return nil, fmt.Errorf("line %d: %s is on line %d already", key.Line, wire.Quote(key.Value), firstAt[key.Value])
		default:
			firstAt[key.Value], all = key.Line, append(all, member{key.Value, key.Line, value})
		}
	}
	for _, other := range merged {
		more, err := c.mergedMembers(other, depth+1)
		if err != nil {
			return nil, err
		}
		for _, m := range more {
			if firstAt[m.name] == 0 {
				firstAt[m.name], all = m.line, append(all, m)
			}
		}
	}
	return all, nil
}

func (c *converter) mergedMembers(n *yaml.Node, depth int) ([]member, error) {
	other, err := c.visit(n, depth)
	if err != nil {
		return nil, err
	}
	if other.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: << takes a map, or a list of maps", n.Line)
	}
	return c.members(other, depth)
}

// value appends a node's JSON. It notes the lines inside it, unless at is nil.
func (c *converter) value(n *yaml.Node, at *lines, depth int) error {
	n, err := c.visit(n, depth)
	if err != nil {
		return err
	}
	var inner []member
	brackets := "[]"
	switch n.Kind {
	case yaml.ScalarNode:
		return c.scalar(n)
	case yaml.MappingNode:
		brackets = "{}"
		if inner, err = c.members(n, depth); err != nil {
			return err
		}
	default:
		for i, item := range n.Content {
			inner = append(inner, member{strconv.Itoa(i), item.Line, item})
		}
	}
	c.json = append(c.json, brackets[0])
	for i, m := range inner {
		if i > 0 {
			c.json = append(c.json, ',')
		}
		if n.Kind == yaml.MappingNode {
			name, _ := json.Marshal(m.name) // a string always encodes
			c.json = append(append(c.json, name...), ':')
		}
		var within *lines
		if at != nil {
			within = at.add(m.name, m.line)
		}
		if m.name == "coordinates" { // their lines would take much more memory than they do
			within = nil
		}
		if err := c.value(m.value, within, depth+1); err != nil {
			return err
		}
	}
	c.json = append(c.json, brackets[1])
	return nil
}

func (c *converter) scalar(n *yaml.Node) error {
	var value any
	if err := n.Decode(&value); err != nil {
		return fmt.Errorf("line %d: %s is not what its tag says", n.Line, wire.Quote(n.Value))
	}
	if f, isFloat := value.(float64); isFloat && (math.IsNaN(f) || math.IsInf(f, 0)) {
		value = n.Value // JSON has no such number
	}
	text, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("line %d: %s cannot be read", n.Line, wire.Quote(n.Value))
	}
	c.json = append(c.json, text...)
	return nil
}
