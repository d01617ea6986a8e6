package timedep

import "cmp"

// Effect is what a batch would do to a snapshot.
type Effect struct {
	// Changes says whether any of its entries would win, or it would retract a time that is not retracted yet.
	// An entry from a retracted time changes something only if it ends an older one.
	Changes bool
	// Overruled spans the observations that it would replace only by [Batch.Overrules]. It is zero if there are none.
	Overruled Interval
	// Retracted counts what its retraction would take back, other than by its own entries: the feed's closures,
	// limits and ETA errors, and its reports, profiles and times on each segment or turn. Expired entries count too.
	Retracted int
}

// Effect tells what [Snapshot.Apply] would make of a batch. Unless the batch retracts, it is much cheaper.
func (s *Snapshot) Effect(b Batch) (effect Effect) {
	b = *s.heeded(&b)
	f := s.feed(b.Feed)
	o := f.offerOf(&b)
	var first, last stamp
	judge := func(order int, held stamp, heldOrigin *origin, heldCounts bool) {
		wins := o.wins(o.settle(order, nil, heldOrigin, nil), held)
		effect.Changes = effect.Changes || wins && (heldCounts || !o.retracted)
		if o.overrules(held) {
			first, last = min(cmp.Or(first, held), held), max(last, held)
		}
	}
	judgeClosure := func(c *closure) {
		if old := f.ids(c.isLimit).get(c.id); old != nil {
			judge(c.compare(old), old.observed, old.origin, !old.lifted)
		} else {
			judge(1, 0, nil, false)
		}
	}
	for _, p := range b.Predictions {
		for _, segment := range p.Segments {
			old := s.predictions.of(segment, o.origin.feed)
			order := o.prediction(p.Profile).compare(old.value)
			judge(order, old.value.observed, old.origin, !old.value.profile.IsZero())
		}
	}
	for i := range b.Reports {
		segment := b.Reports[i].Segment
		r, old := s.reportOf(&b.Reports[i], &o), s.reports.of(segment, o.origin.feed)
		judge(s.compareReports(segment, &r, &old.value), old.value.observed, old.origin, old.value.active())
	}
	for _, offered := range b.Closures {
		judgeClosure(o.closure(offered))
	}
	for _, offered := range b.Limits {
		judgeClosure(o.limit(offered))
	}
	for _, offered := range b.Turns {
		old := s.turn(offered.From, offered.Into, o.origin.feed)
		judge(o.turn(offered).compare(old), old.observed, old.origin, old.millis != cleared)
	}
	for _, offered := range b.ETAErrors {
		old := &f.etaErrors
		judge(o.etaErrors(offered).compare(old), old.observed, old.origin, old.counts())
	}
	retraction, retracts := spanOf(&b)
	for i, end := f.retracted.overruled(&o); i < end && (retracts || b.hasEntries()); i++ {
		judge(0, f.retracted[i].end, nil, true)
	}
	if spans, _ := f.retracted.overrule(&o); retracts && !spans.covers(retraction) {
		effect.Changes, effect.Retracted = true, s.retractions(b)
	}
	effect.Overruled = Interval{first.time(), last.time()}
	return effect
}

func (s *Snapshot) retractions(b Batch) int {
	e := s.edit()
	e.apply([]Batch{b})
	return e.retractions
}

// HasClosure reports whether a feed has a closure with this id that is not lifted. It may have ended.
// The empty name is that of [DefaultFeed].
func (s *Snapshot) HasClosure(feed, id string) bool {
	c := s.feed(feed).closures.get(id)
	return c != nil && !c.lifted
}

// HasLimit is [Snapshot.HasClosure] for a limit.
func (s *Snapshot) HasLimit(feed, id string) bool {
	c := s.feed(feed).limits.get(id)
	return c != nil && !c.lifted
}
