package planner

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

func TestAMessageBecomesItsRequest(t *testing.T) {
	f := newFixture(t)
	got := testnet.Must(f.query(parse(t, new(tidewayv1.RouteRequest), `
		"from": {"lat": 45, "lon": 9, "heading": 90, "heading_tolerance": 10},
		"via": [{"node": 2, "service_s": 1.0006}], "to": {"node": 4},
		"depart_at": "2026-03-10T10:00", "traffic": "predicted", "avoid": ["toll", "ferry"],
		"avoid_areas": [{"coordinates": [[[1, 2], [3, 4], [5, 2], [1, 2]]]}],
		"vehicle": {"type": "truck", "height_m": 4, "width_m": 2.5, "weight_t": 30, "max_kmh": 80,
			"length_m": 16.5, "axle_t": 9, "hazmat": true},
		"continue_straight": true, "epsilon": 0.5, "alternatives": 2,
		"nodes": true, "steps": true, "explain": true, "geometry": "geojson"`)))
	want := query{geometry: geoJSON, Request: router.Request{
		From:       router.Point(45, 9).WithHeading(90, 10),
		Via:        []router.Place{router.Node(2).WithServiceTime(1001 * time.Millisecond)},
		To:         router.Node(4),
		DepartAt:   time.Date(2026, 3, 10, 10, 0, 0, 0, f.graph.Zone()),
		Traffic:    timedep.Predicted,
		Avoid:      testnet.Must(graph.ParseKind("toll")) | testnet.Must(graph.ParseKind("ferry")),
		AvoidAreas: []graph.Polygon{{{{Lon: 1, Lat: 2}, {Lon: 3, Lat: 4}, {Lon: 5, Lat: 2}, {Lon: 1, Lat: 2}}}},
		Vehicle: graph.Vehicle{
			Truck: true, Height: 4, Width: 2.5, Weight: 30, TopSpeed: 80, Length: 16.5, AxleLoad: 9, Hazmat: true,
		},

		ContinueStraight: true, Epsilon: 0.5, Alternatives: 2,
		Nodes: true, Geometry: true, Steps: true, Explain: true, MaxSegments: 24_420,
	}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

// Each limit is tried at its edge, which the router must take too, and just beyond,
// where the planner must be the one that refuses.
func TestLimitsAreTheRoutersAndNameTheirField(t *testing.T) {
	f := newFixture(t)
	route := func(fields string) error {
		_, err := f.Route(t.Context(), parse(t, new(tidewayv1.RouteRequest), fields), time.Now())
		return err
	}
	isochrone := func(fields string) error {
		_, err := f.Isochrone(t.Context(), parse(t, new(tidewayv1.IsochroneRequest), fields), Directly)
		return err
	}
	nearest := func(fields string) error {
		_, err := f.Nearest(t.Context(), parse(t, new(tidewayv1.NearestRequest), fields), Directly)
		return err
	}
	const (
		from    = `"to": {"node": 4}, "from": {%s}`
		via     = across + `, "via": [{"node": 2, %s}]`
		area    = across + `, "avoid_areas": [{"coordinates": [[%s[0, 0]]]}]`
		contour = `"from": {"node": 1}, "durations_s": [%s]`
	)
	for _, c := range []struct {
		ask                  func(string) error
		format, edge, beyond string
		want                 string
	}{
		{route, across + `, "epsilon": %s`, "10", "10.5", "epsilon: 10.5 is not between 0 and 10 (invalid_request)"},
		{route, across + `, "alternatives": %s`, "3", "4", "alternatives: 4 are more than the limit of 3 (too_large)"},
		{route, from, `"lat": 90, "lon": 0`, `"lat": 90.5, "lon": 0`,
			"from: lat 90.5 is not between -90 and 90 (invalid_request)"},
		{route, from, `"lat": 0, "lon": -180`, `"lat": 0, "lon": -180.5`,
			"from: lon -180.5 is not between -180 and 180 (invalid_request)"},
		{route, via, `"heading": 360`, `"heading": 361`,
			"via[0]: heading 361 is not between 0 and 360 (invalid_request)"},
		{route, via, `"heading": 0, "heading_tolerance": 180`, `"heading": 0, "heading_tolerance": 181`,
			"via[0]: heading_tolerance 181 is not above 0 and at most 180 (invalid_request)"},
		{route, via, `"service_s": 604800`, `"service_s": 604801`,
			"via[0]: service_s 604801 is not between 0 and 604800 (invalid_request)"},
		{route, area, strings.Repeat("[0, 0], ", 1999), strings.Repeat("[0, 0], ", 2000),
			"avoid_areas: 2001 corners are more than the limit of 2000 (too_large)"},
		{isochrone, contour, "21600", "21601", "durations_s[0]: 21601 is over the limit of 21600 (too_large)"},
		{isochrone, contour, strings.Repeat("1, ", 9) + "1", strings.Repeat("1, ", 10) + "1",
			"durations_s: 11 are more than the limit of 10 (too_large)"},
		{nearest, `"at": {"lat": 45, "lon": 9}, "count": %s`, "100", "101",
			"count: 101 is over the limit of 100 (too_large)"},
	} {
		if err := c.ask(fmt.Sprintf(c.format, c.edge)); err != nil && api.AsError(err).Code != api.NoRoad {
			t.Errorf("%.40s is refused: %v", c.edge, err)
		}
		if err := c.ask(fmt.Sprintf(c.format, c.beyond)); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
