package graph

import "math"

// Approach says on which side of a vehicle a place is to lie, in a road that runs both ways.
type Approach uint8

// The approaches.
const (
	EitherSide   Approach = iota
	CurbSide              // the side that traffic keeps to there
	OppositeSide          // across the oncoming lane
)

// sideless is the distance in metres from a road's line within which a point is on neither side of it.
const sideless = 0.5

// approach turns the position that the probe has found so that its point lies on the side asked for. It leaves the
// position alone on a one-way road, where a vehicle may pull up on either side. It reports false if the vehicle
// would be stranded facing that way, or if it has a heading of its own that does not agree.
func (p *probe) approach(position Position, headed bool) (_ Position, met bool) {
	g := p.g
	from, to := g.Ends(p.best)
	left := p.leftOf(g.points[from], g.points[to])
	if p.options.Approach == EitherSide || math.Abs(left) < sideless {
		return position, true
	}
	wanted, heading := directed(from, to, p.fraction), g.Bearing(p.best)
	if (left > 0) != (g.keepsLeft(p.best) == (p.options.Approach == CurbSide)) {
		wanted, heading = directed(to, from, 1-p.fraction), heading+180
	}
	facing := *p
	facing.options.Heading, facing.options.Tolerance = heading, 90
	marks, along := facing.marksAt(Spot{p.best, p.fraction})
	facing.options.Heading += 180
	switch _, against := facing.marksAt(Spot{p.best, p.fraction}); {
	case along == noSegment || against == noSegment:
		return position, true
	case headed:
		return position, position.Directed && position.From == wanted.From
	case marks&p.need != p.need:
		return position, false
	}
	return wanted, true
}

func (g *Graph) keepsLeft(s Segment) bool {
	if len(g.ways) == 0 {
		return g.info.LeftHand
	}
	return g.ways[g.segmentWay[s]/2].leftHand
}

// directed is the position of a vehicle inside the segment between two nodes.
func directed(from, to Node, fraction float64) Position {
	const inside = 1e-6
	return Position{from, to, min(max(fraction, inside), 1-inside), true}
}
