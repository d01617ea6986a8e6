package timedep

import (
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Snapshot is the traffic on a graph at one version. It never changes, and is
// safe for concurrent use.
type Snapshot struct {
	graph   *graph.Graph
	heeding heeding
	version uint64
	asOf    stamp
	counts  Counts
	frozen  Time      // the instant that Freeze made it for, or 0
	thawed  *Snapshot // what it was frozen from

	feeds     []*feed // sorted by name
	blankFeed *feed
	etaErrors ETAErrors // of the feed that ranks highest

	predictions ranked[prediction]
	reports     ranked[report]
	barriers    table[*closures] // by segment: the closures on it that bar all vehicles at all hours
	bans        table[*closures] // by segment: the other closures on it
	limits      table[*closures] // by segment
	turns       table[*turns]    // by the arc turned from
	turnsInto   table[*turns]    // the same, by the arc turned into

	turnJunctions *junctionLog // where turns have, or have had, times of their own

	// summaries holds, for each arc, the profile that all its segments share,
	// or mixed if they differ or have reports, closures or limits. Most arcs are
	// timed from this table alone.
	summaries table[Profile]
	reported  table[reportedArc] // by arc; it times most of the others
	stacked   table[stackedArc]  // by arc; it times those further, where several feeds report

	noneReported table[reportedArc] // an empty table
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

// Counts says how much traffic a snapshot holds, expired entries included.
type Counts struct {
	Reports  int // segments with a live report
	Closures int // closures that are not lifted
	Profiles int // segments with a profile
	Turns    int // turns with a time of their own
	Unplaced int // segments and turns with traffic from another map, which this one lacks
	Limits   int // limits that are not lifted

	ETAErrors int // feeds with a table of them
}

// Empty is a graph's snapshot without any traffic, at version 0.
func Empty(g *graph.Graph) *Snapshot {
	reported, noClosures := newTable[reportedArc](g.NumArcs()), newTable[*closures](g.NumSegments())
	return &Snapshot{
		graph:        g,
		heeding:      heedingOf(g),
		blankFeed:    newBlankFeed(max(g.NumSegments(), g.NumArcs())),
		predictions:  newRanked[prediction](g),
		reports:      newRanked[report](g),
		reported:     reported,
		noneReported: reported,
		stacked:      newTable[stackedArc](g.NumArcs()),
		barriers:     noClosures,
		bans:         noClosures,
		limits:       noClosures,
		turns:        newTable[*turns](g.NumArcs()),
		turnsInto:    newTable[*turns](g.NumArcs()),
		allMixed:     filledTable(g.NumArcs(), mixed),
		summaries:    newTable[Profile](g.NumArcs()),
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
