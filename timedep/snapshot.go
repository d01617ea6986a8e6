package timedep

import (
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Snapshot is the traffic on a graph at one version. It never changes, and is
// safe for concurrent use.
type Snapshot struct {
	graph   *graph.Graph
	version uint64
	asOf    stamp
	counts  Counts
	frozen  Time // the instant that freeze made it for, or 0

	predictions table[prediction] // by segment
	reports     table[report]     // by segment
	barriers    table[*closures]  // by segment: the closures on it that bar all vehicles at all hours
	bans        table[*closures]  // by segment: the other closures on it
	turns       table[*turns]     // by the arc turned from
	turnsInto   table[*turns]     // the same, by the arc turned into
	closures    index[*closure]   // by id; lifts too
	unplaced    index[*unplaced]

	predictionKeys, reportKeys keys

	turnJunctions *junctionLog // where turns have, or have had, times of their own

	// summaries holds, for each arc, the profile that all its segments share,
	// or mixed if they differ or have reports or closures. Most arcs are timed
	// from this table alone.
	summaries table[Profile]
	reported  table[reportedArc] // by arc; it times most of the others

	noneReported table[reportedArc] // an empty table
	noReports    table[report]      // an empty table, to list the reports against
	allMixed     table[Profile]     // the summaries of a vehicle that times each segment by itself
}

var mixed = Profile{handle{new(curve)}}

// stamp is the time of an observation, in nanoseconds from the earliest that an
// int64 holds, so that 0 is older than any.
type stamp uint64

func stampOf(t time.Time) stamp { return stamp(t.UnixNano()) + 1<<63 }

func (s stamp) time() time.Time {
	if s == 0 {
		return time.Time{}
	}
	return time.Unix(0, int64(s-1<<63)).UTC()
}

type prediction struct {
	profile  Profile
	observed stamp
}

type report struct {
	observed stamp
	until    Time
	speed    Speed
	travel   uint32 // ms; 0 for no report or a clear, and otherwise 1 more than the time
}

const standstill = math.MaxUint32 // the travel of a report of speed 0

func (r *report) active() bool { return r.travel != 0 }

type closure struct {
	start, end Time
	id         string
	hash       uint64 // of the id
	observed   stamp
	lifted     bool
	classes    classes
	schedule   Schedule
	segments   []graph.Segment // sorted, each once
	key        *Key
	unplaced   int
}

func (c *closure) name() string { return c.id }

// offMap reports whether none of the closure's segments is on this map.
func (c *closure) offMap() bool { return c.unplaced > 0 && len(c.segments) == 0 }

// Counts says how much traffic a snapshot holds, expired entries included.
type Counts struct {
	Reports  int // segments with a live report
	Closures int // closures that are not lifted
	Profiles int // segments with a profile
	Turns    int // turns with a time of their own
	Unplaced int // segments and turns with traffic from another map, which this one lacks
}

// Empty is a graph's snapshot without any traffic, at version 0.
func Empty(g *graph.Graph) *Snapshot {
	reports, reported := newTable[report](g.NumSegments()), newTable[reportedArc](g.NumArcs())
	return &Snapshot{
		graph:        g,
		predictions:  newTable[prediction](g.NumSegments()),
		reports:      reports,
		noReports:    reports,
		reported:     reported,
		noneReported: reported,
		barriers:     newTable[*closures](g.NumSegments()),
		bans:         newTable[*closures](g.NumSegments()),
		turns:        newTable[*turns](g.NumArcs()),
		turnsInto:    newTable[*turns](g.NumArcs()),
		allMixed:     filledTable(g.NumArcs(), mixed),
		closures:     newIndex[*closure](),
		unplaced:     newIndex[*unplaced](),
		summaries:    newTable[Profile](g.NumArcs()),

		predictionKeys: newKeys(g),
		reportKeys:     newKeys(g),
	}
}

// Graph is the graph that the traffic is on.
func (s *Snapshot) Graph() *graph.Graph { return s.graph }

// Version counts the changes that led to this snapshot.
func (s *Snapshot) Version() uint64 { return s.version }

// AsOf is the time of the newest observation, or the zero time if there is none.
func (s *Snapshot) AsOf() time.Time { return s.asOf.time() }

// Counts says how much traffic the snapshot holds.
func (s *Snapshot) Counts() Counts { return s.counts }

// Changes lists the arcs whose travel times may differ between two snapshots.
// Each list is sorted, and holds an arc once. Turns are no part of an arc's time.
type Changes struct {
	Profiles []graph.Arc // with another profile
	Reports  []graph.Arc // with another report
	Closures []graph.Arc // with other closures
	Turns    []graph.Arc // with other times for the turns into them
}

// All lists the arcs whose own travel times may differ, sorted and each once.
func (c Changes) All() []graph.Arc {
	all := slices.Concat(c.Profiles, c.Reports, c.Closures)
	slices.Sort(all)
	return slices.Compact(all)
}

// ChangesSince compares s with another snapshot of the same graph. Between
// snapshots that derive from one another it costs about as much as what changed.
func (s *Snapshot) ChangesSince(old *Snapshot) (c Changes) {
	add := func(arcs *[]graph.Arc, segment uint32) {
		if a := s.graph.Arc(graph.Segment(segment)); len(*arcs) == 0 || (*arcs)[len(*arcs)-1] != a {
			*arcs = append(*arcs, a)
		}
	}
	s.predictions.differences(old.predictions, func(i uint32) {
		if s.predictions.at(i).profile != old.predictions.at(i).profile {
			add(&c.Profiles, i)
		}
	})
	s.reports.differences(old.reports, func(i uint32) { add(&c.Reports, i) })
	s.barriers.differences(old.barriers, func(i uint32) { add(&c.Closures, i) })
	barred := len(c.Closures)
	if s.bans.differences(old.bans, func(i uint32) { add(&c.Closures, i) }); len(c.Closures) > barred {
		slices.Sort(c.Closures)
		c.Closures = slices.Compact(c.Closures)
	}
	s.turnsInto.differences(old.turnsInto, func(i uint32) { c.Turns = append(c.Turns, graph.Arc(i)) })
	return c
}
