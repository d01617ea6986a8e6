package chpot

import (
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// This file keeps the near timetable valid from one snapshot to the next. nearbuild.go renews it.

const (
	// An update waits for at most so much repair. The rest is done behind it, while trips use wider bounds.
	longestRepair = 75 * time.Millisecond
	// One stretch of repair takes about a millisecond.
	stretchEffort = 50_000
	// With one changed arc in so many, a rebuild is quicker than a repair. A batch with one in so many is large.
	arcsPerRepair, arcsPerLargeBatch = 50, 160
	// So many are never too many.
	fewArcs = 2000
)

// nearTable is the near timetable with the state of its repair.
type nearTable struct {
	*timetable.Near
	tail    []*dayTable // the day timetables that its shortcuts reach into
	offered []int       // by day table of the tail: how many of its lowered functions have been offered
	builtAt timedep.Time

	behind  bool // a repair is due, so it does not hold for the newest traffic
	owed    int  // the arcs that have changed since it fell behind
	changed bool // the traffic is not the one that it was built on
	lowered int  // functions, by its repairs
}

func isTooLargeToRepair(g *graph.Graph, changedArcs int) bool {
	return changedArcs > max(g.NumArcs()/arcsPerRepair, fewArcs)
}

func isLargeBatch(g *graph.Graph, changedArcs int) bool {
	return changedArcs > max(g.NumArcs()/arcsPerLargeBatch, fewArcs)
}

func (n *nearTable) offer(changed []graph.Arc) {
	if len(changed) > 0 {
		n.Offer(changed)
		n.behind, n.changed, n.owed = true, true, n.owed+len(changed)
	}
}

// offerTail offers what the repairs of the day timetables have lowered.
func (n *nearTable) offerTail() {
	for i, s := range n.tail {
		if n.offered[i] < len(s.lowered) {
			n.OfferTail(s.lowered[n.offered[i]:])
			n.offered[i], n.behind = len(s.lowered), true
		}
	}
}

// repair goes on until it is done or has taken about so long, and gives the time that it took.
// It does at least one stretch.
func (n *nearTable) repair(traffic *timedep.Snapshot, limit time.Duration) (took time.Duration) {
	for began := time.Now(); n.behind && took <= limit; took = time.Since(began) + 1 {
		work, done := n.Repair(traffic, stretchEffort)
		n.behind, n.lowered = !done, n.lowered+work.Lowered
	}
	if !n.behind {
		n.owed = 0
	}
	return took
}

// followNear repairs the near timetable for the newest traffic, as far as an update can wait for that.
// If the table is behind already, the update does not wait at all.
func (a *Auto) followNear(changed []graph.Arc) {
	n := a.near
	if n == nil {
		return
	}
	if isTooLargeToRepair(a.traffic.Graph(), n.owed+len(changed)) {
		a.replaceNear(nil)
		return
	}
	wasBehind := n.behind
	n.offer(changed)
	n.offerTail()
	if n.behind && !wasBehind {
		a.repairNear(a.updateWait)
	}
}

func (a *Auto) repairNear(limit time.Duration) {
	if !a.load.repaired(a.near.repair(a.traffic, limit)) {
		a.load.overload()
		a.replaceNear(nil)
	}
}

// replaceNear puts a table in use, or none, and retires the old one.
func (a *Auto) replaceNear(next *nearTable) {
	old := a.near
	a.near = next
	a.retire(old)
}

// nearBounds is the near timetable as it holds for one snapshot. The zero value holds for nothing.
type nearBounds struct {
	table      *timetable.Table
	start, end timedep.Time
	builtAt    timedep.Time
	wear       float64 // the functions that its repairs have lowered, for each edge
	tail       [dayCount]*timetable.Table
	tailGained int64 // what vehicles can gain on its tail by quicker profiles
}

func (n *nearTable) bounds() nearBounds {
	if n == nil || n.behind {
		return nearBounds{}
	}
	p := nearBounds{table: n.Table, start: n.Plan.Start, end: n.Plan.End(), builtAt: n.builtAt, wear: n.wear()}
	for i, s := range n.tail {
		p.tail[i], p.tailGained = s.table, p.tailGained+s.gained()
	}
	return p
}

func (n *nearTable) wear() float64 { return float64(n.lowered) / float64(len(n.Head)+1) }
