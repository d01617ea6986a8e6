package watch

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
)

// Roads that have cleared show only in a search. Every searchEvery, a trip has
// one for its nearLegs, and for farLegs of the others, which take turns.
const (
	searchEvery = time.Minute
	nearLegs    = 4
	farLegs     = 4
)

// leg is the state of a trip's way to one stop.
type leg struct {
	slot uint32 // in the index

	best       time.Duration // the least that the last search found it could take
	rated      bool          // best is set
	due        bool          // for a search, whatever it has lost
	stuck      bool          // the last search found no way
	obstructed bool          // a closure has diverted it or holds it
	damper     *damper       // nil until it has had a better way

	pushed router.LegOutlook
	line   *planner.LinePart // nil until a route of a round has needed it
}

func isBlocked(l router.LegOutlook) bool { return l.ArriveAt.IsZero() }

func durationOf(l router.LegOutlook) time.Duration { return l.ArriveAt.Sub(l.DepartAt) }

func lastOf(legs []router.LegOutlook) router.LegOutlook { return legs[len(legs)-1] }

// reconsider times the trip on one version of the traffic, with the searches that
// could pay. It gives the reason for a new course, or NoRoute.
func (v *visit) reconsider(ctx context.Context) (reason string) {
	const maxWalks = 3
	t := v.trip
	v.markDue()
	for walks := 0; walks == 0 || v.mixed && walks < maxWalks; walks++ {
		v.walk(ctx)
	}
	if v.mixed { // if the newest traffic calls for a search, it has queued the trip
		v.legs = v.timeLegs(t.course, nil, len(t.legs))
	}
	if t.token == "" {
		t.token = v.guide.Token(t.course)
	}
	v.scheduleSearches()
	if isBlocked(lastOf(v.legs)) {
		return NoRoute
	}
	return v.reason
}

// walk times and searches the legs in order, so each leaves when the one before arrives by its new way.
func (v *visit) walk(ctx context.Context) {
	t := v.trip
	v.monitor.Timings.Add(1)
	v.legs, v.mixed = make([]router.LegOutlook, 0, len(t.legs)), false
	for len(v.legs) < len(t.legs) && (len(v.legs) == 0 || !isBlocked(lastOf(v.legs))) {
		k := len(v.legs)
		v.legs = v.timeLegs(t.course, v.legs, k+1)
		if t.legs[k].needsSearch(v.legs[k], t.options.saving) {
			v.search(ctx)
		}
	}
}

// markDue chooses the legs for the searches that the schedule calls for.
func (v *visit) markDue() {
	t := v.trip
	v.monitor.mu.Lock()
	if v.searched < len(t.legs) && !v.urgent && !v.monitor.hasUrgentWork() {
		v.routine = v.routine || v.now.After(t.searchBy)
		v.reopens = v.routine || v.monitor.mayHaveReopened(t, v.began)
	}
	v.monitor.mu.Unlock()
	for k := range t.legs {
		l := &t.legs[k]
		l.due = v.routine && k < nearLegs || v.reopens && l.obstructed
	}
	if far := t.legs[min(nearLegs, len(t.legs)):]; v.routine {
		for range min(farLegs, len(far)) {
			far[t.turn%len(far)].due = true
			t.turn = t.turn%len(far) + 1
		}
	}
}

func (l *leg) needsSearch(now router.LegOutlook, saving time.Duration) bool {
	l.stuck = l.stuck && isBlocked(now)
	if isBlocked(now) {
		return l.due || !l.stuck
	}
	if !l.rated {
		l.best, l.rated = durationOf(now), true
	}
	return l.due || durationOf(now)-l.best >= saving
}

// search looks for a better way for the leg that was timed last, and takes it if it is worth the change.
func (v *visit) search(ctx context.Context) {
	t, k := v.trip, len(v.legs)-1
	l := &t.legs[k]
	v.monitor.Searches.Add(1)
	v.searched++
	l.due = false
	detour, err := v.guide.RerouteLeg(ctx, t.course, v.legs, v.now)
	if err != nil {
		// Anything but a proof that there is no route is tried again.
		l.stuck = isBlocked(v.legs[k]) && (errors.Is(err, router.ErrNoRoute) || errors.Is(err, router.ErrNoRoad))
		l.best, l.rated = durationOf(v.legs[k]), !isBlocked(v.legs[k])
		return
	}
	first, end := detour.First, detour.End
	for i := k; i < end; i++ {
		t.legs[i].due = false
	}
	// Both courses are timed on traffic that is no older than the search's.
	if traffic := v.Router.Snapshot(); traffic != v.traffic {
		v.traffic, v.mixed = traffic, v.mixed || first > 0
		v.legs = v.timeLegs(t.course, v.legs[:first], k+1)
	}
	was := v.timeLegs(t.course, slices.Clone(v.legs), end)
	would := v.timeLegs(detour.Course, slices.Clone(v.legs[:first]), end)
	if v.weigh(l, detour, was[first:], would[first:]) {
		t.course, t.token, t.untold, v.legs = detour.Course, "", true, would
		v.reindex(first, end)
	}
}

// weigh reports whether the legs that a detour would have are to replace those that the trip has, and notes why.
func (v *visit) weigh(l *leg, detour router.Detour, was, would []router.LegOutlook) (better bool) {
	t, current := v.trip, lastOf(v.legs)
	l.best, l.rated = durationOf(current), !isBlocked(current)
	if isBlocked(lastOf(would)) {
		return false
	}
	blocked, closure, wasShort := isBlocked(lastOf(was)), worstClosure(was), countShort(was)
	saving, needed := lastOf(was).ArriveAt.Sub(lastOf(would).ArriveAt), blocked || countShort(would) < wasShort
	escaped := was[0].OutOf != "" && would[0].OutOf == "" && countShort(would) <= wasShort // an open way has appeared
	saving += penaltyOf(was) - penaltyOf(would)
	if needed = needed || escaped; needed {
		saving = 0
	} else if saving < t.options.saving || countShort(would) > wasShort {
		l.best -= min(max(saving, 0), t.options.saving/2)
		return false
	}
	held := blocked || closure != ""
	l.damper = cmp.Or(l.damper, new(damper))
	old, next := arcsOf(t.course, detour.First, detour.End), arcsOf(detour.Course, detour.First, detour.End)
	if !l.damper.allows(old, next, saving, t.options.saving, needed || held, v.now) {
		return false
	}
	if held || wasShort > 0 || escaped {
		v.reason, v.closure = Closure, cmp.Or(v.closure, closure, shortOf(was), was[0].OutOf)
	}
	v.reason, v.saving = cmp.Or(v.reason, Faster), v.saving+saving
	for i, outlook := range would {
		changed := &t.legs[detour.First+i]
		changed.best, changed.rated, changed.stuck = durationOf(outlook), true, false
		if changed == l || outlook.Short {
			changed.obstructed = held
		}
	}
	return true
}

// worstClosure is the one that blocks the legs, or else holds one of them longest.
func worstClosure(legs []router.LegOutlook) (closure string) {
	if last := lastOf(legs); isBlocked(last) {
		return last.Closure
	}
	var longest time.Duration
	for _, l := range legs {
		if l.Closure != "" && l.Wait > longest {
			closure, longest = l.Closure, l.Wait
		}
	}
	return closure
}

// shortOf is the first closure that one of the legs stops short of.
func shortOf(legs []router.LegOutlook) (closure string) {
	for _, l := range legs {
		closure = cmp.Or(closure, l.ShortOf)
	}
	return closure
}

func penaltyOf(legs []router.LegOutlook) (sum time.Duration) {
	for _, l := range legs {
		sum += l.Penalty
	}
	return sum
}

func countShort(legs []router.LegOutlook) (n int) {
	for _, l := range legs {
		if l.Short {
			n++
		}
	}
	return n
}

func arcsOf(c *router.Course, first, end int) (arcs []graph.Arc) {
	for k := first; k < end; k++ {
		arcs = append(arcs, c.LegArcs(k)...)
	}
	return arcs
}

// scheduleSearches plans the trip's next ones.
func (v *visit) scheduleSearches() {
	w, t := v.monitor, v.trip
	for k, outlook := range v.legs {
		l := &t.legs[k]
		l.obstructed = l.obstructed || isBlocked(outlook) || outlook.Closure != "" || outlook.Short || outlook.OutOf != ""
	}
	obstructed, whole := slices.ContainsFunc(t.legs, func(l leg) bool { return l.obstructed }), v.searched >= len(t.legs)
	w.mu.Lock()
	defer w.mu.Unlock()
	if v.routine || whole {
		t.searchBy = v.now.Add(searchEvery)
	}
	if v.reopens || whole || !t.obstructed {
		t.searched = v.began
	}
	t.obstructed = obstructed
}
