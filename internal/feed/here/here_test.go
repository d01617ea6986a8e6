package here

import (
	"regexp"
	"testing"

	"github.com/tideway-router/tideway/internal/roads/openlr"
	"github.com/tideway-router/tideway/internal/testing/eventtest"
)

var read = eventtest.Reader(Read)

const (
	links = `"shape":{"links":[{"points":[{"lat":45,"lng":9},{"lat":45.01,"lng":9}]},
{"points":[{"lat":45.01,"lng":9},{"lat":45.04,"lng":9}]}]}`
	whole = "[9 45 9 45.01 9 45.04]"
	parts = `"currentFlow":{"traversability":"closed","subSegments":[{"length":200,"speed":10,"traversability":"open"},
{"length":100,"traversability":"closed"},{"length":100,"speed":5,"confidence":0.6}]}`
)

func reply(location, rest string) string {
	return `{"results":[{"location":{` + location + `},` + rest + `}],"sourceUpdated":"2026-03-10T07:58:00Z"}`
}

func olr(tb testing.TB) string {
	r := openlr.Reference{Points: []openlr.Point{{Lon: 9, Lat: 45, Distance: 900}, {Lon: 9.01, Lat: 45}}, PositiveOffset: 100}
	text, err := r.Encode()
	if err != nil {
		tb.Fatal(err)
	}
	return `"olr":"` + text + `"`
}

func TestFlow(t *testing.T) {
	placeID := regexp.MustCompile(`[0-9a-f]{16}`)
	for _, c := range []struct{ location, flow, want string }{
		{links, `"currentFlow":{"speed":10,"speedUncapped":20,"confidence":0.9}`, "36 km/h " + whole},
		{links, `"currentFlow":{"speed":10,"confidence":0.7}`, "not_live"},
		{links, `"currentFlow":{"jamFactor":10,"traversability":"closed"}`, "close ID " + whole},
		{links, `"currentFlow":{"speed":9,"traversability":"reversibleNotRoutable"}`, "close ID " + whole},
		{links, parts, "36 km/h [9 45 9 45.01 9 45.02]; close ID [9 45.02 9 45.03]"},
		{olr(t), parts, "36 km/h openlr(9.000 45.000 9.010 45.000 +100 -400); " +
			"close ID openlr(9.000 45.000 9.010 45.000 +500 -200)"},
		{`"tmc":{"locationId":"1"}`, parts, "no_location"},
		{`"olr":"?"`, parts, "line 1: olr: bad OpenLR reference: illegal base64 data at input byte 0"},
		{links, `"currentFlow":{"subSegments":[{"speed":1}]}`, "line 1: subSegments: each needs a length in metres"},
	} {
		events, _, err := read.Events(reply(c.location, c.flow), eventtest.Options)
		if err != nil {
			t.Fatal(err)
		}
		e := events[0]
		if got := placeID.ReplaceAllString(eventtest.Describe(e), "ID"); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.flow, got, c.want)
		}
		if len(e.Speeds) > 0 && e.Measured.Minute() != 58 {
			t.Errorf("%s: measured at %v", c.flow, e.Measured)
		}
	}
}

func TestIncidents(t *testing.T) {
	const closure = "close 4454517718886483395 "
	for details, want := range map[string]string{
		`"roadClosed":true,"type":"construction","endTime":"2026-03-11T07:00:00Z"`:   closure + whole + " ..03-11T07:00",
		`"roadClosed":false,"type":"roadClosure"`:                                    "no_effect",
		`"roadClosed":true,"vehicleRestrictions":[{"vehicleType":"truck"}]`:          closure + "truck " + whole,
		`"roadClosed":true,"vehicleRestrictions":[{"vehicleType":"truck","kg":750}]`: "unsupported",
		`"type":"laneRestriction","vehicleRestrictions":{"vehicleType":["truck"]}`:   "no_effect",
	} {
		text := reply(links, `"incidentDetails":{"id":"1","originalId":4454517718886483395,`+details+`}`)
		read.Expect(t, details, text, eventtest.Options, want)
	}
}

func FuzzRead(f *testing.F) {
	read.Fuzz(f, reply(links, parts), reply(olr(f), parts),
		reply(olr(f), `"incidentDetails":{"id":"1","roadClosed":true,"vehicleRestrictions":[{"vehicleType":"truck"}]}`))
}
