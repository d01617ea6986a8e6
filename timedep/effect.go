package timedep

import "cmp"

// Effect is what a batch would do to a snapshot.
type Effect struct {
	// Changes says whether any of its reports, closures, profiles and turns would win.
	Changes bool
	// Overruled spans the observations that it would replace only by [Batch.Overrules]. It is zero if there are none.
	Overruled Interval
}

// Effect tells what [Snapshot.Apply] would make of a batch, and is much cheaper.
func (s *Snapshot) Effect(b Batch) Effect {
	o, changes := offerOf(&b), false
	var first, last stamp
	judge := func(order int, held stamp) {
		changes = changes || o.wins(order, held)
		if o.overrules(held) {
			first, last = min(cmp.Or(first, held), held), max(last, held)
		}
	}
	for _, p := range b.Predictions {
		for _, segment := range p.Segments {
			old := s.predictions.at(uint32(segment))
			judge(prediction{p.Profile, o.observed}.compare(*old), old.observed)
		}
	}
	for i := range b.Reports {
		segment := b.Reports[i].Segment
		r, old := s.reportOf(&b.Reports[i], o), s.reports.at(uint32(segment))
		judge(s.compareReports(segment, &r, old), old.observed)
	}
	for _, offered := range b.Closures {
		if old := s.closures.get(offered.ID); old != nil {
			judge(closureOf(offered, o.observed).compare(old), old.observed)
		} else {
			changes = true
		}
	}
	for _, offered := range b.Turns {
		old := s.turn(offered.From, offered.Into)
		judge(turnOf(offered, o.observed).compare(old), old.observed)
	}
	return Effect{changes, Interval{first.time(), last.time()}}
}

// HasClosure reports whether there is a closure with this id that is not lifted. It may have ended.
func (s *Snapshot) HasClosure(id string) bool {
	c := s.closures.get(id)
	return c != nil && !c.lifted
}
