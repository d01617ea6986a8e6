package graph

import (
	"iter"
	"math"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Within yields every segment whose bounding box meets the box between two
// corners. The segments between the same two nodes come one after another.
func (g *Graph) Within(southWest, northEast Point) iter.Seq[Segment] {
	return func(yield func(Segment) bool) {
		units := func(degrees, limit float64, round func(float64) float64) int32 {
			return int32(round(min(max(degrees, -limit), limit) * unitsPerDegree))
		}
		if len(g.placed) > 0 && southWest.Lat <= northEast.Lat && southWest.Lon <= northEast.Lon {
			g.within(box{
				raw.Point{Lat: units(southWest.Lat, 90, math.Floor), Lon: units(southWest.Lon, 180, math.Floor)},
				raw.Point{Lat: units(northEast.Lat, 90, math.Ceil), Lon: units(northEast.Lon, 180, math.Ceil)},
			}, len(g.levels)-2, 0, yield)
		}
	}
}

// within searches under the i-th box of a level, and reports whether to go on.
func (g *Graph) within(area box, level, i int, yield func(Segment) bool) bool {
	if !area.meets(g.boxes[g.levels[level]+i]) {
		return true
	}
	if level > 0 {
		for k := i * fanOut; k < min((i+1)*fanOut, g.levels[level]-g.levels[level-1]); k++ {
			if !g.within(area, level-1, k, yield) {
				return false
			}
		}
		return true
	}
	var buffer [fewSegments]Segment
	for _, placed := range g.placed[i*fanOut : min((i+1)*fanOut, len(g.placed))] {
		if from, to := g.Ends(placed); area.meets(boxAround(g.points[from]).join(boxAround(g.points[to]))) {
			for _, s := range g.bothWays(buffer[:0], from, to) {
				if !yield(s) {
					return false
				}
			}
		}
	}
	return true
}

func (b box) meets(o box) bool {
	return b.low.Lat <= o.high.Lat && o.low.Lat <= b.high.Lat && b.low.Lon <= o.high.Lon && o.low.Lon <= b.high.Lon
}

// Near yields, in the order of [Graph.Within], the nearest spot of every
// segment within so many metres of a point, and its distance.
func (g *Graph) Near(at Point, metres float64) iter.Seq2[Spot, float64] {
	return func(yield func(Spot, float64) bool) {
		view := planeAt(at)
		north := metres / metresPerDegree
		east := north / view.shrink
		for s := range g.Within(Point{at.Lat - north, at.Lon - east}, Point{at.Lat + north, at.Lon + east}) {
			from, to := g.Ends(s)
			fraction, squared := view.nearest(g.points[from], g.points[to])
			gap := metresOf(squared)
			if gap <= metres && !yield(Spot{s, fraction}, gap) {
				return
			}
		}
	}
}

// Bearing is the direction of s, in degrees clockwise from north, from 0 up to 360.
func (g *Graph) Bearing(s Segment) float64 {
	from, to := g.Ends(s)
	return math.Mod(bearing(g.Point(from), g.Point(to))+360, 360)
}

// plane touches the earth at a point. Its unit is 1e-7 degrees of latitude.
type plane struct {
	lat, lon float64
	shrink   float64 // of a degree of longitude
}

func planeAt(at Point) plane {
	return plane{at.Lat * unitsPerDegree, at.Lon * unitsPerDegree, math.Cos(at.Lat * radians)}
}

// nearest gives the fraction of the way from a to b that is nearest to the plane's point, and its squared distance.
func (p *plane) nearest(a, b raw.Point) (fraction, squared float64) {
	x, y := (float64(a.Lon)-p.lon)*p.shrink, float64(a.Lat)-p.lat
	dx, dy := (float64(b.Lon)-float64(a.Lon))*p.shrink, float64(b.Lat)-float64(a.Lat)
	if length := dx*dx + dy*dy; length > 0 {
		fraction = min(max(-(x*dx+y*dy)/length, 0), 1)
	}
	x, y = x+fraction*dx, y+fraction*dy
	return fraction, x*x + y*y
}

// squaredTo is the squared distance from the plane's point to a.
func (p *plane) squaredTo(a raw.Point) float64 {
	x, y := (float64(a.Lon)-p.lon)*p.shrink, float64(a.Lat)-p.lat
	return x*x + y*y
}

// leftOf is how many metres the plane's point lies to the left of the line from a through b. It is 0 if they are one.
func (p *plane) leftOf(a, b raw.Point) float64 {
	if a == b {
		return 0
	}
	x, y := (p.lon-float64(a.Lon))*p.shrink, p.lat-float64(a.Lat)
	dx, dy := (float64(b.Lon)-float64(a.Lon))*p.shrink, float64(b.Lat)-float64(a.Lat)
	return (dx*y - dy*x) / math.Hypot(dx, dy) / unitsPerDegree * metresPerDegree
}
