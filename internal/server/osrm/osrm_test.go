package osrm

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/twpayne/go-polyline"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/ingest"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// The village has a main road 1-2-3-4 from west to east, with a toll and a low
// bridge between 2 and 3, and a lane 2-5-3 to the north.
const village = `<osm version="0.6">
<node id="1" lat="45.46" lon="9.19"/><node id="2" lat="45.46" lon="9.20"/><node id="3" lat="45.46" lon="9.21"/><node id="4" lat="45.46" lon="9.22"/>
<node id="5" lat="45.465" lon="9.205"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="name" v="High &lt;Street>"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/><tag k="name" v="High &lt;Street>"/><tag k="toll" v="yes"/><tag k="maxheight" v="3.5"/></way>
<way id="3"><nd ref="3"/><nd ref="4"/><tag k="highway" v="primary"/><tag k="name" v="High &lt;Street>"/></way>
<way id="4"><nd ref="2"/><nd ref="5"/><nd ref="3"/><tag k="highway" v="residential"/><tag k="name" v="Mill Lane"/></way>
</osm>`

const (
	west, middle, east, north = "9.191,45.4601", "9.205,45.46", "9.219,45.46", "9.205,45.465"

	across = "/route/v1/driving/" + west + ";" + east
	table  = "/table/v1/driving/" + west + ";" + middle + ";" + east
	jam    = `{"speeds": [{"from": 1, "to": 2, "factor": 0.4}], "profiles": [{"segments": [{"from": 3, "to": 4}], "factors": [0.8]}]}`
)

type rig struct {
	*testing.T
	Service
}

func start(t *testing.T, traffic string) rig { return rig{t, villageService(t, traffic)} }

func villageService(t testing.TB, traffic string) Service {
	return serviceOf(t, testnet.Import(t, "Europe/Rome", village), traffic)
}

func serviceOf(t testing.TB, g *graph.Graph, traffic string) Service {
	r := testnet.Must(router.New(g, router.Options{Potential: "none"}))
	t.Cleanup(r.Close)
	now := time.Date(2026, 3, 10, 7, 0, 0, 0, time.UTC)
	if traffic != "{}" {
		path := filepath.Join(t.TempDir(), "traffic.jsonl")
		testnet.Must(0, os.WriteFile(path, []byte(`{"observed_at": "2026-03-10T06:59:00Z", `+traffic[1:]), 0o600))
		in := testnet.Must(ingest.New(ingest.Config{
			Graph: g, Strict: true, Shift: time.Until(now), Sink: func(b ...timedep.Batch) { r.Apply(b...) },
		}))
		testnet.Must(in.LoadFiles(t.Context(), nil, path))
	}
	p := planner.New(g, r, func() time.Time { return now }, time.Hour)
	return Service{
		Route: func(ctx context.Context, m *tidewayv1.RouteRequest) (*tidewayv1.RouteReply, error) {
			return p.Route(ctx, m, now)
		},
		Matrix: func(ctx context.Context, m *tidewayv1.MatrixRequest) (*tidewayv1.MatrixReply, error) {
			return p.Matrix(ctx, m, now, planner.Directly)
		},
		Tour: func(ctx context.Context, m *tidewayv1.TourRequest) (*tidewayv1.TourReply, error) {
			return p.Tour(ctx, m, now, planner.Directly)
		},
		Nearest: func(ctx context.Context, m *tidewayv1.NearestRequest) (*tidewayv1.NearestReply, error) {
			return p.Nearest(ctx, m, planner.Directly)
		},
		Match:     p.Match,
		Authorize: func(*http.Request, string) error { return nil },
		Region:    func() Region { return Region{Zone: g.Zone(), By: g.By(), Vans: g.KnowsVans()} },
	}
}

// reply is JSON, as a client sees it.
type reply struct {
	*testing.T
	value any
}

func (r rig) do(request *http.Request, want int) reply {
	r.Helper()
	header := http.Header{}
	status, body := r.Answer(header, request)
	got := reply{T: r.T}
	err := json.Unmarshal(body, &got.value)
	if err != nil || status != want || header.Get("Access-Control-Allow-Origin") != "*" || !Claims(request.URL.Path) {
		r.Fatalf("%.200s: got %d %v %s", request.URL, status, header, body)
	}
	return got
}

func (r rig) get(target string) reply {
	r.Helper()
	return r.do(httptest.NewRequest(http.MethodGet, target, nil), http.StatusOK)
}

// at follows a path such as routes.0.legs.*.duration, where * stands for each item.
func at(value any, path string) any {
	if path == "" {
		return value
	}
	key, rest, _ := strings.Cut(path, ".")
	switch value := value.(type) {
	case map[string]any:
		return at(value[key], rest)
	case []any:
		if i, err := strconv.Atoi(key); err == nil {
			return at(value[i], rest)
		}
		var all []any
		for _, item := range value {
			all = append(all, at(item, rest))
		}
		return all
	}
	return nil
}

func (r reply) text(path string) string { return fmt.Sprint(at(r.value, path)) }

func (r reply) sum(path string) float64 { return sum(at(r.value, path)) }

func sum(value any) (total float64) {
	items, isList := value.([]any)
	if !isList {
		return value.(float64)
	}
	for _, item := range items {
		total += sum(item)
	}
	return total
}

// has takes paths and their values in turn.
func (r reply) has(pairs ...any) {
	r.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if got, want := r.text(pair[0].(string)), fmt.Sprint(pair[1]); got != want {
			r.Errorf("%s is %s, want %s", pair[0], got, want)
		}
	}
}

func (r reply) adds(parts, whole string) {
	r.Helper()
	if got, want := r.sum(parts), r.sum(whole); math.Abs(got-want) > 0.3 {
		r.Errorf("%s add up to %v, and %s is %v", parts, got, whole, want)
	}
}

func encoded(scale float64, points ...[]float64) string {
	return string(polyline.Codec{Dim: 2, Scale: scale}.EncodeCoords(nil, points))
}

func TestRoute(t *testing.T) {
	r := start(t, "{}")
	ends := [][]float64{{45.46, 9.191}, {45.46, 9.219}}
	plain := r.get(across + ".json?hints=;abc")
	plain.has("code", "Ok", "routes.*.geometry", []string{encoded(1e5, ends...)},
		"routes.0.legs.*.steps", "[[]]", "routes.0.legs.0.summary", "",
		"routes.0.legs.0.annotation", nil, "routes.0.weight", plain.text("routes.0.duration"),
		"routes.0.depart_at", "2026-03-10T08:00:00+01:00",
		"waypoints.*.location", "[[9.191 45.46] [9.219 45.46]]", "waypoints.*.distance", "[11.1 0]",
		"waypoints.0.name", "High <Street>", "waypoints.0.hint", "")
	r.get(across+"?geometries=polyline6&generate_hints=false").has(
		"routes.0.geometry", encoded(1e6, ends...), "waypoints.0.hint", nil)
	r.get(across+"?geometries=geojson&overview=full").has(
		"routes.0.geometry", "map[coordinates:[[9.191 45.46] [9.2 45.46] [9.21 45.46] [9.219 45.46]] type:LineString]")
	r.get(across+"?overview=false&skip_waypoints=true&radiuses=12;unlimited&approaches=;unrestricted").has(
		"routes.0.geometry", nil, "waypoints", nil)
	r.get(across+"?arrive_by=2026-03-10T12:00:00+02:00").has("routes.0.arrive_at", "2026-03-10T11:00:00+01:00")

	// Both points are on one latitude, which a polyline writes as a question mark.
	for _, coordinates := range []string{
		"polyline(" + encoded(1e5, ends...) + ")", url.PathEscape("polyline6(" + encoded(1e6, ends...) + ")"),
	} {
		r.get("/route/v1/car/"+coordinates+"?overview=false").has(
			"routes.0.distance", plain.text("routes.0.distance"), "routes.0.geometry", nil)
	}
	post := httptest.NewRequest(http.MethodPost, "/route/v1/car", strings.NewReader(
		`{"coordinates": [[`+west+`], [`+east+
			`]], "radiuses": [null, 5], "annotations": ["nodes", "speed"], "steps": false, "format": "json"}`))
	post.Header.Set("Content-Type", "application/json")
	r.do(post, http.StatusOK).has("routes.0.legs.0.annotation.nodes", "[1 2 3 4]")
}

func TestSteps(t *testing.T) {
	r := start(t, "{}")
	const steps = "routes.0.legs.0.steps.*"
	detour := r.get(across + "?steps=true&exclude=toll&geometries=geojson")
	detour.has(steps+".maneuver.type", "[depart turn turn arrive]",
		steps+".maneuver.modifier", "[<nil> left left <nil>]",
		steps+".name", "[High <Street> Mill Lane High <Street> High <Street>]",
		"routes.0.legs.0.summary", "High <Street>, Mill Lane",
		"routes.0.legs.0.steps.1.intersections",
		"[map[bearings:[35 90 270] entry:[true true false] in:2 location:[9.2 45.46] out:0]]",
		"routes.0.legs.0.steps.1.geometry.coordinates", "[[9.2 45.46] [9.205 45.465] [9.21 45.46]]",
		"routes.0.legs.0.steps.0.driving_side", "right")
	detour.adds(steps+".duration", "routes.0.duration")
	detour.adds(steps+".distance", "routes.0.distance")

	const via = "/route/v1/driving/" + west + ";" + middle + ";" + east + "?overview=by_legs&geometries=geojson"
	r.get(via).has("routes.0.geometry", nil, "routes.0.legs.*.steps", "[[] []]",
		"routes.0.legs.*.geometry.coordinates",
		"[[[9.191 45.46] [9.2 45.46] [9.205 45.46]] [[9.205 45.46] [9.21 45.46] [9.219 45.46]]]")
	through := r.get(via + "&steps=true&waypoints=0;2&annotations=distance")
	through.has("routes.0.legs.*.steps.*.maneuver.type", "[[depart arrive]]", "waypoints.*.location.0", "[9.191 9.219]")
	through.adds(steps+".duration", "routes.0.duration")
	through.adds("routes.0.legs.0.annotation.distance", "routes.0.distance")
	r.get("/route/v1/car/"+west+";"+middle+";"+west+"?steps=true&waypoints=0;2&continue_straight=false").has(
		steps+".maneuver.modifier", "[<nil> uturn <nil>]")
	r.get("/route/v1/car/"+west+";"+west+";"+west+"?steps=true&waypoints=0;2&overview=by_legs&annotations=true").has(
		"routes.0.duration", 0)
	r.get("/route/v1/car/"+west+";"+west+";"+middle+";"+middle+"?overview=full&geometries=geojson&annotations=nodes").has(
		"routes.0.geometry.coordinates.*.0", "[9.191 9.2 9.205]", "routes.0.legs.*.annotation.nodes", "[[] [1 2 3] []]")
}

func TestDirectionsOfTravel(t *testing.T) {
	r := start(t, "{}")
	const there, back = "/route/v1/car/" + middle + ";" + east, "/route/v1/car/" + west + ";" + middle + ";" + west
	plain, against := r.get(there), r.get(there+"?bearings=270,20;")
	if against.sum("routes.0.distance") < plain.sum("routes.0.distance")+700 {
		t.Errorf("facing west gives %v", against.value)
	}
	straight, free := r.get(back), r.get(back+"?continue_straight=false")
	if straight.sum("routes.0.distance") < free.sum("routes.0.distance")+700 {
		t.Errorf("going straight on gives %v", straight.value)
	}
	r.get("/table/v1/car/"+middle+";"+east+"?bearings=270,20;").has(
		"durations.0.1", r.get(there+"?bearings=270,20;").text("routes.0.duration"))
	r.get("/nearest/v1/car/9.204,45.461?bearings=35,10").has("waypoints.*.name", "[Mill Lane]")
	r.do(httptest.NewRequest(http.MethodGet, there+"?bearings=;0,5", nil), http.StatusBadRequest).has(
		"message", "Could not find a matching segment for coordinate 1")
}

func TestTrucks(t *testing.T) {
	r := start(t, "{}")
	const trip = "/route/v1/truck/" + west + ";" + east + "?annotations=nodes"
	r.get(trip).has("routes.0.legs.0.annotation.nodes", "[1 2 5 3 4]")
	r.get(trip+"&max_height=3").has("routes.0.legs.0.annotation.nodes", "[1 2 3 4]")
	r.get(trip+"&max_height=3&max_length=9&max_axle_load=5&hazmat=true").has("code", "Ok")
}

func TestTraffic(t *testing.T) {
	r := start(t, jam)
	const annotation = "routes.0.legs.0.annotation."
	live := r.get(across + "?annotations=nodes,datasources,congestion,congestion_numeric,duration,distance,speed")
	live.has(annotation+"nodes", "[1 2 3 4]", annotation+"datasources", "[2 0 1]",
		annotation+"metadata.datasource_names", "[free_flow predicted live]",
		annotation+"congestion", "[heavy unknown low]",
		annotation+"congestion_numeric", "[60 <nil> 20]", annotation+"weight", nil,
		"routes.0.duration_typical", r.get(across+"?traffic=predicted").text("routes.0.duration"))
	live.adds(annotation+"duration", "routes.0.duration")
	speed := live.sum(annotation+"distance.0") / live.sum(annotation+"duration.0")
	if math.Abs(speed-live.sum(annotation+"speed.0")) > 0.06 {
		t.Errorf("the speed is not %v m/s: %v", speed, live.value)
	}
	later := r.get(across + "?depart_at=2026-03-10T15%3A00")
	later.has("routes.0.duration", live.text("routes.0.duration_typical"))
	r.get(table).has("durations.0.2", live.text("routes.0.duration"))
	r.get(table+"?depart_at=2026-03-10T15:00").has("durations.0.2", later.text("routes.0.duration"))
}

func TestTable(t *testing.T) {
	r := start(t, "{}")
	route := r.get(across)
	r.get(table+"?sources=2%3B0&destinations=2&annotations=distance").has(
		"distances", "[[0] ["+route.text("routes.0.distance")+"]]", "durations", nil,
		"sources.*.location.0", "[9.219 9.191]", "destinations.*.location.0", "[9.219]", "fallback_speed_cells", nil)
	r.get(table+"?scale_factor=2&sources=all").has("durations.0.2", 2*route.sum("routes.0.duration"), "distances", nil)
	r.get(table+"?epsilon=0.001").has("durations.0.2", route.text("routes.0.duration"))
	for _, option := range []string{"best=1", "max_duration_s=1"} {
		r.get(table+"?"+option).has("durations", "[[0 <nil> <nil>] [<nil> 0 <nil>] [<nil> <nil> 0]]")
	}
}

func TestFallback(t *testing.T) {
	r := start(t, `{"closures": [{"id": "cut", "segments": [{"from": 2, "to": 3}, {"from": 2, "to": 5}]}]}`)
	const pair = "/table/v1/car/" + west + ";" + east + "?annotations=duration,distance"
	r.get(pair).has("durations.0", "[0 <nil>]", "distances.0", "[0 <nil>]")
	r.get(pair+"&fallback_speed=10&fallback_coordinate=snapped").has("distances.0.1", 2186.2,
		"durations.0.1", 218.625, "fallback_speed_cells", "[[0 1]]")
	r.do(httptest.NewRequest(http.MethodGet, across, nil), http.StatusBadRequest).has("code", "NoRoute")
}

func TestNearest(t *testing.T) {
	r := start(t, "{}")
	const at = "/nearest/v1/driving/9.204,45.461"
	r.get(at).has("waypoints.*.name", "[High <Street>]", "waypoints.0.location", "[9.204 45.46]",
		"waypoints.0.distance", 111.2, "waypoints.0.nodes", "[2 3]")
	r.get(at+"?number=2").has("waypoints.*.name", "[High <Street> Mill Lane]")
	r.get(at+"?number=2&radiuses=120").has("waypoints.*.name", "[High <Street>]")
	r.get(at+"?exclude=toll").has("waypoints.*.name", "[Mill Lane]")
}

func TestRefusals(t *testing.T) {
	r := start(t, "{}")
	const unmatched = "NoSegment: Could not find a matching segment for coordinate "
	for target, want := range map[string]string{
		"/route/v1/driving":                                "InvalidUrl",
		"/routes/v1/driving/1,2;3,4":                       "InvalidService",
		"/route/v2/driving/1,2;3,4":                        "InvalidVersion",
		"/tile/v1/driving/tile(1,2,3).mvt":                 "NotImplemented",
		"/route/v1/foot/" + west + ";" + east:              "NotImplemented",
		"/route/v1/driving/1,2;3":                          "InvalidQuery: coordinate 1",
		"/route/v1/driving/1,2;NaN,4":                      "InvalidQuery",
		"/route/v1/driving/polyline(a)":                    "InvalidQuery",
		"/route/v1/driving/1,2;3,400":                      "InvalidValue: coordinate 1",
		"/route/v1/driving/1,2":                            "InvalidOptions",
		"/route/v1/driving/" + west + ";0,0;" + east:       unmatched + "1",
		"/route/v1/driving/" + west + ";" + north + ";0,0": unmatched + "2",
		across + strings.Repeat(";"+east, 501):             "TooBig",
		across + ".flatbuffers":                            "NotImplemented",
		across + "?colour=red":                             `InvalidQuery: the service route has no option "colour"`,
		across + "?steps":                                  "InvalidQuery",
		across + "?steps=yes":                              "InvalidQuery: steps",
		across + "?steps=%zz":                              "InvalidQuery",
		across + "?annotations=weather":                    "InvalidQuery: annotations",
		across + "?annotations=closure":                    "NotImplemented",
		across + "?approaches=kerb;":                       "InvalidQuery",
		across + "?snapping=any":                           "NotImplemented",
		across + "?alternatives=4":                         "TooBig",
		across + "?radiuses=5":                             "InvalidOptions: radiuses has 1 items for 2",
		across + "?radiuses=5;":                            unmatched + "0",
		across + "?bearings=400,10;":                       "InvalidOptions",
		across + "?exclude=hills":                          "InvalidValue",
		across + "?waypoints=1;0":                          "InvalidValue: waypoints",
		across + "?waypoints=0;2":                          "InvalidOptions: waypoints",
		across + "?depart_at=soon":                         "InvalidValue: depart_at",
		across + "?hazmat=true":                            "InvalidOptions",
		across + "?max_height=3":                           "InvalidOptions",
		table + "?sources=0&destinations=2&bearings=;;0,5": unmatched + "2",
		table + "?steps=true":                              "InvalidQuery",
		table + "?sources=3":                               "InvalidOptions: sources",
		table + "?epsilon=much":                            "InvalidQuery: epsilon",
		table + "?epsilon=-1":                              "InvalidValue: epsilon",
		table + "?best=1&fallback_speed=9":                 "InvalidOptions: fallback_speed",
		table + "?scale_factor=0":                          "InvalidOptions",
		table + "?arrive_by=2026-03-10T12:00":              "NotImplemented",
		table + ";0,0?sources=0&destinations=1;3":          unmatched + "3",
		table + strings.Repeat(";"+east, 998):              "TooBig",
		"/nearest/v1/driving/0,0":                          "NoSegment",
		"/nearest/v1/driving/" + west + ";" + east:         "InvalidOptions",
		"/nearest/v1/driving/" + west + "?number=101":      "TooBig",
		"/nearest/v1/driving/" + west + "?radiuses=1":      "NoSegment",
	} {
		got := r.do(httptest.NewRequest(http.MethodGet, target, nil), http.StatusBadRequest)
		if text := got.text("code") + ": " + got.text("message"); !strings.HasPrefix(text, want) {
			t.Errorf("%.100s: got %s, want %s", target, text, want)
		}
	}
	r.do(httptest.NewRequest(http.MethodDelete, across, nil), http.StatusMethodNotAllowed).has("code", "InvalidMethod")
	r.do(httptest.NewRequest(http.MethodPost, "/route/v1/car", nil), http.StatusBadRequest).has(
		"code", "InvalidContentType")
}
