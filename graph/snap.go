package graph

import "math"

// Position is a place on the roads: a node, or a point between two adjacent nodes.
type Position struct {
	From, To Node    // equal at a node
	Fraction float64 // of the way from From to To: above 0 and below 1, or 0 at a node
}

// IsVertex reports whether a position is at a vertex.
func (g *Graph) IsVertex(p Position) bool { return p.From == p.To && int(p.From) < g.NumVertices() }

// Spot is a place in a directed segment.
type Spot struct {
	Segment  Segment
	Fraction float64 // of the segment that lies behind
}

// Snapped is the result of [Graph.Snap].
type Snapped struct {
	Position
	Distance float64 // from the point that was asked for, in metres
	Mainland bool    // whether the road both leads to the main network and comes from it
}

// SnapOptions says which roads [Graph.Snap] may choose.
type SnapOptions struct {
	Avoid Kind
	// Leave asks for a road that leads to the main network, as the start of a
	// trip needs; Arrive for one that can be reached from it. With neither, a
	// road on a tiny island will do too.
	Leave, Arrive bool
}

const (
	// MaxSnapDistance is how far [Graph.Snap] looks for a road, in metres.
	MaxSnapDistance = 35_000

	// nodeRadius is the distance in metres within which a point counts as a node.
	// A junction's rounded coordinates must not end up inside one of its one-way streets.
	nodeRadius = 0.25
)

// Snap finds the nearest point on a road. It reports false if the graph has no
// coordinates or no such road within [MaxSnapDistance].
func (g *Graph) Snap(at Point, options SnapOptions) (Snapped, bool) {
	if len(g.placed) == 0 || !(math.Abs(at.Lat) <= 90 && math.Abs(at.Lon) <= 180) {
		return Snapped{}, false
	}
	const reach = MaxSnapDistance / metresPerDegree * unitsPerDegree
	p := probe{
		g: g, plane: planeAt(at),
		avoid: uint8(options.Avoid & allKinds), best: noSegment, squared: reach * reach,
	}
	if options.Leave {
		p.need |= leadsToMainland
	}
	if options.Arrive {
		p.need |= comesFromMainland
	}
	if p.visit(len(g.levels)-2, 0); p.best == noSegment {
		return Snapped{}, false
	}
	from, to := g.Ends(p.best)
	position := Position{from, to, p.fraction}
	if min(p.fraction, 1-p.fraction)*g.Length(p.best) < nodeRadius {
		if position = (Position{From: from, To: from}); p.fraction > 0.5 {
			position = Position{From: to, To: to}
		}
	}
	return Snapped{position, distance(at, g.Locate(position)), p.accepts(from, to, leadsToMainland|comesFromMainland)}, true
}

// Locate gives the coordinates of a position.
func (g *Graph) Locate(p Position) Point {
	from, to := g.Point(p.From), g.Point(p.To)
	return Point{from.Lat + (to.Lat-from.Lat)*p.Fraction, from.Lon + (to.Lon-from.Lon)*p.Fraction}
}

// Spots appends to dst the places in directed segments that make up a position:
// one for each direction and parallel road. A vertex has none.
func (g *Graph) Spots(dst []Spot, p Position) []Spot {
	if p.From == p.To {
		if shape := int(p.From) - g.NumVertices(); shape >= 0 {
			for _, s := range g.shapeOut[shape] {
				if s != noSegment {
					dst = append(dst, Spot{Segment: s})
				}
			}
		}
		return dst
	}
	var buffer [4]Segment
	for _, s := range g.bothWays(buffer[:0], p.From, p.To) {
		spot := Spot{s, p.Fraction}
		if g.segmentEnd[s] == p.From {
			spot.Fraction = 1 - p.Fraction
		}
		dst = append(dst, spot)
	}
	return dst
}
