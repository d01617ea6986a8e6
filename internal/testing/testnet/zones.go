package testnet

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// FirstZoned is the first seed for which [Map] has several time zones.
const FirstZoned = 1000

// borders are points where zones meet.
var borders = []graph.Point{
	{Lat: -29, Lon: 141},       // Australia: half an hour apart, with and without summer time
	{Lat: 33.27, Lon: 35.56},   // Israel and Lebanon: the clocks change two days apart in spring, and hours in autumn
	{Lat: 35.885, Lon: -5.36},  // Ceuta and Morocco, whose clocks change for Ramadan
	{Lat: 26.995, Lon: 84.865}, // India and Nepal: a quarter of an hour apart
	{Lat: 38.885, Lon: -7.03},  // Portugal and Spain: an hour apart, and changing together
}

// Seeds lists so many seeds for maps with one zone, and then so many for maps with several.
func Seeds(plain, zoned uint64) (seeds []uint64) {
	for seed := range plain {
		seeds = append(seeds, seed)
	}
	for seed := range zoned {
		seeds = append(seeds, FirstZoned+seed)
	}
	return seeds
}

func zonedOSM(seed uint64, side int) string {
	middle, half := borders[seed%uint64(len(borders))], float64(side)/2
	corner := graph.Point{Lat: middle.Lat - half*rowHeight, Lon: middle.Lon - half*columnWidth}
	return osmFrom(corner, Random(seed), side)
}

func zonedMap(tb testing.TB, seed uint64, side int) *graph.Graph {
	tb.Helper()
	g := Import(tb, "", zonedOSM(seed, side))
	if len(g.Zones()) < 2 {
		tb.Fatalf("the map of seed %d lies in %v alone", seed, g.Zones())
	}
	return g
}

// ClockChanges lists the instants in 2026 at which the clocks change on a map, zone by zone.
func ClockChanges(g *graph.Graph) (changes []time.Time) {
	for _, zone := range g.Zones() {
		_, end := time.Date(2026, 1, 1, 0, 0, 0, 0, zone).ZoneBounds()
		for ; end.Year() == 2026; _, end = end.ZoneBounds() {
			changes = append(changes, end)
		}
	}
	return changes
}

// NowOn is [Now] for a map. With several zones it is mostly minutes, hours or days before the clocks change in one.
func NowOn(random *rand.Rand, g *graph.Graph) time.Time {
	changes := ClockChanges(g)
	if len(g.Zones()) == 1 || len(changes) == 0 || random.IntN(6) == 0 {
		return Now(random)
	}
	before := []time.Duration{10 * time.Minute, 40 * time.Minute, 13 * time.Hour, 50 * time.Hour}[random.IntN(4)]
	return changes[random.IntN(len(changes))].Add(-before).UTC()
}
