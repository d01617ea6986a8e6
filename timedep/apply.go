package timedep

import (
	"cmp"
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
	base        *Snapshot
	edited      map[string]*feedEdit
	touched     []graph.Arc // whose summaries may be out of date
	retractions int         // the entries that were taken back
	changed     bool

	etaErrorsChanged bool
}

func (s *Snapshot) edit() *edit { return &edit{Snapshot: *s, base: s, edited: map[string]*feedEdit{}} }

// Apply derives the snapshot in which the batches have been seen too. Within a feed the newest
// observation wins: for each segment's report, each segment's profile, each turn, each id of
// a closure or a limit, and the ETA errors. If nothing changes, the result is s itself.
func (s *Snapshot) Apply(batches ...Batch) *Snapshot {
	e := s.edit()
	e.apply(batches)
	next := e.finish()
	if invariants.Enabled {
		next.checkFIFO(s)
	}
	return next
}

func (e *edit) apply(batches []Batch) {
	for i := range batches {
		b := e.heeded(&batches[i])
		f := e.editFeed(b.Feed)
		o := f.offerOf(b)
		f.origin = o.origin
		e.retract(f, b, &o)
		for _, p := range b.Predictions {
			e.offerPrediction(f, p, &o)
		}
		for i := range b.Reports {
			e.offerReport(f, &b.Reports[i], &o)
		}
		for _, c := range b.Closures {
			e.offerClosure(f, o.closure(c), &o)
		}
		for _, l := range b.Limits {
			e.offerLimit(f, l, &o)
		}
		for _, t := range b.Turns {
			e.offerTurn(f, t, &o)
		}
		for _, u := range b.Unplaced {
			e.offerUnplaced(f, u, &o)
		}
		for _, t := range b.ETAErrors {
			e.offerETAErrors(f, t, &o)
		}
	}
	for _, f := range e.edited {
		e.sweep(f)
	}
}

// Forget derives the snapshot without the reports, closures and limits that ended, or
// were withdrawn, more than [Memory] before now. If there are none, the result is s itself.
func (s *Snapshot) Forget(now time.Time) *Snapshot {
	e, limit := s.edit(), now.Add(-Memory)
	observedBy, endedBy := stampOf(limit), TimeOf(limit)
	for _, held := range s.feeds {
		f := e.editFeed(held.name)
		f.reports.filter(held.reports, func(i uint32) bool {
			r := s.reports.of(graph.Segment(i), f.name).value
			old := r.observed < observedBy && (!r.active() || r.until < endedBy)
			if old && r.observed != 0 {
				e.setReport(f, graph.Segment(i), r, feedEntry[report]{})
			}
			return !old
		})
		for c := range held.closuresAndLimits() {
			if c.observed < observedBy && (c.lifted || c.end < endedBy) {
				e.setClosure(f, c, nil)
			}
		}
		for u := range held.unplaced.all() {
			if u.endedBefore(limit) {
				e.setUnplaced(f, u.place, nil)
			}
		}
	}
	return e.finish()
}

func (e *edit) finish() *Snapshot {
	if !e.changed {
		return e.base
	}
	e.storeFeeds()
	if e.etaErrorsChanged {
		e.rankETAErrors()
	}
	for _, a := range e.touched {
		e.derive(a)
	}
	e.version++
	return new(e.Snapshot)
}

// derive brings the tables by arc up to date with an arc's segments.
func (e *edit) derive(a graph.Arc) {
	i, summary, reported := uint32(a), e.summarize(a), e.reportedArcOf(a)
	if summary != *e.summaries.at(i) {
		e.summaries.set(e.base.summaries, i, summary)
	}
	if reported != *e.reported.at(i) {
		e.reported.set(e.base.reported, i, reported)
	}
	if !e.reports.lower.used {
		return
	}
	var stacked stackedArc
	if !reported.isZero() {
		stacked = e.stackedArcOf(a)
	}
	if stacked != *e.stacked.at(i) {
		e.stacked.set(e.base.stacked, i, stacked)
	}
}

func (e *edit) summarize(a graph.Arc) Profile {
	first, end := e.graph.Run(a)
	shared := e.predictions.at(uint32(first)).profile
	for s := uint32(first); s < uint32(end); s++ {
		if e.reports.at(s).active() || e.isRestricted(s) || e.predictions.at(s).profile != shared {
			return mixed
		}
	}
	return shared
}

// isRestricted reports whether a segment has closures or limits.
func (s *Snapshot) isRestricted(segment uint32) bool {
	return s.counts.Closures > 0 && (*s.barriers.at(segment) != nil || *s.bans.at(segment) != nil) ||
		s.counts.Limits > 0 && *s.limits.at(segment) != nil
}

func (e *edit) touch(s graph.Segment) {
	if a := e.graph.Arc(s); len(e.touched) == 0 || e.touched[len(e.touched)-1] != a {
		e.touched = append(e.touched, a)
	}
}

// won notes that something of an offer has been taken.
func (e *edit) won(f *feedEdit, o *offer) {
	e.changed, e.asOf = true, max(e.asOf, o.observed)
	if o.overrules(f.newest) {
		f.newest, f.priority = o.observed, o.origin.priority
	}
}

// count is 1 for true and 0 for false.
func count(is bool) int {
	if is {
		return 1
	}
	return 0
}

// offer is what the entries of a batch have in common.
type offer struct {
	origin      *origin
	observed    stamp
	first, last stamp // of the entries that they overrule

	retracted bool  // their feed has retracted that time, so they count as clears and lifts
	kept      stamp // the time that they are held with: observed, or 0 if nothing is left of them
}

func (f *feed) offerOf(b *Batch) offer {
	o := offer{origin: f.origin, observed: stampOf(b.Observed)}
	if o.origin == nil || o.origin.priority != b.Priority {
		o.origin = &origin{cmp.Or(b.Feed, DefaultFeed), b.Priority}
	}
	o.first = o.observed + 1
	if !b.Overrules.Last.IsZero() {
		o.first, o.last = max(o.first, stampOf(b.Overrules.First)), stampOf(b.Overrules.Last)
	}
	spans, _ := f.retracted.overrule(&o)
	o.kept, o.retracted = spans.fate(o.observed)
	return o
}

func (o *offer) overrules(held stamp) bool { return o.first <= held && held <= o.last }

// wins reports whether an entry replaces one that was observed at held, given how the two compare.
func (o *offer) wins(order int, held stamp) bool {
	return order > 0 && o.kept != 0 || o.overrules(held)
}

// settle breaks a tie between an offered entry and one that its feed holds: by priority, and then by key.
// held is nil if there is none. A retracted entry wins no tie, so that a replay changes nothing.
func (o *offer) settle(order int, key *Key, held *origin, heldKey *Key) int {
	if order != 0 || held == nil || o.retracted {
		return order
	}
	return cmp.Or(cmp.Compare(o.origin.priority, held.priority), compareKeys(key, heldKey))
}
