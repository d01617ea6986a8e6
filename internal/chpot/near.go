package chpot

import (
	"context"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// The near timetable reaches at least this far ahead, which is past a report of the default hold.
	// For longer reports it reaches further, up to so many typical trips or the longest span.
	nearAhead, nearTrips, longestNearSpan = 62 * minute, 4, 160 * minute
	// It starts this long before the clock, for trips that leave just now and for their first turn.
	nearBehind = 30 * second
	// It is built to last for so many steps before the clock has to move it on.
	nearLife = 4
	// Under a feed it is built for reports that are renewed after this long, so that a renewal lowers nothing.
	renewal = minute

	// An update waits for so much repair, which takes about 50 ms. One stretch in the background takes about 1 ms.
	updateEffort, mendEffort = 2_500_000, 50_000
	// With one changed arc in so many, a rebuild is quicker than a repair.
	arcsPerRepair = 40

	// While the traffic changes, the near timetable is rebuilt at this age. It is rebuilt sooner once its
	// repairs have lowered a function for so many edges, since each fall stays after the road has slowed again.
	nearAge, edgesPerLowered = 20 * second, 2

	// After so many builds in a row were overtaken by the feed, the method counts as warm without one.
	patience = 3
)

// nearSteps are the steps that fit the day timetables, the finest first.
var nearSteps = [...]timedep.Time{minute, 100 * second, 150 * second, dayStep}

// nearTable is the near timetable with the state of its repair.
type nearTable struct {
	*timetable.Near
	tail    []*sheet // the day timetables that its shortcuts reach into
	builtAt timedep.Time

	behind  bool // a repair is due, so it does not hold for the newest traffic
	changed bool // the traffic is not the one that it was built on
	lowered int  // functions, by its repairs
}

// follow repairs the table for the next snapshot, as far as an update can wait for that.
// It reports false if so much has changed that the table is not worth repairing.
func (n *nearTable) follow(next *timedep.Snapshot, changed []graph.Arc, effort int) bool {
	if len(changed) == 0 {
		return true
	}
	if isTooLargeToRepair(next.Graph(), n.Backlog()+len(changed)) {
		return false
	}
	n.Offer(changed)
	n.changed = true
	n.repair(next, effort)
	return true
}

func isTooLargeToRepair(g *graph.Graph, changedArcs int) bool {
	const few = 2000
	return changedArcs > max(g.NumArcs()/arcsPerRepair, few)
}

func (n *nearTable) repair(traffic *timedep.Snapshot, effort int) {
	work, done := n.Repair(traffic, effort)
	n.behind, n.lowered = !done, n.lowered+work.Lowered
}

// nearPage is the near timetable as it holds for one snapshot. The zero value holds for nothing.
type nearPage struct {
	table      *timetable.Table
	start, end timedep.Time
	builtAt    timedep.Time
	tail       [dayCount]*timetable.Table
	wear       float64 // the functions that its repairs have lowered, for each edge
	tailGained int64   // what vehicles can gain on its tail by quicker profiles
}

func (n *nearTable) page() nearPage {
	if n == nil || n.behind {
		return nearPage{}
	}
	p := nearPage{table: n.Table, start: n.Plan.Start, end: n.Plan.End(), builtAt: n.builtAt}
	p.wear = float64(n.lowered) / float64(len(n.Head)+1)
	for i, s := range n.tail {
		p.tail[i], p.tailGained = s.table, p.tailGained+s.drift.Gain
	}
	return p
}

// nearEnd is the time that the near timetable should reach now: past nearly all reports, as far as it can.
func (a *Auto) nearEnd() timedep.Time {
	reports := a.outlook.expiries()
	live := reports.after(a.now).count
	end := reports.when(a.now, func(left reportSum) bool { return left.gain <= mostGain && left.count <= live/10 })
	return min(max(end+dayLeeway, a.now+nearAhead), a.now+max(nearTrips*a.typical, longestNearSpan))
}

// nearPlan is the near timetable as it should be built now, with the finest steps that the memory allows.
func (a *Auto) nearPlan() (plan timetable.NearPlan) {
	end := a.nearEnd()
	for _, step := range nearSteps {
		start := (a.now - nearBehind) / step * step
		plan = timetable.NearPlan{
			Start: start, Step: step, Steps: timetable.NearSteps(int((end-a.now)/step) + nearLife + 1),
			Longest: int(a.longestEdge() / step), Leeway: dayLeeway,
		}
		if timetable.NearBytes(a.hierarchy, plan.Steps) <= a.nearBytes {
			break
		}
	}
	return plan
}

// tailFor lists the day timetables that a near timetable's shortcuts can reach into, as far as they are usable.
func (a *Auto) tailFor(plan timetable.NearPlan) (parts []timetable.Part, sheets []*sheet) {
	w := a.week()
	for from := plan.End(); from < plan.Horizon(); {
		s := w.stretchFrom(from)
		if w.days[s.day].table == nil || s.change != timedep.Never || s.start%plan.Step != 0 {
			break
		}
		parts, sheets, from = append(parts, w.part(s, from, plan.Start)), append(sheets, a.days[s.day]), s.end
	}
	return parts, sheets
}

// nearIsDue reports whether the near timetable is worth building at a priority.
func (a *Auto) nearIsDue(least bound.Priority) bool {
	n := a.near
	switch {
	case a.nearBytes == 0:
		return false
	case n == nil || a.now < n.Plan.Start || n.Plan.End() < a.nearEnd():
		return true
	case n.changed && (least == bound.Optional || a.now >= n.builtAt+nearAge || n.lowered > a.hierarchy.Edges()/edgesPerLowered):
		return true
	}
	_, tail := a.tailFor(n.Plan)
	return !slices.Equal(tail, n.tail) && len(tail) >= len(n.tail)
}

// buildNear builds the near timetable on the newest traffic, and repairs it for what has come meanwhile.
func (a *Auto) buildNear() bound.Job {
	basis, plan, now, layout := a.traffic, a.nearPlan(), a.now, a.nearLayout
	tail, sheets := a.tailFor(plan)
	if a.nearLayoutSteps != plan.Steps {
		layout = nil
	}
	streams := a.now < a.changedAt+nearAge && a.builtNear
	if streams {
		plan.Renewal = renewal
	}
	retired := slices.Clone(a.retired)
	return func(ctx context.Context, host bound.Host) func() {
		if layout == nil {
			layout = timetable.NewNearLayout(a.hierarchy, plan.Steps, a.nearBytes)
		}
		b := nearBuild{ctx: ctx, host: host, seen: basis}
		n := &nearTable{tail: sheets, builtAt: now}
		spare, reclaimed := reclaim(retired)
		var complete bool
		n.Near, complete = layout.BuildNear(basis, plan, tail, spare, b.proceed)
		complete = complete && b.catchUp(n)
		return func() {
			a.nearLayout, a.nearLayoutSteps = layout, plan.Steps
			a.retired = slices.DeleteFunc(a.retired, func(t *timetable.Near) bool { return t == reclaimed })
			if !complete || !n.follow(a.traffic, changedArcs(a.traffic.ChangesSince(b.seen)), updateEffort) {
				a.retire(n)
				a.failures++
				return
			}
			old := a.near
			a.near, a.builtNear = n, true
			if a.retire(old); !streams {
				a.retired = nil
			}
		}
	}
}

// nearBuild follows the traffic during a build of the near timetable.
type nearBuild struct {
	ctx     context.Context
	host    bound.Host
	seen    *timedep.Snapshot
	changed []graph.Arc // up to seen, and not yet offered to the table
}

// proceed reports false if the build should be given up.
func (b *nearBuild) proceed() bool {
	if next := b.host.Latest(); next != b.seen {
		b.changed, b.seen = append(b.changed, changedArcs(next.ChangesSince(b.seen))...), next
	}
	return b.ctx.Err() == nil && !isTooLargeToRepair(b.seen.Graph(), len(b.changed)/2)
}

// catchUp repairs a new table until little is left to do while updates wait. It reports false if it gives up.
func (b *nearBuild) catchUp(n *nearTable) bool {
	const rounds = 4
	for range rounds {
		if !b.proceed() {
			return false
		}
		if len(b.changed) > 0 {
			n.Offer(b.changed)
			n.changed, b.changed = true, nil
			n.repair(b.seen, math.MaxInt)
		}
	}
	return true
}

// retire keeps a table that is no longer in use for its memory, which a feed will soon need again.
// With the one in use there are at most two. A nil table is ignored.
func (a *Auto) retire(n *nearTable) {
	if n != nil {
		a.retired = append(a.retired, n.Near)
	}
	most := 2
	if a.near != nil {
		most = 1
	}
	a.retired = slices.Delete(a.retired, 0, max(len(a.retired)-most, 0))
}

// reclaim gives the memory of one of the tables that no request reads, and that table; or zero values.
func reclaim(retired []*timetable.Near) (timetable.Memory, *timetable.Near) {
	for _, n := range retired {
		if spare, ok := n.Reclaim(); ok {
			return spare, n
		}
	}
	return timetable.Memory{}, nil
}
