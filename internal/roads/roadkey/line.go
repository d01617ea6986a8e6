package roadkey

import (
	"cmp"
	"errors"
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

	metresPerDegree = 6371008.8 * math.Pi / 180
)

// MaxLineMetres is the length of the longest line that is matched.
const MaxLineMetres = 200_000

// The errors of a line.
var (
	ErrBadLine = errors.New("bad line")
	ErrTooLong = errors.New("too long")
	ErrOffRoad = errors.New("off the roads")
)

// Line is a checked series of points in driving order.
type Line struct {
	points []graph.Point
	along  []float64 // by point: metres from the first, rising
}

// NewLine takes longitude, latitude, longitude, latitude and so on. The error
// wraps [ErrBadLine] or [ErrTooLong].
func NewLine(coordinates []float64) (l Line, err error) {
	if len(coordinates)%2 != 0 {
		return l, fmt.Errorf("%w: its last longitude has no latitude", ErrBadLine)
	}
	for pair := range slices.Chunk(coordinates, 2) {
		p, along := graph.Point{Lon: pair[0], Lat: pair[1]}, 0.0
		if !(math.Abs(p.Lon) <= 180 && math.Abs(p.Lat) <= 90) {
			return l, fmt.Errorf("%w: %v, %v is not a longitude and a latitude in degrees", ErrBadLine, p.Lon, p.Lat)
		}
		if last := len(l.points) - 1; last >= 0 {
			along = l.along[last] + math.Hypot(offset(l.points[last], p))
			if along < l.along[last]+0.01 {
				continue
			}
		}
		l.points, l.along = append(l.points, p), append(l.along, along)
	}
	switch {
	case len(l.points) < 2:
		return l, fmt.Errorf("%w: it needs two different points", ErrBadLine)
	case l.metres() > MaxLineMetres:
		return l, fmt.Errorf("%w: the line has %.0f km, and the limit is %d", ErrTooLong, l.metres()/1000,
			MaxLineMetres/1000)
	}
	return l, nil
}

// offset is the way from p to a nearby q, in metres.
func offset(p, q graph.Point) (east, north float64) {
	return (q.Lon - p.Lon) * math.Cos(p.Lat*math.Pi/180) * metresPerDegree, (q.Lat - p.Lat) * metresPerDegree
}

func (l Line) metres() float64 { return l.along[len(l.along)-1] }

// Samples is the number of places at which matching looks for roads.
func (l Line) Samples() int { return int(l.metres()/spacing) + 2 }

// at is the point so many metres along the line, or the nearer end.
func (l Line) at(metres float64) graph.Point {
	i, _ := slices.BinarySearch(l.along, metres)
	i = min(max(i, 1), len(l.along)-1)
	p, q := l.points[i-1], l.points[i]
	share := min(max((metres-l.along[i-1])/(l.along[i]-l.along[i-1]), 0), 1)
	return graph.Point{Lat: p.Lat + (q.Lat-p.Lat)*share, Lon: p.Lon + (q.Lon-p.Lon)*share}
}

// heading is the line's direction from so far before a place to as far after it, in degrees.
func (l Line) heading(metres, around float64) float64 {
	return math.Atan2(offset(l.at(metres-around), l.at(metres+around))) * 180 / math.Pi
}

// Match appends the segments that the line follows. A segment at either end
// counts if the line covers half of it; a line too short for that has the one of
// which it covers most. The error wraps [ErrOffRoad].
func (l Line) Match(dst []graph.Segment, g *graph.Graph) ([]graph.Segment, error) {
	m := matcher{graph: g, step: l.metres() / float64(l.Samples()-1)}
	for i := range l.Samples() {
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
		return dst, fmt.Errorf("%w: %s at longitude %.6f, latitude %.6f, %.0f m along the line", ErrOffRoad, why,
			at.Lon, at.Lat, metres)
	}
	return withParallels(dst, g, m.best()), nil
}

type matcher struct {
	graph   *graph.Graph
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
	metres   float64 // from the sample before to the start of the last segment; negative if it lay on that
}

type candidate struct {
	graph.Spot
	gap   float64
	drive drive // the cheapest that gets here, at an infinite cost if there is none
}

// advance places one more sample. Its heading follows tight bends, and its course
// overlooks the zigzags of an inexact line; a road may agree with either.
func (m *matcher) advance(at graph.Point, heading, course float64) {
	g, first := m.graph, len(m.ends) == 0
	m.near = m.near[:0]
	for spot, gap := range g.Near(at, reach) {
		c := candidate{spot, gap, drive{last: entry{spot.Segment, -1, float32(spot.Fraction)}, index: -1}}
		if !first {
			c.drive.cost = math.Inf(1)
		}
		m.near = append(m.near, c)
	}
	slices.SortFunc(m.near, func(a, b candidate) int { return int(a.Segment) - int(b.Segment) })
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
		bearing := g.Bearing(c.Segment)
		angle := min(math.Abs(math.Remainder(bearing-heading, 360)), math.Abs(math.Remainder(bearing-course, 360)))
		if d := c.drive; angle <= askew && !math.IsInf(d.cost, 1) {
			if !first {
				d.cost = m.price(c, d)
			}
			d.fraction, d.cost = c.Fraction, d.cost+c.gap+degreeCost*angle
			m.ends = append(m.ends, d)
		}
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
			last: entry{segment: next, before: before.index}, index: -1, cost: before.cost,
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

// best lists the segments of the cheapest drive that the line covers.
func (m *matcher) best() (segments []graph.Segment) {
	d := slices.MinFunc(m.ends, func(a, b drive) int { return cmp.Compare(a.cost, b.cost) })
	fallback, most := d.last.segment, 0.0
	for e, to := d.last, d.fraction; ; e, to = m.entries[e.before], 1 {
		share := to - float64(e.from)
		if share >= 0.5 {
			segments = append(segments, e.segment)
		}
		if metres := share * m.graph.Length(e.segment); metres > most {
			fallback, most = e.segment, metres
		}
		if e.before < 0 {
			break
		}
	}
	if segments == nil {
		return []graph.Segment{fallback}
	}
	return segments
}
