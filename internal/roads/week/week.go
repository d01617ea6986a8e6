// Package week holds sets of the times of a week, for the rules of a map and the
// schedules of closures, and reads the names of weekdays.
package week

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sort"
	"strings"
	"time"
)

// The lengths of a day and a week, in minutes.
const (
	Day     = 24 * 60
	Minutes = 7 * Day
)

// The lengths of a minute and a week, in milliseconds.
const (
	minuteMillis = 60_000
	weekMillis   = Minutes * minuteMillis
)

// Set lists its edges: the times from Sunday 00:00 at which it starts and stops
// to hold, in turn. Equal sets are equal strings.
//
// If all edges are whole minutes, each is a count of minutes in two bytes. That
// is the form which graph files store. Otherwise each is a count of milliseconds
// in four bytes, and one more byte at the end makes the length odd.
//
// A set may also depend on conditions, such as the date: see [If].
type Set string

// The empty set, and the whole week.
const (
	Never  Set = ""
	Always Set = "\x00\x00\x27\x60"
)

// Interval runs from From up to, but without, To. Both are milliseconds from
// Sunday 00:00. From is within the week, and To may lie in the next.
type Interval struct{ From, To int64 }

// Of is the set of all that the intervals cover.
func Of(intervals ...Interval) Set {
	var parts []Interval
	for _, in := range intervals {
		if end := min(in.To, weekMillis); in.From < end {
			parts = append(parts, Interval{in.From, end})
		}
		if in.To > weekMillis {
			parts = append(parts, Interval{0, min(in.To-weekMillis, weekMillis)})
		}
	}
	slices.SortFunc(parts, func(a, b Interval) int { return cmp.Compare(a.From, b.From) })
	var edges []int64
	for _, part := range parts {
		if last := len(edges) - 1; last > 0 && part.From <= edges[last] {
			edges[last] = max(edges[last], part.To)
		} else {
			edges = append(edges, part.From, part.To)
		}
	}
	return ofEdges(edges)
}

func ofEdges(edges []int64) Set {
	var text []byte
	if slices.ContainsFunc(edges, func(edge int64) bool { return edge%minuteMillis != 0 }) {
		for _, edge := range edges {
			text = binary.BigEndian.AppendUint32(text, uint32(edge))
		}
		return Set(append(text, 0))
	}
	for _, edge := range edges {
		text = binary.BigEndian.AppendUint16(text, uint16(edge/minuteMillis))
	}
	return Set(text)
}

func (s Set) inMinutes() bool { return len(s)%2 == 0 }

func (s Set) numEdges() int {
	if s.inMinutes() {
		return len(s) / 2
	}
	return len(s) / 4
}

func (s Set) edge(i int) int64 {
	if s.inMinutes() {
		return (int64(s[2*i])<<8 | int64(s[2*i+1])) * minuteMillis
	}
	return int64(s[4*i])<<24 | int64(s[4*i+1])<<16 | int64(s[4*i+2])<<8 | int64(s[4*i+3])
}

// Edges returns the edges in rising order, in milliseconds.
func (s Set) Edges() []int64 {
	s = s.Widest()
	edges := make([]int64, s.numEdges())
	for i := range edges {
		edges[i] = s.edge(i)
	}
	return edges
}

// Left is for how long the set goes on holding, from a time of the week to at
// most the week's end, in milliseconds. It is 0 if the set does not hold then.
func (s Set) Left(at int64) int64 {
	s = s.Widest()
	count := s.numEdges()
	next := sort.Search(count, func(i int) bool { return s.edge(i) > at })
	if next%2 == 0 || next == count {
		return 0
	}
	return s.edge(next) - at
}

// Gap is for how long the set goes on not holding, from a time of the week to at
// most the week's end, in milliseconds. It is 0 if the set holds then.
func (s Set) Gap(at int64) int64 {
	s = s.Widest()
	count := s.numEdges()
	next := sort.Search(count, func(i int) bool { return s.edge(i) > at })
	switch {
	case next == count:
		return 7*24*60*minuteMillis - at
	case next%2 == 1:
		return 0
	}
	return s.edge(next) - at
}

// Size counts the whole minutes.
func (s Set) Size() int {
	s = s.Widest()
	var millis int64
	for i := 1; i < s.numEdges(); i += 2 {
		millis += s.edge(i) - s.edge(i-1)
	}
	return int(millis / minuteMillis)
}

// Union holds when either set does.
func (s Set) Union(o Set) Set { return s.combine(o, func(a, b bool) bool { return a || b }) }

// Minus holds when s does and o does not.
func (s Set) Minus(o Set) Set { return s.combine(o, func(a, b bool) bool { return a && !b }) }

// Intersect holds when both sets do.
func (s Set) Intersect(o Set) Set { return s.Minus(Always.Minus(o)) }

func (s Set) combine(o Set, holds func(inS, inO bool) bool) Set {
	if o == Never {
		return s
	}
	if s.IsConditional() || o.IsConditional() {
		return s.combineBranches(o, holds)
	}
	candidates := append(s.Edges(), o.Edges()...)
	slices.Sort(candidates)
	var edges []int64
	for _, at := range candidates {
		if inside := len(edges)%2 == 1; holds(s.Left(at) > 0, o.Left(at) > 0) != inside {
			edges = append(edges, at)
		}
	}
	return ofEdges(edges)
}

// ParseDay reads the English name of a weekday, or its first two letters or more, in any case.
func ParseDay(name string) (time.Weekday, bool) {
	for day := range time.Saturday + 1 {
		full := day.String()
		if len(name) >= 2 && len(name) <= len(full) && strings.EqualFold(name, full[:len(name)]) {
			return day, true
		}
	}
	return 0, false
}
