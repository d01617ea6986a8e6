package tomtom

import (
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/testing/eventtest"
)

var read = eventtest.Reader(Read)

const xmlFlow = `<flowSegmentData version="4"><currentSpeed>20</currentSpeed><coordinates>
<coordinate><latitude>45</latitude><longitude>9</longitude></coordinate>
<coordinate><latitude>45</latitude><longitude>9.01</longitude></coordinate></coordinates></flowSegmentData>`

func incidents(properties string) string {
	return `{"incidents":[{"type":"Feature","geometry":{"type":"LineString","coordinates":[[9,45],[9.01,45]]},` +
		`"properties":{` + properties + `}}]}`
}

func segment(members string) string {
	return `{"flowSegmentData":{` + members +
		`,"coordinates":{"coordinate":[{"latitude":45,"longitude":9},{"latitude":45,"longitude":9.01}]}}}`
}

func TestIncidents(t *testing.T) {
	for properties, want := range map[string]string{
		`"iconCategory":8,"startTime":"2026-03-10T07:00:00Z","endTime":null`: "close a [9 45 9.01 45] 03-10T07:00..",
		`"iconCategory":9,"events":[{"iconCategory":9},{"iconCategory":8}]`:  "close a [9 45 9.01 45]",
		`"iconCategory":7,"magnitudeOfDelay":4`:                              "no_effect",
		`"iconCategory":8,"timeValidity":"future"`:                           "doubtful",
		`"iconCategory":8,"probabilityOfOccurrence":"risk_of"`:               "doubtful",
		`"delay":60`: "line 1: the incident has no iconCategory; ask for it in fields",
	} {
		read.Expect(t, properties, incidents(`"id":"a",`+properties), eventtest.Options, want)
	}
}

func TestAnIncidentWithoutAnIDIsKnownByItsPlace(t *testing.T) {
	id := func(text string) string {
		events, _, err := read.Events(text, eventtest.Options)
		if err != nil {
			t.Fatal(err)
		}
		return events[0].Closures[0].ID
	}
	text := incidents(`"iconCategory":8`)
	if id(text) != id(incidents(`"iconCategory":8,"delay":5`)) || id(text) == id(strings.Replace(text, "9.01", "9.02", 1)) {
		t.Error("the id does not go by the place alone")
	}
}

func TestFlow(t *testing.T) {
	reference, err := openlr.Reference{Points: []openlr.Point{{Lon: 9, Lat: 45, Distance: 800}, {Lon: 9.01, Lat: 45}}}.Encode()
	if err != nil {
		t.Fatal(err)
	}
	o := eventtest.Options
	read.Expect(t, "XML", xmlFlow, o, "20 km/h [9 45 9.01 45]")
	read.Expect(t, "standstill", segment(`"currentSpeed":0,"roadClosure":false`), o, "1 km/h [9 45 9.01 45]")
	read.Expect(t, "reference", segment(`"currentSpeed":20,"openlr":"`+reference+`"`), o,
		"20 km/h openlr(9.000 45.000 9.010 45.000 +0 -0)")
	read.Expect(t, "an error among replies", segment(`"currentSpeed":20`)+"\n"+`{"error":"too far"}`, o,
		"20 km/h [9 45 9.01 45]\nerror: line 2: the document has no incidents or flowSegmentData")
	o.MPH = true
	read.Expect(t, "two in mph", "["+segment(`"currentSpeed":20`)+","+segment(`"currentSpeed":10`)+"]", o,
		"32.2 km/h [9 45 9.01 45]\n16.1 km/h [9 45 9.01 45]")
	events, _, err := read.Events(segment(`"currentSpeed":20,"roadClosure":true`), o)
	if err != nil || len(events[0].Closures) != 1 || events[0].Speeds != nil {
		t.Errorf("a closed segment gives %+v, %v", events[0], err)
	}
}

func FuzzRead(f *testing.F) {
	read.Fuzz(f, xmlFlow, segment(`"currentSpeed":20,"roadClosure":true`),
		incidents(`"iconCategory":8,"endTime":"2026-03-10T07:00:00Z","events":[{"description":"Closed"}]`))
}
