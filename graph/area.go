package graph

import (
	"cmp"
	"math"
	"slices"
)

// Polygon is an outline followed by its holes, as in GeoJSON. A ring may run
// either way, and need not repeat its first corner. Its edges are straight in degrees.
type Polygon [][]Point

// Areas is a set of polygons, indexed for tests. The nil set is empty.
type Areas struct {
	polygons []indexedPolygon // from west to east
	tree     extentTree       // over polygons
}

// indexedPolygon has its edges in runs, so that a test reads only those near a line or east of it.
type indexedPolygon struct {
	runs   []edgeRun
	tree   extentTree // over runs
	number int        // as it was given, from 1
}

// edgeRun is a few edges of a ring that follow one another.
type edgeRun struct {
	start Point
	ends  []Point
}

const edgesPerRun = 8

// NewAreas prepares polygons, which must not change afterwards. It gives nil for none.
func NewAreas(polygons []Polygon) *Areas {
	if len(polygons) == 0 {
		return nil
	}
	a := &Areas{polygons: make([]indexedPolygon, len(polygons))}
	for i, polygon := range polygons {
		a.polygons[i] = indexPolygon(polygon)
		a.polygons[i].number = i + 1
	}
	slices.SortFunc(a.polygons, func(p, q indexedPolygon) int {
		return cmp.Compare(p.tree.root().low.Lon, q.tree.root().low.Lon)
	})
	a.tree = newExtentTree(len(polygons), func(i int) extent { return a.polygons[i].tree.root() })
	return a
}

func indexPolygon(polygon Polygon) (indexed indexedPolygon) {
	for _, ring := range polygon {
		for i := 0; i < len(ring); i += edgesPerRun {
			run := edgeRun{ring[(i+len(ring)-1)%len(ring)], ring[i:min(i+edgesPerRun, len(ring))]}
			indexed.runs = append(indexed.runs, run)
		}
	}
	indexed.tree = newExtentTree(len(indexed.runs), func(i int) extent {
		around := extent{indexed.runs[i].start, indexed.runs[i].start}
		for _, p := range indexed.runs[i].ends {
			around = around.join(extent{p, p})
		}
		return around
	})
	return indexed
}

// Meets reports whether any part of the line from p to q lies in an area.
func (a *Areas) Meets(p, q Point) bool {
	if a == nil {
		return false
	}
	around := extent{p, p}.join(extent{q, q})
	return a.tree.any(around, func(i int) bool { return a.polygons[i].meets(p, q, around) })
}

// Share is how much of the line from p to q lies in the areas, from 0 to 1. Where they overlap, each counts.
func (a *Areas) Share(p, q Point) (share float64) {
	if a == nil {
		return 0
	}
	around := extent{p, p}.join(extent{q, q})
	a.tree.any(around, func(i int) bool {
		share += a.polygons[i].share(p, q, around)
		return false
	})
	return share
}

// share cuts the line where it crosses edges, and tries the middle of each piece.
func (polygon *indexedPolygon) share(p, q Point, around extent) (share float64) {
	cuts := append(make([]float64, 0, 8), 0, 1)
	polygon.tree.any(around, func(i int) bool {
		a := polygon.runs[i].start
		for _, b := range polygon.runs[i].ends {
			side := func(r Point) float64 { return (b.Lon-a.Lon)*(r.Lat-a.Lat) - (b.Lat-a.Lat)*(r.Lon-a.Lon) }
			if cut := side(p) / (side(p) - side(q)); cut > 0 && cut < 1 {
				cuts = append(cuts, cut)
			}
			a = b
		}
		return false
	})
	slices.Sort(cuts)
	for i, cut := range cuts[1:] {
		f := (cuts[i] + cut) / 2
		middle := Point{Lat: p.Lat + f*(q.Lat-p.Lat), Lon: p.Lon + f*(q.Lon-p.Lon)}
		if polygon.meets(middle, middle, extent{middle, middle}) {
			share += cut - cuts[i]
		}
	}
	return share
}

// holding gives the number of the first area that p lies in, or 0.
func (a *Areas) holding(p Point) (number int) {
	a.tree.any(extent{p, p}, func(i int) bool {
		if polygon := &a.polygons[i]; (number == 0 || polygon.number < number) && polygon.meets(p, p, extent{p, p}) {
			number = polygon.number
		}
		return false
	})
	return number
}

// covers reports whether all of an extent lies in one area. It may overlook that near an edge.
func (a *Areas) covers(e extent) bool {
	return a.tree.any(extent{e.low, e.low}, func(i int) bool {
		polygon := &a.polygons[i]
		nearEdge := polygon.tree.any(e, func(int) bool { return true })
		return !nearEdge && polygon.meets(e.low, e.low, extent{e.low, e.low})
	})
}

// meets reports whether the line, which spans around, crosses an edge, or else starts inside.
// It does if a ray to the east crosses an odd number of edges.
func (polygon *indexedPolygon) meets(p, q Point, around extent) bool {
	around.high.Lon = math.Inf(1)
	inside := false
	crosses := polygon.tree.any(around, func(i int) bool {
		a := polygon.runs[i].start
		for _, b := range polygon.runs[i].ends {
			pLeft := leftOf(a, b, p)
			if pLeft != leftOf(a, b, q) && leftOf(p, q, a) != leftOf(p, q, b) {
				return true
			}
			if (a.Lat > p.Lat) != (b.Lat > p.Lat) && pLeft == (b.Lat > a.Lat) {
				inside = !inside
			}
			a = b
		}
		return false
	})
	return crosses || inside
}

// leftOf reports whether p lies to the left of the line from a through b.
func leftOf(a, b, p Point) bool {
	return float64((b.Lon-a.Lon)*(p.Lat-a.Lat)) > float64((b.Lat-a.Lat)*(p.Lon-a.Lon))
}
