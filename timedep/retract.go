package timedep

import (
	"slices"
	"sort"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// A retraction turns each of a feed's entries that was observed in its span into a clear or a lift, observed
// then. So does a later arrival of such an entry, which makes the order immaterial: in both cases the newest
// entry wins first, and older ones stay out.
//
// In a span that has no start, such clears would keep out only what the span itself does. So it holds no entries
// at all, and a feed that keeps replacing its traffic leaves nothing behind.

// span is the time from start up to, but without, end. A start of 0 is before all time.
type span struct{ start, end stamp }

// spans is an immutable list in rising order, with a gap between any two.
type spans []span

// spanOf is what a batch retracts, if anything.
func spanOf(b *Batch) (_ span, retracts bool) {
	switch {
	case b.Replace || !b.RetractSince.IsZero() && b.RetractSince.Year() < earliestYear:
		return span{0, stampOf(b.Observed)}, true
	case !b.RetractSince.IsZero() && b.RetractSince.Before(b.Observed):
		return span{stampOf(b.RetractSince), stampOf(b.Observed)}, true
	}
	return span{}, false
}

// earliestYear is the first in which anything can be observed.
const earliestYear = 1700

// after is the index of the first span that ends after t.
func (l spans) after(t stamp) int {
	return sort.Search(len(l), func(i int) bool { return l[i].end > t })
}

// fate says whether an entry that was observed at t is retracted, and the time that it keeps:
// its own, or 0 if nothing is left of it.
func (l spans) fate(t stamp) (kept stamp, retracted bool) {
	i := l.after(t)
	switch {
	case i == len(l) || l[i].start > t:
		return t, false
	case l[i].start == 0:
		return 0, true
	}
	return t, true
}

func (l spans) covers(s span) bool {
	i := l.after(s.start)
	return i < len(l) && l[i].start <= s.start && s.end <= l[i].end
}

// with adds a span, and merges those that it meets.
func (l spans) with(s span) spans {
	first := sort.Search(len(l), func(i int) bool { return l[i].end >= s.start })
	end := sort.Search(len(l), func(i int) bool { return l[i].start > s.end })
	if first < end {
		s = span{min(s.start, l[first].start), max(s.end, l[end-1].end)}
	}
	return slices.Concat(l[:first], spans{s}, l[end:])
}

// overruled gives the range of the spans that were retracted at a time which the offer overrules.
func (l spans) overruled(o *offer) (first, end int) {
	if o.first > o.last {
		return 0, 0
	}
	return l.after(o.first - 1), l.after(o.last)
}

// overrule cuts off, at the offer's own time, the spans that come from a wrong clock. Otherwise
// one of them would silence its feed until that clock's time has come.
func (l spans) overrule(o *offer) (_ spans, changed bool) {
	first, end := l.overruled(o)
	if first == end {
		return l, false
	}
	rest := slices.Concat(l[:first], l[end:])
	if l[first].start < o.observed {
		rest = rest.with(span{l[first].start, o.observed})
	}
	return rest, true
}

// retract brings a feed's spans up to date with a batch. The entries in a new span are left to [edit.sweep].
func (e *edit) retract(f *feedEdit, b *Batch, o *offer) {
	s, retracts := spanOf(b)
	if rest, changed := f.retracted.overrule(o); changed && (retracts || b.hasEntries()) {
		e.sweep(f)
		f.retracted = rest
		e.won(f, o)
	}
	if !retracts {
		return
	}
	e.hear(f, o)
	if !f.retracted.covers(s) {
		f.retracted, f.unswept = f.retracted.with(s), true
		e.won(f, o)
	}
}

// sweep takes back the entries in a feed's spans. It runs once for all batches of an update, after their entries,
// so a road that the feed has published anew is not touched.
func (e *edit) sweep(f *feedEdit) {
	if !f.unswept {
		return
	}
	f.unswept = false
	// ends reports whether an entry must give way to a clear that keeps this time.
	ends := func(observed stamp, counts bool) (kept stamp, _ bool) {
		kept, retracted := f.retracted.fate(observed)
		e.retractions += count(retracted && counts)
		return kept, retracted && observed != 0 && (counts || kept == 0)
	}
	f.reports.filter(f.base.reports, func(i uint32) bool {
		r := e.reports.of(graph.Segment(i), f.name)
		kept, ended := ends(r.value.observed, r.value.active())
		if ended {
			e.setReport(f, graph.Segment(i), r.value, feedEntry[report]{report{observed: kept}, r.origin, r.key})
		}
		return kept != 0
	})
	f.predictions.filter(f.base.predictions, func(i uint32) bool {
		p := e.predictions.of(graph.Segment(i), f.name)
		kept, ended := ends(p.value.observed, !p.value.profile.IsZero())
		if ended {
			withdrawn := feedEntry[prediction]{prediction{observed: kept}, p.origin, p.key}
			e.setPrediction(f, graph.Segment(i), p.value, withdrawn)
		}
		return kept != 0
	})
	f.turns.filter(f.base.turns, func(from uint32) (used bool) {
		for _, t := range (*e.turns.at(from)).list() {
			if t.origin.feed != f.name {
				continue
			}
			kept, ended := ends(t.observed, t.millis != cleared)
			if ended {
				e.setTurn(f, graph.Arc(from), t, turn{t.other, cleared, kept, t.key, t.origin})
			}
			used = used || kept != 0
		}
		return used
	})
	for c := range f.closuresAndLimits() {
		if kept, ended := ends(c.observed, !c.lifted); ended {
			e.setClosure(f, c, c.liftedAt(kept))
		}
	}
	for u := range f.unplaced.all() {
		if kept, ended := ends(u.observed, u.counts()); ended {
			e.setUnplaced(f, u.place, u.clearedAt(kept))
		}
	}
	if kept, ended := ends(f.etaErrors.observed, f.etaErrors.counts()); ended {
		e.setETAErrors(f, heldETAErrors{observed: kept, origin: f.etaErrors.origin})
	}
}

// listSpans names the default feed too, since a message that retracts must name its feed.
func (f *feed) listSpans(yield func(Batch) bool) bool {
	for _, s := range f.retracted {
		b := Batch{
			Observed: s.end.time(), Feed: f.name, Priority: f.priority, RetractSince: s.start.time(),
			Replace: s.start == 0,
		}
		if !yield(b) {
			return false
		}
	}
	return true
}

// Retracted is the end of the last span that a feed has retracted, or the zero time if there is none.
func (s *Snapshot) Retracted(feed string) time.Time {
	for _, f := range s.feeds {
		if f.name == feed && len(f.retracted) > 0 {
			return f.retracted[len(f.retracted)-1].end.time()
		}
	}
	return time.Time{}
}
