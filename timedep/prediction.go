package timedep

import (
	"cmp"

	"github.com/tideway-router/tideway/graph"
)

type prediction struct {
	profile  Profile
	observed stamp
}

func (p prediction) compare(o prediction) int {
	if p.observed != o.observed {
		return cmp.Compare(p.observed, o.observed)
	}
	return p.profile.compare(o.profile)
}

func rankPredictions(a, b feedEntry[prediction]) int {
	return rank(a.origin, b.origin, !a.value.profile.IsZero(), !b.value.profile.IsZero(), a.value.compare(b.value))
}

func (o *offer) prediction(p Profile) prediction {
	if o.retracted {
		return prediction{observed: o.kept}
	}
	return prediction{p, o.observed}
}

func (e *edit) offerPrediction(f *feedEdit, offered Prediction, o *offer) {
	if offered.Profile.Unit() == UnitKMH && !e.graph.HasCoordinates() {
		return
	}
	p := o.prediction(offered.Profile)
	for _, s := range offered.Segments {
		e.hear(f, o)
		old := e.predictions.of(s, f.name)
		if o.wins(o.settle(p.compare(old.value), offered.Key, old.origin, old.key), old.value.observed) {
			e.setPrediction(f, s, old.value, feedEntry[prediction]{p, o.origin, offered.Key})
			e.won(f, o)
		}
	}
}

// setPrediction puts p in place of old, the feed's prediction on s.
func (e *edit) setPrediction(f *feedEdit, s graph.Segment, old prediction, p feedEntry[prediction]) {
	f.counts.Profiles += count(old.profile.IsZero()) - count(p.value.profile.IsZero())
	f.entries += count(p.value.observed != 0) - count(old.observed != 0)
	if old.observed == 0 {
		f.predictions.mark(f.base.predictions, uint32(s), true)
	}
	before := e.predictions.at(uint32(s)).profile
	e.predictions.put(&e.base.predictions, s, f.name, p, rankPredictions)
	if after := e.predictions.at(uint32(s)).profile; after != before {
		e.counts.Profiles += count(before.IsZero()) - count(after.IsZero())
		e.touch(s)
	}
	e.changed = true
}
