// Package testfeed has a small map, and files of each outside format about its roads.
package testfeed

import (
	"fmt"
	"strings"
)

// Map is a high street from node 1 eastwards by 2 to 3, and a slower way round by 4.
const Map = `<osm version="0.6">
<node id="1" lat="45" lon="9"/><node id="2" lat="45" lon="9.01"/><node id="3" lat="45" lon="9.02"/>
<node id="4" lat="45.005" lon="9.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="maxspeed" v="70"/></way>
<way id="2"><nd ref="1"/><nd ref="4"/><nd ref="3"/><tag k="highway" v="residential"/><tag k="maxspeed" v="30"/></way>
</osm>`

// Now is a time at which all events hold, and go on for more than a week.
const Now = "2026-03-10T08:00:00Z"

const start, end = "2026-03-01T00:00:00Z", "2026-03-20T00:00:00Z"

// Closing has, by the name of a format, a file whose one event closes the high street from 1 to 2.
var Closing = map[string]string{
	"WZDx": WZDx(Closed("works", West)),
	"CIFS in XML": `<?xml version="1.0" encoding="UTF-8"?>
<incidents><incident id="works"><type>ROAD_CLOSED</type><polyline>45 9 45 9.01</polyline>
<street>High Street</street><direction>ONE_DIRECTION</direction><description>Gas main</description>
<starttime>` + start + `</starttime><endtime>` + end + `</endtime></incident></incidents>`,
	"CIFS in JSON": `{"incidents": [{"id": "works", "type": "ROAD_CLOSED", "polyline": "45 9 45 9.01",
"street": "High Street", "direction": "ONE_DIRECTION", "description": "Gas main",
"starttime": "` + start + `", "endtime": "` + end + `"}]}`,
	"DATEX II": DATEX("snapshot", "RoadOrCarriagewayOrLaneManagement",
		"<roadOrCarriagewayOrLaneManagementType>roadClosed</roadOrCarriagewayOrLaneManagementType>"),
	"HERE": `{"sourceUpdated": "` + Now + `", "results": [{"location": ` + hereShape + `,
"incidentDetails": {"id": "1", "originalId": "works", "startTime": "` + start + `", "endTime": "` + end + `",
"roadClosed": true, "criticality": "critical", "type": "construction", "description": {"value": "Gas main"}}}]}`,
	"TomTom": `{"incidents": [{"type": "Feature", "geometry": {"type": "LineString", "coordinates": ` + West + `},
"properties": {"id": "works", "iconCategory": 8, "startTime": "` + start + `", "endTime": "` + end + `",
"events": [{"description": "Gas main", "code": 401, "iconCategory": 8}]}}]}`,
}

// Slowing has files whose one event holds traffic from 1 to 2 to 36 km/h, by a limit or by a live speed.
var Slowing = map[string]string{
	"WZDx": WZDx(workZone("works", West, `"vehicle_impact": "some-lanes-closed", "reduced_speed_limit_kph": 36`)),
	"DATEX II": DATEX("snapshot", "SpeedManagement",
		"<speedManagementType>speedRestrictionInOperation</speedManagementType>"+
			"<temporarySpeedLimit>36</temporarySpeedLimit>"),
	"HERE": HEREFlow(Now),
	"TomTom": `{"flowSegmentData": {"frc": "FRC2", "currentSpeed": 36, "freeFlowSpeed": 70, "currentTravelTime": 79,
"freeFlowTravelTime": 40, "confidence": 1, "roadClosure": false,
"coordinates": {"coordinate": [{"latitude": 45, "longitude": 9}, {"latitude": 45, "longitude": 9.01}]}}}`,
}

// Lines in GeoJSON: the two halves of the high street, the first half of the way round, and a road in another land.
const (
	West      = "[[9, 45], [9.01, 45]]"
	East      = "[[9.01, 45], [9.02, 45]]"
	Round     = "[[9, 45], [9.01, 45.005]]"
	Elsewhere = "[[2, 48], [2.01, 48]]"
)

// WZDx is a file of events, each on a line of its own from the second on.
func WZDx(events ...string) string {
	return `{"feed_info": {"update_date": "` + Now + `", "publisher": "Town", "version": "4.2"}, ` +
		`"type": "FeatureCollection", "features": [` + "\n" + strings.Join(events, ",\n") + "\n]}"
}

// Closed is an event of WZDx that closes a line.
func Closed(id, line string) string {
	return workZone(id, line, `"vehicle_impact": "all-lanes-closed"`)
}

// Narrowed is one that leaves it open.
func Narrowed(id, line string) string {
	return workZone(id, line, `"vehicle_impact": "some-lanes-closed"`)
}

// Faulty is one that would close it, if its end could be read.
func Faulty(id, line string) string { return strings.Replace(Closed(id, line), end, "soon", 1) }

func workZone(id, line, impact string) string {
	return fmt.Sprintf(`{"id": %q, "type": "Feature", "properties": {"core_details": {"event_type": "work-zone", `+
		`"data_source_id": "1", "road_names": ["High Street"], "direction": "eastbound", "description": "Gas main"}, `+
		`"start_date": %q, "end_date": %q, %s}, "geometry": {"type": "LineString", "coordinates": %s}}`,
		id, start, end, impact, line)
}

// DATEX is a file of version 2 with one record on the high street from 1 to 2.
func DATEX(updateMethod, recordType, details string) string {
	return `<d2LogicalModel xmlns="http://datex2.eu/schema/2/2_0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<exchange><subscription><updateMethod>` + updateMethod + `</updateMethod></subscription></exchange>
<payloadPublication xsi:type="SituationPublication" lang="en"><publicationTime>` + Now + `</publicationTime>
<situation id="s" version="1"><situationRecord xsi:type="` + recordType + `" id="works" version="1">
<validity><validityStatus>definedByValidityTimeSpec</validityStatus><validityTimeSpecification>
<overallStartTime>` + start + `</overallStartTime><overallEndTime>` + end + `</overallEndTime>
</validityTimeSpecification></validity>
<generalPublicComment><comment><values><value lang="en">Gas main</value></values></comment></generalPublicComment>
<groupOfLocations xsi:type="Linear"><linearExtension><linearExtended><gmlLineString>
<srsName>WGS84 EPSG 4326</srsName><posList>45 9 45 9.01</posList>
</gmlLineString></linearExtended></linearExtension></groupOfLocations>
<complianceOption>mandatory</complianceOption>` + details + `
</situationRecord></situation></payloadPublication></d2LogicalModel>`
}

const hereShape = `{"length": 786,
"shape": {"links": [{"length": 786, "points": [{"lat": 45, "lng": 9}, {"lat": 45, "lng": 9.01}]}]}}`

// HEREFlow has 36 km/h from 1 to 2, measured at some time.
func HEREFlow(measured string) string {
	return `{"sourceUpdated": "` + measured + `", "results": [{"location": ` + hereShape + `, "currentFlow":
{"speed": 10, "speedUncapped": 10, "freeFlow": 19, "jamFactor": 5, "confidence": 0.99, "traversability": "open"}}]}`
}

// Mixed is a file of WZDx whose events, from the second line on, are taken, narrow a lane, lie off the map,
// and cannot be read.
var Mixed = WZDx(Closed("works", West), Narrowed("lane", East), Closed("abroad", Elsewhere), Faulty("typo", East))
