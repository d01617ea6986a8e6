package graph

import (
	"context"
	"math"
)

// Position is a place on the roads: a node, or a point between two adjacent nodes.
type Position struct {
	From, To Node    // equal at a node
	Fraction float64 // of the way from From to To: above 0 and below 1, or 0 at a node
	// Directed is for a vehicle that faces from From to To. Fraction may then be 0 or 1 too.
	Directed bool
}

// Node gives the node that a position is at, if it is at one.
func (p Position) Node() (Node, bool) {
	if p.Fraction == 1 {
		return p.To, true
	}
	return p.From, p.Fraction == 0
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
	Stranded bool    // whether it passed over a road that is much nearer, but cut off from the main network
	Mainland bool    // whether the road both leads to the main network and comes from it
}

// SnapOptions says which roads [Graph.Snap] may choose.
type SnapOptions struct {
	Avoid   Kind
	Areas   *Areas // to keep out of; may be nil
	Vehicle Vehicle
	// If Tolerance is above 0, a road that runs within so many degrees of Heading
	// is preferred, and gives a directed position.
	Heading, Tolerance float64
	// Leave asks for a road that leads to the main network, as the start of a
	// trip needs; Arrive for one that can be reached from it. With neither, or
	// far from that network, a road on a tiny island will do too.
	Leave, Arrive bool
}

const (
	// MaxSnapDistance is how far [Graph.Snap] looks for a road, in metres.
	MaxSnapDistance = 35_000

	// nodeRadius is the distance in metres within which a point counts as a node.
	// A junction's rounded coordinates must not end up inside one of its one-way streets.
	nodeRadius = 0.25

	// A point passes over its nearest road for one that is up to so many metres further away.
	offIsland  = 1000 // to get off an island with a network of its own
	forHeading = 50   // to find its heading
)

// Snap finds the nearest point on a road. It reports false if the graph has no
// coordinates or no such road within [MaxSnapDistance].
func (g *Graph) Snap(at Point, options SnapOptions) (Snapped, bool) {
	return g.snap(context.Background(), at, options)
}

// SnapContext is [Graph.Snap] with a deadline: options that rule out most roads make
// it look at all of them. The only error is that of ctx.
func (g *Graph) SnapContext(ctx context.Context, at Point, options SnapOptions) (_ Snapped, found bool, _ error) {
	snapped, found := g.snap(ctx, at, options)
	if err := ctx.Err(); err != nil {
		return Snapped{}, false, err
	}
	return snapped, found, nil
}

// snap gives up, with any result, once ctx has ended.
func (g *Graph) snap(ctx context.Context, at Point, options SnapOptions) (Snapped, bool) {
	if !(math.Abs(at.Lat) <= 90 && math.Abs(at.Lon) <= 180) {
		return Snapped{}, false
	}
	p := g.newProbe(ctx, at, options)
	p.options.Tolerance = 0
	if !p.search(0, MaxSnapDistance) {
		return Snapped{}, false
	}
	nearest := p.metres()
	const both = leadsToMainland | comesFromMainland
	if marks, _ := g.marksAt(Spot{p.best, p.fraction}, &p.options); marks&options.need() == options.need() {
		p.need = options.need()
	} else {
		moved, reach := p, float64(MaxSnapDistance)
		if marks&(both|inhabited) == inhabited {
			reach = min(reach, nearest+offIsland)
		}
		if moved.search(options.need(), reach) {
			p = moved
		}
	}
	facing := g.newProbe(ctx, at, options)
	if options.Tolerance > 0 && facing.search(p.need, p.metres()+forHeading) {
		p = facing
	}
	position := p.position()
	marks, _ := g.marksAt(Spot{p.best, p.fraction}, &p.options)
	return Snapped{position, distance(at, g.Locate(position)), p.metres() > nearest+offIsland, marks&both == both}, true
}

func (o *SnapOptions) need() (marks uint8) {
	if o.Leave {
		marks |= leadsToMainland
	}
	if o.Arrive {
		marks |= comesFromMainland
	}
	return marks
}

// position is the place that the probe has found.
func (p *probe) position() Position {
	from, to := p.g.Ends(p.best)
	switch {
	case p.options.Tolerance > 0:
		const inside = 1e-6
		return Position{from, to, min(max(p.fraction, inside), 1-inside), true}
	case min(p.fraction, 1-p.fraction)*p.g.Length(p.best) >= nodeRadius:
		return Position{From: from, To: to, Fraction: p.fraction}
	case p.fraction > 0.5:
		return Position{From: to, To: to}
	}
	return Position{From: from, To: from}
}

// Accepts reports whether [Graph.Snap] could choose the road at a spot, in one direction or the other.
func (g *Graph) Accepts(spot Spot, options SnapOptions) bool {
	marks, one := g.marksAt(spot, &options)
	return one != noSegment && marks&options.need() == options.need()
}

// Locate gives the coordinates of a position.
func (g *Graph) Locate(p Position) Point {
	from, to := g.Point(p.From), g.Point(p.To)
	return Point{from.Lat + (to.Lat-from.Lat)*p.Fraction, from.Lon + (to.Lon-from.Lon)*p.Fraction}
}

// Spots appends to dst the places in directed segments that make up a position:
// one for each direction, parallel road and copy. A vertex has none.
func (g *Graph) Spots(dst []Spot, p Position) []Spot {
	var buffer [fewSegments]Segment
	if p.From == p.To {
		if shape := int(p.From) - g.NumVertices(); shape >= 0 {
			for _, s := range g.shapeOut[shape] {
				if s != noSegment {
					for _, each := range g.withCopies(buffer[:0], s) {
						dst = append(dst, Spot{Segment: each})
					}
				}
			}
		}
		return dst
	}
	for _, s := range g.bothWays(buffer[:0], p.From, p.To) {
		spot := Spot{s, p.Fraction}
		if g.segmentEnd[s] == p.From {
			spot.Fraction = 1 - p.Fraction
			if p.Directed {
				continue
			}
		}
		dst = append(dst, spot)
	}
	return dst
}
