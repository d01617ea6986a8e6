package graph

import (
	"cmp"
	"context"
	"math"
	"slices"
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

	// These are only for [SnapOptions.Stop].
	Barred    bool // whether it passed over a nearer road that the truck may not use, reach or leave
	Area      int  // the avoided area that the point or its own road lies in, counted from 1; or 0
	WrongSide bool // whether the approach could not be met
	EitherWay bool // whether both directions fit the heading, so that the position is not directed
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

	// Stop asks for the road that a person means by a place of a trip. That is a street in place of a ferry,
	// tunnel or motorway that is about as near, and not one that the truck's size cuts off from the main network.
	Stop bool
	// Moving is for a vehicle under way, which may be in a tunnel or on a motorway. So is one that leaves with a heading.
	Moving bool
	// Radius, if above 0, is how far the road may be, in metres. A road for the heading is looked for as far.
	Radius   float64
	Approach Approach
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

	// leastBarred is how many metres a truck must lose before its place counts as barred.
	leastBarred = 5
)

// Snap finds the nearest point on a road. It reports false if the graph has no
// coordinates or no such road within the radius or [MaxSnapDistance].
func (g *Graph) Snap(at Point, options SnapOptions) (Snapped, bool) {
	return g.snap(context.Background(), at, options, nil)
}

// SnapContext is [Graph.Snap] with a deadline: options that rule out most roads make
// it look at all of them. The only error is that of ctx.
func (g *Graph) SnapContext(ctx context.Context, at Point, options SnapOptions) (_ Snapped, found bool, _ error) {
	snapped, found := g.snap(ctx, at, options, nil)
	if err := ctx.Err(); err != nil {
		return Snapped{}, false, err
	}
	return snapped, found, nil
}

// SnapAmong is [Graph.Snap] for only those roads that have an arc which passes a test. It finds none once ctx has ended.
func (g *Graph) SnapAmong(ctx context.Context, at Point, options SnapOptions, test func(Arc) bool) (Snapped, bool) {
	snapped, found := g.snap(ctx, at, options, test)
	return snapped, found && ctx.Err() == nil
}

// snap gives up, with any result, once ctx has ended.
func (g *Graph) snap(ctx context.Context, at Point, options SnapOptions, among func(Arc) bool) (Snapped, bool) {
	if !(math.Abs(at.Lat) <= 90 && math.Abs(at.Lon) <= 180) {
		return Snapped{}, false
	}
	p := g.newProbe(ctx, at, options)
	p.options.Tolerance, p.among = 0, among
	if !p.search(0, MaxSnapDistance) {
		return Snapped{}, false
	}
	var s Snapped
	nearest := p.metres()
	p.joinMainland()
	if options.Stop && options.Areas != nil {
		s.Area = p.area(at)
	}
	pocket := p.leavePocket(s.Area > 0)
	radius := min(options.Radius, MaxSnapDistance)
	if radius > 0 && p.metres() > radius && !p.search(p.need, radius) {
		return Snapped{}, false
	}
	stranded := p.metres() > nearest+offIsland
	if options.Tolerance > 0 {
		p.face(options.Tolerance, cmp.Or(radius, p.metres()+forHeading))
	}
	if s.EitherWay = options.Stop && p.fitsBothWays(); s.EitherWay {
		p.options.Tolerance = 0
	}
	var met bool
	s.Position, met = p.approach(p.position(), options.Tolerance > 0 && !s.EitherWay)
	s.Distance, s.WrongSide = distance(at, g.Locate(s.Position)), !met
	s.Stranded, s.Mainland = stranded && p.metres() > nearest+offIsland, p.marks()&bothWaysMainland == bothWaysMainland
	s.Barred = options.Stop && options.Vehicle.isMeasured() && s.Area == 0 && p.isBarred(pocket)
	return s, true
}

const bothWaysMainland = leadsToMainland | comesFromMainland

// joinMainland moves the probe to a road with the marks that its trip needs, if there is one.
func (p *probe) joinMainland() {
	need, marks := p.options.need(), p.marks()
	switch {
	case marks&need == need:
		p.need = need
	case marks&(bothWaysMainland|inhabited) == inhabited:
		p.move(need, min(MaxSnapDistance, p.metres()+offIsland))
	default:
		p.move(need, MaxSnapDistance)
	}
}

// area gives [Snapped.Area] for the probe's point.
func (p *probe) area(at Point) int {
	areas := p.options.Areas
	if area := areas.holding(at); area > 0 {
		return area
	}
	free := *p
	free.options.Areas = nil
	if !free.search(p.need, MaxSnapDistance) {
		return 0
	}
	return areas.holding(p.g.pointAt(Spot{free.best, free.fraction}))
}

// leavePocket moves the probe off the roads that its truck cannot reach or leave. A place that an area has moved must
// not be cut off by the areas either. It gives the rank of the road that was left, or infinity.
func (p *probe) leavePocket(byArea bool) (left float64) {
	o, rank := &p.options, p.rank
	switch {
	case byArea:
		p.pockets = p.g.newPockets(p.ctx, o.Vehicle, o.Areas)
	case o.Stop && o.Vehicle.isMeasured() && p.g.HasTurns():
		p.pockets = p.g.newPockets(p.ctx, o.Vehicle, nil)
	}
	if p.pockets == nil || p.marks()&p.need == p.need {
		return math.Inf(1)
	}
	if !p.move(p.need, MaxSnapDistance) {
		p.pockets = nil
	}
	return rank
}

// face moves the probe to a road within so many metres that runs towards its heading, if there is one.
func (p *probe) face(tolerance, metres float64) {
	facing := *p
	facing.options.Tolerance = tolerance
	facing.options.Moving = p.options.Moving || p.options.Leave && tolerance < 180
	if facing.search(p.need, metres) {
		*p = facing
	}
}

// fitsBothWays reports whether the probe has a heading whose tolerance is wide enough for its road in either direction.
func (p *probe) fitsBothWays() bool {
	if p.options.Tolerance == 0 {
		return false
	}
	off := math.Abs(math.Remainder(p.g.Bearing(p.best)-p.options.Heading, 360))
	return max(off, 180-off) <= p.options.Tolerance
}

// isBarred reports whether a truck's road ranks clearly behind a car's, or behind that of the pocket that it has left.
func (p *probe) isBarred(pocket float64) bool {
	nearer := metresOf(p.rank) - leastBarred
	if nearer <= 0 {
		return false
	}
	car := *p
	car.options.Vehicle, car.pockets = Vehicle{}, nil
	return metresOf(pocket) < nearer || car.search(p.need, nearer) && metresOf(car.rank) < nearer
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
	node := from
	if p.fraction > 0.5 {
		node = to
	}
	switch {
	case p.options.Tolerance > 0:
		return directed(from, to, p.fraction)
	case min(p.fraction, 1-p.fraction)*p.g.Length(p.best) < nodeRadius,
		p.options.Stop && p.squaredTo(p.g.points[node]) <= squaredUnits(roundingError):
		at := Position{From: node, To: node}
		if !p.g.IsVertex(at) || p.mayStopAt(Vertex(node)) {
			return at
		}
		inside := min(nodeRadius/p.g.Length(p.best), 0.5)
		return Position{From: from, To: to, Fraction: min(max(p.fraction, inside), 1-inside)}
	}
	return Position{From: from, To: to, Fraction: p.fraction}
}

// mayStopAt reports whether a junction serves the trip as well as the probe's road, which ends there. For a via place
// it does not if the turns lead only away from the main network, as where a street goes on one-way and leaves the map.
func (p *probe) mayStopAt(v Vertex) bool {
	if k := p.pockets; k != nil && k.areas == nil && !k.serves(v, p.need) {
		return false
	}
	if !p.options.Stop || p.need != bothWaysMainland || !p.g.HasTurns() {
		return true
	}
	rules := p.g.Rules(p.options.Vehicle)
	return slices.ContainsFunc(p.g.In(v), func(a Arc) bool {
		return rules.FromMainland(a) && rules.layer().marks[rules.Resume(a)]&leadsToMainland != 0
	})
}

// Accepts reports whether [Graph.Snap] could choose the road at a spot, in one direction or the other.
func (g *Graph) Accepts(spot Spot, options SnapOptions) bool {
	p := probe{g: g, options: options, need: options.need()}
	if options.Stop && options.Vehicle.isMeasured() && g.HasTurns() {
		p.pockets = g.newPockets(context.Background(), options.Vehicle, nil)
	}
	marks, one := p.marksAt(spot)
	return one != noSegment && marks&p.need == p.need
}

func (g *Graph) pointAt(spot Spot) Point {
	from, to := g.Ends(spot.Segment)
	return g.Locate(Position{From: from, To: to, Fraction: spot.Fraction})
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
