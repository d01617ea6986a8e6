package contour

import (
	"cmp"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// Polygons outlines what is reached within a limit, the largest polygon first. A
// polygon is a closed counter-clockwise ring, and then its holes, which run
// clockwise. Only land with a road that is not reached in time makes a hole.
func (g *Grid) Polygons(limit uint32) [][][]graph.Point {
	inside := g.inside(limit)
	type polygon struct {
		rings  [][]graph.Point
		points int
	}
	var polygons []polygon
	owner := make([]int32, len(inside)) // by point: its polygon, from 1
	traced := make([]bool, len(inside)) // by point: whether a ring passes west of it
	offsets := g.neighbours()
	// The first point of a polygon that the scan meets lies on its outer ring.
	for i := range inside {
		if !inside[i] || inside[i-1] || traced[i] {
			continue
		}
		if owner[i] == 0 {
			number := int32(len(polygons) + 1)
			points := fill(i, offsets[:], func(k int) bool {
				joins := inside[k] && owner[k] == 0
				if joins {
					owner[k] = number
				}
				return joins
			})
			polygons = append(polygons, polygon{points: points})
		}
		p := &polygons[owner[i]-1]
		p.rings = append(p.rings, g.trace(inside, traced, i))
	}
	slices.SortStableFunc(polygons, func(a, b polygon) int { return cmp.Compare(b.points, a.points) })
	result := make([][][]graph.Point, len(polygons))
	for i, p := range polygons {
		result[i] = p.rings
	}
	return result
}

// inside marks all points but those that are joined, through late ones, to the border or to a late road.
func (g *Grid) inside(limit uint32) []bool {
	inside, offsets := slices.Repeat([]bool{true}, len(g.times)), g.neighbours()
	leave := func(k int) bool {
		late := k >= 0 && k < len(inside) && inside[k] && g.times[k] > limit
		if late {
			inside[k] = false
		}
		return late
	}
	for i, road := range g.road {
		if (road || i == 0) && inside[i] && g.times[i] > limit {
			fill(i, offsets[:4], leave)
		}
	}
	return inside
}

// fill counts the points that it reaches from a first one, as far as claim allows. That must allow each only once.
func fill(first int, offsets []int, claim func(int) bool) (points int) {
	claim(first)
	for stack := []int{first}; len(stack) > 0; points++ {
		i := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, offset := range offsets {
			if claim(i + offset) {
				stack = append(stack, i+offset)
			}
		}
	}
	return points
}

// trace follows the ring that passes west of a point, with the inside on its left.
// It stands between a point inside and its neighbour outside, in the direction out.
func (g *Grid) trace(inside, traced []bool, first int) []graph.Point {
	type vector struct{ x, y int }
	west := vector{-1, 0}
	start := vector{first % g.width, first / g.width}
	isInside := func(v vector) bool { return inside[v.y*g.width+v.x] }

	var ring []graph.Point
	var heading vector
	for at, out := start, west; len(ring) == 0 || at != start || out != west; {
		if out == west {
			traced[at.y*g.width+at.x] = true
		}
		here, ahead := vector{2*at.x + out.x, 2*at.y + out.y}, vector{-out.y, out.x} // here is in half cells
		straight := vector{at.x + ahead.x, at.y + ahead.y}
		switch across := (vector{straight.x + out.x, straight.y + out.y}); {
		case isInside(across):
			at, out = across, vector{-ahead.x, -ahead.y}
		case isInside(straight):
			at = straight
		default:
			out = ahead
		}
		if next := (vector{2*at.x + out.x - here.x, 2*at.y + out.y - here.y}); next != heading {
			ring, heading = append(ring, rounded(g.point(float64(here.x)/2, float64(here.y)/2))), next
		}
	}
	return append(ring, ring[0])
}

// rounded keeps six decimals, which is a tenth of a metre.
func rounded(p graph.Point) graph.Point {
	return graph.Point{Lat: math.Round(p.Lat*1e6) / 1e6, Lon: math.Round(p.Lon*1e6) / 1e6}
}
