package chpot

import (
	"runtime"
	"slices"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

// Auto is the method "auto". On top of [CCH] it keeps timetables, as far as the
// memory allows: the near one with all live traffic, and one of the profiles for each day.
type Auto struct {
	*CCH
	nearBytes, dayBytes int64 // 0 where there is no room

	days         [dayCount]*dayTable
	clocks       *clocks
	changeStarts [changeDays]timedep.Time // of the days from firstChangeDay on; 0 for one that is not wanted
	dayWasLast   bool                     // among the days and windows rebuilt, which take turns
	layout       *timetable.Layout        // of the days; nil until the first is built

	near            *nearTable        // nil until built, and after a change that was too large to repair
	retired         []*timetable.Near // whose memory the next ones can have
	nearLayout      *timetable.Layout
	nearLayoutSteps int
	builtNear       bool // ever
	changedAt       timedep.Time
	load            load
	updateWait      time.Duration // for a repair
	failures        int           // builds that the feed overtook
}

// NewAuto is [NewCCH] with a budget in bytes for timetables; 0 chooses one by the size of the graph.
func NewAuto(traffic *timedep.Snapshot, memory int64) (*Auto, error) {
	c, err := NewCCH(timedep.Empty(traffic.Graph()))
	if err != nil {
		return nil, err
	}
	a := &Auto{CCH: c, clocks: &clocks{zones: traffic.Graph().Zones()}, updateWait: longestRepair}
	a.nearBytes, a.dayBytes = shareMemory(traffic.Graph(), c.hierarchy, memory)
	a.Follow(traffic)
	return a, nil
}

// Follow implements [potentials.Method].
func (a *Auto) Follow(next *timedep.Snapshot) {
	changes := next.ChangesSince(a.traffic)
	changed := changedArcs(changes)
	a.follow(next, changes)
	if len(changed) > 0 {
		a.changedAt = a.now
		a.load.changed(len(changed), isLargeBatch(next.Graph(), len(changed)))
	}
	dayTables := a.dayTables()
	for _, s := range dayTables {
		s.follow(next, changes)
	}
	for began := time.Now(); time.Since(began) < a.updateWait; {
		if !a.mendDays(dayTables) {
			break
		}
	}
	a.followNear(changed)
}

// dayTables lists the day timetables that are in use, each once. Those that the near timetable
// reaches into come first; they may have been replaced.
func (a *Auto) dayTables() (all []*dayTable) {
	if a.near != nil {
		all = slices.Clone(a.near.tail)
	}
	for _, s := range a.days {
		if s != nil && !slices.Contains(all, s) {
			all = append(all, s)
		}
	}
	return all
}

// mendDays does a stretch of repair on the first of the day tables that is behind, and reports whether one was.
func (a *Auto) mendDays(dayTables []*dayTable) bool {
	i := slices.IndexFunc(dayTables, func(s *dayTable) bool { return s.exists() && s.behind() })
	if i >= 0 {
		dayTables[i].mend(a.traffic)
	}
	return i >= 0
}

// Mend implements [bound.Mender].
func (a *Auto) Mend() bool {
	switch {
	case a.floor.mend(mendWork): // trips fall back on it meanwhile
	case a.near != nil && a.near.behind:
		a.repairNear(0)
	case a.mendDays(a.dayTables()):
		a.followNear(nil)
	default:
		return a.CCH.Mend()
	}
	return true
}

// Set implements [potentials.Method].
func (a *Auto) Set() potentials.Set {
	s := a.set()
	s.near, s.week, s.reports = a.near.bounds(), a.week(), a.reportEnds.expiries()
	s.coarse = a.layout != nil && a.layout.Coarse()
	return s
}

func (a *Auto) week() week {
	w := week{clocks: a.clocks}
	for d, table := range a.days {
		w.days[d] = table.bounds()
	}
	return w
}

// wantsTables reports whether there is a clock, and profiles. Without those a window is about as tight.
func (a *Auto) wantsTables() bool { return a.now != 0 && a.traffic.Counts().Profiles > 0 }

// Plan implements [potentials.Method].
func (a *Auto) Plan(now timedep.Time) potentials.Job { return a.PlanAtLeast(now, bound.Optional) }

// PlanAtLeast implements [bound.Prioritizer]. It builds what is missing before it renews what is stale.
func (a *Auto) PlanAtLeast(now timedep.Time, least bound.Priority) potentials.Job {
	a.advance(now)
	if a.isFork {
		return a.planFork(least)
	}
	if !a.wantsTables() {
		if least == bound.Urgent {
			return nil
		}
		return a.CCH.Plan(now)
	}
	missing, stale := a.dueDays(least)
	// The near timetable reaches into the first of the days, so at the start it waits for that.
	nearIsDue := a.nearIsDue(least) && (a.builtNear || len(missing) == 0 || a.layout != nil)
	// While the near timetable serves the trips that leave now, few need a window. In a burst, a new one would not last.
	windowAge := timedep.Time(0)
	if (a.near != nil || a.load.inBurst()) && least != bound.Optional {
		windowAge = nearAge
	}
	switch {
	case least == bound.Urgent && nearIsDue:
		return a.buildNear()
	case least == bound.Urgent:
		return nil
	case a.floor.abandoned || !a.CCH.Warm():
		return a.planWindows(0)
	case nearIsDue && least == bound.Optional:
		return a.buildNear()
	case len(missing) > 0 && !a.Warm():
		return a.buildDays(missing[:min(len(missing), runtime.GOMAXPROCS(0))])
	}
	if job := a.planWindows(windowAge); job != nil && (len(missing)+len(stale) == 0 || a.dayWasLast) {
		a.dayWasLast = false
		return job
	}
	if days := slices.Concat(missing, stale); len(days) > 0 {
		return a.buildDays(days[:1])
	}
	return a.planFloor()
}

// Warm implements [potentials.Method].
func (a *Auto) Warm() bool {
	if !a.wantsTables() {
		return a.CCH.Warm()
	}
	daysAreWarm := a.dayBytes == 0 || !slices.Contains(a.days[:firstChangeDay], nil)
	overtaken := a.failures >= patience || !a.load.overloadedAt.IsZero()
	return a.CCH.Warm() && daysAreWarm && (a.nearBytes == 0 || a.builtNear || overtaken)
}

// Bytes implements [potentials.Method].
func (a *Auto) Bytes() int64 {
	sum := a.CCH.Bytes()
	if a.near != nil {
		sum += a.near.Bytes()
	}
	if a.layout != nil {
		sum += a.layout.Bytes()
	}
	for _, s := range a.days {
		sum += s.bytes()
	}
	return sum
}
