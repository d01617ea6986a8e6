package wzdx

import (
	"testing"

	"github.com/tideway-router/tideway/internal/testing/eventtest"
)

var read = eventtest.Reader(Read)

const (
	line   = `"geometry":{"type":"LineString","coordinates":[[9,45],[9.01,45,120]]}`
	times  = `"start_date":"2026-03-10T07:00:00Z","end_date":"2026-03-11T07:00:00"`
	closed = `"vehicle_impact":"all-lanes-closed"`
	during = " 03-10T07:00..03-11T07:00"
)

func feature(geometry, properties string) string {
	return `{"id":"a",` + geometry + `,"properties":{` + times + `,` + properties + `}}`
}

func feed(features string) string {
	return `{"features":[` + features + `],"feed_info":{"update_date":"2026-03-10T06:00:00Z"}}`
}

func TestEvents(t *testing.T) {
	for properties, want := range map[string]string{
		closed: "close a [9 45 9.01 45]" + during,
		closed + `,"core_details":{"direction":"unknown"}`:  "close a [9 45 9.01 45]both" + during,
		closed + `,"core_details":{"event_type":"detour"}`:  "no_effect",
		closed + `,"event_type":"detour"`:                   "no_effect",
		closed + `,"event_status":"Cancelled"`:              "not_in_force",
		closed + `,"work_zone_type":"planned-moving-area"`:  "doubtful",
		`"vehicle_impact":"some-lanes-closed"`:              "no_effect",
		`"reduced_speed_limit_kph":NaN`:                     `line 1: reduced_speed_limit_kph: "NaN" is not a number`,
		`"reduced_speed_limit_kph":0`:                       "no_effect",
		`"reduced_speed_limit_kph":"88.5"`:                  "limit 88.5 a [9 45 9.01 45]" + during,
		`"reduced_speed_limit":25`:                          "limit 40.2 a [9 45 9.01 45]" + during,
		`"restrictions":[{"type":"no-trucks"}]`:             "close a truck [9 45 9.01 45]" + during,
		`"restrictions":["no-parking","no-trucks"]`:         "close a truck [9 45 9.01 45]" + during,
		`"restrictions":[{"type":"reduced-height"}]`:        "unsupported",
		`"lanes":[{"type":"general","status":"closed"}]`:    "doubtful",
		`"lanes":[{"status":"open"},{"status":"closed"}]`:   "no_effect",
		`"reduced_speed_limit_kph":"slow","a":{"b":[null]}`: `line 1: reduced_speed_limit_kph: "slow" is not a number`,
	} {
		read.Expect(t, properties, feed(feature(line, properties)), eventtest.Options, want)
	}
}

func TestGeometry(t *testing.T) {
	for geometry, want := range map[string]string{
		`{"type":"MultiPoint","coordinates":[[9,45],[9.01,45]]}`:                     "close a [9 45 9.01 45]" + during,
		`{"type":"MultiPoint","coordinates":[[9,45]]}`:                               "no_location",
		`{"type":"LineString","coordinates":[[9,45],[9,45]]}`:                        "no_location",
		`{"type":"Point","coordinates":[9,45]}`:                                      "no_location",
		`null`:                                                                       "no_location",
		`{"coordinates":[[[9,45],[9,46]],[[8,45],[8,46]]],"type":"MultiLineString"}`: "close a [9 45 9 46] [8 45 8 46]" + during,
		`{"type":"LineString","coordinates":[[45,-100],[9,45]]}`: "line 1: coordinates: longitude 45 and latitude -100 " +
			"are not a place on earth",
	} {
		read.Expect(t, geometry, feed(feature(`"geometry":`+geometry, closed)), eventtest.Options, want)
	}
}

func TestABadEventCostsNoOther(t *testing.T) {
	sound := feature(line, closed)
	bad := `{"id":"b",` + line + ",\n" + `"properties":{"start_date":"soon"}}`
	read.Expect(t, "mixed", feed("\n"+sound+",\n"+bad+",\n17,\n"+sound), eventtest.Options,
		"close a [9 45 9.01 45]"+during+"\n"+
			`line 3: start_date: "soon" is not a time like 2026-03-10T08:05:00Z`+"\n"+
			`line 5: expected an event, found "17"`+"\n"+
			"close a~2 [9 45 9.01 45]"+during)
}

func TestIDsAndHeader(t *testing.T) {
	events, file, err := read.Events(feed(`{"id":0,`+line+`,"properties":{"id":"own",`+closed+
		`,"core_details":{"description":" Bridge\n <b>works</b>\u0000"}}}`), eventtest.Options)
	if err != nil || file.Published.Hour() != 6 || file.Partial {
		t.Fatalf("got %+v, %v", file, err)
	}
	if c := events[0].Closures[0]; c.ID != "own" || c.Description != "Bridge <b>works</b>" {
		t.Errorf("got %+v", c)
	}
}

func TestWhatIsNoSnapshot(t *testing.T) {
	read.Expect(t, "empty", feed(""), eventtest.Options, "")
	read.Expect(t, "no list", `{"feed_info":{}}`, eventtest.Options, "error: line 1: the document has no list of features")
	read.Expect(t, "other", `{"features":[]}`, eventtest.Options,
		"error: it is GeoJSON, but has neither the feed_info nor the road events of WZDx")
}

func FuzzRead(f *testing.F) {
	read.Fuzz(f, feed(feature(line, closed+`,"core_details":{"direction":"unknown"}`)),
		feed(feature(`"geometry":{"type":"MultiPoint","coordinates":[[9,45],[9.01,45]]}`,
			`"reduced_speed_limit_kph":30,"restrictions":[{"type":"no-trucks"}]`)))
}
