package service

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/admission"
	"github.com/tideway-router/tideway/internal/server/page"
	"github.com/tideway-router/tideway/internal/server/page/road"
	"github.com/tideway-router/tideway/internal/server/page/space"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

const (
	diamondRoads   = "/page/tiles/roads/8/134/92"
	diamondTraffic = "/page/tiles/traffic/8/134/92"
	diamondRoad    = "/page/road?at=45.0025,9.005"
	diamondTrip    = "/page/compare?from=45,9&to=45,9.02"
	wholeWorld     = "/page/live?south_west=-90,-180&north_east=90,180"
)

// get asks the service's handler, with headers as in raw.
func (r *rig) get(path string, headers ...string) *httptest.ResponseRecorder {
	request, reply := httptest.NewRequestWithContext(r.tb.Context(), http.MethodGet, path, nil), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	r.httpFront.ServeHTTP(reply, request)
	return reply
}

func (r *rig) wantPage(path string, status int, text string, headers ...string) {
	r.tb.Helper()
	if got := r.get(path, headers...); got.Code != status || !strings.Contains(got.Body.String(), text) {
		r.tb.Errorf("%s: got %d %.200q, want %d with %q", path, got.Code, got.Body, status, text)
	}
}

func pageJSON[T any](r *rig, path string) (value T) {
	r.tb.Helper()
	if err := json.Unmarshal(r.get(path).Body.Bytes(), &value); err != nil {
		r.tb.Fatal(err)
	}
	return value
}

func TestPageIsOpenButItsDataIsNot(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Tokens = api.Tokens{Read: "reader", Write: "writer"}
	r := listen(t, config)
	r.wantPage("/", 200, "<title>Tideway</title>")
	r.wantPage("/page/map", 503, "still loading", "Authorization", "Bearer reader")
	r.load(testnet.Diamond(t))
	r.wantPage("/page/leaflet/LICENSE", 200, "BSD 2-Clause")
	policy := r.get("/").Header().Get("Content-Security-Policy")
	if !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	if status, _ := r.raw(http.MethodPost, "/page/file", jam); status != http.StatusUnauthorized {
		t.Errorf("a file without a token got %d", status)
	}
	for _, path := range []string{
		"/page/map", "/page/closures", "/page/zone?at=45,9", wholeWorld, diamondRoads, diamondTraffic, diamondRoad, diamondTrip,
	} {
		r.wantPage(path, 401, "needs a token")
		r.wantPage(path, 200, "", "Authorization", "Bearer reader")
	}
}

func TestPageFollowsTrafficAndMap(t *testing.T) {
	t.Parallel()
	r := start(t)
	before := pageJSON[page.Live](r, wholeWorld)
	tag, roads := r.get(diamondTraffic).Header().Get("ETag"), r.get(diamondRoads).Body.String()
	r.wantPage(diamondTraffic, 304, "", "If-None-Match", tag)
	r.post(jam)
	r.post(`{"closures": [{"id": "<b>", "segments": [{"from": 2, "to": 1}]}]}`)
	r.wantPage(diamondTraffic, 200, "severe", "If-None-Match", tag)
	if after := pageJSON[page.Live](r, wholeWorld); after.Version <= before.Version {
		t.Errorf("the version went from %d to %d", before.Version, after.Version)
	}

	ways := pageJSON[road.Road](r, diamondRoad).Directions
	slices.SortFunc(ways, func(a, b road.Direction) int { return slices.Compare(a.Nodes, b.Nodes) })
	jammed := ways[0]
	if *jammed.Live[0] != 600 || *jammed.Predicted[0] != 60 ||
		*jammed.Live[len(jammed.Live)-1] != 60 || len(jammed.Reports) != 1 {
		t.Errorf("the jammed direction is %+v", jammed)
	}
	if closed := ways[1]; closed.Live[1] != nil || len(closed.Closures) != 1 || closed.Closures[0].ID != "<b>" {
		t.Errorf("the closed direction is %+v", closed)
	}
	r.wantPage("/page/road?at=45,9.02", 200, `"4"`) // a junction
	r.wantPage(diamondTrip, 200, `"duration_s":180`)

	r.swapTo(rebuilt(t))
	if pageJSON[page.Live](r, wholeWorld).Map == before.Map || r.get(diamondRoads).Body.String() == roads {
		t.Error("the page still shows the old map")
	}
}

func TestPageRefusals(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.wantPage("/page/tiles/roads/19/0/0", 400, "zoom is a number from 0 to 18")
	r.wantPage("/page/tiles/roads/2/4/0", 400, "from 0 to 3")
	r.wantPage("/page/tiles/traffic/2/0/-1", 400, "from 0 to 3")
	r.wantPage(diamondTraffic+"?at=noon", 400, "is not a time")
	r.wantPage("/page/road?at=NaN,9", 400, "is not a position")
	r.wantPage("/page/road?at=0,0", 404, "no road within 35 km")
	r.wantPage("/page/live", 400, "south_west")
	r.wantPage("/page/compare?from=0,0&to=45,9", 404, "no road within 35 km")

	r.swapTo(testnet.Import(t, "UTC", testnet.DiamondArcs))
	r.wantPage("/page/map", 200, `"bounds":null`)
	for _, path := range []string{diamondRoads, diamondTraffic, diamondRoad, diamondTrip} {
		r.wantPage(path, 400, "no coordinates")
	}
}

func TestComparisonRefusesALargeMap(t *testing.T) {
	t.Parallel()
	var places strings.Builder
	fmt.Fprintf(&places, "p aux sp co %d\n", space.MaxJunctions+1)
	for v := range space.MaxJunctions + 1 {
		fmt.Fprintf(&places, "v %d %d 45000000\n", v+1, 9_000_000+v)
	}
	config := testConfig(t)
	config.Router.Potential = "none"
	g := testnet.Import(t, "UTC", fmt.Sprintf("p sp %d 1\na 1 2 1000\n", space.MaxJunctions+1), places.String())
	listen(t, config).load(g).wantPage(diamondTrip, 413, "limited to maps of 100000 junctions, and this one has 100001")
}

func TestBusyPageLeavesRoutesAlone(t *testing.T) {
	t.Parallel()
	r := start(t)
	for _, pool := range []admission.Pool{admission.Drawing, admission.Comparisons} {
		for r.admission.Enter(pool) == nil {
			defer r.admission.Leave(pool)
		}
	}
	r.wantPage(diamondRoads, 429, "queue is full")
	r.wantPage(diamondTrip, 429, "another comparison")
	r.expect(across, 2, 120)
}
