package osrm

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestProfilesForOtherWaysOfTravelAreRefused(t *testing.T) {
	r := start(t, "{}")
	for status, profiles := range map[int]string{
		http.StatusBadRequest: "bike ebike e-bike eBike cargobike cargo_bike moped scooter escooter mtb pedelec tricycle " +
			"cycling-electric foot-hiking routed-foot walking",
		http.StatusOK: "driving driving-traffic car auto truck recycling recycling-truck motorcycle motorbike velocity",
	} {
		for profile := range strings.FieldsSeq(profiles) {
			r.do(httptest.NewRequest(http.MethodGet, "/route/v1/"+profile+"/"+west+";"+east, nil), status)
		}
	}
}

func TestApproachesChooseTheDirection(t *testing.T) {
	r := start(t, "{}")
	const ends = "/v1/driving/" + west + ";9.219,45.4601" // both north of the road
	direct := r.get("/route" + ends).sum("routes.0.distance")
	for approaches, turns := range map[string]bool{
		";curb": true, "curb;": true, "opposite;opposite": false, "unrestricted;opposite": false,
	} {
		route := r.get("/route" + ends + "?approaches=" + approaches).sum("routes.0.distance")
		cell := r.get("/table" + ends + "?annotations=distance&approaches=" + approaches).sum("distances.0.1")
		if (route > direct+100) != turns || cell != route {
			t.Errorf("%s: the route is %v m and the cell %v m, against %v m", approaches, route, cell, direct)
		}
	}
	for target, code := range map[string]string{
		"/route" + ends + "?approaches=curb;&bearings=90,20;": noSegmentCode,
		"/match" + ends + "?approaches=curb;":                 notImplemented,
	} {
		r.do(httptest.NewRequest(http.MethodGet, target, nil), http.StatusBadRequest).has("code", code)
	}
}

func TestOptionsThatClientsSendAreAnswered(t *testing.T) {
	r := start(t, "{}")
	r.get(across+"?exclude=none").has("routes.0.distance", r.get(across).text("routes.0.distance"))

	post := httptest.NewRequest(http.MethodPost, "/table/v1/driving",
		strings.NewReader(`{"coordinates": [[`+west+`], [`+east+`]], "annotations": true}`))
	post.Header.Set("Content-Type", "application/json")
	if both := r.do(post, http.StatusOK); both.sum("durations") == 0 || both.sum("distances") == 0 {
		t.Errorf("got %v", both.value)
	}
	r.get(table+"?annotations=false").has("distances", "<nil>")

	// Only the lane runs north-east, and it starts 230 m away.
	const trip = "/route/v1/driving/9.197,45.46;" + east + "?bearings=35,10;"
	r.do(httptest.NewRequest(http.MethodGet, trip+"&radiuses=200;", nil), http.StatusBadRequest).has("code", noSegmentCode)
	r.get(trip+"&radiuses=2000;").has("waypoints.0.name", "Mill Lane")
	r.get(trip+"&radiuses=unlimited;").has("waypoints.0.name", "Mill Lane")
}
