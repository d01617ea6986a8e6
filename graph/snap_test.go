package graph_test

import (
	"math"
	"slices"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// nearestRoad is the distance in metres to the nearest road that a car may use and does not avoid, by trying all.
func nearestRoad(g *graph.Graph, at graph.Point, avoid graph.Kind) float64 {
	const metresPerDegree = 111_195.08
	plane := func(n graph.Node) complex128 {
		p := g.Point(n)
		return complex((p.Lon-at.Lon)*math.Cos(at.Lat*math.Pi/180), p.Lat-at.Lat) * metresPerDegree
	}
	least := math.Inf(1)
	for s := range graph.Segment(g.NumSegments()) {
		from, to := g.Ends(s)
		if from != to && g.Kind(g.Arc(s))&avoid == 0 && !g.Rules(graph.Vehicle{}).RoadBan(g.Arc(s)).Always() {
			start, along := plane(from), plane(to)-plane(from)
			foot := start + along*complex(min(max(real(-start/along), 0), 1), 0)
			least = min(least, math.Hypot(real(foot), imag(foot)))
		}
	}
	return least
}

func TestSnapEqualsBruteForce(t *testing.T) {
	for _, seed := range []uint64{0, 2, 4, 6} {
		g, random := testnet.Map(t, seed, 2+2*int(seed)), testnet.Random(seed)
		for range 300 {
			at := g.Locate(testnet.Position(random, g))
			spread := math.Pow(10, -1.5-4*random.Float64())
			at.Lat, at.Lon = at.Lat+spread*random.NormFloat64(), at.Lon+spread*random.NormFloat64()
			avoid := graph.Kind(random.IntN(2) * random.IntN(16))
			got, found := g.Snap(at, graph.SnapOptions{Avoid: avoid})
			want := nearestRoad(g, at, avoid)
			// Snap moves up to 0.25 m onto a node, and measures on the sphere.
			if found != (want < graph.MaxSnapDistance) || found && math.Abs(got.Distance-want) > 0.25+want/1000 {
				t.Fatalf("seed %d, %v avoiding %q: %+v, %v; want a road at %.2f m", seed, at, avoid, got, found, want)
			}
		}
	}
}

func TestSnapKeepsTripsFromBeingStranded(t *testing.T) {
	g := streets(t,
		"11 12 13 23 22 21 11",
		"13 14 15 oneway=yes", // leads away for good
		"25 24 23 oneway=yes", // cannot be reached
		"17 18",               // an island
	)
	leave, arrive, both := graph.SnapOptions{Leave: true}, graph.SnapOptions{Arrive: true},
		graph.SnapOptions{Leave: true, Arrive: true}
	for _, c := range []struct {
		at       int64
		options  graph.SnapOptions
		want     int64
		mainland bool
	}{
		{12, both, 12, true},
		{15, arrive, 15, false},
		{15, leave, 25, false},
		{25, leave, 25, false},
		{25, arrive, 15, false},
		{15, both, 13, true},
		{18, graph.SnapOptions{}, 18, false},
		{18, arrive, 15, false},
		{18, leave, 25, false},
	} {
		got, found := g.Snap(g.Point(testnet.Must(g.Node(c.at))), c.options)
		if !found || got.From != got.To || g.ID(got.To) != c.want || got.Mainland != c.mainland {
			t.Errorf("node %d with %+v: node %d, %+v; want node %d, mainland %v", c.at, c.options,
				g.ID(got.To), got, c.want, c.mainland)
		}
	}
}

func TestWhatCountsAsMainland(t *testing.T) {
	for name, c := range map[string]struct {
		ways []string
		want bool
	}{
		"half the size of the largest part": {[]string{"1 2 3", "11 12 13 14 15"}, true},
		"less than half":                    {[]string{"1 2 3", "11 12 13 14 15 16"}, false},
		"a map without round trips":         {[]string{"1 2 3 oneway=yes"}, true},
		"one-way between two large parts":   {[]string{"1 11 21 1", "1 2 3 oneway=yes", "3 13 23 3"}, true},
	} {
		g := streets(t, c.ways...)
		if got, _ := g.Snap(g.Point(testnet.Must(g.Node(2))), graph.SnapOptions{}); got.Mainland != c.want {
			t.Errorf("%s: mainland is %v", name, got.Mainland)
		}
	}
}

func TestSnapFindsNothing(t *testing.T) {
	g := streets(t, "1 2 toll=yes")
	near := g.Point(0)
	if _, found := g.Snap(graph.Point{Lat: near.Lat + 0.31, Lon: near.Lon}, graph.SnapOptions{}); !found {
		t.Error("no road at 34.5 km")
	}
	for name, c := range map[string]struct {
		g     *graph.Graph
		at    graph.Point
		avoid graph.Kind
	}{
		"at 35.6 km":     {g, graph.Point{Lat: near.Lat + 0.32, Lon: near.Lon}, 0},
		"not a number":   {g, graph.Point{Lat: math.NaN(), Lon: near.Lon}, 0},
		"all is avoided": {g, near, graph.Toll},
		"no coordinates": {testnet.Import(t, "", "p sp 2 1\na 1 2 5\n"), graph.Point{}, 0},
		"no arcs":        {testnet.Import(t, "", "p sp 1 0\n", "p aux sp co 1\nv 1 0 0\n"), graph.Point{}, 0},
	} {
		if got, found := c.g.Snap(c.at, graph.SnapOptions{Avoid: c.avoid}); found {
			t.Errorf("%s: found %+v", name, got)
		}
	}
}

func TestSpotsCoverBothDirectionsAndParallelRoads(t *testing.T) {
	g := streets(t, "1 2 3 4", "1 2 oneway=yes")
	node := func(id int64) graph.Node { return testnet.Must(g.Node(id)) }
	spots := func(from, to int64, fraction float64) (all []graph.Spot) {
		for _, s := range testnet.Must(g.Segments(nil, from, to)) {
			all = append(all, graph.Spot{Segment: s, Fraction: fraction})
		}
		return all
	}
	for position, want := range map[graph.Position][]graph.Spot{
		{From: node(1), To: node(2), Fraction: 0.25}: slices.Concat(spots(1, 2, 0.25), spots(2, 1, 0.75)),
		{From: node(3), To: node(3)}:                 slices.Concat(spots(3, 2, 0), spots(3, 4, 0)),
		{From: node(2), To: node(2)}:                 nil,
	} {
		got := g.Spots(nil, position)
		if len(got) != len(want) ||
			slices.ContainsFunc(want, func(s graph.Spot) bool { return !slices.Contains(got, s) }) {
			t.Errorf("%+v: %v, want %v", position, got, want)
		}
	}
}
