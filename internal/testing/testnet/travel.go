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
	own := string(by)
	pairs := []string{`"hgv`, `"` + own, `taxi`, own, `psv`, own, `v="2.3"`, `v="1.2"`, `"motorway"`, `"primary"`}
	if by != graph.ByMoped {
		pairs = append([]string{
			`"motor_vehicle`, `"access`, `"trunk"`, `"footway"`, `"motorway"`, []string{`"steps"`, `"path"`}[seed%2],
		}, pairs...)
	}
	text := strings.NewReplacer(pairs...).Replace(OSM(Random(seed), side))
	return ImportWith(tb, graph.ImportOptions{TimeZone: "Europe/Rome", By: by}, text)
}
