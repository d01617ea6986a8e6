package timedep

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// Changes lists the arcs whose travel times may differ between two snapshots.
// Each list is sorted, and holds an arc once. Turns are no part of an arc's time.
type Changes struct {
	Profiles []graph.Arc // with another profile
	Reports  []graph.Arc // with other live times, hidden ones included
	Closures []graph.Arc // with other closures or limits
	Turns    []graph.Arc // with other times for the turns into them
}

// All lists the arcs whose own travel times may differ, sorted and each once.
func (c Changes) All() []graph.Arc {
	all := slices.Concat(c.Profiles, c.Reports, c.Closures)
	slices.Sort(all)
	return slices.Compact(all)
}

// ChangesSince compares s with another snapshot of the same graph. An entry that has only been observed anew
// is no change. Between snapshots that derive from one another it costs about as much as what was written.
func (s *Snapshot) ChangesSince(old *Snapshot) (c Changes) {
	add := func(arcs *[]graph.Arc, segment uint32) {
		if a := s.graph.Arc(graph.Segment(segment)); len(*arcs) == 0 || (*arcs)[len(*arcs)-1] != a {
			*arcs = append(*arcs, a)
		}
	}
	s.predictions.differences(old.predictions.table, func(i uint32) {
		if s.predictions.at(i).profile != old.predictions.at(i).profile {
			add(&c.Profiles, i)
		}
	})

	var hidden []graph.Arc
	compareStacks := func(arcs *[]graph.Arc, i uint32) {
		if !s.stack(graph.Segment(i)).sameTimes(old.stack(graph.Segment(i))) {
			add(arcs, i)
		}
	}
	s.reports.differences(old.reports.table, func(i uint32) { compareStacks(&c.Reports, i) })
	s.reports.lower.table.differences(old.reports.lower.table, func(i uint32) {
		if *s.reports.at(i) == *old.reports.at(i) {
			compareStacks(&hidden, i)
		}
	})
	c.Reports = union(c.Reports, hidden)

	for _, sets := range [...][2]table[*closures]{{s.barriers, old.barriers}, {s.bans, old.bans}, {s.limits, old.limits}} {
		var arcs []graph.Arc
		var last [2]*closures // neighbours mostly share their sets
		var same bool
		sets[0].differences(sets[1], func(i uint32) {
			if pair := [2]*closures{*sets[0].at(i), *sets[1].at(i)}; pair != last {
				last, same = pair, pair[0].sameTimes(pair[1])
			}
			if !same {
				add(&arcs, i)
			}
		})
		c.Closures = union(c.Closures, arcs)
	}

	s.turnsInto.differences(old.turnsInto, func(i uint32) {
		if !(*s.turnsInto.at(i)).sameTimes(*old.turnsInto.at(i)) {
			c.Turns = append(c.Turns, graph.Arc(i))
		}
	})
	return c
}

// union joins two sorted lists, and may reuse them.
func union(a, b []graph.Arc) []graph.Arc {
	switch {
	case len(b) == 0:
		return a
	case len(a) == 0:
		return b
	}
	a = append(a, b...)
	slices.Sort(a)
	return slices.Compact(a)
}
