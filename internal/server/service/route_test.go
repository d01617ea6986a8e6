package service

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twpayne/go-polyline"
	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func node(id int64) *tidewayv1.Place { return &tidewayv1.Place{Node: &id} }

func TestRouteOnEveryTransportAndEncoding(t *testing.T) {
	t.Parallel()
	r := start(t)
	for name, c := range r.transports() {
		for _, request := range []any{across, &tidewayv1.RouteRequest{From: node(1), To: node(4), Nodes: true}} {
			var reply tidewayv1.RouteReply
			r.ask(c, api.Route, request, &reply)
			route := reply.Routes[0]
			if !slices.Equal(route.Nodes, []int64{1, 2, 4}) || route.DurationS != 120 || route.FreeFlowS != 120 ||
				math.Abs(route.DistanceM-1925) > 10 || reply.Search.Potential == "" || reply.Search.Micros == 0 {
				t.Errorf("%s, %T: got %v", name, request, &reply)
			}
		}
	}
}

func TestBodiesWithoutAContentType(t *testing.T) {
	t.Parallel()
	r := start(t)
	conn := r.plainNATS()
	inJSON := must(conn.Request(api.Route.Subject, []byte(across), patience))(t).Data
	if !strings.Contains(string(inJSON), `"duration_s":120`) {
		t.Errorf("JSON: got %s", inJSON)
	}
	request := must(proto.Marshal(&tidewayv1.RouteRequest{From: node(1), To: node(4)}))(t)
	var reply tidewayv1.RouteReply
	err := proto.Unmarshal(must(conn.Request(api.Route.Subject, request, patience))(t).Data, &reply)
	if err != nil || reply.Routes[0].DurationS != 120 {
		t.Errorf("protobuf: got %v, %v", &reply, err)
	}
	status, text := r.raw("POST", "/v1/route", across, "Content-Type", "application/x-www-form-urlencoded")
	if status != 200 {
		t.Errorf("as curl sends it: got %d %s", status, text)
	}
}

func TestGeometry(t *testing.T) {
	t.Parallel()
	r := start(t)
	want := []float64{9, 45, 9.01, 45.005, 9.02, 45}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }

	points, _, err := polyline.Codec{Dim: 2, Scale: 1e6}.DecodeCoords([]byte(r.routeOf(across).Routes[0].GetPolyline()))
	var flat []float64
	for _, p := range points {
		flat = append(flat, p[1], p[0])
	}
	if err != nil || !slices.EqualFunc(flat, want, near) {
		t.Errorf("polyline: got %v, %v", flat, err)
	}
	route := r.routeOf(acrossWith(`"geometry": "geojson"`)).Routes[0]
	if !slices.EqualFunc(route.Geojson.Coordinates, want, near) || route.Polyline != nil {
		t.Errorf("geojson: got %v", route)
	}
	if route := r.routeOf(acrossWith(`"geometry": "none"`)).Routes[0]; route.Geojson != nil || route.Polyline != nil {
		t.Errorf("none: got %v", route)
	}
	const nowhere = `{"from": {"node": 1}, "to": {"node": 1}, "geometry": "geojson"}`
	if route := r.routeOf(nowhere).Routes[0]; len(route.Geojson.Coordinates) != 4 {
		t.Errorf("a LineString needs two positions: got %v", route)
	}
}

func TestMapWithoutCoordinates(t *testing.T) {
	t.Parallel()
	g := must(graph.Import(t.Context(), []string{writeFile(t, "d.gr", testnet.DiamondArcs)}, graph.ImportOptions{}))(t)
	r := listen(t, testConfig(t)).load(g)
	r.expect(across, 2, 120)
	if reply := r.routeOf(across); reply.Routes[0].Polyline != nil || len(reply.Waypoints) > 0 {
		t.Errorf("made up positions: %v", reply)
	}
}

func TestViaPointsAndWaits(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Now = "2026-03-10T08:00"
	r := listen(t, config).load(testnet.Diamond(t))
	r.post(`{"closures": [{"id": "bridge", "segments": [{"from": 3, "to": 4}], "end": "2026-03-10T08:12:00"}]}`)
	reply := r.routeOf(acrossWith(`"via": [{"lat": 44.99, "lon": 9.01}], "depart_at": "2026-03-10T08:10"`))
	route := reply.Routes[0]
	if route.DurationS != 210 || len(route.Legs) != 2 || route.Legs[0].DurationS != 90 ||
		route.Legs[1].FreeFlowS != 90 || len(reply.Waypoints) != 3 {
		t.Fatalf("got %v", reply)
	}
	if len(route.Waits) != 1 || route.Waits[0].Closure != "bridge" || route.Waits[0].DurationS != 30 ||
		route.Waits[0].From != 3 || route.Waits[0].To != 4 {
		t.Errorf("waits: got %v", route.Waits)
	}
}

func TestTimes(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Now = "2026-03-10T09:00" // in Rome
	r := listen(t, config).load(testnet.Diamond(t))
	start := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

	before := r.statusOf().Clock.AsTime()
	depart := r.routeOf(across).Routes[0].DepartAt.AsTime()
	after := r.statusOf().Clock.AsTime()
	if before.Before(start) || before.Sub(start) > 30*time.Minute ||
		depart.Before(before) || depart.Sub(after) > time.Second {
		t.Errorf("departs at %v, with the clock from %v to %v", depart, before, after)
	}
	_, text := r.raw("POST", "/v1/route", acrossWith(`"depart_at": "2026-07-01T10:00"`))
	if !strings.Contains(text, `"arrive_at":"2026-07-01T10:02:00+02:00"`) {
		t.Errorf("a local time in summer: got %s", text)
	}

	r.post(jam)
	r.expect(across, 3, 180)
	r.expect(acrossWith(`"traffic": "predicted"`), 2, 120)
	r.expect(acrossWith(`"depart_at": "2026-03-10T07:30:00Z"`), 3, 180)
	r.expect(acrossWith(`"depart_at": "2026-03-10T06:59:00Z"`), 2, 120) // more than one hold ago
	r.expect(acrossWith(`"depart_at": "2026-03-10T11:00:00Z"`), 2, 120) // faded
}

func TestCacheIsNeverStale(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Now = "2026-03-10T08:00:00Z"
	r := listen(t, config).load(testnet.Diamond(t))
	request := acrossWith(`"depart_at": "2026-03-10T08:10:00Z"`)
	first, second := r.routeOf(request), r.routeOf(request)
	if first.Search.Cached || !second.Search.Cached || !proto.Equal(first.Routes[0], second.Routes[0]) {
		t.Errorf("got %v, then %v", first, second)
	}

	// Rivals keep refilling the cache, at times from traffic that has just been replaced.
	var rivals sync.WaitGroup
	done := make(chan struct{})
	defer rivals.Wait()
	defer close(done)
	for range 3 {
		rivals.Go(func() {
			for {
				select {
				case <-done:
					return
				default:
				}
				if err := ask(r.nats, api.Route, request, new(tidewayv1.RouteReply)); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for i := range 60 {
		factor := []float64{0.75, 1.5, 0.6}[i%3]
		r.post(fmt.Sprintf(`{"speeds": [{"from": 1, "to": 2, "factor": %v}]}`, factor))
		r.expect(request, 2, 60+math.Round(60/factor))
	}
}

func TestCacheTellsRequestsApart(t *testing.T) {
	t.Parallel()
	r := start(t)
	const base = `"to": {"node": 4}, "depart_at": "2100-01-01T00:00`
	via := func(last int) string {
		return `", "via": [` + strings.Repeat(`{"node": 1},`, 5) + fmt.Sprintf(`{"node": %d}]`, last)
	}
	area := func(lon int) string {
		return fmt.Sprintf(`", "avoid_areas": [{"coordinates": [[[0,0], [%d,0], [0,1], [0,0]]]}]`, lon)
	}
	for _, rest := range []string{
		`"`, `:01"`, `", "nodes": true`, `", "geometry": "geojson"`,
		`", "geometry": "none"`, `", "traffic": "none"`, `", "avoid": ["toll"]`,
		`", "epsilon": 0.1`, `", "via": [{"node": 3}]`, `", "via": [{"node": 2}]`,
		`", "via": [{"node": 2}, {"node": 3}]`, via(2), via(3),
		`", "via": [{"node": 2, "service_s": 60}]`, `", "steps": true`, `", "explain": true`,
		`", "alternatives": 1`, `", "continue_straight": true`,
		`", "vehicle": {"type": "truck"}`, `", "vehicle": {"max_kmh": 30}`, area(1), area(2),
	} {
		if request := `{"from": {"node": 1}, ` + base + rest + "}"; r.routeOf(request).Search.Cached {
			t.Errorf("%s got another request's reply", request)
		}
	}
}

func TestBadRouteRequests(t *testing.T) {
	t.Parallel()
	r := start(t)
	to4 := func(from string) string { return `{"to": {"node": 4}, "from": ` + from + "}" }
	for _, c := range []struct {
		request string
		status  int
		code    api.Code
		text    string
	}{
		{``, 400, api.InvalidRequest, "from: it is missing"},
		{`{"from": {"node": 1}`, 400, api.InvalidRequest, "line 1"},
		{`[1]`, 400, api.InvalidRequest, "object"},
		{`{"from": {"node": 1}}`, 400, api.InvalidRequest, "to: it is missing"},
		{to4(`{"lat": 45}`), 400, api.InvalidRequest, "from: it is incomplete"},
		{to4(`{"lat": 95, "lon": 9}`), 400, api.InvalidRequest, "lat 95"},
		{to4(`{"lat": 45, "lon": 190}`), 400, api.InvalidRequest, "lon 190"},
		{to4(`{"lat": 45, "lon": 9, "node": 1}`), 400, api.InvalidRequest, "both"},
		{acrossWith(`"via": [{}]`), 400, api.InvalidRequest, "via[0]"},
		{acrossWith(`"colour": "red"`), 400, api.InvalidRequest, "colour"},
		{acrossWith(`"avoid": ["hills"]`), 400, api.InvalidRequest, "hills"},
		{acrossWith(`"traffic": "heavy"`), 400, api.InvalidRequest, "heavy"},
		{acrossWith(`"geometry": "wkt"`), 400, api.InvalidRequest, "wkt"},
		{acrossWith(`"epsilon": -1`), 400, api.InvalidRequest, "epsilon"},
		{acrossWith(`"depart_at": "soon"`), 400, api.InvalidRequest, "depart_at"},
		{acrossWith(`"depart_at": "2026-03-29T02:30"`), 400, api.InvalidRequest, "depart_at"},
		{acrossWith(`"arrive_by": "noon"`), 400, api.InvalidRequest, "arrive_by"},
		{acrossWith(`"arrive_by": "2026-03-10T08:00", "depart_at": "2026-03-10T07:00"`),
			400, api.InvalidRequest, "either"},
		{acrossWith(`"alternatives": 4`), 413, api.TooLarge, "limit of 3"},
		{acrossWith(`"vehicle": {"type": "tram"}`), 400, api.InvalidRequest, "tram"},
		{acrossWith(`"via": [{"node": 2, "service_s": -1}]`), 400, api.InvalidRequest, "via[0]: service_s"},
		{to4(`{"lat": 45, "lon": 9, "heading": 400}`), 400, api.InvalidRequest, "from: heading 400"},
		{to4(`{"lat": 45, "lon": 9, "heading_tolerance": 10}`), 400, api.InvalidRequest, "no heading"},
		{acrossWith(`"avoid_areas": [{"type": "Point"}]`), 400, api.InvalidRequest, "avoid_areas[0].type"},
		{acrossWith(`"avoid_areas": [{"coordinates": [[%s[1,1]]]}]`, strings.Repeat("[0,0],", 2000)),
			413, api.TooLarge, "limit of 2000"},
		{to4(`{"lat": -45, "lon": 9}`), 404, api.NoRoad, "road"},
		{`{"from": {"node": 1}, "to": {"node": 5}}`, 404, api.NoRoute, ""},
		{acrossWith(`"via": [%s{"node": 2}]`, strings.Repeat(`{"node": 2},`, 500)), 413, api.TooLarge, "limit of 500"},
		{across + strings.Repeat(" ", endpoint.MaxRequestBytes), 413, api.TooLarge, "65536"},
	} {
		for _, transport := range r.transports() {
			wantRefusal(t, ask(transport, api.Route, c.request, new(tidewayv1.RouteReply)), c.code, c.text)
		}
		if status, text := r.raw("POST", "/v1/route", c.request); status != c.status ||
			!strings.HasPrefix(text, `{"error":{"code":"`+string(c.code)) {
			t.Errorf("%.80s: got %d %s", c.request, status, text)
		}
	}
	notANumber := &tidewayv1.RouteRequest{From: &tidewayv1.Place{Lat: new(math.NaN()), Lon: new(9.0)}, To: node(4)}
	for _, transport := range r.transports() {
		wantRefusal(t, ask(transport, api.Route, notANumber, new(tidewayv1.RouteReply)), api.InvalidRequest, "lat")
	}
}
