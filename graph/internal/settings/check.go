package settings

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	slowest, fastest = 1, 250 // km/h
	longestTurn      = 3600   // s
	highestPenalty   = 3600   // s for a kilometre
	widest           = 10     // m
	mostKeys         = 8
	mostCaps         = 32 // each is looked up for every road
)

var tagWord = regexp.MustCompile(`^[a-z][a-z0-9_]{0,39}$`)

// faults gathers what is wrong with a file.
type faults []error

func (f *faults) add(format string, args ...any) { *f = append(*f, fmt.Errorf(format, args...)) }

func (f *faults) within(name string, value, low, high float64, unit string) {
	if !(value >= low && value <= high) {
		f.add("%.60s is %v, outside %v to %v%s", name, value, low, high, unit)
	}
}

func (f *faults) allWithin(name string, table map[string]float64, low, high float64, unit string) {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		f.within(name+"."+key, table[key], low, high, unit)
	}
}

func checkWords[T ~string](f *faults, name string, table map[string]T, words ...T) {
	for _, key := range slices.Sorted(maps.Keys(table)) {
		if !slices.Contains(words, table[key]) {
			f.add("%s.%.40s is %.40q, not one of %q", name, key, table[key], words)
		}
	}
}

// checkClasses takes those that the defaults name, and a few more that fall under "other" there.
func checkClasses[T any](f *faults, name string, table map[string]T, defaults *Settings, examples []string) {
	for _, class := range slices.Sorted(maps.Keys(table)) {
		if defaults.Access[class] == "" && class != "track" && class != "road" {
			f.add("%s has the unknown class %.40q: use one of %s", name, class, strings.Join(examples, ", "))
			return
		}
	}
}

// check judges a file's own entries, before they are laid over the defaults.
func (s *Settings) check(defaults *Settings) error {
	var f faults
	s.DrivingSide = strings.ToLower(strings.TrimSpace(s.DrivingSide))
	if !slices.Contains([]string{"", "left", "right"}, s.DrivingSide) {
		f.add(`driving_side is %.40q, not "left" or "right"`, s.DrivingSide)
	}
	s.checkApplies(&f, defaults)
	classes := slices.Sorted(maps.Keys(defaults.Access))
	checkClasses(&f, "access", s.Access, defaults, classes)
	checkClasses(&f, "speeds", s.Speeds, defaults, slices.Sorted(maps.Keys(defaults.Speeds)))
	s.checkPrefer(&f, defaults, classes)
	if s.By == Bicycle {
		checkWords(&f, "access", s.Access, accesses...)
	} else {
		checkWords(&f, "access", s.Access, Open, IfAccess, IfSigned, Never)
	}
	checkWords(&f, "barriers", s.Barriers, Passable, Gate, Closed)
	f.allWithin("speeds", s.Speeds, slowest, fastest, " km/h")
	f.allWithin("surfaces", s.Surfaces, slowest, fastest, " km/h")
	f.allWithin("widths", s.Widths, 0.1, widest, " metres")
	f.allWithin("prefer", s.Prefer, 0, highestPenalty, " seconds")
	if len(s.Caps) > mostCaps {
		f.add("caps has %d keys, and may have at most %d", len(s.Caps), mostCaps)
	}
	for _, key := range slices.Sorted(maps.Keys(s.Caps)) {
		open := maps.Clone(s.Caps[key])
		maps.DeleteFunc(open, func(_ string, kmh float64) bool { return kmh == 0 })
		f.allWithin("caps."+key, open, slowest, fastest, " km/h")
	}
	f.allWithin("turns", map[string]float64{
		"sharpest": s.Turns.Sharpest, "u_turn": s.Turns.UTurn, "signal": s.Turns.Signal, "gate": s.Turns.Gate,
		"dismount": s.Turns.Dismount,
	}, 0, longestTurn, " seconds")
	return errors.Join(f...)
}

// notHighways are the classes that a graph does not keep for its roads, so that they can have no penalty.
var notHighways = strings.Fields("other motorroad beside_path jetty parking movable_bridge shuttle_train train")

func (s *Settings) checkPrefer(f *faults, defaults *Settings, classes []string) {
	highways := slices.DeleteFunc(slices.Clone(classes), func(c string) bool { return slices.Contains(notHighways, c) })
	checkClasses(f, "prefer", s.Prefer, defaults, highways)
	for _, class := range notHighways {
		if _, named := s.Prefer[class]; named {
			f.add("prefer.%s: only ferry and the values of the key highway can have a penalty", class)
		}
	}
}

// checkApplies judges the settings that only some ways of travel have.
func (s *Settings) checkApplies(f *faults, defaults *Settings) {
	applies := func(name string, isSet, hasDefault bool) bool {
		if isSet && !hasDefault {
			f.add("%s is no setting of an import by %s", name, s.By)
		}
		return hasDefault
	}
	applies("widths", len(s.Widths) > 0, len(defaults.Widths) > 0)
	applies("turns.dismount", s.Turns.Dismount != 0, defaults.Turns.Dismount != 0)
	if applies("share_of_limit", s.ShareOfLimit != 0, defaults.ShareOfLimit != 0) {
		f.within("share_of_limit", s.ShareOfLimit, 0.1, 1.5, "")
	}
	if applies("top_speed", s.TopSpeed != 0, defaults.TopSpeed != 0) {
		f.within("top_speed", s.TopSpeed, slowest, fastest, " km/h")
	}
	if applies("pushing_speed", s.PushingSpeed != 0, defaults.PushingSpeed != 0) && s.PushingSpeed != 0 {
		f.within("pushing_speed", s.PushingSpeed, slowest, fastest, " km/h")
	}
	if applies("keys", len(s.Keys) > 0, len(defaults.Keys) > 0) && (len(s.Keys) == 0 || len(s.Keys) > mostKeys) {
		f.add("keys has %d entries, and needs 1 to %d", len(s.Keys), mostKeys)
	}
	for _, word := range slices.Concat(s.Keys, s.ClosedBy) {
		if !tagWord.MatchString(word) {
			f.add("%.40q, in keys or closed_by, is not a word of an OSM tag, such as motor_vehicle", word)
			return
		}
	}
}
