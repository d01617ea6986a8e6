// Package week holds sets of the minutes of a week, and reads them from
// OpenStreetMap's opening_hours syntax.
package week

import "slices"

// Minutes count from Sunday 00:00.
const (
	Day     = 24 * 60
	Minutes = 7 * Day
)

// Set lists the minutes at which it starts and stops to hold, in turn, as two
// bytes each. Equal sets are equal strings, and graph files store them.
type Set string

// The empty set, and the whole week.
const (
	Never  Set = ""
	Always Set = "\x00\x00\x27\x60"
)

// Span is the set from a minute up to, but without, another. It may run past the week's end.
func Span(from, to int) Set {
	if to > Minutes {
		return Span(from, Minutes).Union(Span(0, min(to-Minutes, Minutes)))
	}
	if from >= to {
		return Never
	}
	return Set([]byte{byte(from >> 8), byte(from), byte(to >> 8), byte(to)})
}

func (s Set) edge(i int) int { return int(s[2*i])<<8 | int(s[2*i+1]) }

// Left is for how many minutes the set goes on holding, from this one to at most the week's end.
func (s Set) Left(minute int) int {
	for i := 0; i < len(s)/2 && s.edge(i) <= minute; i += 2 {
		if end := s.edge(i + 1); minute < end {
			return end - minute
		}
	}
	return 0
}

// Size counts the minutes.
func (s Set) Size() (minutes int) {
	for i := 0; i < len(s)/2; i += 2 {
		minutes += s.edge(i+1) - s.edge(i)
	}
	return minutes
}

// Union holds when either set does.
func (s Set) Union(o Set) Set { return s.combine(o, func(a, b bool) bool { return a || b }) }

// Minus holds when s does and o does not.
func (s Set) Minus(o Set) Set { return s.combine(o, func(a, b bool) bool { return a && !b }) }

func (s Set) combine(o Set, holds func(inS, inO bool) bool) Set {
	if o == Never {
		return s
	}
	var edges []int
	for i, both := 0, s+o; i < len(both)/2; i++ {
		edges = append(edges, both.edge(i))
	}
	slices.Sort(edges)
	var result []byte
	for _, minute := range edges {
		if inside := len(result)%4 != 0; holds(s.Left(minute) > 0, o.Left(minute) > 0) != inside {
			result = append(result, byte(minute>>8), byte(minute))
		}
	}
	return Set(result)
}
