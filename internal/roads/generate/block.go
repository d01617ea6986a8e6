package generate

import "math"

// block is a convex piece of land, as its corners in counter-clockwise order.
type block []corner

// corner is a node of a block, with the street that leads to the next corner.
type corner struct{ node, street uint32 }

// corner returns the position of corner i of b, counting round and round.
func (p *plan) corner(b block, i int) point { return p.points[b[i%len(b)].node] }

// middle returns the mean of the corners of b.
func (p *plan) middle(b block) point {
	var sum point
	for i := range b {
		sum = sum.plus(p.corner(b, i))
	}
	return sum.times(1 / float64(len(b)))
}

// longestSide returns the corner at which the longest side of b begins.
func (p *plan) longestSide(b block) int {
	longest, most := 0, 0.0
	for i := range b {
		if length := p.corner(b, i).distance(p.corner(b, i+1)); length > most {
			longest, most = i, length
		}
	}
	return longest
}

// extent returns the range of b's corners along a direction.
func (p *plan) extent(b block, along point) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for i := range b {
		at := p.corner(b, i).dot(along)
		low, high = min(low, at), max(high, at)
	}
	return low, high
}

// population estimates the density summed over b, in an arbitrary unit.
func (p *plan) population(b block) float64 {
	middle := p.middle(b)
	area, sum := 0.0, 0.0
	for i := range b {
		area += p.corner(b, i).minus(middle).cross(p.corner(b, i+1).minus(middle))
		density, _ := p.survey(middle.toward(p.corner(b, i), 0.75))
		sum += density
	}
	density, _ := p.survey(middle)
	return area * (density + 2*sum/float64(len(b)))
}

// junctionGap is the least distance in metres between two junctions of a street.
const junctionGap = 18.0

// cut divides b by a new street along the line of the points q with q·normal =
// offset, and returns the two halves. It fails if that leaves no room for the
// junctions. An end moves by up to snap metres to make a crossroads.
func (p *plan) cut(b block, normal point, offset, snap float64, s style) (halves [2]block, ok bool) {
	var sides [2]int
	var ends [2]point
	for i := range b {
		from, to := p.corner(b, i), p.corner(b, i+1)
		before, after := from.dot(normal)-offset, to.dot(normal)-offset
		if before < 0 == (after < 0) {
			continue
		}
		margin := 1.5 * junctionGap / from.distance(to)
		if margin > 0.5 {
			return halves, false
		}
		end := 0
		if before < 0 {
			end = 1
		}
		sides[end], ends[end] = i, from.toward(to, min(max(before/(before-after), margin), 1-margin))
	}
	if ends[0].distance(ends[1]) < junctionGap {
		return halves, false
	}

	var stops [2]uint32
	for end, i := range sides {
		room := min(ends[end].distance(p.corner(b, i)), ends[end].distance(p.corner(b, i+1)))
		stops[end] = p.stopAt(b[i].street, ends[end], max(junctionGap, min(snap, room/2)))
	}
	street := p.addStreet(stops[0], stops[1], s)
	for end, i := range sides {
		half := append(make(block, 0, len(b)+1), corner{stops[end], b[i].street})
		for i != sides[1-end] {
			i = (i + 1) % len(b)
			half = append(half, b[i])
		}
		halves[end] = append(half, corner{stops[1-end], street})
	}
	return halves, true
}
