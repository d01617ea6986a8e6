// Package settings holds the tables of road rules for each way of travel, and reads the
// file that overrides them.
package settings

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/tideway-router/tideway/internal/base/textfile"
)

// The ways of travel. Each has a table of its name.
const (
	Car     = "car"
	Moped   = "moped"
	Bicycle = "bicycle"
	Foot    = "foot"
)

//go:embed *.toml
var tables embed.FS

// Settings are the rules and numbers that a map does not give. The comments in the tables say what each means.
type Settings struct {
	By string `toml:"-"`

	DrivingSide  string   `toml:"driving_side"`
	Keys         []string `toml:"keys"`
	ClosedBy     []string `toml:"closed_by"`
	ShareOfLimit float64  `toml:"share_of_limit"`
	TopSpeed     float64  `toml:"top_speed"`
	PushingSpeed float64  `toml:"pushing_speed"`

	Access   map[string]Access             `toml:"access"`
	Speeds   map[string]float64            `toml:"speeds"`
	Surfaces map[string]float64            `toml:"surfaces"`
	Caps     map[string]map[string]float64 `toml:"caps"`
	Barriers map[string]Barrier            `toml:"barriers"`
	Widths   map[string]float64            `toml:"widths"`
	Turns    Turns                         `toml:"turns"`
	Prefer   map[string]float64            `toml:"prefer"`
}

// Other is the entry of a table for all that it does not name.
const Other = "other"

// Access says who may use a class of road if its tags do not.
type Access string

// The values of Access.
const (
	Open     Access = "open"
	Push     Access = "push"
	Carry    Access = "carry"
	IfAccess Access = "if_access"
	IfSigned Access = "if_signed"
	Never    Access = "never"
)

// accesses has the most permissive first.
var accesses = []Access{Open, Push, Carry, IfAccess, IfSigned, Never}

// And is the stricter of the two. The empty value is the least strict.
func (a Access) And(b Access) Access {
	if slices.Index(accesses, b) > slices.Index(accesses, a) {
		return b
	}
	return a
}

// Barrier says whether a kind of barrier can be passed if its tags do not.
type Barrier string

// The values of Barrier.
const (
	Passable Barrier = "open"
	Gate     Barrier = "gate"
	Closed   Barrier = "closed"
)

// Turns are costs in seconds.
type Turns struct {
	Sharpest float64 `toml:"sharpest"`
	UTurn    float64 `toml:"u_turn"`
	Signal   float64 `toml:"signal"`
	Gate     float64 `toml:"gate"`
	Dismount float64 `toml:"dismount"`

	Restrictions bool `toml:"restrictions"` // whether they bind
}

// Table is the text of the default settings for a way of travel.
func Table(by string) (string, error) {
	if !slices.Contains([]string{Car, Moped, Bicycle, Foot}, by) {
		return "", fmt.Errorf("unknown way of travel %.40q: use car, moped, bicycle or foot", by)
	}
	text, err := tables.ReadFile(by + ".toml")
	return string(text), err
}

// For gives the defaults of a way of travel.
func For(by string) (*Settings, error) {
	text, err := Table(by)
	if err != nil {
		return nil, err
	}
	s := &Settings{By: by}
	return s, toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(s)
}

// Default gives the defaults of a car.
func Default() *Settings {
	s, err := For(Car)
	if err != nil {
		panic(err) // the table is part of the program
	}
	return s
}

const largestFile = 64 << 10

// Read gives the defaults of a way of travel, overridden by a TOML file.
func Read(by, path string) (*Settings, error) {
	defaults, err := For(by)
	if err != nil {
		return nil, err
	}
	lines, err := readText(path)
	if err != nil {
		return nil, err
	}
	s := &Settings{
		By: by, Keys: slices.Clone(defaults.Keys), ClosedBy: slices.Clone(defaults.ClosedBy), Turns: defaults.Turns,
		ShareOfLimit: defaults.ShareOfLimit, TopSpeed: defaults.TopSpeed, PushingSpeed: defaults.PushingSpeed,
	}
	if err := toml.NewDecoder(strings.NewReader(lines)).DisallowUnknownFields().Decode(s); err != nil {
		return nil, explain(by, path, lines, err)
	}
	if err := s.check(defaults); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s.Access, s.Speeds = over(defaults.Access, s.Access), over(defaults.Speeds, s.Speeds)
	s.Barriers, s.Widths = over(defaults.Barriers, s.Barriers), over(defaults.Widths, s.Widths)
	s.Surfaces, s.Prefer = over(defaults.Surfaces, s.Surfaces), over(defaults.Prefer, s.Prefer)
	for key, own := range s.Caps {
		defaults.Caps[key] = over(defaults.Caps[key], own)
	}
	s.Caps = defaults.Caps
	return s, nil
}

// over lays a file's entries over those of a default table. Tags' values are compared in lower case.
func over[T any](defaults, own map[string]T) map[string]T {
	if defaults == nil && len(own) > 0 {
		defaults = map[string]T{}
	}
	for _, name := range slices.Sorted(maps.Keys(own)) {
		defaults[strings.ToLower(name)] = own[name]
	}
	return defaults
}

func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.Decode(file), largestFile+1))
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	if len(text) > largestFile {
		return "", fmt.Errorf("%s: a settings file may hold at most %d KiB", path, largestFile>>10)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return "", fmt.Errorf("%s: the file is empty", path)
	}
	// Only comments have a use for anything but ASCII, so their encoding does not matter.
	plain := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ")
	return plain.Replace(string(bytes.ToValidUTF8(text, []byte("?")))), nil
}

// explain names the line that the decoder stopped at.
func explain(by, path, text string, err error) error {
	if unknown, is := errors.AsType[*toml.StrictMissingError](err); is {
		first := unknown.Errors[0]
		line, _ := first.Position()
		return fmt.Errorf(`%s:%d: unknown setting %.60q: "tideway settings --by %s" lists them all`,
			path, line, strings.Join(first.Key(), "."), by)
	}
	if syntax, is := errors.AsType[*toml.DecodeError](err); is {
		line, _ := syntax.Position()
		if lines := strings.Split(text, "\n"); line >= 1 && line <= len(lines) {
			return fmt.Errorf(`%s:%d: cannot read %.80q: expected TOML, with lines such as [speeds], motorway = 112.5 or driving_side = "left", and each name once`,
				path, line, strings.TrimSpace(lines[line-1]))
		}
	}
	return fmt.Errorf("%s: %w", path, err)
}
