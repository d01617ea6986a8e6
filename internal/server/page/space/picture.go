package space

import (
	"iter"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
)

// Side is the width and height of a picture, in pixels.
const Side = 512

// Picture has a bit for each pixel, row by row from the north-west, the lowest bit
// of a byte first. Its size is the same whatever was searched.
type Picture []byte

func newPicture() Picture { return make(Picture, Side*Side/8) }

// frame is a square of the map.
type frame struct {
	graph    *graph.Graph
	centre   orb.Point
	perLat   float64 // pixels in a degree
	perLon   float64
	boundary orb.Bound // in pixels
}

// frameAround is the least square that shows two places and the ends of some arcs.
func frameAround(g *graph.Graph, arcs iter.Seq[graph.Arc], from, to graph.Point) *frame {
	box := orb.MultiPoint{{from.Lon, from.Lat}, {to.Lon, to.Lat}}.Bound()
	for a := range arcs {
		p := g.Point(graph.Node(g.Head(a)))
		box = box.Extend(orb.Point{p.Lon, p.Lat})
	}
	const leastSpan, filled = 0.002, 0.96
	shrink := math.Cos(box.Center().Lat() * math.Pi / 180)
	perLat := filled * Side / max(box.Top()-box.Bottom(), (box.Right()-box.Left())*shrink, leastSpan)
	return &frame{g, box.Center(), perLat, perLat * shrink, orb.Bound{Max: orb.Point{Side - 1, Side - 1}}}
}

func (f *frame) roads() Picture {
	p := newPicture()
	for s := range graph.Segment(f.graph.NumSegments()) {
		f.draw(p, astar.Part{Segment: s, To: 1})
	}
	return p
}

func (f *frame) arcs(arcs iter.Seq[graph.Arc]) Picture {
	p := newPicture()
	for a := range arcs {
		for s, end := f.graph.Run(a); s < end; s++ {
			f.draw(p, astar.Part{Segment: s, To: 1})
		}
	}
	return p
}

func (f *frame) path(steps []astar.Step) Picture {
	p := newPicture()
	for _, step := range steps {
		for part := range step.Parts {
			f.draw(p, part)
		}
	}
	return p
}

func (f *frame) draw(p Picture, part astar.Part) {
	from, to := f.graph.Ends(part.Segment)
	at := func(fraction float64) orb.Point {
		q := f.graph.Locate(graph.Position{From: from, To: to, Fraction: fraction})
		return orb.Point{Side/2 + (q.Lon-f.centre.Lon())*f.perLon, Side/2 - (q.Lat-f.centre.Lat())*f.perLat}
	}
	a, b := at(part.From), at(part.To)
	if !f.boundary.Contains(a) || !f.boundary.Contains(b) {
		inside := clip.LineString(f.boundary, orb.LineString{a, b})
		if len(inside) == 0 {
			return
		}
		a, b = inside[0][0], inside[0][1]
	}
	steps := math.Ceil(max(math.Abs(b[0]-a[0]), math.Abs(b[1]-a[1]), 1))
	for i := 0.0; i <= steps; i++ {
		pixel := int(a[1]+(b[1]-a[1])*i/steps)*Side + int(a[0]+(b[0]-a[0])*i/steps)
		p[pixel/8] |= 1 << (pixel % 8)
	}
}
