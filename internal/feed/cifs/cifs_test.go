package cifs

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/testing/eventtest"
)

var read = eventtest.Reader(Read)

const (
	closed = `<type>ROAD_CLOSED</type><polyline>45 9 45 9.01</polyline>`
	march  = `<starttime>2026-03-01T00:00:00Z</starttime><endtime>2026-04-01T00:00:00Z</endtime>`
	road   = "close abc [9 45 9.01 45]"
	during = " 03-01T00:00..04-01T00:00"

	jsonFeed = `{"incidents":[{"incident":{"id":"abc","type":"road_closed","polyline":"45,9 45,9.01",
"starttime":"2026-03-01T00:00:00Z","schedule":{"Monday":"9:00-11:00"}}},
{"id":7,"type":"HAZARD","location":{"polyline":"45 9"}}]}`
)

func feed(incident string) string {
	return `<incidents><incident id="abc">` + incident + `</incident></incidents>`
}

func TestIncidents(t *testing.T) {
	for incident, want := range map[string]string{
		closed + march: road + during,
		closed + march + `<direction>BOTH_DIRECTIONS</direction>`:                      road + "both" + during,
		closed + march + `<location><direction>BOTH_DIRECTIONS</direction></location>`: road + "both" + during,
		closed + `<starttime>2026-03-01 06:00</starttime>`:                             road + " 03-01T06:00L..03-15T06:00L",
		closed:                                  road + " ..03-25T00:00",
		closed + `<direction>NORTH</direction>`: `line 1: direction: "NORTH" is neither ONE_DIRECTION nor BOTH_DIRECTIONS`,
		closed + `<starttime>2026-03-02T00:00Z</starttime><endtime>2026-03-01T00:00Z</endtime>`: "line 1: it ends at " +
			"2026-03-01T00:00:00Z, before its start at 2026-03-02T00:00:00Z",
		`<type>HAZARD</type><subtype>HAZARD_ON_ROAD_LANE_CLOSED</subtype>`: "no_effect",
		`<type>ROAD_CLOSED</type><polyline>45 9</polyline>`:                "no_location",
		`<type>ROAD_CLOSED</type><polyline>45 9 45</polyline>`: "line 1: polyline: its 3 numbers are not pairs of a " +
			"latitude and a longitude",
	} {
		read.Expect(t, incident, feed(incident), eventtest.Options, want)
	}
}

func TestSchedules(t *testing.T) {
	for schedule, want := range map[string]string{
		`<everyday>22:00-05:00</everyday>`:                                    " @22:00-05:00",
		`<everyday>00:00-23:59</everyday>`:                                    "",
		`<monday>9:00-11:00,17:00-24:00,</monday><friday>9:00-11:00</friday>`: " mon,fri@09:00-11:00 mon@17:00-24:00",
		`<saturday>20:00-06:00</saturday>`:                                    " sat@20:00-06:00",
		`<saturday>06:00-24:00</saturday><sunday>00:00-00:00</sunday>`:        " sat@06:00-24:00 sun@00:00-24:00",
		`<monday/>`: "",
	} {
		read.Expect(t, schedule, feed(closed+march+"<schedule>"+schedule+"</schedule>"), eventtest.Options, road+during+want)
	}
	read.Expect(t, "bad", feed(closed+"<schedule><monday>9-25</monday></schedule>"), eventtest.Options,
		`line 1: monday: "9" is not a time of day like 22:00`)
}

func TestScheduleThatNeverHolds(t *testing.T) {
	// A Monday, in which a Tuesday's first hour falls east of Greenwich.
	text := feed(closed + `<starttime>2026-03-09T01:00:00Z</starttime><endtime>2026-03-09T23:30:00Z</endtime>` +
		`<schedule><tuesday>00:00-01:00</tuesday></schedule>`)
	o := eventtest.Options
	read.Expect(t, "any zone", text, o, road+" 03-09T01:00..03-09T23:30 tue@00:00-01:00")
	o.Zone = time.FixedZone("", 3600)
	read.Expect(t, "east", text, o, road+" 03-09T01:00..03-09T23:30 tue@00:00-01:00")
	o.Zone = time.UTC
	read.Expect(t, "UTC", text, o, "not_in_force")
}

func TestJSON(t *testing.T) {
	read.Expect(t, "two", jsonFeed, eventtest.Options, road+" 03-01T00:00..03-15T00:00 mon@09:00-11:00\nno_effect")
}

func TestWhatIsNoSnapshot(t *testing.T) {
	read.Expect(t, "empty XML", `<incidents/>`, eventtest.Options, "")
	read.Expect(t, "empty JSON", `{"incidents":[]}`, eventtest.Options, "")
	read.Expect(t, "error", `<incidents><error>down</error></incidents>`, eventtest.Options,
		"error: its list of incidents has only elements of other names")
	read.Expect(t, "text", `{"incidents":"down"}`, eventtest.Options, "error: line 1: the document has no list of incidents")
}

func FuzzRead(f *testing.F) {
	read.Fuzz(f, jsonFeed, `<?xml version="1.0" encoding="ISO-8859-2"?>`+
		feed(closed+march+`<description>a &amp; <![CDATA[b]]></description><schedule><everyday>22:00-5:00</everyday></schedule>`))
}
