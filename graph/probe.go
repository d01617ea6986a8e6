package graph

import (
	"context"
	"math"
)

// probe looks for the acceptable segment nearest to a point.
type probe struct {
	plane
	ctx     context.Context
	g       *Graph
	options SnapOptions
	need    uint8 // marks that the roads between the two nodes must have among them

	best     Segment
	fraction float64
	squared  float64 // the distance to best
}

func (g *Graph) newProbe(ctx context.Context, at Point, options SnapOptions) probe {
	return probe{plane: planeAt(at), ctx: ctx, g: g, options: options}
}

// search reports whether there is a road with these marks within so many metres.
func (p *probe) search(need uint8, metres float64) bool {
	reach := metres / metresPerDegree * unitsPerDegree
	p.need, p.best, p.squared = need, noSegment, reach*reach
	if len(p.g.placed) > 0 {
		p.visit(len(p.g.levels)-2, 0)
	}
	return p.best != noSegment
}

// metres is the distance to the road that was found.
func (p *probe) metres() float64 { return math.Sqrt(p.squared) / unitsPerDegree * metresPerDegree }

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
		if gaps[nearest] >= p.squared {
			return
		}
		gaps[nearest] = math.Inf(1)
		p.visit(level-1, i*fanOut+nearest)
	}
}

func (p *probe) try(s Segment) {
	from, to := p.g.Ends(s)
	fraction, squared := p.nearest(p.g.points[from], p.g.points[to])
	if squared >= p.squared {
		return
	}
	if marks, best := p.g.marksAt(Spot{s, fraction}, &p.options); best != noSegment && marks&p.need == p.need {
		p.best, p.fraction, p.squared = best, fraction, squared
		if p.g.segmentEnd[best] != to {
			p.fraction = 1 - fraction
		}
	}
}

// marksAt joins the marks of the roads that the options allow at a spot, in
// either direction. It also gives one of their segments, or noSegment.
func (g *Graph) marksAt(spot Spot, o *SnapOptions) (marks uint8, one Segment) {
	from, to := g.Ends(spot.Segment)
	if o.Areas != nil {
		if at := g.Locate(Position{From: from, To: to, Fraction: spot.Fraction}); o.Areas.Meets(at, at) {
			return 0, noSegment
		}
	}
	var buffer [fewSegments]Segment
	one = noSegment
	for _, s := range g.bothWays(buffer[:0], from, to) {
		a := g.segmentArc[s]
		own := g.layer(&o.Vehicle).marks[a]
		if g.Rules(o.Vehicle).Kind(a)&o.Avoid == 0 && own&mostlyClosed == 0 && !g.Rules(o.Vehicle).RoadBan(a).Always() &&
			(o.Tolerance == 0 || math.Abs(math.Remainder(g.Bearing(s)-o.Heading, 360)) <= o.Tolerance) {
			marks, one = marks|own, min(one, s)
		}
	}
	return marks, one
}
