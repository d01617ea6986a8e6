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
	local       uint64 // start's time of the week
	events      bool   // whether reports and closures count
	paces       map[Profile][]float32
}

// newSampler takes no zone for a grid that counts in the local week.
func newSampler(zone *time.Location, start, step Time, points int) func(*Snapshot, graph.Segment, []float32) bool {
	m := &sampler{start, step, points, uint64(start%week+week) % week, zone != nil, map[Profile][]float32{}}
	if m.events {
		m.local = (&calendar{zone: zone}).local(start)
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

// pacesOf bounds 1 ÷ code from below. Where the curve sags under the chord
// between two points of the grid, both points are lowered by that much.
func (m *sampler) pacesOf(p Profile) []float32 {
	if paces, known := m.paces[p]; known {
		return paces
	}
	if len(m.paces) == rememberedProfiles {
		clear(m.paces)
	}
	c, paces := p.handle.Value(), make([]float32, m.points)
	i, part, rate := c.place(m.local)
	width, sagBefore := uint64(m.step)*rate, 0.0
	for k := range paces {
		endI, endPart, _ := c.place((m.local + uint64(k+1)*uint64(m.step)) % week)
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
func (m *sampler) report(r *report, values []float32) {
	live := Time(r.travel - 1)
	for k := range values {
		switch t := m.point(k); {
		case t+m.step <= r.until:
			values[k] = m.steps(live)
		case t-m.step < r.until: // at an end of the step in which it expires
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
func (m *sampler) linger(r *report, values []float32) {
	fading := func(k int) float32 { return m.steps(Time(r.travel-1) - max(m.point(k)-r.until, 0)) }
	for k := 0; k+1 < len(values) && fading(k+1) >= values[k+1]; k++ {
		values[k] = fading(k)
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

// ceiling is an upper bound on the predicted time of a segment, in milliseconds.
func (s *Snapshot) ceiling(segment graph.Segment) uint32 {
	p := s.predictions.at(uint32(segment)).profile
	if p.IsZero() {
		return s.graph.FreeFlow(segment)
	}
	c := p.handle.Value()
	return uint32(whole(c.effort(s.graph, segment) / float64(c.form.codes.slowest)))
}

func (s *Snapshot) gain(segment graph.Segment) (millis uint32, until Time) {
	r := s.reports.at(uint32(segment))
	if !r.active() || r.travel == standstill {
		return 0, 0
	}
	millis = max(s.ceiling(segment), r.travel-1) - (r.travel - 1)
	return millis, r.until + Time(millis)
}
