package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

const townSeed, townSide = 2, 7

// townMap is a random OSM map with every kind of rule. Its junctions, like the
// nodes of the generated city, are numbered from 1.
func townMap() string {
	return regexp.MustCompile(`<way id="(\d+)">`).ReplaceAllString(testnet.OSM(testnet.Random(townSeed), townSide),
		`$0<tag k="name" v="Via $1 è"/><tag k="ref" v="SP$1"/>`)
}

// borderMap has what the town lacks: several zones, conditions by date, lanes, a signpost and a mapper's manoeuvre.
// Its motorway runs from 6 by 7 to 8, and has an exit to 9. From there a road leads to 10, but not in summer.
var borderMap = strings.Replace(testnet.Border, `<way id="1">`, `
<node id="7" lat="38.88" lon="-6.96"><tag k="highway" v="motorway_junction"/><tag k="ref" v="12a"/></node>
<node id="8" lat="38.88" lon="-6.94"/><node id="9" lat="38.876" lon="-6.95"/><node id="10" lat="38.87" lon="-6.95"/>
<node id="13" lat="38.876" lon="-6.945"/>
<way id="5"><nd ref="6"/><nd ref="7"/><tag k="highway" v="motorway"/><tag k="oneway" v="no"/><tag k="ref" v="A-5"/>
<tag k="maxspeed" v="120"/><tag k="maxspeed:hgv" v="70"/><tag k="turn:lanes:forward" v="through|slight_right"/></way>
<way id="6"><nd ref="7"/><nd ref="8"/><tag k="highway" v="motorway"/><tag k="oneway" v="no"/><tag k="ref" v="A-5"/></way>
<way id="7"><nd ref="7"/><nd ref="9"/><tag k="highway" v="motorway_link"/><tag k="oneway" v="no"/>
<tag k="destination:forward" v="Mérida"/></way>
<way id="8"><nd ref="9"/><nd ref="10"/><tag k="highway" v="primary"/><tag k="name" v="Cañada"/>
<tag k="access:conditional" v="no @ (Jul 01-Jul 02); no @ (PH)"/></way>
<way id="9"><nd ref="9"/><nd ref="13"/><tag k="highway" v="service"/></way>
<relation id="1"><member type="way" ref="7" role="from"/><member type="node" ref="9" role="via"/>
<member type="way" ref="8" role="to"/><tag k="type" v="manoeuvre"/><tag k="manoeuvre" v="turn"/>
<tag k="direction" v="sharp_right"/></relation>
<way id="1">`, 1)

func borderQuestions() (questions []inquiry) {
	const trip = `{"from": {"node": 1}, "to": {"node": 10}, "depart_at": %q%s}`
	for _, at := range []string{"2026-03-10T07:00:00Z", "2026-03-10T08:30:00Z", "2026-07-02T12:00:00Z", "2026-10-12T12:00:00Z"} {
		for _, vehicle := range []string{"", byTruck} {
			questions = append(questions, question("/v1/route", fmt.Sprintf(trip, at, vehicle), "routes.arrive_at"))
		}
	}
	return append(questions, question("/v1/route", fmt.Sprintf(trip, "2026-03-10T12:00:00Z", `, "steps": true`),
		"routes.legs.steps.maneuver", "routes.legs.steps.modifier", "routes.legs.steps.destinations",
		"routes.legs.steps.intersections.lanes"))
}

// travelQuestions read a graph for another way of travel, with its default preferences.
func travelQuestions(t *testing.T, file string) []inquiry {
	g, err := graph.Open(file)
	check(t, err)
	defer g.Close()
	return append(matrices(g, leavingNow), routes(g, 5, leavingNow, "routes.duration_s", "routes.distance_m")...)
}

const presetsFile = `van:
  vehicle: {type: van, height_m: 3.1, speed_factor: 0.8}
  prefer: {per_km_s: 30, roads: {residential: 60}}
`
