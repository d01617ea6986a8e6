package testnet

import (
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
)

// OtherTravel lists the ways of travel but the car's.
var OtherTravel = []graph.Travel{graph.ByMoped, graph.ByBicycle, graph.ByFoot}

// MapBy is an OSM map like [Map] for another way of travel, with tags that speak of that in place of trucks and taxis.
func MapBy(tb testing.TB, by graph.Travel, seed uint64, side int) *graph.Graph {
	tb.Helper()
	text := taggedFor(by, seed, OSM(Random(seed), side))
	return ImportWith(tb, graph.ImportOptions{TimeZone: "Europe/Rome", By: by}, text)
}

// AnyMap is a map for any way of travel, and mostly for cars. Some of its roads are ferries.
// From [FirstZoned] on, it has several time zones.
func AnyMap(tb testing.TB, seed uint64, side int) *graph.Graph {
	tb.Helper()
	if seed%8 == 7 && seed < FirstZoned {
		return Map(tb, seed, side)
	}
	text, options := OSM(Random(seed), side), graph.ImportOptions{TimeZone: "America/New_York"}
	if seed >= FirstZoned {
		text, options.TimeZone = zonedOSM(seed, side), ""
	}
	text = strings.Replace(text, `k="highway" v="tertiary"`, `k="route" v="ferry"/><tag k="motor_vehicle" v="yes"`, side/2)
	if seed%3 == 1 {
		options.By = OtherTravel[seed/3%3]
		text = taggedFor(options.By, seed, text)
	}
	return ImportWith(tb, options, text)
}

func taggedFor(by graph.Travel, seed uint64, text string) string {
	own := string(by)
	pairs := []string{`"hgv`, `"` + own, `taxi`, own, `psv`, own, `v="2.3"`, `v="1.2"`, `"motorway"`, `"primary"`}
	if by != graph.ByMoped {
		pairs = append([]string{
			`"motor_vehicle`, `"access`, `"trunk"`, `"footway"`, `"motorway"`, []string{`"steps"`, `"path"`}[seed%2],
		}, pairs...)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}
