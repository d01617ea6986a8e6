package graph

import "math"

// A person who gives a point means a street, seldom the ferry line, tunnel or motorway that happens to be nearer. So for
// a stop those roads rank as further than they are: a street wins if it is nearer than their rank. All is in metres.
const (
	carriageway = 8 // from a motorway's line; a point that near may well be on it

	besideMotorway = 100  // how much further a street may be, at the most
	aboveTunnel    = 150  // a point on a tunnel's line is far more often a house above it
	offFerry       = 1000 // and one on a ferry's line is near a quay
	farShare       = 1.5  // far from all roads, those margins grow with the distance

	// Paths lie close together, so the margin is small for a cyclist or a walker.
	besidePath = 25 // from a tunnel, or from a path on which a bicycle is pushed
	pathShare  = 10 // a point that is right on such a path means it

	// roundingError is how far a point moves if it is rounded to five decimals, and a little more.
	roundingError = 1
	// nodeShare ranks a node that a place has been rounded off ahead of a road that crosses above or below.
	nodeShare = 0.1
)

// passes reports whether the options are those of a via place.
func (o *SnapOptions) passes() bool { return o.Stop && o.Leave && o.Arrive }

// rankOf gives the squared distance at which a segment counts, given the true one.
func (p *probe) rankOf(s Segment, squared float64) float64 {
	o := &p.options
	if !o.Stop {
		return squared
	}
	if o.passes() && squared <= squaredUnits(roundingError) { // it may be a point of an earlier route
		return p.favourNode(s, squared)
	}
	kind := p.g.Kind(p.g.segmentArc[s]) & (Ferry | Tunnel | Motorway)
	if len(p.g.modes) > 0 && kind&Ferry == 0 {
		return p.rankOfPath(s, kind, squared)
	}
	if kind == 0 || o.Moving && kind&Ferry == 0 {
		return squared
	}
	return squaredUnits(rankFor(kind, metresOf(squared), o.Moving))
}

// rankOfPath is [probe.rankOf] for a cyclist or a walker. An address is often nearest to its sidewalk, from which a
// bicycle would be pushed to the next crossing.
func (p *probe) rankOfPath(s Segment, kind Kind, squared float64) float64 {
	metres := metresOf(squared)
	switch {
	case kind&Tunnel != 0 && !p.options.Moving:
		return squaredUnits(metres + besidePath)
	case p.g.isOnlyPushed(s):
		return squaredUnits(min(pathShare*metres, metres+besidePath))
	case metres <= roundingError: // a node wins over a footbridge that is exactly above it
		return p.favourNode(s, squaredUnits(metres+nodeRadius))
	}
	return squared
}

// favourNode ranks a segment nearer if the point is one of its nodes, but for rounding.
func (p *probe) favourNode(s Segment, squared float64) float64 {
	from, to := p.g.Ends(s)
	if node := min(p.squaredTo(p.g.points[from]), p.squaredTo(p.g.points[to])); node <= squaredUnits(roundingError) {
		return min(squared, node*nodeShare*nodeShare)
	}
	return squared
}

// rankFor is the distance at which a ferry, a tunnel or a motorway counts.
func rankFor(kind Kind, metres float64, moving bool) float64 {
	switch {
	case kind&Ferry != 0 && !moving:
		return farShare*metres + offFerry
	case kind&Tunnel != 0 && !moving:
		return farShare*metres + aboveTunnel
	case metres <= carriageway:
		return 2 * metres
	}
	return min(4*metres, farShare*metres+besideMotorway)
}

// squaredUnits and metresOf convert between metres and the squared distances of a plane.
func squaredUnits(metres float64) float64 {
	units := metres * (unitsPerDegree / metresPerDegree)
	return units * units
}

func metresOf(squared float64) float64 { return math.Sqrt(squared) / unitsPerDegree * metresPerDegree }
