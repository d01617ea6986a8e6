package service

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// wantBounds checks that a status lists every kind, with the given routes and their shares.
func wantBounds(t *testing.T, status *tidewayv1.BoundsStatus, want map[string]uint64) {
	t.Helper()
	var total uint64
	for _, routes := range want {
		total += routes
	}
	if status.Routes != total || len(status.Kinds) != len(bound.KindNames) {
		t.Fatalf("got %v, want %v", status, want)
	}
	for i, name := range bound.KindNames {
		got, share := status.Kinds[i], float64(want[name])/float64(max(1, total))
		if got.Kind != name || got.Routes != want[name] || got.Share != share {
			t.Errorf("got %v, want %s with %d routes of %d", got, name, want[name], total)
		}
	}
}

func TestRoutesCountByBoundsOnEveryTransport(t *testing.T) {
	t.Parallel()
	config := testConfig(t)
	config.Router.Potential = potentials.CH
	r := listen(t, config)
	for _, name := range bound.KindNames {
		r.wantMetrics(fmt.Sprintf(`tideway_route_bounds_total{kind=%q} 0`, name))
	}
	r.load(testnet.Diamond(t))
	wantBounds(t, r.statusOf().Bounds, nil)

	request := acrossWith(`"traffic": "none", "depart_at": "2026-03-10T08:00:00Z"`)
	for _, cached := range []bool{false, true} {
		if search := r.routeOf(request).Search; search.Bounds != "fixed" || search.Cached != cached {
			t.Errorf("got %v, want fixed bounds and cached %v", search, cached)
		}
	}
	var reply tidewayv1.RouteReply
	r.ask(r.nats, api.Route, across, &reply)
	if reply.Search.Bounds != "floor" {
		t.Errorf("over NATS: got %v", reply.Search)
	}
	if status, text := r.raw("GET", "/route/v1/driving/9.02,45;9,45", ""); status != 200 {
		t.Fatalf("OSRM's API: got %d %s", status, text)
	}
	wantRefusal(t, ask(r.http, api.Route, `{"from": {"node": 1}, "to": {"node": 5}}`, &reply), api.NoRoute, "")

	wantBounds(t, r.statusOf().Bounds, map[string]uint64{"fixed": 1, "floor": 2})
	r.wantMetrics(`tideway_route_bounds_total{kind="fixed"} 1`, `tideway_route_bounds_total{kind="floor"} 2`,
		`tideway_potential_info{potential="ch"} 1`)
	for _, path := range []string{"/v1/status", "/metrics"} {
		if _, text := r.raw("GET", path, ""); strings.Contains(text, "near_timetable_age") {
			t.Errorf("%s gives an age, though ch has no timetable: %s", path, text)
		}
	}
}

func TestNearTimetableAge(t *testing.T) {
	t.Parallel()
	r := start(t)
	r.post(slowProfile)
	eventually(t, "a near timetable is in use", func() bool { return r.statusOf().Bounds.NearTimetableAgeS != nil })
	e := r.engines.Acquire()
	defer e.Release()
	eventually(t, "the age is the time since it was built", func() bool {
		built := e.Router.NearBuiltAt()
		least := r.engines.Now().Sub(built).Truncate(time.Millisecond).Seconds()
		got := r.statusOf().Bounds.GetNearTimetableAgeS()
		return got > 0 && least <= got && got <= r.engines.Now().Sub(built).Seconds()
	})
	if _, text := r.raw("GET", "/metrics", ""); !strings.Contains(text, "\ntideway_near_timetable_age_seconds ") {
		t.Error("the metrics lack the age")
	}
}
