package timedep

import "github.com/tideway-router/tideway/graph"

// liveTime is what the live traffic makes of a segment's travel time: a constant or a standstill up to some moment,
// and then a fade into the prediction, by a second per second.
//
// It is derived from the segment's report. Everything that times a segment or bounds its time reads
// [Snapshot.live], and never the reports, so that no bound can miss a report that a vehicle is timed by.
type liveTime report

// noLiveTime leaves a segment to its prediction.
var noLiveTime liveTime

// live derives a segment's live time.
func (s *Snapshot) live(segment graph.Segment) *liveTime {
	return (*liveTime)(s.reports.at(uint32(segment)))
}

// active reports whether there is any live traffic.
func (r *liveTime) active() bool { return r.travel != 0 }

// stands reports whether no vehicle can enter before until.
func (r *liveTime) stands() bool { return r.travel == standstill }

// moves reports whether a vehicle that enters up to until takes [liveTime.millis].
func (r *liveTime) moves() bool { return r.active() && !r.stands() }

func (r *liveTime) millis() Time { return Time(r.travel - 1) }

func (c *Costs) live(s graph.Segment) *liveTime {
	if c.mode != Live {
		return &noLiveTime
	}
	return c.snapshot.live(s)
}

// entry is the first moment from t on at which neither a standstill nor a closure holds.
func entry(barriers *closures, r *liveTime, t Time) (_ Time, closure string) {
	if r.stands() {
		t = max(t, r.until)
	}
	for c := barriers.holding(t); c != nil; c = barriers.holding(t) {
		t, closure = c.end, c.id
	}
	return t, closure
}

// drive is when a vehicle that enters s at t leaves it.
func (c *Costs) drive(s graph.Segment, r *liveTime, t Time) Time {
	if t >= Never {
		return Never
	}
	live := r.millis()
	moving := r.moves()
	if moving && t <= r.until {
		return t + live
	}
	profile := c.snapshot.predictions.at(uint32(s)).profile
	predicted := c.predicted(profile, s, t)
	// Both fades lie between these two, and most entries come long after them.
	slowFade, fastFade := r.until+live, t+live+(t-r.until)
	if !moving || slowFade <= predicted && predicted <= fastFade {
		return predicted
	}
	if c.predicted(profile, s, r.until) < slowFade {
		return max(slowFade, predicted)
	}
	return min(fastFade, predicted)
}

// leastWithEvents turns the least predicted time in a window into the least live one.
func leastWithEvents(predicted int64, r *liveTime, barriers *closures, from, to Time) int64 {
	from, _ = entry(barriers, r, from)
	if from > to {
		return Impassable
	}
	live := int64(r.millis())
	switch {
	case !r.moves():
		return predicted
	case to <= r.until:
		return live
	}
	// A fade is never above the prediction if the report is the faster, nor
	// below it if the report is the slower; and it moves by a second per second.
	rising := live + int64(max(from-r.until, 0))
	falling := live - int64(to-r.until)
	return max(min(rising, predicted), falling)
}
