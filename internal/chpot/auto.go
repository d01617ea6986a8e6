package chpot

import (
	"runtime"
	"slices"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/timetable"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// After so many builds of the near timetable in a row were spent before they
	// were done, the feed counts as too busy for one until the pause is over.
	patience  = 3
	busyPause = 20 * second
)

// Auto is the method "auto". On top of [CCH] it keeps timetables, as far as the
// memory allows: one of the next hours with all live traffic, and one of the
// profiles for each day of the week.
type Auto struct {
	*CCH
	nearBytes, dayBytes int64             // 0 where there is no room
	layout              *timetable.Layout // nil until the first timetables are built

	near    *sheet // nil until built
	days    [7]*sheet
	outlook outlook

	failures    int // near timetables in a row that were spent before they were done
	busyUntil   timedep.Time
	nearWasLast bool // among the timetables built
	turnAt      int  // the count of rebuilt layers at which it is the timetables' turn again
}

// NewAuto is [NewCCH] with a budget in bytes for timetables; 0 chooses one by the size of the graph.
func NewAuto(traffic *timedep.Snapshot, memory int64) (*Auto, error) {
	c, err := NewCCH(timedep.Empty(traffic.Graph()))
	if err != nil {
		return nil, err
	}
	if memory == 0 {
		memory = defaultMemory(traffic.Graph().NumVertices(), c.hierarchy.Edges())
	}
	a := &Auto{CCH: c, outlook: outlook{byEnd: map[timedep.Time]int64{}}}
	// A timetable that is far smaller than what they share is little better than a window.
	shared := timetable.SharedBytes(c.hierarchy)
	switch room, least := memory-shared, shared/2; {
	case room/8 >= least:
		a.nearBytes, a.dayBytes = room/8, room/8
	case room >= least:
		a.nearBytes = room
	}
	a.Follow(traffic)
	return a, nil
}

// defaultMemory lets the timetables of a small graph be as fine as their grid. On a
// large one the long edges decide the bounds, and they are few.
func defaultMemory(vertices, edges int) int64 {
	const least, ample = 64 << 20, 7 << 28
	fine, lean := 1650*int64(vertices)+100*int64(edges), 86*int64(edges)
	return max(least, min(fine, max(ample, lean)))
}

// Follow implements [bound.Method].
func (a *Auto) Follow(next *timedep.Snapshot) {
	changes := next.ChangesSince(a.traffic)
	changed := changes.All()
	a.outlook.follow(a.traffic, next, changed)
	a.follow(next, changed)
	a.near.follow(next, changed)
	for d := range a.days {
		a.days[d].follow(next, changes.Profiles)
	}
}

// Set implements [bound.Method].
func (a *Auto) Set() bound.Set {
	s := a.set()
	s.near, s.gains, s.typical = a.near.page(), a.outlook.gains(), a.typical
	s.coarse = a.layout != nil && a.layout.Coarse()
	for d, sheet := range a.days {
		s.days[d] = sheet.page()
	}
	return s
}

// wantsTables reports whether there is a clock, and profiles. Without those a window is about as tight.
func (a *Auto) wantsTables() bool { return a.now != 0 && a.traffic.Counts().Profiles > 0 }

// Plan implements [bound.Method]. Windows and timetables take turns, since a
// steady feed always has both due.
func (a *Auto) Plan(now timedep.Time) bound.Job {
	a.now = now
	urgent, tables := a.planUrgent(), a.planTables()
	switch {
	case urgent != nil && (tables == nil || !a.CCH.Warm() || a.floor.abandoned || a.rebuilds < a.turnAt):
		return urgent
	case tables != nil:
		return tables
	}
	return a.planFloor()
}

// planTables builds what is missing before it renews what is stale.
func (a *Auto) planTables() bound.Job {
	if !a.wantsTables() {
		return nil
	}
	near := a.nearBytes > 0 && a.now >= a.busyUntil
	missing, stale := a.dueDays()
	switch {
	case near && (!a.near.usable() || a.near.plan != a.nearPlan()):
		return a.buildTables(true, missing[:min(len(missing), runtime.GOMAXPROCS(0)-1)])
	case len(missing) > 0:
		return a.buildTables(false, missing[:min(len(missing), runtime.GOMAXPROCS(0))])
	case near && a.near.stale && (len(stale) == 0 || !a.nearWasLast):
		return a.buildTables(true, nil)
	case len(stale) > 0:
		return a.buildTables(false, stale[:1])
	}
	return nil
}

// Warm implements [bound.Method].
func (a *Auto) Warm() bool {
	if !a.wantsTables() {
		return a.CCH.Warm()
	}
	return a.CCH.Warm() && (a.dayBytes == 0 || !slices.Contains(a.days[:], nil)) && (a.nearBytes == 0 || a.near != nil || a.busyUntil != 0)
}

// Bytes implements [bound.Method].
func (a *Auto) Bytes() int64 {
	sum := a.CCH.Bytes() + a.near.bytes()
	if a.layout != nil {
		sum += a.layout.Bytes()
	}
	for _, s := range a.days {
		sum += s.bytes()
	}
	return sum
}
