package graph

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// The roads are indexed by a packed Hilbert R-tree: two flat arrays, so that it
// can be mapped from the graph file like all the rest.
const fanOut = 16

type box struct{ low, high raw.Point }

func boxAround(p raw.Point) box { return box{p, p} }

func (b box) join(o box) box {
	return box{
		raw.Point{Lat: min(b.low.Lat, o.low.Lat), Lon: min(b.low.Lon, o.low.Lon)},
		raw.Point{Lat: max(b.high.Lat, o.high.Lat), Lon: max(b.high.Lon, o.high.Lon)},
	}
}

// treeLevels gives the start of each level among the boxes over so many segments, and their total.
func treeLevels(segments int) []int {
	levels := []int{0}
	for count := segments; count > 1 || count == 1 && len(levels) == 1; {
		count = (count + fanOut - 1) / fanOut
		levels = append(levels, levels[len(levels)-1]+count)
	}
	return levels
}

// indexRoads builds the R-tree over one segment for each pair of adjacent nodes.
func (g *Graph) indexRoads() {
	var keys []uint64 // a place on the curve, then the segment
	var found []Segment
	for s := range Segment(len(g.length)) {
		from, to := g.Ends(s)
		found = g.bothWays(found[:0], from, to)
		if from != to && s == slices.Min(found) {
			keys = append(keys, uint64(g.curvePlace(g.Point(from), g.Point(to)))<<32|uint64(s))
		}
	}
	slices.Sort(keys)
	g.placed, g.levels = make([]Segment, len(keys)), treeLevels(len(keys))
	g.boxes = make([]box, g.levels[len(g.levels)-1])
	add := func(level, child int, b box) {
		parent := &g.boxes[g.levels[level]+child/fanOut]
		if child%fanOut != 0 {
			b = b.join(*parent)
		}
		*parent = b
	}
	for i, key := range keys {
		g.placed[i] = Segment(key)
		from, to := g.Ends(g.placed[i])
		add(0, i, boxAround(g.points[from]).join(boxAround(g.points[to])))
	}
	for level := 1; level < len(g.levels)-1; level++ {
		for i, b := range g.boxes[g.levels[level-1]:g.levels[level]] {
			add(level, i, b)
		}
	}
}

// fewSegments is more than there usually are between two nodes.
const fewSegments = 16

// bothWays appends the segments between two nodes, in either direction.
func (g *Graph) bothWays(dst []Segment, u, v Node) []Segment {
	return g.between(g.between(dst, u, g.ids[v]), v, g.ids[u])
}

// curvePlace is the place of the middle of p and q on a Hilbert curve over the map.
func (g *Graph) curvePlace(p, q Point) (place uint32) {
	low, high := g.info.SouthWest, g.info.NorthEast
	scale := math.MaxUint16 / max(high.Lat-low.Lat, high.Lon-low.Lon, 1/unitsPerDegree)
	x, y := uint32(((p.Lon+q.Lon)/2-low.Lon)*scale), uint32(((p.Lat+q.Lat)/2-low.Lat)*scale)
	for bit := 15; bit >= 0; bit-- {
		right, up := x>>bit&1, y>>bit&1
		place = place<<2 | (3*right ^ up)
		if up == 0 {
			x, y = y^-right, x^-right
		}
	}
	return place
}
