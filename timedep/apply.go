package timedep

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/invariants"
)

// Memory is how long clears, lifts and expired entries are kept, so that a late
// message cannot bring back what they ended. Entries older than this must not be applied.
const Memory = 7 * 24 * time.Hour

// edit derives a snapshot from base.
type edit struct {
	Snapshot
	base    *Snapshot
	touched []graph.Arc // whose summaries may be out of date
	changed bool
}

func (s *Snapshot) edit() *edit { return &edit{Snapshot: *s, base: s} }

// Apply derives the snapshot in which the batches have been seen too. For each
// segment's report, each segment's profile, each turn and each closure id, the
// newest observation wins. If nothing wins, the result is s itself.
func (s *Snapshot) Apply(batches ...Batch) *Snapshot {
	e := s.edit()
	for _, b := range batches {
		o := offerOf(&b)
		for _, p := range b.Predictions {
			e.offerPrediction(p, o)
		}
		for i := range b.Reports {
			e.offerReport(&b.Reports[i], o)
		}
		for _, c := range b.Closures {
			e.offerClosure(c, o)
		}
		for _, t := range b.Turns {
			e.offerTurn(t, o)
		}
		for _, u := range b.Unplaced {
			e.offerUnplaced(u, o)
		}
	}
	next := e.finish()
	if invariants.Enabled {
		next.checkFIFO(s)
	}
	return next
}

// Forget derives the snapshot without the reports and closures that ended, or
// were withdrawn, more than [Memory] before now. If there are none, the result is s itself.
func (s *Snapshot) Forget(now time.Time) *Snapshot {
	e, limit := s.edit(), now.Add(-Memory)
	s.reports.differences(s.noReports, func(i uint32) {
		if r := s.reports.at(i); r.observed < stampOf(limit) && (!r.active() || r.until < TimeOf(limit)) {
			e.setReport(graph.Segment(i), report{}, nil)
		}
	})
	for c := range s.closures.all() {
		if c.observed < stampOf(limit) && (c.lifted || c.end < TimeOf(limit)) {
			e.setClosure(c.id, nil)
		}
	}
	for u := range s.unplaced.all() {
		if u.endedBefore(limit) {
			e.setUnplaced(u.place, nil)
		}
	}
	return e.finish()
}

func (e *edit) finish() *Snapshot {
	if !e.changed {
		return e.base
	}
	for _, a := range e.touched {
		if summary := e.summarize(a); summary != *e.summaries.at(uint32(a)) {
			e.summaries.set(e.base.summaries, uint32(a), summary)
		}
		if entry := e.reportedArcOf(a); entry != *e.reported.at(uint32(a)) {
			e.reported.set(e.base.reported, uint32(a), entry)
		}
	}
	e.version++
	return new(e.Snapshot)
}

func (e *edit) summarize(a graph.Arc) Profile {
	first, end := e.graph.Run(a)
	shared := e.predictions.at(uint32(first)).profile
	for s := uint32(first); s < uint32(end); s++ {
		if e.reports.at(s).active() || *e.barriers.at(s) != nil || *e.bans.at(s) != nil ||
			e.predictions.at(s).profile != shared {
			return mixed
		}
	}
	return shared
}

func (e *edit) touch(s graph.Segment) {
	if a := e.graph.Arc(s); len(e.touched) == 0 || e.touched[len(e.touched)-1] != a {
		e.touched = append(e.touched, a)
	}
}

func (e *edit) saw(observed stamp) { e.changed, e.asOf = true, max(e.asOf, observed) }

// count is 1 for true and 0 for false.
func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

// offer is what the entries of a batch have in common.
type offer struct {
	observed    stamp
	first, last stamp // of the entries that they overrule
}

func offerOf(b *Batch) offer {
	o := offer{observed: stampOf(b.Observed)}
	o.first = o.observed + 1
	if !b.Overrules.Last.IsZero() {
		o.first, o.last = max(o.first, stampOf(b.Overrules.First)), stampOf(b.Overrules.Last)
	}
	return o
}

func (o offer) overrules(held stamp) bool { return o.first <= held && held <= o.last }

// wins reports whether an entry replaces one that was observed at held, given how the two compare.
func (o offer) wins(order int, held stamp) bool { return order > 0 || o.overrules(held) }

// until is when a report stops holding.
func (o offer) until(r *Report) time.Time {
	if r.Until.IsZero() && !r.Clear {
		return o.observed.time().Add(DefaultHold)
	}
	return r.Until
}

func (p prediction) compare(o prediction) int {
	if p.observed != o.observed {
		return cmp.Compare(p.observed, o.observed)
	}
	return p.profile.compare(o.profile)
}

func (e *edit) offerPrediction(offered Prediction, o offer) {
	if offered.Profile.Unit() == UnitKMH && !e.graph.HasCoordinates() {
		return
	}
	p := prediction{offered.Profile, o.observed}
	for _, s := range offered.Segments {
		old := *e.predictions.at(uint32(s))
		order := p.compare(old)
		if order == 0 {
			order = compareKeys(offered.Key, e.predictionKeys.at(s))
		}
		if !o.wins(order, old.observed) {
			continue
		}
		e.counts.Profiles += count(old.profile.IsZero()) - count(p.profile.IsZero())
		e.predictions.set(e.base.predictions, uint32(s), p)
		e.predictionKeys.set(&e.base.predictionKeys, s, offered.Key)
		e.touch(s)
		e.saw(o.observed)
	}
}

func (s *Snapshot) reportOf(offered *Report, o offer) report {
	r := report{observed: o.observed}
	if !offered.Clear {
		r.until, r.speed, r.travel = TimeOf(o.until(offered)), offered.Speed, standstill
		if r.speed != (Speed{}) {
			r.travel = uint32(whole(r.speed.travel(s.graph, offered.Segment))) + 1
		}
	}
	return r
}

func (e *edit) offerReport(offered *Report, o offer) {
	if !offered.Clear && offered.Speed.unit() == UnitKMH && !e.graph.HasCoordinates() {
		return
	}
	s, r := offered.Segment, e.reportOf(offered, o)
	old := e.reports.at(uint32(s))
	order := e.compareReports(s, &r, old)
	if order == 0 {
		order = compareKeys(offered.Key, e.reportKeys.at(s))
	}
	if o.wins(order, old.observed) {
		e.setReport(s, r, offered.Key)
		e.saw(o.observed)
	}
}

// compareReports orders two reports on a segment: the newer wins, then a report
// beats a clear, then the slower speed wins, then the longer validity.
func (s *Snapshot) compareReports(segment graph.Segment, a, b *report) int {
	if a.observed != b.observed {
		return cmp.Compare(a.observed, b.observed)
	}
	return cmp.Or(
		cmp.Compare(count(a.active()), count(b.active())),
		cmp.Compare(a.speed.travel(s.graph, segment), b.speed.travel(s.graph, segment)),
		cmp.Compare(a.until, b.until),
		cmp.Compare(b.speed.value, a.speed.value))
}

func (e *edit) setReport(s graph.Segment, r report, key *Key) {
	e.counts.Reports += count(r.active()) - count(e.reports.at(uint32(s)).active())
	e.touch(s)
	e.reports.set(e.base.reports, uint32(s), r)
	e.reportKeys.set(&e.base.reportKeys, s, key)
	e.changed = true
}

func closureOf(offered Closure, observed stamp) *closure {
	c := &closure{id: offered.ID, hash: hashName(offered.ID), observed: observed, lifted: offered.Lifted}
	if c.lifted {
		return c
	}
	c.start, c.end = TimeOf(observed.time()), Never
	if !offered.Start.IsZero() {
		c.start = TimeOf(offered.Start)
	}
	if !offered.End.IsZero() {
		c.end = TimeOf(offered.End)
	}
	c.classes, c.schedule = classesOf(offered.Vehicles), offered.Schedule
	c.segments = slices.Compact(slices.Sorted(slices.Values(offered.Segments)))
	c.key, c.unplaced = offered.Key, max(offered.Unplaced, 0)
	return c
}

func (e *edit) offerClosure(offered Closure, o offer) {
	c := closureOf(offered, o.observed)
	old := e.closures.get(c.id)
	if old == nil || o.wins(cmp.Or(c.compare(old), compareKeys(c.key, old.key)), old.observed) {
		e.setClosure(c.id, c)
		e.saw(o.observed)
	}
}

// compare orders two versions of a closure: the newer wins, then a closure beats a lift, then the
// longer one wins, then that with more segments. On a new map one closure may come both from a
// checkpoint and from its message, and the copy that found more of its road must win.
func (c *closure) compare(o *closure) int {
	return cmp.Or(
		cmp.Compare(c.observed, o.observed),
		cmp.Compare(count(o.lifted), count(c.lifted)),
		cmp.Compare(c.end, o.end),
		cmp.Compare(o.start, c.start),
		cmp.Compare(c.classes, o.classes),
		slices.Compare(o.schedule.edges(), c.schedule.edges()),
		cmp.Compare(len(c.segments), len(o.segments)),
		slices.Compare(c.segments, o.segments),
		cmp.Compare(c.unplaced, o.unplaced))
}

// setClosure replaces the closure with this id by c, or by nothing if c is nil.
func (e *edit) setClosure(id string, c *closure) {
	if old := e.closures.get(id); old != nil {
		e.changeSets(old, (*closures).without)
		e.counts.Closures -= count(!old.lifted && !old.offMap())
		e.counts.Unplaced -= old.unplaced
	}
	if c != nil {
		e.changeSets(c, (*closures).with)
		e.counts.Closures += count(!c.lifted && !c.offMap())
		e.counts.Unplaced += c.unplaced
	}
	e.closures.set(e.base.closures, id, c)
	e.changed = true
}

// changeSets changes the set on each of a closure's segments. Neighbours that shared a set still do.
func (e *edit) changeSets(c *closure, change func(*closures, *closure) *closures) {
	sets, base := &e.barriers, e.base.barriers
	if c.isBan() {
		sets, base = &e.bans, e.base.bans
	}
	var before, after *closures
	for i, s := range c.segments {
		if set := *sets.at(uint32(s)); i == 0 || set != before {
			before, after = set, change(set, c)
		}
		sets.set(base, uint32(s), after)
		e.touch(s)
	}
}
