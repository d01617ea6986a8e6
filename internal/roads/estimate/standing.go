package estimate

import "slices"

const (
	// Vehicles stand together if they are within so many metres along a street, at the same time.
	queueMetres = 400
	// A vehicle still stands if its last notice is at most so many seconds old. Its evidence is gone after the second.
	noticeSeconds, noticeGone = 180, 900
	// Traffic holds the vehicles if their chances of that add up to the first number, and surely so with the second.
	leastCompany, fullCompany = 1.5, 3
	// A pass gets by a standing vehicle if it covers this share of the road.
	passingShare = 0.9
	// How far ahead a standing jam can be relied on, from 0 to 1.
	standingLasts = 0.3
)

// judgeStanding slows the i-th road if vehicles stand on it in a jam: several at once, and none gets by.
// They are taken to be halfway through their wait. The road is never closed.
func (w *work) judgeStanding(t *tile, i int) {
	var latest sample
	waited := 0.0
	eachStanding(t, i, func(s sample) { latest, waited = s, max(waited, float64(s.seconds)) })
	if waited == 0 {
		return
	}
	company := 0.0
	first, end := t.around(i, queueMetres)
	for k := first; k < end; k++ {
		eachStanding(t, k, func(s sample) {
			if s.start() < latest.end() && s.end() > max(latest.start(), latest.end()-noticeSeconds) {
				company += float64(s.standing) / 100
			}
		})
	}
	fresh := ramp(w.age(latest.end()), noticeGone, noticeSeconds)
	if company < leastCompany || fresh == 0 {
		return
	}
	predicted, _ := w.predict(&t.roads[i], w.now)
	delay := 1 + waited*fresh*min(company/fullCompany, 1)/predicted
	if delay > w.verdict[i].delay {
		w.verdict[i] = verdict{delay: delay, lasting: standingLasts * fresh, measured: true}
	}
}

// eachStanding visits the last notice of each vehicle that stood on the i-th road, from the oldest on.
// It leaves out those that another has got by, or after which traffic has moved again.
func eachStanding(t *tile, i int, visit func(sample)) {
	r, notices := &t.roads[i], t.notices[i]
	for k, s := range notices {
		renewed := slices.ContainsFunc(notices[k+1:], func(o sample) bool {
			return o.entered == s.entered && o.end() > s.end()
		})
		passed := slices.ContainsFunc(r.samples, func(o sample) bool {
			return o.start() > notices[len(notices)-1].end() ||
				o.start() > s.start() && o.freeFlow >= passingShare*r.freeFlow
		})
		if !renewed && !passed {
			visit(s)
		}
	}
}

// around gives the roads of the i-th one's street that come within so many metres of it.
func (t *tile) around(i int, metres float32) (first, end int) {
	first, end = i, i+1
	for between := float32(0); between <= metres && t.roads[first].link > 0; between += t.roads[first].metres {
		first--
	}
	for between := float32(0); between <= metres && end < len(t.roads) && t.roads[end].link > 0; end++ {
		between += t.roads[end].metres
	}
	return first, end
}
