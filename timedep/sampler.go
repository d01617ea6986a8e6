package timedep

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// Grid is a series of evenly spaced instants.
type Grid struct {
	Start, Step Time
	Points      int
}

// Sampler bounds travel-time functions from below by functions that are linear
// between the points of a grid. It belongs to one goroutine.
type Sampler struct {
	grid      Grid
	calendars []calendar              // by zone
	events    bool                    // whether reports, closures and limits count
	renewal   Time                    // the bounds also hold if reports are renewed for so much longer
	paces     profileCache[[]float32] // each profile's share of the work
}

// NewSampler samples the mode [Live] or [Predicted] on a grid of real time. Its bounds
// also hold if reports come again, with the same speeds, and end up to renewal later, unless
// that changes which reports of several feeds count.
func NewSampler(g *graph.Graph, grid Grid, mode Mode, renewal Time) *Sampler {
	m := &Sampler{grid: grid, events: mode == Live, renewal: renewal, paces: newProfileCache[[]float32](g)}
	for _, zone := range g.Zones() {
		m.calendars = append(m.calendars, calendar{zone: zone})
	}
	return m
}

// NewWeeklySampler samples profiles alone, on a grid that counts from Sunday 00:00 in the graph's main zone and wraps
// around the week. No clock changes: every other zone stays as far ahead of the main one as it is at clocksAt.
func NewWeeklySampler(g *graph.Graph, grid Grid, clocksAt Time) *Sampler {
	m := &Sampler{grid: grid, paces: newProfileCache[[]float32](g)}
	_, mainOffset := clocksAt.In(g.Zone()).Zone()
	for _, zone := range g.Zones() {
		_, offset := clocksAt.In(zone).Zone()
		m.calendars = append(m.calendars, calendar{start: -Never, end: Never, shift: week + Time(offset-mainOffset)*1000})
	}
	return m
}

// Grid is the one that it samples on.
func (m *Sampler) Grid() Grid { return m.grid }

// Segment fills values with one travel time for each point, in steps of the
// grid. Between them lies a lower bound on the time of any vehicle that reaches
// the segment and leaves it within the grid. If the segment takes its free-flow
// time throughout, Segment leaves values alone and reports false.
func (m *Sampler) Segment(s *Snapshot, segment graph.Segment, values []float32) (varies bool) {
	profile, k, barriers := *s.summaries.at(uint32(s.graph.Arc(segment))), emptyStack, (*closures)(nil)
	limited := false
	if profile == mixed {
		profile = s.predictions.at(uint32(segment)).profile
		if m.events {
			k, barriers = s.stack(segment), *s.barriers.at(uint32(segment))
			limited = s.counts.Limits > 0 && *s.limits.at(uint32(segment)) != nil
		}
	}
	if profile.IsZero() && !k.top.active() && barriers == nil && !limited {
		return false
	}
	values = values[:m.grid.Points]
	m.predict(s.graph, segment, profile, values)
	m.overlay(k, values)
	if s.heeding == heedsSlower {
		m.limit(-Never, Never, m.steps(Time(s.leastTravel(segment))), values)
	}
	if limited {
		s.steadyLimits(segment, m.grid.Start, m.point(len(values)), func(limit *closure, least Time) {
			m.limit(limit.start, limit.end-least, m.steps(least), values)
		})
	}
	barriers.each(m.grid.Start, m.point(len(values)), func(c *closure) bool {
		m.bar(c.start, c.end, values)
		return true
	})
	return true
}

// overlay lays a stack's reports over the prediction, from the lowest upwards.
func (m *Sampler) overlay(k stack, values []float32) {
	r := k.top
	if !r.active() {
		return
	}
	m.overlay(k.next(), values)
	if r.stands() {
		m.bar(-Never, r.until, values)
		return
	}
	m.report(r, values)
	m.linger(r, values)
	m.renew(r, values)
}

func (m *Sampler) steps(millis Time) float32 { return float32(float64(millis) / float64(m.grid.Step)) }

func (m *Sampler) point(k int) Time { return m.grid.Start + Time(k)*m.grid.Step }

func (m *Sampler) predict(g *graph.Graph, segment graph.Segment, profile Profile, values []float32) {
	if profile.IsZero() {
		for k := range values {
			values[k] = m.steps(Time(g.FreeFlow(segment)))
		}
		return
	}
	c := profile.handle.Value()
	effort, rounding := float32(c.uncutEffort(g, segment)/float64(m.grid.Step)), m.steps(1)
	later := float32(math.MaxFloat32)
	paces := m.pacesOf(g.ZoneIndex(g.Arc(segment)), profile)[:len(values)]
	for k := len(values) - 1; k >= 0; k-- {
		own := effort*paces[k] - rounding
		later++
		if own < later { // or else a vehicle waits for the next point
			later = own
		}
		values[k] = later
	}
}

// pacesOf bounds 1 ÷ code from below.
func (m *Sampler) pacesOf(zone int, p Profile) []float32 {
	if paces, known := m.paces.byZone[zone][p]; known {
		return paces
	}
	c, paces, previous := p.handle.Value(), make([]float32, m.grid.Points), math.Inf(1)
	for k := range paces {
		from, to := m.paceOver(&m.calendars[zone], c, m.point(k))
		paces[k], previous = float32(min(from, previous)), to
	}
	m.paces.add(zone, p, paces)
	return paces
}

// paceOver gives the ends of a line that lies under a curve's pace for one step from t. Where the curve
// sags under its chord, both ends are lowered by that much. Across a change of the clocks the line is level.
func (m *Sampler) paceOver(calendar *calendar, c curve, t Time) (from, to float64) {
	local := calendar.local(t)
	if calendar.end <= t+m.grid.Step {
		least := calendar.leastPace(c, t, t+m.grid.Step)
		return least, least
	}
	i, part, rate := c.place(local)
	endI, endPart, _ := c.place((local + uint64(m.grid.Step)) % week)
	from, to = c.pace(i, part), c.pace(endI, endPart)
	width, sag := uint64(m.grid.Step)*rate, 0.0
	for ahead, j := week-part, c.next(i); ahead < width; ahead, j = ahead+week, c.next(j) {
		sag = max(sag, from+(to-from)*float64(ahead)/float64(width)-c.pace(j, 0))
	}
	return from - sag, to - sag
}

// report lays a report over the values. Its time c holds for the points up to
// its end u. After that a segment takes at least the lesser of c + (t − u) and what lies under it.
func (m *Sampler) report(r *liveTime, values []float32) {
	held := m.pointsUpTo(r.until - m.grid.Step)
	live := m.steps(r.millis())
	for k := range held {
		values[k] = live
	}
	m.fadeUp(r, r.until, held, values)
}

// pointsUpTo counts the points of the grid that are no later than t.
func (m *Sampler) pointsUpTo(t Time) int {
	if t < m.grid.Start {
		return 0
	}
	return int(min((t-m.grid.Start)/m.grid.Step+1, Time(m.grid.Points)))
}

// fadeUp lowers the values from the point first on to a report's time, plus a second for each after until.
func (m *Sampler) fadeUp(r *liveTime, until Time, first int, values []float32) {
	for k := first; k < len(values); k++ {
		travel := r.millis()
		if t := m.point(k); t-m.grid.Step >= until { // both ends of the step in which it expires are level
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
func (m *Sampler) linger(r *liveTime, values []float32) {
	fading := func(k int) float32 { return m.steps(r.millis() - max(m.point(k)-r.until, 0)) }
	for k := max(m.pointsUpTo(r.until-m.grid.Step)-1, 0); k+1 < len(values) && fading(k+1) >= values[k+1]; k++ {
		values[k] = fading(k)
	}
}

// renew lowers the values to what they would be if the report held for the sampler's renewal longer.
func (m *Sampler) renew(r *liveTime, values []float32) {
	if m.renewal > 0 {
		m.fadeUp(r, r.until+m.renewal, m.pointsUpTo(r.until-m.grid.Step), values)
	}
}

// bar makes vehicles wait from start to end: at the points whose steps on both
// sides lie within that time, the bound is at least the wait.
func (m *Sampler) bar(start, end Time, values []float32) {
	for k := range values {
		if t := m.point(k); (k == 0 && t >= start || t-m.grid.Step >= start) && t+m.grid.Step <= end {
			values[k] = max(values[k], min(m.steps(end-t), float32(len(values))))
		}
	}
}

// limit raises the values to the least time of the entries from start to end, at the points whose steps on
// both sides lie within that time. Beside a higher value it does not, since the line to that would be no bound.
func (m *Sampler) limit(start, end Time, least float32, values []float32) {
	for k := range values {
		before, after := max(k-1, 0), min(k+1, len(values)-1)
		if m.point(before) >= start && m.point(after) <= end && max(values[before], values[after]) <= least {
			values[k] = max(values[k], least)
		}
	}
}
