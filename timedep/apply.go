package timedep

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/invariants"
)

// Memory is how long clears, lifts and expired entries are kept, so that a late
// message cannot bring back what they ended. Entries older than this must not be applied.
const Memory = 7 * 24 * time.Hour

const closureBuckets = leafSize * branchSize

var closureSeed = maphash.MakeSeed()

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
		observed := stampOf(b.Observed)
		for _, p := range b.Predictions {
			e.offerPrediction(p, observed)
		}
		for _, r := range b.Reports {
			e.offerReport(r, observed)
		}
		for _, c := range b.Closures {
			e.offerClosure(c, observed)
		}
		for _, t := range b.Turns {
			e.offerTurn(t, observed)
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
			e.setReport(graph.Segment(i), report{})
		}
	})
	for bucket := range uint32(closureBuckets) {
		for _, c := range (*s.closures.at(bucket)).list() {
			if c.observed < stampOf(limit) && (c.lifted || c.end < TimeOf(limit)) {
				e.setClosure(c.id, nil)
			}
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

func (e *edit) offerPrediction(p Prediction, observed stamp) {
	if p.Profile.Unit() == UnitKMH && !e.graph.HasCoordinates() {
		return
	}
	for _, s := range p.Segments {
		old := *e.predictions.at(uint32(s))
		if observed < old.observed || observed == old.observed && p.Profile.compare(old.profile) <= 0 {
			continue
		}
		e.counts.Profiles += count(old.profile.IsZero()) - count(p.Profile.IsZero())
		e.predictions.set(e.base.predictions, uint32(s), prediction{p.Profile, observed})
		e.touch(s)
		e.saw(observed)
	}
}

func (e *edit) offerReport(offered Report, observed stamp) {
	s, r := offered.Segment, report{observed: observed}
	if !offered.Clear {
		if offered.Speed.unit() == UnitKMH && !e.graph.HasCoordinates() {
			return
		}
		r.until, r.speed, r.travel = TimeOf(offered.Until), offered.Speed, standstill
		if r.speed != (Speed{}) {
			r.travel = uint32(whole(r.speed.travel(e.graph, s))) + 1
		}
	}
	old := e.reports.at(uint32(s))
	if observed > old.observed || observed == old.observed && e.breakTie(s, &r, old) > 0 {
		e.setReport(s, r)
		e.saw(observed)
	}
}

// breakTie orders two reports of one instant: a report beats a clear, then the
// slower speed wins, then the longer validity.
func (e *edit) breakTie(s graph.Segment, a, b *report) int {
	return cmp.Or(
		cmp.Compare(count(a.active()), count(b.active())),
		cmp.Compare(a.speed.travel(e.graph, s), b.speed.travel(e.graph, s)),
		cmp.Compare(a.until, b.until),
		cmp.Compare(b.speed.value, a.speed.value))
}

func (e *edit) setReport(s graph.Segment, r report) {
	e.counts.Reports += count(r.active()) - count(e.reports.at(uint32(s)).active())
	e.touch(s)
	e.reports.set(e.base.reports, uint32(s), r)
	e.changed = true
}

func (e *edit) offerClosure(offered Closure, observed stamp) {
	c := &closure{id: offered.ID, observed: observed, lifted: offered.Lifted}
	if !c.lifted {
		c.start, c.end = TimeOf(observed.time()), Never
		if !offered.Start.IsZero() {
			c.start = TimeOf(offered.Start)
		}
		if !offered.End.IsZero() {
			c.end = TimeOf(offered.End)
		}
		c.classes, c.schedule = classesOf(offered.Vehicles), offered.Schedule
		c.segments = slices.Compact(slices.Sorted(slices.Values(offered.Segments)))
	}
	if old := e.closure(c.id); old == nil || c.compare(old) > 0 {
		e.setClosure(c.id, c)
		e.saw(observed)
	}
}

// compare orders two versions of a closure: the newer wins, then a closure
// beats a lift, then the longer one wins.
func (c *closure) compare(o *closure) int {
	return cmp.Or(
		cmp.Compare(c.observed, o.observed),
		cmp.Compare(count(o.lifted), count(c.lifted)),
		cmp.Compare(c.end, o.end),
		cmp.Compare(o.start, c.start),
		cmp.Compare(c.classes, o.classes),
		slices.Compare(o.schedule.edges(), c.schedule.edges()),
		slices.Compare(c.segments, o.segments))
}

func bucketOf(id string) uint32 { return uint32(maphash.String(closureSeed, id) % closureBuckets) }

func (s *Snapshot) closure(id string) *closure {
	bucket := *s.closures.at(bucketOf(id))
	if i, found := bucket.find(id); found {
		return (*bucket)[i]
	}
	return nil
}

// setClosure replaces the closure with this id by c, or by nothing if c is nil.
func (e *edit) setClosure(id string, c *closure) {
	place := func(where, c *closure) {
		lists, base := &e.barriers, e.base.barriers
		if where.isBan() {
			lists, base = &e.bans, e.base.bans
		}
		for _, s := range where.segments {
			lists.set(base, uint32(s), (*lists.at(uint32(s))).with(id, c))
			e.touch(s)
		}
	}
	if old := e.closure(id); old != nil {
		place(old, nil)
		e.counts.Closures -= count(!old.lifted)
	}
	if c != nil {
		place(c, c)
		e.counts.Closures += count(!c.lifted)
	}
	bucket := bucketOf(id)
	e.closures.set(e.base.closures, bucket, (*e.closures.at(bucket)).with(id, c))
	e.changed = true
}

func (c *closures) find(id string) (int, bool) {
	return slices.BinarySearchFunc(c.list(), id, func(c *closure, id string) int { return strings.Compare(c.id, id) })
}

// with is a list in which the id has this closure, or none if it is nil.
func (c *closures) with(id string, replacement *closure) *closures {
	i, found := c.find(id)
	next := closures(slices.Delete(slices.Clone(c.list()), i, i+count(found)))
	if replacement != nil {
		next = slices.Insert(next, i, replacement)
	}
	if len(next) == 0 {
		return nil
	}
	return &next
}
