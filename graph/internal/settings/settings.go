// Package settings holds the speeds and turn costs of an import, and reads the
// file that overrides them.
package settings

import (
	"bytes"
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

// Settings are the numbers that a map does not give.
type Settings struct {
	DrivingSide  string             `toml:"driving_side"`   // "left", "right", or empty to go by the country
	ShareOfLimit float64            `toml:"share_of_limit"` // at which traffic flows
	Speeds       map[string]float64 `toml:"speeds"`         // km/h without a limit, by highway or route tag
	Surfaces     map[string]float64 `toml:"surfaces"`       // the highest km/h, by surface tag
	Turns        Turns              `toml:"turns"`
}

// Turns are costs in seconds.
type Turns struct {
	Sharpest float64 `toml:"sharpest"`
	UTurn    float64 `toml:"u_turn"`
	Signal   float64 `toml:"signal"`
	Gate     float64 `toml:"gate"`
}

// Default stays close to OSRM's car profile, so that routes can be compared.
func Default() *Settings {
	return &Settings{
		ShareOfLimit: 0.8,
		Speeds: map[string]float64{
			"motorway": 90, "motorway_link": 45,
			"trunk": 85, "trunk_link": 40,
			"primary": 65, "primary_link": 30,
			"secondary": 55, "secondary_link": 25,
			"tertiary": 40, "tertiary_link": 20,
			"unclassified": 25, "residential": 25, "living_street": 10, "service": 15, "busway": 25,
			"other": 10, "ferry": 5, "shuttle_train": 10,
		},
		Surfaces: map[string]float64{
			"cement": 80, "compacted": 80, "fine_gravel": 80,
			"paving_stones": 60, "metal": 60, "bricks": 60,
			"gravel": 40, "unpaved": 40, "dirt": 40, "ground": 40, "sett": 40, "pebblestone": 40,
			"grass": 40, "grass_paver": 40, "wood": 40, "tartan": 40,
			"cobblestone": 30, "unhewn_cobblestone": 30, "clay": 30, "snow": 30,
			"sand": 20, "earth": 20, "stone": 20, "rocky": 20, "ice": 20,
			"laterite": 15, "mud": 10,
		},
		Turns: Turns{Sharpest: 7.5, UTurn: 20, Signal: 2, Gate: 60},
	}
}

const (
	largestFile      = 64 << 10
	slowest, fastest = 1, 250 // km/h
	longestTurn      = 3600   // s
)

// Read gives the defaults, overridden by a TOML file.
func Read(path string) (*Settings, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.Decode(file), largestFile+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(text) > largestFile {
		return nil, fmt.Errorf("%s: a settings file may hold at most %d KiB", path, largestFile>>10)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", path)
	}
	// Only comments have a use for anything but ASCII, so their encoding does not matter.
	lines := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0",
		" ").Replace(string(bytes.ToValidUTF8(text, []byte("?"))))

	s := Default()
	speeds, surfaces := s.Speeds, s.Surfaces
	s.Speeds, s.Surfaces = nil, nil
	if err := toml.NewDecoder(strings.NewReader(lines)).DisallowUnknownFields().Decode(s); err != nil {
		return nil, explain(path, lines, err)
	}
	if err := s.check(speeds); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	maps.Copy(speeds, s.Speeds)
	for surface, kmh := range s.Surfaces {
		surfaces[strings.ToLower(surface)] = kmh
	}
	s.Speeds, s.Surfaces = speeds, surfaces
	return s, nil
}

// explain names the line that the decoder stopped at.
func explain(path, text string, err error) error {
	if unknown, is := errors.AsType[*toml.StrictMissingError](err); is {
		first := unknown.Errors[0]
		line, _ := first.Position()
		return fmt.Errorf("%s:%d: unknown setting %.60q: use driving_side and share_of_limit, then [speeds], [surfaces], "+
			"and [turns] with sharpest, u_turn, signal and gate", path, line, strings.Join(first.Key(), "."))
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

func (s *Settings) check(classes map[string]float64) error {
	var problems []error
	within := func(name string, value, low, high float64, unit string) {
		if !(value >= low && value <= high) {
			problems = append(problems, fmt.Errorf("%.60s is %v, outside %v to %v%s", name, value, low, high, unit))
		}
	}
	s.DrivingSide = strings.ToLower(strings.TrimSpace(s.DrivingSide))
	if !slices.Contains([]string{"", "left", "right"}, s.DrivingSide) {
		return fmt.Errorf(`driving_side is %.40q, not "left" or "right"`, s.DrivingSide)
	}
	within("share_of_limit", s.ShareOfLimit, 0.1, 1.5, "")
	for _, class := range slices.Sorted(maps.Keys(s.Speeds)) {
		if classes[class] == 0 {
			return fmt.Errorf("speeds has the unknown class %.40q: use one of %s", class,
				strings.Join(slices.Sorted(maps.Keys(classes)), ", "))
		}
		within("speeds."+class, s.Speeds[class], slowest, fastest, " km/h")
	}
	for _, surface := range slices.Sorted(maps.Keys(s.Surfaces)) {
		within("surfaces."+surface, s.Surfaces[surface], slowest, fastest, " km/h")
	}
	within("turns.sharpest", s.Turns.Sharpest, 0, longestTurn, " seconds")
	within("turns.u_turn", s.Turns.UTurn, 0, longestTurn, " seconds")
	within("turns.signal", s.Turns.Signal, 0, longestTurn, " seconds")
	within("turns.gate", s.Turns.Gate, 0, longestTurn, " seconds")
	return errors.Join(problems...)
}
