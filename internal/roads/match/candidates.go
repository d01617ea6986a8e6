package match

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// candidate is a place at which an arc comes nearest to a fix.
type candidate struct {
	arc    graph.Arc // an original
	along  float32   // metres from its tail
	gap    float32   // metres from the fix
	cost   float32   // of the gap
	facing float32   // the cosine of the angle between the arc and the fix's heading

	drive   float32 // the least cost of getting there so far, on the original arc
	next    int32   // the candidate before it in its bucket, plus 1
	arrival int32   // the last arrival at it, plus 1
}

// candidates are those of one fix.
type candidates struct {
	plane
	list     []candidate
	buckets  [256]int32 // by arc: the last candidate, plus 1
	variance float32
	weight   float32 // of the fix as evidence, up to 1
	heading  bool    // whether its heading counts
	farthest float32 // gap
	cheapest float32 // cost

	near  []nearby
	order []uint64 // a segment, then its index in near
}

type nearby struct{ fraction, gap float64 }

// maxCandidates bounds the work for a fix with a large error among many roads.
const maxCandidates = 96

// reach is how many metres from a fix its road may be.
func reach(f *ping.Fix) float32 { return min(4*deviation(f)+10, 3*worstAccuracy) }

// findCandidates lists the places where a fix may have been taken.
func (m *Matcher) findCandidates(f *ping.Fix, weight float32) {
	const walkingKmh = 5 // below this, a receiver's heading is noise
	g, c := m.graph, &m.candidates
	c.plane, c.variance, c.weight = planeAt(f.Point), deviation(f)*deviation(f), weight
	c.heading = f.HasHeading && (!f.HasKmh || f.Kmh > walkingKmh)
	c.list, c.near, c.order = c.list[:0], c.near[:0], c.order[:0]
	for spot, gap := range g.Near(f.Point, float64(reach(f))) {
		c.order = append(c.order, uint64(spot.Segment)<<32|uint64(len(c.near)))
		c.near = append(c.near, nearby{spot.Fraction, gap})
	}
	slices.Sort(c.order)
	gapOf := func(i int, s graph.Segment) float64 {
		if i < 0 || i == len(c.order) || graph.Segment(c.order[i]>>32) != s {
			return math.Inf(1)
		}
		return c.near[uint32(c.order[i])].gap
	}
	for i, key := range c.order {
		s, n := graph.Segment(key>>32), c.near[uint32(key)]
		a := g.Arc(s)
		first, end := g.Run(a)
		nearerBeside := s > first && gapOf(i-1, s-1) <= n.gap || s < end-1 && gapOf(i+1, s+1) < n.gap
		if !nearerBeside && g.Original(a) == a && !m.avoids(a) {
			c.list = append(c.list, m.candidateAt(f, graph.Spot{Segment: s, Fraction: n.fraction}, float32(n.gap)))
		}
	}
	if len(c.list) > maxCandidates {
		slices.SortStableFunc(c.list, func(a, b candidate) int { return compare(a.cost, b.cost) })
		c.list = c.list[:maxCandidates]
	}
	c.index()
}

func (m *Matcher) candidateAt(f *ping.Fix, spot graph.Spot, gap float32) candidate {
	g, c := m.graph, &m.candidates
	a := g.Arc(spot.Segment)
	metres := spot.Fraction * g.Length(spot.Segment)
	for s, _ := g.Run(a); s < spot.Segment; s++ {
		metres += g.Length(s)
	}
	found := candidate{arc: a, along: float32(metres), gap: gap, cost: gapCost(gap * gap / c.variance)}
	if whole := m.extent(a).metres; found.along < sameSpot || found.along > whole-sameSpot {
		found.cost += junctionCost * min(gap*gap/c.variance, 1)
		found.along = 0
		if metres > float64(whole)/2 {
			found.along = whole
		}
	}
	found.cost *= c.weight
	if c.heading {
		found.facing = float32(math.Cos((g.Bearing(spot.Segment) - float64(f.Heading)) * radians))
	}
	return found
}

// index makes the list searchable by arc.
func (c *candidates) index() {
	clear(c.buckets[:])
	c.farthest, c.cheapest = 0, infinity
	for i := range c.list {
		each := &c.list[i]
		each.drive = infinity
		bucket := &c.buckets[uint8(each.arc)]
		each.next, *bucket = *bucket, int32(i+1)
		c.farthest, c.cheapest = max(c.farthest, each.gap), min(c.cheapest, each.cost)
	}
}

// costOf is the cost of the fix for a vehicle that drives along r, and is so many metres past the candidate.
// Vehicles do not back up, so a fix that falls behind the one before is noise, of either of the two.
func (c *candidates) costOf(at *candidate, r road, past float32) float32 {
	cost := at.cost
	if past > 0 {
		cost = max(cost, c.weight*gapCost((at.gap*at.gap+past*past/2)/c.variance))
	}
	if !c.heading {
		return cost
	}
	facing := at.facing
	if r.isAgainst() {
		facing = -facing
	}
	return cost + c.weight*headingCost*min(1-facing, 1)
}

func compare(a, b float32) int {
	switch {
	case a < b:
		return -1
	case a > b:
		return 1
	}
	return 0
}
