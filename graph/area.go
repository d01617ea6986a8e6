package graph

import "math"

// Polygon is an outline followed by its holes, as in GeoJSON. A ring may run
// either way, and need not repeat its first corner. Its edges are straight in degrees.
type Polygon [][]Point

// Areas is a set of polygons, prepared for tests. The nil set is empty.
type Areas struct {
	polygons []Polygon
	extents  []extent // by polygon
}

type extent struct{ low, high Point }

// NewAreas prepares polygons, which must not change afterwards. It gives nil for none.
func NewAreas(polygons []Polygon) *Areas {
	if len(polygons) == 0 {
		return nil
	}
	a := &Areas{polygons, make([]extent, len(polygons))}
	for i, polygon := range polygons {
		low, high := Point{math.Inf(1), math.Inf(1)}, Point{math.Inf(-1), math.Inf(-1)}
		for _, ring := range polygon {
			for _, p := range ring {
				low, high = Point{min(low.Lat, p.Lat), min(low.Lon, p.Lon)},
					Point{max(high.Lat, p.Lat), max(high.Lon, p.Lon)}
			}
		}
		a.extents[i] = extent{low, high}
	}
	return a
}

// Meets reports whether any part of the line from p to q lies in an area.
func (a *Areas) Meets(p, q Point) bool {
	if a == nil {
		return false
	}
	low, high := Point{min(p.Lat, q.Lat), min(p.Lon, q.Lon)}, Point{max(p.Lat, q.Lat), max(p.Lon, q.Lon)}
	for i, e := range a.extents {
		if low.Lat <= e.high.Lat && e.low.Lat <= high.Lat && low.Lon <= e.high.Lon && e.low.Lon <= high.Lon &&
			a.polygons[i].meets(p, q) {
			return true
		}
	}
	return false
}

// meets reports whether the line crosses an edge, or else starts inside by the even-odd rule.
func (polygon Polygon) meets(p, q Point) (inside bool) {
	for _, ring := range polygon {
		for i, b := range ring {
			a := ring[(i+len(ring)-1)%len(ring)]
			pLeft := leftOf(a, b, p)
			if pLeft != leftOf(a, b, q) && leftOf(p, q, a) != leftOf(p, q, b) {
				return true
			}
			if (a.Lat > p.Lat) != (b.Lat > p.Lat) && pLeft == (b.Lat > a.Lat) {
				inside = !inside
			}
		}
	}
	return inside
}

// leftOf reports whether p lies to the left of the line from a through b.
func leftOf(a, b, p Point) bool {
	return float64((b.Lon-a.Lon)*(p.Lat-a.Lat)) > float64((b.Lat-a.Lat)*(p.Lon-a.Lon))
}
