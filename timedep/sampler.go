package timedep

import (
	"math"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// sampler bounds travel-time functions from below by functions that are linear
// between the points of a grid. It remembers each profile's share of the work.
type sampler struct {
	start, step Time
	points      int
	calendar    calendar
	events      bool // whether reports and closures count
	renewal     Time // the bounds also hold if reports are renewed for so much longer
	paces       map[Profile][]float32
}

// newSampler takes no zone for a grid that counts from a local Sunday 00:00.
func newSampler(zone *time.Location, start, step Time, points int, mode Mode, renewal Time) func(*Snapshot, graph.Segment, []float32) bool {
	m := &sampler{start, step, points, calendar{zone: zone}, mode == Live, renewal, map[Profile][]float32{}}
	if zone == nil {
		m.calendar = calendar{start: -Never, end: Never, shift: week}
	}
	return m.segment
}

func (m *sampler) segment(s *Snapshot, segment graph.Segment, values []float32) (varies bool) {
	profile, r, barriers := *s.summaries.at(uint32(s.graph.Arc(segment))), &noReport, (*closures)(nil)
	if profile == mixed {
		if profile = s.predictions.at(uint32(segment)).profile; m.events {
			r, barriers = s.reports.at(uint32(segment)), *s.barriers.at(uint32(segment))
		}
	}
	if profile.IsZero() && !r.active() && barriers == nil {
		return false
	}
	values = values[:m.points]
	m.predict(s.graph, segment, profile, values)
	if r.active() && r.travel != standstill {
		m.report(r, values)
		m.linger(r, values)
		m.renew(r, values)
	} else if r.active() {
		m.bar(-Never, r.until, values)
	}
	for _, c := range barriers.list() {
		m.bar(c.start, c.end, values)
	}
	return true
}

func (m *sampler) steps(millis Time) float32 { return float32(float64(millis) / float64(m.step)) }

func (m *sampler) point(k int) Time { return m.start + Time(k)*m.step }

func (m *sampler) predict(g *graph.Graph, segment graph.Segment, profile Profile, values []float32) {
	if profile.IsZero() {
		for k := range values {
			values[k] = m.steps(Time(g.FreeFlow(segment)))
		}
		return
	}
	c := profile.handle.Value()
	effort, rounding := float32(c.uncutEffort(g, segment)/float64(m.step)), m.steps(1)
	later := float32(math.MaxFloat32)
	paces := m.pacesOf(profile)[:len(values)]
	for k := len(values) - 1; k >= 0; k-- {
		own := effort*paces[k] - rounding
		if later++; own < later { // or else a vehicle waits for the next point
			later = own
		}
		values[k] = later
	}
}

// pacesOf bounds 1 ÷ code from below.
func (m *sampler) pacesOf(p Profile) []float32 {
	if paces, known := m.paces[p]; known {
		return paces
	}
	if len(m.paces) == rememberedProfiles {
		clear(m.paces)
	}
	c, paces, previous := p.handle.Value(), make([]float32, m.points), math.Inf(1)
	for k := range paces {
		from, to := m.paceOver(c, m.point(k))
		paces[k], previous = float32(min(from, previous)), to
	}
	m.paces[p] = paces
	return paces
}

// paceOver gives the ends of a line that lies under a curve's pace for one step from t. Where the curve
// sags under its chord, both ends are lowered by that much. Across a change of the clocks the line is level.
func (m *sampler) paceOver(c curve, t Time) (from, to float64) {
	local := m.calendar.local(t)
	if m.calendar.end <= t+m.step {
		least := m.calendar.leastPace(c, t, t+m.step)
		return least, least
	}
	i, part, rate := c.place(local)
	endI, endPart, _ := c.place((local + uint64(m.step)) % week)
	from, to = c.pace(i, part), c.pace(endI, endPart)
	width, sag := uint64(m.step)*rate, 0.0
	for ahead, j := week-part, c.next(i); ahead < width; ahead, j = ahead+week, c.next(j) {
		sag = max(sag, from+(to-from)*float64(ahead)/float64(width)-c.pace(j, 0))
	}
	return from - sag, to - sag
}

// report lays a report over the prediction. Its time c holds for the points up to
// its end u. After that a segment takes at least the lesser of c + (t − u) and the prediction.
func (m *sampler) report(r *report, values []float32) {
	held := m.pointsUpTo(r.until - m.step)
	live := m.steps(Time(r.travel - 1))
	for k := range held {
		values[k] = live
	}
	m.fadeUp(r, r.until, held, values)
}

// pointsUpTo counts the points of the grid that are no later than t.
func (m *sampler) pointsUpTo(t Time) int {
	if t < m.start {
		return 0
	}
	return int(min((t-m.start)/m.step+1, Time(m.points)))
}

// fadeUp lowers the values from the point first on to a report's time, plus a second for each after until.
func (m *sampler) fadeUp(r *report, until Time, first int, values []float32) {
	for k := first; k < len(values); k++ {
		travel := Time(r.travel - 1)
		if t := m.point(k); t-m.step >= until { // both ends of the step in which it expires are level
			travel += t - until
		}
		if steps := m.steps(travel); steps < values[k] {
			values[k] = steps
		} else if steps > float32(len(values))+2 {
			return // no vehicle that takes longer leaves within the grid
		}
	}
}

// linger raises the values to a report's time less a second for each since it
// expired, for as long as the whole of the next step stays above them.
func (m *sampler) linger(r *report, values []float32) {
	fading := func(k int) float32 { return m.steps(Time(r.travel-1) - max(m.point(k)-r.until, 0)) }
	for k := max(m.pointsUpTo(r.until-m.step)-1, 0); k+1 < len(values) && fading(k+1) >= values[k+1]; k++ {
		values[k] = fading(k)
	}
}

// renew lowers the values to what they would be if the report held for the sampler's renewal longer.
func (m *sampler) renew(r *report, values []float32) {
	if m.renewal > 0 {
		m.fadeUp(r, r.until+m.renewal, m.pointsUpTo(r.until-m.step), values)
	}
}

// bar makes vehicles wait from start to end: at the points whose steps on both
// sides lie within that time, the bound is at least the wait.
func (m *sampler) bar(start, end Time, values []float32) {
	for k := range values {
		if t := m.point(k); (k == 0 && t >= start || t-m.step >= start) && t+m.step <= end {
			values[k] = max(values[k], min(m.steps(end-t), float32(len(values))))
		}
	}
}

// newGainMeter gives the function that package bound documents.
func newGainMeter(g *graph.Graph) func(*Snapshot, graph.Segment) (millis uint32, until Time) {
	costs := Costs{graph: g, calendar: calendar{zone: g.Zone()}}
	return func(s *Snapshot, segment graph.Segment) (uint32, Time) {
		r := s.reports.at(uint32(segment))
		if !r.active() || r.travel == standstill {
			return 0, r.until
		}
		live, p := int64(r.travel-1), s.predictions.at(uint32(segment)).profile
		gain := max(int64(s.slowestPrediction(segment))-live, 0)
		if p.IsZero() {
			return uint32(gain), r.until + Time(gain)
		}
		if gain == 0 || costs.predicted(p, segment, r.until) < r.until+Time(live) {
			return uint32(gain), r.until // it fades from above
		}
		local := costs.calendar.local(r.until)
		if gain >= day || r.until+Time(gain) >= costs.calendar.end {
			return uint32(gain), r.until + Time(gain)
		}
		c := p.handle.Value()
		return uint32(gain), r.until + Time(min(gain, c.fadeFromBelow(c.effort(g, segment), local, live, gain)))
	}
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
