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
	return ImportWith(tb, graph.ImportOptions{TimeZone: zone}, texts...)
}

// ImportWith is [Import] with any options.
func ImportWith(tb testing.TB, options graph.ImportOptions, texts ...string) *graph.Graph {
	tb.Helper()
	folder := tb.TempDir()
	var files []string
	for i, text := range texts {
		files = append(files, filepath.Join(folder, fmt.Sprint("map", i)))
		if err := os.WriteFile(files[i], []byte(text), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	g, err := graph.Import(tb.Context(), files, options)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

// Map is an OSM map for even seeds and a DIMACS graph for odd ones, of about side × side junctions.
// From [FirstZoned] on, it is an OSM map with several time zones.
func Map(tb testing.TB, seed uint64, side int) *graph.Graph {
	tb.Helper()
	if seed >= FirstZoned {
		return zonedMap(tb, seed, side)
	}
	zone := []string{"Europe/Rome", "UTC", "America/New_York"}[seed%3]
	if seed%2 == 0 {
		return Import(tb, zone, OSM(Random(seed), side))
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
		fmt.Fprintf(&points, "v %d %d %d\n", v+1, 9_000_000+v%side*14_000+random.IntN(5000),
			45_000_000+v/side*10_000+random.IntN(5000))
	}
	return []string{
		fmt.Sprintf("p sp %d %d\n%s", side*side, count, &arcs),
		fmt.Sprintf("p aux sp co %d\n%s", side*side, &points),
	}[:1+random.IntN(2)]
}
