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
// between the points of a grid. It remembers each profile's share of the work,
// and belongs to one goroutine.
type Sampler struct {
	Grid
	local  uint64 // Start's time of the week
	events bool   // whether reports and closures count
	paces  map[Profile][]float32
}

// NewSampler samples the mode [Live] on a grid of real time. Its bounds hold as
// long as the clocks in the zone of g do not change.
func NewSampler(g *graph.Graph, grid Grid) *Sampler {
	c := calendar{zone: g.Zone()}
	return &Sampler{grid, c.local(grid.Start), true, map[Profile][]float32{}}
}

// NewWeeklySampler samples profiles alone, on a grid that counts from Sunday
// 00:00 local time and wraps around the week.
func NewWeeklySampler(grid Grid) *Sampler {
	return &Sampler{grid, uint64(grid.Start%week+week) % week, false, map[Profile][]float32{}}
}

// Segment fills values with one travel time for each point, in steps of the
// grid. Between them lies a lower bound on the time of any vehicle that reaches
// the segment and leaves it within the grid. If the segment takes its free-flow
// time throughout, Segment leaves values alone and reports false.
func (m *Sampler) Segment(s *Snapshot, segment graph.Segment, values []float32) (varies bool) {
	profile, r, barriers := *s.summaries.at(uint32(s.graph.Arc(segment))), &noReport, (*closures)(nil)
	if profile == mixed {
		if profile = s.predictions.at(uint32(segment)).profile; m.events {
			r, barriers = s.reports.at(uint32(segment)), *s.barriers.at(uint32(segment))
		}
	}
	if profile.IsZero() && !r.active() && barriers == nil {
		return false
	}
	values = values[:m.Points]
	m.predict(s.graph, segment, profile, values)
	if r.active() && r.travel != standstill {
		m.report(r, values)
		m.linger(r, values)
	} else if r.active() {
		m.bar(-Never, r.until, values)
	}
	for _, c := range barriers.list() {
		m.bar(c.start, c.end, values)
	}
	return true
}

func (m *Sampler) steps(millis Time) float32 { return float32(float64(millis) / float64(m.Step)) }

func (m *Sampler) point(k int) Time { return m.Start + Time(k)*m.Step }

func (m *Sampler) predict(g *graph.Graph, segment graph.Segment, profile Profile, values []float32) {
	if profile.IsZero() {
		for k := range values {
			values[k] = m.steps(Time(g.FreeFlow(segment)))
		}
		return
	}
	c := profile.handle.Value()
	effort, rounding := float32(c.uncutEffort(g, segment)/float64(m.Step)), m.steps(1)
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

// pacesOf bounds 1 ÷ code from below. Where the curve sags under the chord
// between two points of the grid, both points are lowered by that much.
func (m *Sampler) pacesOf(p Profile) []float32 {
	if paces, known := m.paces[p]; known {
		return paces
	}
	if len(m.paces) == rememberedProfiles {
		clear(m.paces)
	}
	c, paces := p.handle.Value(), make([]float32, m.Points)
	i, part, rate := c.place(m.local)
	width, sagBefore := uint64(m.Step)*rate, 0.0
	for k := range paces {
		endI, endPart, _ := c.place((m.local + uint64(k+1)*uint64(m.Step)) % week)
		from, to, sag := c.pace(i, part), c.pace(endI, endPart), 0.0
		for ahead, j := week-part, c.next(i); ahead < width; ahead, j = ahead+week, c.next(j) {
			sag = max(sag, from+(to-from)*float64(ahead)/float64(width)-c.pace(j, 0))
		}
		paces[k] = float32(from - max(sag, sagBefore))
		i, part, sagBefore = endI, endPart, sag
	}
	m.paces[p] = paces
	return paces
}

// report lays a report over the prediction. Its time c holds for the points up to
// its end u. After that a segment takes at least the lesser of c + (t − u) and the prediction.
func (m *Sampler) report(r *report, values []float32) {
	live := Time(r.travel - 1)
	for k := range values {
		switch t := m.point(k); {
		case t+m.Step <= r.until:
			values[k] = m.steps(live)
		case t-m.Step < r.until: // at an end of the step in which it expires
			values[k] = min(values[k], m.steps(live))
		default:
			fading := m.steps(live + t - r.until)
			if values[k] = min(values[k], fading); fading > float32(len(values))+2 {
				return // no vehicle that takes longer leaves within the grid
			}
		}
	}
}

// linger raises the values to a report's time less a second for each since it
// expired, for as long as the whole of the next step stays above them.
func (m *Sampler) linger(r *report, values []float32) {
	fading := func(k int) float32 { return m.steps(Time(r.travel-1) - max(m.point(k)-r.until, 0)) }
	for k := 0; k+1 < len(values) && fading(k+1) >= values[k+1]; k++ {
		values[k] = fading(k)
	}
}

// bar makes vehicles wait from start to end: at the points whose steps on both
// sides lie within that time, the bound is at least the wait.
func (m *Sampler) bar(start, end Time, values []float32) {
	for k := range values {
		if t := m.point(k); (k == 0 && t >= start || t-m.Step >= start) && t+m.Step <= end {
			values[k] = max(values[k], min(m.steps(end-t), float32(len(values))))
		}
	}
}

// Ceiling is an upper bound on the predicted time of a segment, in milliseconds.
func (s *Snapshot) Ceiling(segment graph.Segment) uint32 {
	p := s.predictions.at(uint32(segment)).profile
	if p.IsZero() {
		return s.graph.FreeFlow(segment)
	}
	c := p.handle.Value()
	return uint32(whole(c.effort(s.graph, segment) / float64(c.form.codes.slowest)))
}

// Gain bounds how many milliseconds quicker than predicted a segment is because
// of its report, and gives a time after which it is no quicker.
func (s *Snapshot) Gain(segment graph.Segment) (millis uint32, until Time) {
	r := s.reports.at(uint32(segment))
	if !r.active() || r.travel == standstill {
		return 0, 0
	}
	millis = max(s.Ceiling(segment), r.travel-1) - (r.travel - 1)
	return millis, r.until + Time(millis)
}
