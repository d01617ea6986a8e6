package chpot

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// A fork has the timetables of the days at its clock, and this long after.
const forkDays, forkAhead = 2, 4 * hour

// Fork makes an [Auto] for other traffic, and for a clock that stands still. Within memory bytes it has a near
// timetable, and then those of the days that trips which leave now may reach.
// It shares the hierarchy and the free-flow metric of from, if that is a set of this package.
func Fork(ctx context.Context, from potentials.Set, traffic *timedep.Snapshot, memory int64) (_ *Auto, err error) {
	empty := timedep.Empty(traffic.Graph())
	parent, shares := from.(*set)
	if !shares {
		own, err := NewCCH(empty)
		if err != nil {
			return nil, err
		}
		parent = own.set()
	}
	c := &CCH{hierarchy: parent.hierarchy, free: parent.Steady(), typical: parent.typical, traffic: traffic, isFork: true}
	if c.floor, err = buildMetric(ctx, c.hierarchy, nil, traffic, metricPlan{workers: 1}); err != nil {
		return nil, err
	}
	c.reportEnds.follow(empty, traffic, traffic.ChangesSince(empty).All())
	a := &Auto{CCH: c, clocks: &clocks{zones: traffic.Graph().Zones()}, updateWait: longestRepair}
	if c.free == nil || memory < timetable.LeastNearBytes(c.hierarchy) {
		return a, nil
	}
	a.nearBytes = min(memory, defaultNearBytes(c.hierarchy))
	dayBytes := defaultDayBytes(traffic.Graph(), c.hierarchy)
	if memory >= a.nearBytes+timetable.SharedBytes(c.hierarchy)+forkDays*dayBytes {
		a.dayBytes = dayBytes
	}
	return a, nil
}

// planFork builds the windows at the priority Normal, which requests wait for, and the timetables only as Optional.
func (a *Auto) planFork(least bound.Priority) potentials.Job {
	if job := a.CCH.Plan(a.now); job != nil || least != bound.Optional || !a.wantsTables() {
		return job
	}
	missing, _ := a.dueDays(least)
	w := a.week()
	for _, t := range [forkDays]timedep.Time{a.now, a.now + forkAhead} {
		if d := w.stretchFrom(t).day; slices.Contains(missing, d) && a.days[d] == nil {
			return a.buildDays([]int{d})
		}
	}
	if a.nearIsDue(least) {
		return a.buildNear()
	}
	return nil
}
