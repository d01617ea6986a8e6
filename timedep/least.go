package timedep

import (
	"math"

	"github.com/tideway-router/tideway/graph"
)

// Impassable is the least time of an arc that cannot be driven at all. No least time is larger.
const Impassable = math.MaxInt32

// SegmentFloor is a lower bound, in milliseconds, on the time that a segment
// takes at any moment and in any mode.
func (s *Snapshot) SegmentFloor(segment graph.Segment) uint32 {
	least := s.graph.FreeFlow(segment)
	if p := s.predictions.at(uint32(segment)).profile; !p.IsZero() {
		c := p.handle.Value()
		least = min(least, uint32(whole(c.effort(s.graph, segment)/float64(c.form.codes.fastest))))
	}
	if r := s.reports.at(uint32(segment)); r.active() {
		least = min(least, r.travel-1)
	}
	return least
}

// Floor is the sum of [Snapshot.SegmentFloor] over an arc, or at most [Impassable].
func (s *Snapshot) Floor(a graph.Arc) uint32 {
	var sum uint64
	free := s.summaries.at(uint32(a)).IsZero()
	for segment, end := s.graph.Run(a); segment < end; segment++ {
		if free {
			sum += uint64(s.graph.FreeFlow(segment))
		} else {
			sum += uint64(s.SegmentFloor(segment))
		}
	}
	return uint32(min(sum, Impassable))
}

// rememberedProfiles limits a cache by profile: a feed may have one for each segment.
const rememberedProfiles = 1 << 14

// Window is a stretch of time, with both its ends.
type Window struct{ From, To Time }

// Minima finds least travel times within a few windows at once. It remembers
// each profile's share of the work, and belongs to one goroutine.
type Minima struct {
	snapshot *Snapshot
	windows  []Window
	events   bool // whether reports and closures count
	calendar calendar
	paces    map[Profile][]float64 // by window
	sums     []int64
}

// Minima prepares for windows of real time, in the mode [Live].
func (s *Snapshot) Minima(windows ...Window) *Minima {
	m := s.WeeklyMinima(windows...)
	m.events, m.calendar = true, calendar{zone: s.graph.Zone()}
	return m
}

// WeeklyMinima prepares for windows of the local week, counted from Sunday
// 00:00 and wrapping around. Only profiles count, so its results hold in the
// mode [Predicted] for any week in which the clocks do not change within the window.
func (s *Snapshot) WeeklyMinima(windows ...Window) *Minima {
	return &Minima{
		snapshot: s, windows: windows, calendar: calendar{start: -Never, end: Never, shift: 1 << 10 * week},
		paces: map[Profile][]float64{}, sums: make([]int64, len(windows)),
	}
}

// Arc sets least[i] to a lower bound, in milliseconds, on the time of any
// vehicle that both reaches and leaves a within the i-th window.
func (m *Minima) Arc(a graph.Arc, least []uint32) {
	s := m.snapshot
	clear(m.sums)
	summary := *s.summaries.at(uint32(a))
	for segment, end := s.graph.Run(a); segment < end; segment++ {
		profile, r, barriers := summary, &noReport, (*closures)(nil)
		if summary == mixed {
			if profile = s.predictions.at(uint32(segment)).profile; m.events {
				r, barriers = s.reports.at(uint32(segment)), *s.barriers.at(uint32(segment))
			}
		}
		m.add(segment, profile, r, barriers)
	}
	for i, sum := range m.sums {
		least[i] = uint32(min(sum, Impassable))
	}
}

// add adds one segment's least times to the sums.
func (m *Minima) add(s graph.Segment, profile Profile, r *report, barriers *closures) {
	g := m.snapshot.graph
	var paces []float64
	var effort float64
	if !profile.IsZero() {
		paces, effort = m.pacesOf(profile), profile.handle.Value().uncutEffort(g, s)
	}
	for i, w := range m.windows {
		least := int64(g.FreeFlow(s))
		if paces != nil {
			// Each of the two roundings in a prediction can lose half a millisecond.
			least = max(0, whole(effort*paces[i])-1)
		}
		if r.active() || barriers != nil {
			least = leastWithEvents(least, r, barriers, w)
		}
		m.sums[i] += least
	}
}

// leastWithEvents turns the least predicted time in a window into the least live one.
func leastWithEvents(predicted int64, r *report, barriers *closures, w Window) int64 {
	if w.From, _ = entry(barriers, r, w.From); w.From > w.To {
		return Impassable
	}
	live := int64(r.travel - 1)
	switch {
	case !r.active() || r.travel == standstill:
		return predicted
	case w.To <= r.until:
		return live
	}
	// A fade is never above the prediction if the report is the faster, nor
	// below it if the report is the slower; and it moves by a second per second.
	rising := live + int64(max(w.From-r.until, 0))
	falling := live - int64(w.To-r.until)
	return max(min(rising, predicted), falling)
}

func (m *Minima) pacesOf(p Profile) []float64 {
	if paces, known := m.paces[p]; known {
		return paces
	}
	if len(m.paces) == rememberedProfiles {
		clear(m.paces)
	}
	c, paces := p.handle.Value(), make([]float64, len(m.windows))
	for i, w := range m.windows {
		paces[i] = math.Inf(1)
		for t := w.From; t <= w.To; t = m.calendar.end {
			local := m.calendar.local(t)
			paces[i] = min(paces[i], c.leastPace(local, int64(min(w.To, m.calendar.end-1)-t)))
		}
	}
	m.paces[p] = paces
	return paces
}
