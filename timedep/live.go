package timedep

import "github.com/tideway-router/tideway/graph"

// liveTime is what a report makes of a segment's travel time: a constant or a standstill up to some moment,
// and then a fade, by a second per second, into what lies under it.
type liveTime report

// noLiveTime leaves a segment to its prediction.
var noLiveTime liveTime

// active reports whether there is any live traffic.
func (r *liveTime) active() bool { return r.travel != 0 }

// stands reports whether no vehicle can enter before until.
func (r *liveTime) stands() bool { return r.travel == standstill }

// moves reports whether a vehicle that enters up to until takes [liveTime.millis].
func (r *liveTime) moves() bool { return r.active() && !r.stands() }

func (r *liveTime) millis() Time { return Time(r.travel - 1) }

// stack is the live times of a segment, from the feed that ranks highest downwards. Each ends later than
// those above it, and fades into the result of those under it; the lowest fades into the prediction.
//
// If one feed says 5 minutes until 8:10, and a lower one 1 minute until 9:00, the segment takes 5 minutes up
// to 8:10, 1 minute from 8:14 to 9:00, and then fades into its prediction. So a hidden report can make a road
// quicker than any that shows. Everything that bounds a segment's time must therefore read
// all of [Snapshot.stack].
type stack struct {
	top   *liveTime // not active if the stack is empty
	lower []feedEntry[report]
}

var emptyStack = stack{top: &noLiveTime}

func (s *Snapshot) stack(segment graph.Segment) stack {
	return stack{(*liveTime)(s.reports.at(uint32(segment))), s.reports.under(segment)}
}

// next is the stack under the top. It passes over the reports that end no later than that.
func (k stack) next() stack {
	for i := range k.lower {
		if r := (*liveTime)(&k.lower[i].value); r.active() && r.until > k.top.until {
			return stack{r, k.lower[i+1:]}
		}
	}
	return stack{top: &noLiveTime}
}

// sameTimes reports whether two stacks time a segment alike.
func (k stack) sameTimes(o stack) bool {
	for ; k.top.travel == o.top.travel && k.top.until == o.top.until; k, o = k.next(), o.next() {
		if !k.top.active() {
			return true
		}
	}
	return false
}

func (c *Costs) stack(s graph.Segment) stack {
	if c.mode != Live {
		return emptyStack
	}
	return c.snapshot.stack(s)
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

// drive is when a vehicle that reaches s at t leaves it, by reports and the prediction alone. It also gives the
// live time that decides that: one that holds or fades, a standstill that the vehicle must wait out, or none.
func (c *Costs) drive(s graph.Segment, k stack, t Time) (leave Time, by *liveTime) {
	r := k.top
	switch {
	case t >= Never:
		return Never, &noLiveTime
	case !r.active():
		return c.predicted(c.snapshot.predictions.at(uint32(s)).profile, s, t), r
	case r.stands():
		leave, by = c.drive(s, k.next(), max(t, r.until))
		if t < r.until {
			by = r
		}
		return leave, by
	case t <= r.until:
		return t + r.millis(), r
	}
	under := k.next()
	leave, by = c.drive(s, under, t)
	if r.mayBeFading(t, leave) {
		atEnd, _ := c.drive(s, under, r.until)
		if faded := r.fade(t, leave, atEnd); faded != leave {
			return faded, r
		}
	}
	return leave, by
}

// fade is when a vehicle that enters at t, after until, leaves. By what lies under the
// report it would leave at under, and one that enters at until would at underAtEnd.
func (r *liveTime) fade(t, under, underAtEnd Time) Time {
	if slow := r.until + r.millis(); underAtEnd < slow {
		return max(slow, under)
	}
	return min(t+r.millis()+(t-r.until), under)
}

// mayBeFading is false if [liveTime.fade] gives under whichever way it goes, as it does for most entries.
func (r *liveTime) mayBeFading(t, under Time) bool {
	return under < r.until+r.millis() || under > t+r.millis()+(t-r.until)
}

// least turns the least predicted time in a window into the least live one.
func (k stack) least(predicted int64, from, to Time) int64 {
	r, live := k.top, int64(k.top.millis())
	switch {
	case from > to:
		return Impassable
	case !r.active():
		return predicted
	case r.moves() && to <= r.until:
		return live
	}
	under := k.next().least(predicted, max(from, r.until), to)
	if r.stands() {
		return under
	}
	// A fade is never above what lies under it if the report is the faster, nor
	// below that if the report is the slower; and it moves by a second per second.
	rising := live + int64(max(from-r.until, 0))
	falling := live - int64(to-r.until)
	return max(min(rising, under), falling)
}
