package timedep

import "github.com/tideway-router/tideway/graph"

// NewGainMeter gives a function for one goroutine. It bounds how many milliseconds quicker than
// predicted a segment is because of its reports, and gives a time after which it is no quicker.
// That time is 0 without a report, and otherwise no earlier than the end of any.
func NewGainMeter(g *graph.Graph) func(*Snapshot, graph.Segment) (millis uint32, until Time) {
	costs := Costs{graph: g, calendars: newCalendars(g)}
	return func(s *Snapshot, segment graph.Segment) (millis uint32, until Time) {
		for k := s.stack(segment); k.top.active(); k = k.next() {
			gain, end := costs.gain(s, segment, k)
			millis, until = max(millis, uint32(gain)), max(until, end)
		}
		return millis, until
	}
}

// gain is the gain meter's result for the top of a stack, while that holds or fades.
func (c *Costs) gain(s *Snapshot, segment graph.Segment, k stack) (millis int64, until Time) {
	r := k.top
	if r.stands() {
		return 0, r.until
	}
	live, p := int64(r.millis()), s.predictions.at(uint32(segment)).profile
	gain := max(int64(s.slowestPrediction(segment))-live, 0)
	if p.IsZero() || gain == 0 {
		return gain, r.until + Time(gain)
	}
	if !k.next().top.active() && c.predicted(p, segment, r.until) < r.until+Time(live) {
		return gain, r.until // it fades into the prediction from above
	}
	calendar := c.calendars.ofSegment(segment)
	local := calendar.local(r.until)
	if gain >= day || r.until+Time(gain) >= calendar.end {
		return gain, r.until + Time(gain)
	}
	curve := p.handle.Value()
	return gain, r.until + Time(min(gain, curve.fadeFromBelow(curve.effort(c.graph, segment), local, live, gain)))
}

// fadeFromBelow bounds for how many ms a travel time that is live at a time of the week, and then rises by
// a second per second, can lie under the curve. It looks so far ahead.
func (c curve) fadeFromBelow(effort float64, local uint64, live, far int64) (millis int64) {
	i, part, rate := c.place(local)
	for from, ahead := int64(0), week-part; from < far; i, ahead = c.next(i), ahead+week {
		to := int64(ahead/rate) + 1
		before, after := c.ends(i)
		if reached := int64(travel(effort, min(before, after))) - live; reached > from {
			millis = min(reached, to)
		}
		from = to - 1
	}
	return millis
}
