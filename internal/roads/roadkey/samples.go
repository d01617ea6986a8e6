package roadkey

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// A line is matched as a GPS trace is (Newson and Krumm, "Hidden Markov map
// matching through noise and sparseness", 2009). It is sampled every few metres.
// A sample may lie on any nearby segment that points its way, at a cost for the
// gap and the angle, and the Viterbi algorithm finds the cheapest choice that is
// one connected drive. Between two samples the drive stays near the second, so
// each step looks only at the segments around one point.
const (
	reach   = 30  // metres from a sample to its road, at most
	spacing = 10  // metres between samples, at most
	askew   = 100 // degrees between a sample's heading and its road's, at most

	// Costs are in metres of gap for one sample.
	degreeCost = 0.25
	metreCost  = 0.5 // for each metre by which the drive and the line differ between two samples
	uTurnCost  = 50

	// leastProgress is the share of the distance between a line's ends that its drive must have. A short line
	// across a road is near it throughout, but gets nowhere on it.
	leastProgress = 0.6
)

// followSamples finds the drive that stays near all of a line, and their mean distance. The error wraps [ErrOffRoad].
func (s *search) followSamples(l Line) (_ stretch, gap float64, _ error) {
	samples := l.Samples()
	m := matcher{search: s, step: l.metres() / float64(samples-1)}
	for i := range samples {
		metres := float64(i) * m.step
		at := l.at(metres)
		m.advance(at, l.heading(metres, spacing/2), l.heading(metres, reach))
		if len(m.ends) > 0 {
			continue
		}
		why := "no road goes on in the line's direction"
		if len(m.near) == 0 {
			why = fmt.Sprintf("no road is within %d m", reach)
		}
		return stretch{}, 0, fmt.Errorf("%w, %.0f m along the line", offRoad(why, at), metres)
	}
	drive, gaps := m.best()
	if drive.to-drive.from < leastProgress*(apart(l.at(0), l.at(l.metres()))-spacing) {
		return stretch{}, 0, offRoad("the line crosses a road and does not follow it", l.at(0))
	}
	return drive.withoutCrossStreets(s.graph, l), gaps / float64(samples), nil
}

type matcher struct {
	*search
	step    float64     // metres between two samples
	entries []entry     // a tree of the drives tried
	ends    []drive     // those that have the last sample on their last segment
	near    []candidate // around the sample at hand
	queue   []int       // indexes into near
}

// entry is a segment of a drive.
type entry struct {
	segment graph.Segment
	before  int32   // the entry before it, or -1
	from    float32 // the share of the segment behind the first sample
}

// drive is a way to place the samples so far.
type drive struct {
	last     entry
	index    int32   // of last among the entries, or -1 until another follows it
	fraction float64 // of the last segment, behind the last sample
	cost     float64
	gaps     float64 // the sum of the samples' distances
	metres   float64 // from the sample before to the start of the last segment; negative if it lay on that
}

type candidate struct {
	nearby
	drive drive // the cheapest that gets here, at an infinite cost if there is none
}

// advance places one more sample. Its heading follows tight bends, and its course
// overlooks the zigzags of an inexact line; a road may agree with either.
func (m *matcher) advance(at graph.Point, heading, course float64) {
	g, first := m.graph, len(m.ends) == 0
	m.near = m.near[:0]
	for _, n := range m.around(at, reach) {
		c := candidate{n, drive{last: entry{n.Segment, -1, float32(n.Fraction)}, index: -1}}
		if !first {
			c.drive.cost = math.Inf(1)
		}
		m.near = append(m.near, c)
	}
	for _, d := range m.ends {
		d.metres = -d.fraction * g.Length(d.last.segment)
		if !m.offer(d) {
			m.goOn(&d)
		}
	}
	for i := 0; i < len(m.queue); i++ {
		m.goOn(&m.near[m.queue[i]].drive)
	}
	m.queue, m.ends = m.queue[:0], m.ends[:0]
	for _, c := range m.near {
		d := c.drive
		if math.IsInf(d.cost, 1) {
			continue
		}
		direction := g.Bearing(c.Segment)
		degrees := min(angle(direction, heading), angle(direction, course))
		if degrees > askew {
			continue
		}
		if !first {
			d.cost = m.price(c, d)
		}
		d.fraction, d.cost, d.gaps = c.Fraction, d.cost+c.gap+degreeCost*degrees, d.gaps+c.gap
		m.ends = append(m.ends, d)
	}
}

// price adds to a drive's cost that of the distance driven since the last sample.
func (m *matcher) price(c candidate, d drive) float64 {
	return d.cost + metreCost*math.Abs(d.metres+c.Fraction*m.graph.Length(c.Segment)-m.step)
}

// offer keeps a drive if it is the cheapest to its segment, and reports whether that is near.
func (m *matcher) offer(d drive) bool {
	i, near := slices.BinarySearchFunc(m.near, d.last.segment, func(c candidate, s graph.Segment) int {
		return int(c.Segment) - int(s)
	})
	if near && m.price(m.near[i], d) < m.price(m.near[i], m.near[i].drive) {
		m.near[i].drive, m.queue = d, append(m.queue, i)
	}
	return near
}

// goOn offers the drives that are one segment longer than d.
func (m *matcher) goOn(d *drive) {
	g, s := m.graph, d.last.segment
	if d.index < 0 {
		d.index, m.entries = int32(len(m.entries)), append(m.entries, d.last)
	}
	before := *d
	from, _ := g.Ends(s)
	onto := func(next graph.Segment) {
		longer := drive{
			last: entry{segment: next, before: before.index}, index: -1, cost: before.cost, gaps: before.gaps,
			metres: before.metres + g.Length(s),
		}
		if g.End(next) == from {
			longer.cost += uTurnCost
		}
		m.offer(longer)
	}
	if _, end := g.Run(g.Arc(s)); s+1 < end {
		onto(s + 1)
		return
	}
	for a, end := g.Out(g.Head(g.Arc(s))); a < end; a++ {
		next, _ := g.Run(a)
		onto(next)
	}
}

// best is the cheapest drive, and the sum of its gaps.
func (m *matcher) best() (s stretch, gaps float64) {
	d := slices.MinFunc(m.ends, func(a, b drive) int { return cmp.Compare(a.cost, b.cost) })
	e := d.last
	s = stretch{segments: []graph.Segment{e.segment}, to: d.fraction * m.graph.Length(e.segment)}
	for e.before >= 0 {
		e = m.entries[e.before]
		s.segments, s.to = append(s.segments, e.segment), s.to+m.graph.Length(e.segment)
	}
	slices.Reverse(s.segments)
	s.from = float64(e.from) * m.graph.Length(e.segment)
	return s, d.gaps
}
