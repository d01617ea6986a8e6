package graph

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// meetsByEveryEdge is the test without an index.
func meetsByEveryEdge(polygon Polygon, p, q Point) (inside bool) {
	for _, ring := range polygon {
		for i, b := range ring {
			a := ring[(i+len(ring)-1)%len(ring)]
			if leftOf(a, b, p) != leftOf(a, b, q) && leftOf(p, q, a) != leftOf(p, q, b) {
				return true
			}
			if (a.Lat > p.Lat) != (b.Lat > p.Lat) && leftOf(a, b, p) == (b.Lat > a.Lat) {
				inside = !inside
			}
		}
	}
	return inside
}

func TestIndexedAreasEqualATestOfEveryEdge(t *testing.T) {
	covered := 0
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		near := func(p Point, reach float64) Point {
			return Point{p.Lat + reach*random.NormFloat64(), p.Lon + reach*random.NormFloat64()}
		}
		polygons := make([]Polygon, 1+random.IntN(9))
		for i := range polygons {
			centre := near(Point{}, 3)
			for _, radius := range []float64{2, 0.5}[:random.IntN(3)] {
				ring := make([]Point, random.IntN(100))
				for k := range ring {
					sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(len(ring)))
					ring[k] = near(Point{centre.Lat + radius*sin, centre.Lon + radius*cos}, 0.1)
				}
				polygons[i] = append(polygons[i], ring)
			}
		}
		areas := NewAreas(polygons)
		for range 500 {
			p := near(Point{}, 3)
			q := near(p, float64(random.IntN(3))/4)
			want := slices.ContainsFunc(polygons, func(polygon Polygon) bool { return meetsByEveryEdge(polygon, p, q) })
			if areas.Meets(p, q) != want {
				t.Fatalf("seed %d: the line from %v to %v meets them: %v", seed, p, q, !want)
			}
			if !areas.covers(extent{p, p}.join(extent{q, q})) {
				continue
			}
			covered++
			for _, corner := range []Point{p, q, {p.Lat, q.Lon}, {q.Lat, p.Lon}} {
				if !areas.Meets(corner, corner) {
					t.Fatalf("seed %d: they cover the box from %v to %v, but not %v", seed, p, q, corner)
				}
			}
		}
	}
	if covered < 100 {
		t.Errorf("only %d boxes were covered", covered)
	}
}

func TestAPointInACircleIsTestedAgainstFewEdges(t *testing.T) {
	ring := make([]Point, 2000)
	for k := range ring {
		ring[k].Lat, ring[k].Lon = math.Sincos(2 * math.Pi * float64(k) / float64(len(ring)))
	}
	runs, ray := 0, extent{Point{0.3, 0.1}, Point{0.3, math.Inf(1)}}
	indexPolygon(Polygon{ring}).tree.any(ray, func(int) bool {
		runs++
		return false
	})
	if runs != 1 {
		t.Errorf("%d runs of edges are read", runs)
	}
}
