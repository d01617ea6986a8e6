package chpot

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// The near timetable reaches at least this far ahead, which is past a report of the default hold.
	// For longer reports it reaches further, up to so many typical trips or the longest span.
	nearAhead, nearTrips, longestNearSpan = 62 * minute, 4, 160 * minute
	// It starts this long before the clock, for trips that leave just now and for their first turn.
	nearBehind = 30 * second
	// It is built to last for at least so many steps before the clock has to move it on.
	nearLife = 1
	// Under a feed it is built for reports that are renewed after this long, so that a renewal lowers nothing.
	renewal = minute

	// While the traffic changes, the near timetable is rebuilt at this age. It is rebuilt sooner at
	// this wear, since each fall stays after its road has slowed again.
	nearAge, mostWear = 20 * second, 0.4

	// After so many builds were overtaken by the feed, the method counts as warm without one.
	patience = 3
)

// nearSteps are the steps that fit the day timetables, the finest first.
var nearSteps = [...]timedep.Time{minute, 100 * second, 150 * second, dayStep}

// nearEnd is the time that the near timetable should reach now: at least so far ahead, and past nearly all reports.
func (a *Auto) nearEnd(ahead timedep.Time) timedep.Time {
	reports := a.reportEnds.expiries()
	live := reports.after(a.now).count
	end := reports.when(a.now, func(left reportSum) bool { return left.gain <= mostGain && left.count <= live/10 })
	return min(max(end+dayLeeway, a.now+ahead), a.now+max(nearTrips*a.typical, longestNearSpan))
}

// isQuiet reports whether no feed seems to be running.
func (a *Auto) isQuiet() bool { return a.now >= a.changedAt+10*minute }

// leastAhead is how far the near timetable in use must reach. While no traffic comes, it may fall short by
// about a hundred times as long as a build takes, so that an idle router on a large map stays idle.
func (a *Auto) leastAhead() timedep.Time {
	const edgesPerMilli = 8
	if !a.isQuiet() {
		return nearAhead
	}
	return max(nearAhead-timedep.Time(a.hierarchy.Edges()/edgesPerMilli), nearAhead/4)
}

// nearPlan is the near timetable as it should be built now, with the finest steps that the memory allows.
func (a *Auto) nearPlan() (plan timetable.NearPlan) {
	end := a.nearEnd(nearAhead)
	for _, step := range nearSteps {
		start := (a.now - nearBehind) / step * step
		plan = timetable.NearPlan{
			Start: start, Step: step, Steps: timetable.NearSteps(int((end-start+step-1)/step) + nearLife),
			Longest: int(a.longestEdge() / step), Leeway: dayLeeway,
		}
		if timetable.NearBytes(a.hierarchy, plan.Steps) <= a.nearBytes {
			break
		}
	}
	return plan
}

// tailFor lists the day timetables that a near timetable's shortcuts can reach into, as far as they are usable.
func (a *Auto) tailFor(plan timetable.NearPlan) (parts []timetable.Part, dayTables []*dayTable) {
	w := a.week()
	for from := plan.End(); from < plan.Horizon(); {
		s := w.stretchFrom(from)
		if s.bounds.table == nil || s.change != timedep.Never || s.start%plan.Step != 0 {
			break
		}
		parts, dayTables, from = append(parts, s.part(from, plan.Start)), append(dayTables, a.days[s.day]), s.end
	}
	return parts, dayTables
}

// nearIsDue reports whether the near timetable is worth building at a priority.
func (a *Auto) nearIsDue(least bound.Priority) bool {
	n := a.near
	switch {
	case a.nearBytes == 0 || least != bound.Optional && !a.load.allowsBuild():
		return false
	case n == nil || a.now < n.Plan.Start || n.Plan.End() < a.nearEnd(a.leastAhead()):
		return true
	case n.changed && (least == bound.Optional || a.now >= n.builtAt+nearAge || n.wear() > mostWear):
		return true
	}
	_, tail := a.tailFor(n.Plan)
	return !slices.Equal(tail, n.tail) && len(tail) >= len(n.tail)
}

// nearBuild is one build of the near timetable. It follows the traffic meanwhile.
type nearBuild struct {
	table *nearTable
	began time.Time

	seen    *timedep.Snapshot
	changed []graph.Arc // up to seen, and not yet offered to the table

	layout    *timetable.Layout
	reclaimed *timetable.Near // nil, or the retired table whose memory it has
	caughtUp  bool
}

// buildNear builds the near timetable on the newest traffic, and repairs it for what has come meanwhile.
func (a *Auto) buildNear() potentials.Job {
	plan, retired := a.nearPlan(), slices.Clone(a.retired)
	tail, dayTables := a.tailFor(plan)
	b := &nearBuild{table: &nearTable{tail: dayTables, builtAt: a.now}, began: time.Now(), seen: a.traffic}
	for _, s := range dayTables {
		b.table.offered = append(b.table.offered, len(s.lowered))
	}
	if a.builtNear && a.now < a.changedAt+nearAge {
		plan.Renewal = renewal
	}
	if a.nearLayoutSteps == plan.Steps {
		b.layout = a.nearLayout
	}
	return func(ctx context.Context, host potentials.Host) func() {
		if b.layout == nil {
			b.layout = timetable.NewNearLayout(a.hierarchy, plan.Steps, a.nearBytes)
		}
		proceed := func() bool { return ctx.Err() == nil && b.follow(host.Latest()) }
		spare := b.reclaim(retired)
		var complete bool
		b.table.Near, complete = b.layout.BuildNear(b.seen, plan, tail, spare, proceed)
		b.caughtUp = complete && b.catchUp(proceed)
		if ctx.Err() != nil {
			return nil
		}
		return func() { a.installNear(b) }
	}
}

// reclaim gives the memory of one of the retired tables that no request reads, or the zero value.
func (b *nearBuild) reclaim(retired []*timetable.Near) timetable.Memory {
	for _, n := range retired {
		if spare, ok := n.Reclaim(); ok {
			b.reclaimed = n
			return spare
		}
	}
	return timetable.Memory{}
}

// follow notes the changes up to a snapshot, and reports false if starting again would be quicker than repairing them.
func (b *nearBuild) follow(next *timedep.Snapshot) bool {
	if next != b.seen {
		b.changed, b.seen = append(b.changed, changedArcs(next.ChangesSince(b.seen))...), next
	}
	// No trip waits for this repair, and giving up loses the work done, so it may be larger than that of a table in use.
	const tolerance = 2
	return !isTooLargeToRepair(next.Graph(), len(b.changed)/tolerance)
}

// catchUp repairs the new table, in rounds, until one is so short that an update could wait for it.
// It reports false if the feed is quicker than the repair.
func (b *nearBuild) catchUp(proceed func() bool) bool {
	for last := time.Duration(math.MaxInt64); proceed(); {
		b.table.offer(b.changed)
		b.changed = nil
		took := b.table.repair(b.seen, last)
		if took <= longestRepair {
			return true
		}
		if took > last/10*9 {
			break
		}
		last = took
	}
	return false
}

func (a *Auto) installNear(b *nearBuild) {
	a.nearLayout, a.nearLayoutSteps = b.layout, b.table.Plan.Steps
	a.retired = slices.DeleteFunc(a.retired, func(t *timetable.Near) bool { return t == b.reclaimed })
	if !b.caughtUp {
		if a.load.burstAt.Before(b.began) { // a steady feed has overtaken it
			a.load.overload()
		}
		a.failures++
		a.retire(b.table)
		return
	}
	a.replaceNear(b.table)
	a.builtNear = true
	if a.isQuiet() {
		a.retired = nil
	}
	a.followNear(changedArcs(a.traffic.ChangesSince(b.seen)))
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
