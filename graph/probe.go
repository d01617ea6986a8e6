package graph

import (
	"context"
	"math"
)

// probe looks for the acceptable segment that ranks nearest to a point.
type probe struct {
	plane
	ctx     context.Context
	g       *Graph
	options SnapOptions
	need    uint8          // marks that the roads between the two nodes must have among them
	pockets *pockets       // if not nil, the roads in these lack their marks
	among   func(Arc) bool // if not nil, one of those roads must pass it

	best     Segment
	fraction float64
	// These distances are squared.
	squared float64 // to best
	rank    float64 // at which best counts
	bound   float64 // beyond which no road can take its place
}

func (g *Graph) newProbe(ctx context.Context, at Point, options SnapOptions) probe {
	return probe{plane: planeAt(at), ctx: ctx, g: g, options: options}
}

// search reports whether there is a road with these marks within so many metres.
func (p *probe) search(need uint8, metres float64) bool {
	p.need, p.best, p.rank, p.bound = need, noSegment, math.Inf(1), squaredUnits(metres)
	if len(p.g.placed) > 0 {
		p.visit(len(p.g.levels)-2, 0)
	}
	return p.best != noSegment
}

// move is search for a probe that keeps its road if there is no other.
func (p *probe) move(need uint8, metres float64) bool {
	moved := *p
	if !moved.search(need, metres) {
		return false
	}
	*p = moved
	return true
}

// metres is the distance to the road that was found.
func (p *probe) metres() float64 { return metresOf(p.squared) }

// visit searches under the i-th box of a level, the nearest children first.
func (p *probe) visit(level, i int) {
	if areas := p.options.Areas; areas != nil {
		if b := p.g.boxes[p.g.levels[level]+i]; areas.covers(extent{degrees(b.low), degrees(b.high)}) {
			return
		}
	}
	if level == 0 {
		for _, s := range p.g.placed[i*fanOut : min((i+1)*fanOut, len(p.g.placed))] {
			p.try(s)
		}
		return
	}
	if p.ctx.Err() != nil {
		return
	}
	below := p.g.boxes[p.g.levels[level-1]:p.g.levels[level]]
	children := below[i*fanOut : min((i+1)*fanOut, len(below))]
	var gaps [fanOut]float64
	for k, b := range children {
		dy := max(float64(b.low.Lat)-p.lat, p.lat-float64(b.high.Lat), 0)
		dx := max(float64(b.low.Lon)-p.lon, p.lon-float64(b.high.Lon), 0) * p.shrink
		gaps[k] = dx*dx + dy*dy
	}
	for {
		nearest := 0
		for k := range children {
			if gaps[k] < gaps[nearest] {
				nearest = k
			}
		}
		if gaps[nearest] >= p.bound {
			return
		}
		gaps[nearest] = math.Inf(1)
		p.visit(level-1, i*fanOut+nearest)
	}
}

func (p *probe) try(s Segment) {
	from, to := p.g.Ends(s)
	fraction, squared := p.nearest(p.g.points[from], p.g.points[to])
	if squared >= p.bound {
		return
	}
	rank := p.rankOf(s, squared)
	if rank >= p.rank {
		return
	}
	marks, best := p.marksAt(Spot{s, fraction})
	if best == noSegment || marks&p.need != p.need {
		return
	}
	p.best, p.fraction, p.squared, p.rank = best, fraction, squared, rank
	if p.g.segmentEnd[best] != to {
		p.fraction = 1 - fraction
	}
	if p.options.passes() || len(p.g.modes) > 0 { // only then can a road rank nearer than it is
		rank = max(rank, squaredUnits(roundingError))
	}
	p.bound = min(p.bound, rank)
}

// marksAt joins the marks of the roads that the options allow at a spot, in
// either direction. It also gives one of their segments, or noSegment.
func (p *probe) marksAt(spot Spot) (marks uint8, one Segment) {
	g, o := p.g, &p.options
	if o.Areas != nil {
		if at := g.pointAt(spot); o.Areas.Meets(at, at) {
			return 0, noSegment
		}
	}
	var buffer [fewSegments]Segment
	from, to := g.Ends(spot.Segment)
	rules := g.Rules(o.Vehicle)
	one, passes := noSegment, p.among == nil
	for _, s := range g.bothWays(buffer[:0], from, to) {
		a := g.segmentArc[s]
		own := g.layer(&o.Vehicle).marks[a]
		if rules.Kind(a)&o.Avoid != 0 || own&mostlyClosed != 0 || rules.RoadBan(a).Always() ||
			o.Tolerance != 0 && !(math.Abs(math.Remainder(g.Bearing(s)-o.Heading, 360)) <= o.Tolerance) {
			continue
		}
		if p.pockets != nil {
			here := Spot{s, spot.Fraction}
			if g.segmentEnd[s] != to {
				here.Fraction = 1 - spot.Fraction
			}
			own &^= p.pockets.lost(here, own&p.need&^marks)
		}
		marks, one = marks|own, min(one, s)
		passes = passes || p.among(a)
	}
	if !passes {
		return 0, noSegment
	}
	return marks, one
}

// marks are those of the road that was found.
func (p *probe) marks() uint8 {
	marks, _ := p.marksAt(Spot{p.best, p.fraction})
	return marks
}
