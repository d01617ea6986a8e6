// Package testnet gives tests seeded random maps, traffic and trips, and the
// plain time-dependent Dijkstra search that every faster method must equal.
package testnet

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
)

// Random is the generator for a seed.
func Random(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7e57)) }

// Import runs map files, given by their text, through the importer.
func Import(tb testing.TB, zone string, texts ...string) *graph.Graph {
	tb.Helper()
	folder := tb.TempDir()
	var files []string
	for i, text := range texts {
		files = append(files, filepath.Join(folder, fmt.Sprint("map", i)))
		if err := os.WriteFile(files[i], []byte(text), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	g, err := graph.Import(tb.Context(), files, graph.ImportOptions{TimeZone: zone})
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// Map is an OSM map for even seeds and a DIMACS graph for odd ones, of about side × side junctions.
func Map(tb testing.TB, seed uint64, side int) *graph.Graph {
	tb.Helper()
	zone := []string{"Europe/Rome", "UTC", "America/New_York"}[seed%3]
	if seed%2 == 0 {
		return Import(tb, zone, osm(Random(seed), side))
	}
	return Import(tb, zone, dimacs(Random(seed), side)...)
}

// edges joins the points of a grid, numbered from 1, with gaps that leave dead
// ends, chains and islands, and with a few long and doubled edges.
func edges(random *rand.Rand, side int) (all [][2]int) {
	keep := 0.55 + 0.4*random.Float64()
	for v := 1; v <= side*side; v++ {
		for _, u := range []int{v + 1, v + side, 1 + random.IntN(side*side)} {
			near := u == v+1 && v%side != 0 || u == v+side && u <= side*side
			for chance := keep; near && random.Float64() < chance; chance = 0.03 {
				all = append(all, [2]int{v, u})
			}
			if !near && u <= side*side && random.IntN(60) == 0 {
				all = append(all, [2]int{v, u})
			}
		}
	}
	return append(all, [2]int{1, 2})
}

// dimacs has one-way arcs, loops, ties, zero and huge weights, and coordinates half of the time.
func dimacs(random *rand.Rand, side int) []string {
	var arcs, points strings.Builder
	count, grain := 0, []int{1, 30_000}[random.IntN(2)]
	add := func(from, to int) {
		weight := (5000 + random.IntN(240_000)) / grain * grain
		switch random.IntN(100) {
		case 0, 1, 2:
			weight = 0
		case 3:
			weight *= 400
		}
		fmt.Fprintf(&arcs, "a %d %d %d\n", from, to, weight)
		count++
	}
	for _, e := range edges(random, side) {
		for direction := range 2 {
			if random.IntN(10) > 0 {
				add(e[direction], e[1-direction])
			}
		}
		if random.IntN(50) == 0 {
			add(e[0], e[0])
		}
	}
	for v := range side * side {
		fmt.Fprintf(&points, "v %d %d %d\n", v+1, 9_000_000+v%side*14_000+random.IntN(5000), 45_000_000+v/side*10_000+random.IntN(5000))
	}
	return []string{
		fmt.Sprintf("p sp %d %d\n%s", side*side, count, &arcs),
		fmt.Sprintf("p aux sp co %d\n%s", side*side, &points),
	}[:1+random.IntN(2)]
}

// osm has shape nodes, one-way streets, all road kinds, barriers and turn restrictions.
func osm(random *rand.Rand, side int) string {
	var nodes, ways, relations strings.Builder
	var points []graph.Point
	tag := func(chance int, key, value string) string {
		if random.IntN(chance) > 0 {
			return ""
		}
		return fmt.Sprintf(`<tag k="%s" v="%s"/>`, key, value)
	}
	node := func(lat, lon float64) int {
		points = append(points, graph.Point{Lat: lat + 0.004*random.Float64(), Lon: lon + 0.004*random.Float64()})
		p := points[len(points)-1]
		fmt.Fprintf(&nodes, `<node id="%d" lat="%.7f" lon="%.7f">%s</node>`+"\n", len(points), p.Lat, p.Lon, tag(80, "barrier", "bollard"))
		return len(points)
	}
	for v := range side * side {
		node(45+float64(v/side)*0.01, 9+float64(v%side)*0.014)
	}
	waysAt := make([][]int, side*side+1)
	for i, e := range edges(random, side) {
		fmt.Fprintf(&ways, `<way id="%d"><nd ref="%d"/>`, i+1, e[0])
		from, to := points[e[0]-1], points[e[1]-1]
		shapes := random.IntN(4)
		if e[0] == e[1] {
			shapes = 2
		}
		for k := range shapes {
			part := float64(k+1) / float64(shapes+1)
			fmt.Fprintf(&ways, `<nd ref="%d"/>`, node(from.Lat+part*(to.Lat-from.Lat), from.Lon+part*(to.Lon-from.Lon)))
		}
		class := []string{"residential", "residential", "tertiary", "secondary", "primary", "primary", "trunk", "motorway"}[random.IntN(8)]
		fmt.Fprintf(&ways, `<nd ref="%d"/><tag k="highway" v="%s"/><tag k="oneway" v="%s"/>%s%s</way>`+"\n", e[1], class,
			[]string{"yes", "-1", "no"}[min(2, random.IntN(10))], tag(12, "tunnel", "yes"), tag(12, "toll", "yes"))
		waysAt[e[0]], waysAt[e[1]] = append(waysAt[e[0]], i+1), append(waysAt[e[1]], i+1)
	}
	for id := range side * side / 2 {
		via := 1 + random.IntN(side*side)
		if at := waysAt[via]; len(at) > 0 {
			from, to := at[random.IntN(len(at))], at[random.IntN(len(at))]
			kind := []string{"no_left_turn", "no_right_turn", "only_straight_on"}[random.IntN(3)]
			if from == to {
				kind = "no_u_turn"
			}
			fmt.Fprintf(&relations, `<relation id="%d"><member type="way" ref="%d" role="from"/><member type="node" ref="%d" role="via"/>`+
				`<member type="way" ref="%d" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="%s"/></relation>`+"\n",
				id+1, from, via, to, kind)
		}
	}
	return `<osm version="0.6">` + "\n" + nodes.String() + ways.String() + relations.String() + "</osm>\n"
}
