package graph_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func TestRoadsKeepTheirWays(t *testing.T) {
	g := streets(t, "1 2 3 highway=primary_link name=Rampa ref=SP1", "5 4 3 junction=circular driving_side=left",
		"3 13 777 14 15 16 access=private")
	for ids, want := range map[[2]int64]graph.Road{
		{1, 2}: {Way: 1, Forward: true, Name: "Rampa", Ref: "SP1", Class: graph.ClassPrimary, Link: true},
		{3, 2}: {Way: 1, Name: "Rampa", Ref: "SP1", Class: graph.ClassPrimary, Link: true},
		{4, 3}: {Way: 2, Forward: true, Class: graph.ClassResidential, Roundabout: true, LeftHand: true},
	} {
		if got := g.Road(testnet.Must(g.Segments(nil, ids[0], ids[1]))[0]); got != want {
			t.Errorf("%v: %+v, want %+v", ids, got, want)
		}
	}
	for _, c := range []struct {
		way     int64
		forward bool
		want    string
	}{{1, true, "1-2 2-3 "}, {1, false, "3-2 2-1 "}, {2, false, ""}, {3, false, "16-15 15-14 13-3 13-3 "}} {
		var got string
		for _, s := range testnet.Must(g.WaySegments(nil, c.way, c.forward)) {
			from, to := g.Ends(s)
			got += fmt.Sprint(g.ID(from), "-", g.ID(to), " ")
		}
		if got != c.want {
			t.Errorf("way %d, forward %v: %q, want %q", c.way, c.forward, got, c.want)
		}
	}
	if _, err := g.WaySegments(nil, 4, true); !errors.Is(err, graph.ErrUnknownWay) {
		t.Errorf("an unknown way gives %v", err)
	}
}

func TestWithinAndNearEqualBruteForce(t *testing.T) {
	g, random, found := testnet.Map(t, 2, 12), testnet.Random(1), 0
	for range 50 {
		low, size := g.Locate(testnet.Position(random, g)), 0.03*random.Float64()
		high := graph.Point{Lat: low.Lat + size, Lon: low.Lon + size}
		var want []graph.Segment
		for s := range graph.Segment(g.NumSegments()) {
			from, to := g.Ends(s)
			p, q := g.Point(from), g.Point(to)
			if max(p.Lat, q.Lat) >= low.Lat && min(p.Lat, q.Lat) <= high.Lat && max(p.Lon, q.Lon) >= low.Lon &&
				min(p.Lon, q.Lon) <= high.Lon {
				want = append(want, s)
			}
		}
		if got := slices.Sorted(g.Within(low, high)); !slices.Equal(got, want) {
			t.Fatalf("from %v to %v: %v, want %v", low, high, got, want)
		}
		least := math.Inf(1)
		for spot, metres := range g.Near(high, 300) {
			found++
			if !g.Rules(graph.Vehicle{}).RoadBan(g.Arc(spot.Segment)).Always() {
				least = min(least, metres)
			}
		}
		if want := nearestRoad(g, high, 0); (want < 300) != (least < 300) || want < 300 && math.Abs(least-want) > 0.01 {
			t.Fatalf("the nearest road to %v is at %v m, want %v", high, least, want)
		}
	}
	if found == 0 {
		t.Error("no road was near")
	}
}

func TestAreas(t *testing.T) {
	ring := func(corners ...float64) (points []graph.Point) {
		for pair := range slices.Chunk(corners, 2) {
			points = append(points, graph.Point{Lon: pair[0], Lat: pair[1]})
		}
		return points
	}
	// A square with a notch in its top and a hole, and a triangle that runs the other way.
	areas := graph.NewAreas([]graph.Polygon{
		{ring(0, 0, 9, 0, 9, 9, 5, 6, 0, 9, 0, 0), ring(2, 2, 4, 2, 4, 4, 2, 4)}, {ring(20, 0, 21, 2, 22, 0)},
	})
	for line, want := range map[[4]float64]bool{
		{1, 1, 1, 1}: true, {6, 1, 8, 3}: true, {-1, 1, 10, 1}: true, {3, 3, 5, 3}: true,
		{21, 1, 21, 1}: true, {1, 6, 1, 6}: true,
		{3, 3, 3.5, 3}: false, {4, 8, 6, 8}: false, {-2, 1, 1, -2}: false, {10, 0, 19, 0}: false,
		{20.1, 1.9, 20.1, 1.9}: false,
	} {
		if ends := ring(line[:]...); areas.Meets(ends[0], ends[1]) != want {
			t.Errorf("the line %v meets them: %v", line, !want)
		}
	}
}
