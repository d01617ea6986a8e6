package contour

import (
	"math"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router/internal/contour/contourtest"
)

// Dots with random times make the saddles, holes and islands in holes that roads seldom do.
func TestNoiseGivesValidNestedPolygons(t *testing.T) {
	holes := 0
	for seed := range uint64(12) {
		random, corner := testnet.Random(seed), graph.Point{Lat: -70 + 12*float64(seed), Lon: -0.1}
		anywhere := func() graph.Point {
			return graph.Point{Lat: corner.Lat + 0.2*random.Float64(), Lon: corner.Lon + 0.2*random.Float64()}
		}
		g, times := NewGrid(corner, graph.Point{Lat: corner.Lat + 0.2, Lon: corner.Lon + 0.2}, 400),
			map[graph.Point]uint32{}
		for range 50 << (seed % 6) {
			p, time := anywhere(), random.Uint32N(100)
			g.Paint(p, p, time, time)
			times[p] = time
		}
		g.Spread()
		var smaller [][][]graph.Point
		for _, limit := range []uint32{10, 40, 80} {
			polygons := g.Polygons(limit)
			contourtest.CheckValid(t, polygons)
			for p, time := range times {
				inside := contourtest.Contains(polygons, p)
				if inside != (time <= limit) && (!inside || !nearEarly(g, times, p, limit)) {
					t.Fatalf("seed %d: %v has the time %d; inside the contour of %d: %v", seed, p, time, limit, inside)
				}
				if q := anywhere(); contourtest.Contains(smaller, q) && !contourtest.Contains(polygons, q) {
					t.Fatalf("seed %d: %v is only in the smaller contour", seed, q)
				}
			}
			for _, rings := range polygons {
				holes += len(rings) - 1
			}
			smaller = polygons
		}
	}
	if holes < 100 {
		t.Errorf("only %d holes were tested", holes)
	}
}

func nearEarly(g *Grid, times map[graph.Point]uint32, p graph.Point, limit uint32) bool {
	for q, time := range times {
		if time <= limit && math.Hypot((p.Lat-q.Lat)/g.step.Lat, (p.Lon-q.Lon)/g.step.Lon) <= Blur {
			return true
		}
	}
	return false
}

func TestOnlyLateRoadsMakeHoles(t *testing.T) {
	square := []graph.Point{{}, {Lon: 0.1}, {Lat: 0.1, Lon: 0.1}, {Lat: 0.1}, {}}
	for rings, inner := range map[int]bool{1: false, 2: true} {
		g := NewGrid(square[0], square[2], 100)
		for i, to := range square[1:] {
			g.Paint(square[i], to, 0, 0)
		}
		if inner {
			g.Paint(graph.Point{Lat: 0.05, Lon: 0.04}, graph.Point{Lat: 0.05, Lon: 0.06}, Never, Never)
		}
		g.Spread()
		if got := g.Polygons(1); len(got) != 1 || len(got[0]) != rings {
			t.Errorf("got %v, want one polygon of %d rings", got, rings)
		}
	}
}
