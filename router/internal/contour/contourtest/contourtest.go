// Package contourtest checks polygons by plain geometry, with no code in common with what draws them.
package contourtest

import (
	"cmp"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
)

// Contains reports whether a point lies in one of the polygons, outside its holes.
func Contains(polygons [][][]graph.Point, p graph.Point) bool {
	return slices.ContainsFunc(polygons, func(rings [][]graph.Point) bool {
		return encloses(rings[0], p) && !slices.ContainsFunc(rings[1:], func(hole []graph.Point) bool {
			return encloses(hole, p)
		})
	})
}

func encloses(ring []graph.Point, p graph.Point) (inside bool) {
	for i, b := range ring[1:] {
		if a := ring[i]; a.Lat > p.Lat != (b.Lat > p.Lat) && p.Lon < a.Lon+(p.Lat-a.Lat)/(b.Lat-a.Lat)*(b.Lon-a.Lon) {
			inside = !inside
		}
	}
	return inside
}

// turn is positive if c lies to the left of the line from a to b.
func turn(a, b, c graph.Point) float64 {
	return (b.Lon-a.Lon)*(c.Lat-a.Lat) - (b.Lat-a.Lat)*(c.Lon-a.Lon)
}

func meet(a, b, c, d graph.Point) bool {
	return max(a.Lat, b.Lat) >= min(c.Lat, d.Lat) && max(c.Lat, d.Lat) >= min(a.Lat, b.Lat) &&
		max(a.Lon, b.Lon) >= min(c.Lon, d.Lon) && max(c.Lon, d.Lon) >= min(a.Lon, b.Lon) &&
		turn(a, b, c)*turn(a, b, d) <= 0 && turn(c, d, a)*turn(c, d, b) <= 0
}

// CheckValid demands closed rings that run the right way round and touch nothing,
// holes inside their polygon, and polygons that do not overlap.
func CheckValid(tb testing.TB, polygons [][][]graph.Point) {
	tb.Helper()
	type edge struct {
		a, b              graph.Point
		ring, index, last int
	}
	var edges []edge
	for i, rings := range polygons {
		if Contains(slices.Delete(slices.Clone(polygons), i, i+1), rings[0][0]) {
			tb.Fatalf("polygon %d overlaps another", i)
		}
		for k, ring := range rings {
			area, first := 0.0, len(edges)
			for n, b := range ring[1:] {
				area, edges = area+turn(ring[0], ring[n], b), append(edges, edge{ring[n], b, first, n, len(ring) - 2})
			}
			if len(ring) < 4 || ring[0] != ring[len(ring)-1] || area > 0 != (k == 0) ||
				k > 0 && !Contains([][][]graph.Point{rings[:k]}, ring[0]) {
				tb.Fatalf("ring %d of polygon %d is open, runs the wrong way or is misplaced: %v", k, i, ring)
			}
		}
	}
	slices.SortFunc(edges, func(e, f edge) int { return cmp.Compare(min(e.a.Lat, e.b.Lat), min(f.a.Lat, f.b.Lat)) })
	for i, e := range edges {
		for _, f := range edges[i+1:] {
			if min(f.a.Lat, f.b.Lat) > max(e.a.Lat, e.b.Lat) {
				break
			}
			gap := max(e.index-f.index, f.index-e.index)
			if neighbours := e.ring == f.ring && (gap == 1 || gap == e.last); !neighbours && meet(e.a, e.b, f.a, f.b) {
				tb.Fatalf("the edges %v and %v meet", e, f)
			}
		}
	}
}
