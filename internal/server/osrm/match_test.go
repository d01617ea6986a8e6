package osrm

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

const (
	onLane = "9.2025,45.4625" // half way from 2 to 5
	// byLane leaves the main road for the lane, and comes back to it.
	byLane = "/match/v1/driving/" + west + ";" + onLane + ";" + north + ";" + east
	timed  = byLane + "?timestamps=1773126000;1773126100;1773126150;1773126300"
)

func TestAMatchHasALegBetweenEachTwoPoints(t *testing.T) {
	got := start(t, "{}").get(timed + "&steps=true&annotations=nodes,distance,duration&overview=full&geometries=geojson")
	got.has("code", "Ok", "matchings.*.duration", "[300]", "matchings.0.legs.*.duration", "[100 50 150]",
		"matchings.0.legs.*.annotation.nodes", "[[1 2 5] [2 5] [5 3 4]]",
		"matchings.0.legs.0.steps.*.name", "[High <Street> Mill Lane Mill Lane]",
		"tracepoints.*.matchings_index", "[0 0 0 0]", "tracepoints.*.waypoint_index", "[0 1 2 3]",
		"tracepoints.0.location", "[9.191 45.46]", "tracepoints.0.distance", 11.1, "tracepoints.1.name", "Mill Lane",
		"matchings.0.geometry.coordinates",
		"[[9.191 45.46] [9.2 45.46] [9.2025 45.4625] [9.205 45.465] [9.21 45.46] [9.219 45.46]]")
	got.adds("matchings.0.legs.*.annotation.distance", "matchings.0.distance")
	got.adds("matchings.0.legs.*.annotation.duration", "matchings.0.duration")
	got.adds("matchings.0.legs.*.steps.*.duration", "matchings.0.duration")
	if confidence := got.sum("matchings.0.confidence"); confidence < 0.9 || confidence > 1 {
		t.Errorf("the confidence is %v", confidence)
	}
}

func TestAMatchWithoutTimesHasThoseOfTheMap(t *testing.T) {
	r := start(t, jam)
	want := r.get("/route/v1/driving/" + west + ";" + north + ";" + east + "?traffic=none").sum("routes.0.duration")
	for _, target := range []string{byLane, timed + "&traffic=none"} {
		if got := r.get(target).sum("matchings.0.duration"); got < want-0.1 || got > want+0.1 {
			t.Errorf("%s takes %v s, want %v", target, got, want)
		}
	}
}

func TestWhichPointsOfATraceCount(t *testing.T) {
	r := start(t, "{}")
	r.get(byLane+"?waypoints=0;2;3&annotations=nodes").has(
		"tracepoints.*.waypoint_index", "[0 <nil> 1 2]", "matchings.0.legs.*.annotation.nodes", "[[1 2 5] [5 3 4]]")
	r.get(byLane+"?skip_waypoints=true&overview=false").has("tracepoints", nil, "matchings.0.geometry", nil)

	const stray = "/match/v1/driving/" + west + ";9.2,45.5;" + middle + ";" + east
	r.get(stray).has("tracepoints.1", nil, "tracepoints.*.waypoint_index", "[0 <nil> 1 2]")

	const dense = "/match/v1/driving/9.191,45.46;9.1911,45.46;9.192,45.46;9.193,45.46;9.194,45.46?tidy=true"
	r.get(dense).has("tracepoints.*.waypoint_index", "[0 <nil> 1 2 3]")
	r.get(dense+"&timestamps=0;9;10;12;20").has("tracepoints.*.waypoint_index", "[0 <nil> 1 <nil> 2]")
	r.get(dense+"&timestamps=0;9;10;12;20&waypoints=0;3;4").has("tracepoints.*.waypoint_index", "[0 <nil> 1 <nil> 2]")

	const paused = byLane + "?timestamps=0;100;5000;5150"
	r.get(paused).has("tracepoints.*.matchings_index", "[0 0 1 1]", "tracepoints.*.waypoint_index", "[0 1 0 1]")
	r.get(paused+"&gaps=ignore").has("tracepoints.*.matchings_index", "[0 0 0 0]")
}

func TestRadiusesAndBearingsAreEvidence(t *testing.T) {
	r := start(t, "{}")
	const beside = "/match/v1/driving/9.191,45.461;9.195,45.461" // 111 m north of the road
	r.do(httptest.NewRequest(http.MethodGet, beside, nil), http.StatusBadRequest).has("code", "NoSegment")
	r.get(beside+"?radiuses=80;80").has("tracepoints.*.location", "[[9.191 45.46] [9.195 45.46]]")

	const junction = "/match/v1/driving/9.195,45.46;9.20015,45.46006?annotations=nodes&bearings=;"
	r.get(junction+"35,10").has("matchings.0.legs.0.annotation.nodes", "[1 2 5]")
	r.get(junction+"90,10").has("tracepoints.1.name", "High <Street>")
}

func TestAMatchKeepsOffExcludedRoads(t *testing.T) {
	r := start(t, "{}")
	const through = "/match/v1/driving/" + west + ";" + east + "?annotations=nodes"
	r.get(through).has("matchings.0.legs.0.annotation.nodes", "[1 2 3 4]")
	r.get(through+"&exclude=toll").has("matchings.0.legs.0.annotation.nodes", "[1 2 5 3 4]")
}

func TestAShortDriveAfterAJumpIsKept(t *testing.T) {
	r := start(t, "{}")
	const before, times = "/match/v1/driving/9.191,45.46;9.1913,45.46;9.1916,45.46;", "?timestamps=0;2;4;6;8"
	r.get(before+"9.218,45.46;9.2183,45.46"+times).has("tracepoints.*.matchings_index", "[0 0 0 1 1]")
	r.get(before+"9.218,45.46;9.218,45.46"+times).has("tracepoints.*.matchings_index", "[0 0 0 <nil> <nil>]")
	r.get(before+"9.218,45.4602;9.2183,45.46"+times).has("tracepoints.*.matchings_index", "[0 0 0 <nil> <nil>]")
	r.get("/match/v1/driving/9.218,45.46;9.2183,45.46;9.191,45.46;9.1913,45.46;9.1916,45.46"+times).has(
		"tracepoints.*.matchings_index", "[0 0 1 1 1]")
}

func TestAPostedTrace(t *testing.T) {
	request := httptest.NewRequest(http.MethodPost, "/match/v1/driving", strings.NewReader(
		`{"coordinates": [[9.191, 45.46], [9.195, 45.46]], "timestamps": [1773126000, 1773126030], "radiuses": [7.5, null]}`))
	request.Header.Set("Content-Type", "application/json")
	start(t, "{}").do(request, http.StatusOK).has("matchings.0.duration", 30)
}

func TestRefusedTraces(t *testing.T) {
	r := start(t, "{}")
	for target, code := range map[string]string{
		"/match/v1/driving/" + west:                                       "InvalidOptions",
		"/match/v1/driving/1,2;3,4":                                       "NoSegment",
		"/match/v1/driving/1,2;" + west:                                   "NoMatch",
		byLane + "?timestamps=1;2":                                        "InvalidOptions",
		byLane + "?timestamps=1;;3;4":                                     "InvalidOptions",
		byLane + "?timestamps=1;3;2;4":                                    "InvalidValue",
		byLane + "?timestamps=1;2;3;1773126000000":                        "InvalidQuery",
		byLane + "?gaps=bridge":                                           "InvalidQuery",
		byLane + "?alternatives=true":                                     "InvalidQuery",
		byLane + "?waypoints=0;4":                                         "InvalidOptions",
		byLane + "?waypoints=1;3":                                         "InvalidValue",
		byLane + "?waypoints=0;3&timestamps=0;100;5000;5150":              "NoMatch",
		"/match/v1/driving/" + west + ";1,2;" + east + "?waypoints=0;1;2": "NoMatch",
	} {
		r.do(httptest.NewRequest(http.MethodGet, target, nil), http.StatusBadRequest).has("code", code)
	}
}
