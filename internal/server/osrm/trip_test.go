package osrm

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestTrip(t *testing.T) {
	r := start(t, "{}")
	const nearWest, nearEast = "9.195,45.46", "9.215,45.46"
	trip := func(options string, coordinates ...string) reply {
		return r.get("/trip/v1/driving/" + strings.Join(coordinates, ";") + "?geometries=geojson&overview=full&" + options)
	}
	route := func(coordinates ...string) reply {
		return r.get("/route/v1/driving/" + strings.Join(coordinates, ";") +
			"?geometries=geojson&overview=full&continue_straight=false")
	}
	// Each trip is the route through its coordinates in the order that it names.
	for _, c := range []struct {
		got, want reply
		indices   string
	}{
		{trip("", west, nearWest, east), route(west, east, nearWest, west), "[0 2 1]"},
		{trip("destination=last", nearWest, east, west), route(west, east, nearWest, west), "[2 1 0]"},
		{trip("source=first&destination=last", west, nearEast, nearWest, east), route(west, nearWest, nearEast, east, west), "[0 2 1 3]"},
		{trip("roundtrip=false&source=first", west, east, nearWest), route(west, nearWest, east), "[0 2 1]"},
		{trip("roundtrip=false&destination=last", nearWest, west, east), route(west, nearWest, east), "[1 0 2]"},
		{trip("roundtrip=false&source=first&destination=last", nearWest, west, east, nearEast), route(nearWest, west, east, nearEast), "[0 1 2 3]"},
		{trip("roundtrip=false", nearWest, west, "9.199,45.46"), route("9.199,45.46", nearWest, west), "[1 2 0]"},
		{trip("roundtrip=false&source=first&destination=last", west, east), route(west, east), "[0 1]"},
	} {
		c.got.has("waypoints.*.waypoint_index", c.indices, "waypoints.0.trips_index", "0")
		for _, path := range []string{"duration", "geometry", "legs.*.duration"} {
			c.got.has("trips.0."+path, c.want.text("routes.0."+path))
		}
	}
	trip("steps=true&annotations=nodes&roundtrip=false&source=first&skip_waypoints=true&exclude=toll", west, east).
		has("trips.0.legs.0.annotation.nodes", "[1 2 5 3 4]", "trips.0.legs.0.steps.0.maneuver.type", "depart", "waypoints", "<nil>")

	for target, want := range map[string][2]string{
		west:                                   {"InvalidOptions", "two coordinates"},
		west + ";" + east + "?source=last":     {"InvalidQuery", "source"},
		west + ";" + east + "?waypoints=0;1":   {"InvalidQuery", "no option"},
		west + ";0,0;" + east + ";" + middle:   {"NoSegment", "coordinate 1"},
		east + ";" + west + "?radiuses=;1":     {"NoSegment", "coordinate 1"},
		west + strings.Repeat(";"+middle, 201): {"TooBig", "200"},
	} {
		got := r.do(httptest.NewRequest(http.MethodGet, "/trip/v1/driving/"+target, nil), http.StatusBadRequest)
		if got.text("code") != want[0] || !strings.Contains(got.text("message"), want[1]) {
			t.Errorf("%.80s: got %v", target, got.value)
		}
	}
	closed := start(t, `{"closures": [{"id": "a", "segments": [{"from": 2, "to": 3}, {"from": 2, "to": 5}]}]}`)
	closed.do(httptest.NewRequest(http.MethodGet, "/trip/v1/driving/"+west+";"+east, nil), http.StatusBadRequest).
		has("code", "NoTrips")
}
