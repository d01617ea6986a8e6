package preset

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/internal/base/textfile"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// The limits on a file.
const (
	maxFileBytes = 4 << 20
	maxPresets   = 1000
	maxNameBytes = 64
)

// ofOneTrip are the fields of a route request that are no options.
var ofOneTrip = []string{"from", "to", "via", "depart_at", "arrive_by", "as_of", "after", "preset"}

// Load reads a file of presets. Their values have the right types, and are otherwise left to [Set.Check].
func Load(path string) (*Set, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(path, file)
}

// Read is [Load] for any reader. JSON is read as the YAML that it is.
func Read(name string, r io.Reader) (*Set, error) {
	s := &Set{file: name, presets: map[string]*preset{}}
	root, err := parse(r)
	if err == nil {
		err = s.addAll(root)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	hash := sha256.New()
	for _, name := range s.Names() {
		options, _ := proto.MarshalOptions{Deterministic: true}.Marshal(s.options(name)) // its texts are UTF-8
		fmt.Fprintf(hash, "%q%x", name, options)
	}
	s.digest = fmt.Sprintf("%x", hash.Sum(nil)[:8])
	return s, nil
}

const tabStop = 8

var lineEnd = regexp.MustCompile(`\r*\n|\r`)

func parse(r io.Reader) (*yaml.Node, error) {
	text, err := io.ReadAll(io.LimitReader(textfile.Decode(r), maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("the file is over the limit of %d MiB", maxFileBytes>>20)
	}
	var clean bytes.Buffer
	var tabs string // a remark for a fault of syntax
	for i, line := range lineEnd.Split(string(text), -1) {
		if !utf8.ValidString(line) {
			return nil, fmt.Errorf("line %d: the text is not UTF-8; save the file as that", i+1)
		}
		line = strings.ReplaceAll(line, "\u00a0", " ") // as in text from a web page
		spaced := indentedBySpaces(line)
		if spaced != line && tabs == "" {
			tabs = fmt.Sprintf("; line %d is indented with a tab, which counts as up to %d spaces", i+1, tabStop)
		}
		if strings.HasPrefix(strings.TrimSpace(line), "//") { // a comment, as people write them in JSON
			spaced = ""
		}
		clean.WriteString(spaced + "\n")
	}
	var document, more yaml.Node
	decoder := yaml.NewDecoder(&clean)
	err = decoder.Decode(&document)
	for err == nil && (more.IsZero() || isNull(more.Content[0])) {
		err = decoder.Decode(&more)
	}
	switch {
	case err == nil:
		return nil, fmt.Errorf("line %d: a second document starts; put all presets in one", more.Line)
	case !errors.Is(err, io.EOF):
		return nil, fmt.Errorf("malformed YAML or JSON: %s%s", strings.TrimPrefix(err.Error(), "yaml: "), tabs)
	case document.IsZero() || isNull(document.Content[0]): // as while an editor is saving it
		return nil, errors.New("the file is empty; for no presets, write {}")
	}
	return document.Content[0], nil
}

// indentedBySpaces expands the tabs at the start of a line, which YAML forbids there.
func indentedBySpaces(line string) string {
	rest, width := strings.TrimLeft(line, " \t"), 0
	for _, c := range line[:len(line)-len(rest)] {
		width++
		for c == '\t' && width%tabStop != 0 {
			width++
		}
	}
	return strings.Repeat(" ", width) + rest
}

func (s *Set) addAll(root *yaml.Node) error {
	if root.Kind != yaml.MappingNode {
		return fmt.Errorf("line %d: expected a map from the names of presets to their options", root.Line)
	}
	c := converter{budget: maxExpandedBytes}
	members, err := c.members(root, 0)
	switch {
	case err != nil:
		return err
	case len(members) > maxPresets:
		return fmt.Errorf("%d presets are more than the limit of %d", len(members), maxPresets)
	}
	for _, m := range members {
		if m.name == "" || len(m.name) > maxNameBytes || strings.ContainsFunc(m.name, unicode.IsControl) {
			return fmt.Errorf("line %d: the name %s is not 1 to %d bytes of plain text", m.line, wire.Quote(m.name), maxNameBytes)
		}
		if s.presets[m.name], err = readPreset(&c, m); err != nil {
			return fmt.Errorf("preset %s, %w", wire.Quote(m.name), err)
		}
	}
	return nil
}

func readPreset(c *converter, m member) (*preset, error) {
	p := &preset{options: new(tidewayv1.RouteRequest), lines: &lines{line: m.line}}
	if isNull(m.value) {
		return p, nil
	}
	c.json = c.json[:0]
	if err := c.value(m.value, p.lines, 0); err != nil {
		return nil, err
	}
	for _, name := range ofOneTrip {
		if at := p.lines.inner[name]; at != nil {
			return nil, fmt.Errorf("line %d: %s: that belongs in a request, and not in a preset", at.line, name)
		}
	}
	if fault, failed := errors.AsType[*wire.Error](wire.Unmarshal(wire.JSON, c.json, p.options)); failed {
		path := fault.Place
		if fault.Kind == wire.UnknownField {
			path += "." + strings.TrimPrefix(fault.Cause, "unknown field ")
		}
		return nil, fmt.Errorf("line %d: %w", p.lines.of(path), fault)
	}
	return p, nil
}
