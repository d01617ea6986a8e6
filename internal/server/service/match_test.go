package service

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// detour takes the way round on [bypass]. Its pings are not in order, and one is far from any road.
const detour = `"pings": [
	{"vehicle": 7, "time": "2026-03-10T08:01:40", "lat": 45.004, "lon": 9.01, "kmh": -1, "heading": 90},
	{"time": "2026-03-10T09:00:00+01:00", "lat": 45.0001, "lon": 8.995, "accuracy_m": 10},
	{"time": "2026-03-10T08:02:30Z", "lat": 45.1, "lon": 9.01},
	{"time": 1773129800, "lat": 45, "lon": 9.025}]`

func TestMatchOnBothTransports(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(bypass(t, plainWay))
	for name, c := range r.transports() {
		var reply tidewayv1.MatchReply
		r.ask(c, api.Match, `{"nodes": true, "segments": true, "leg_ends": [0], `+detour+`}`, &reply)
		if len(reply.Matchings) != 1 || len(reply.Points) != 4 || reply.Vehicle != "7" {
			t.Fatalf("%s: got %v", name, &reply)
		}
		m := reply.Matchings[0]
		if !slices.Equal(m.Nodes, []int64{1, 21, 22, 3}) || m.First != 1 || m.Last != 3 || m.GetDurationS() != 200 ||
			len(m.Legs) != 2 || m.Legs[0].DurationS != 100 || m.GetPolyline() == "" || len(m.Segments) != 5 {
			t.Fatalf("%s: got %v", name, m)
		}
		at := m.DepartAt.AsTime()
		for _, s := range m.Segments {
			if !s.EnterAt.AsTime().Equal(at) || s.GetDurationS() <= 0 {
				t.Errorf("%s: %v is not entered at %v", name, s, at)
			}
			at = s.EnterAt.AsTime().Add(duration(s.GetDurationS()))
		}
		if p := reply.Points[0]; p.GetFrom() != 21 || p.GetTo() != 22 || p.GetWay() != 20 || p.GetConfidence() < 0.9 {
			t.Errorf("%s: got %v", name, p)
		}
		if p := reply.Points[2]; p.GetDropped() != "no_road" || p.Matching != nil {
			t.Errorf("%s: got %v", name, p)
		}
	}
	if status, text := r.raw("GET", "/match/v1/driving/8.995,45;9.025,45", ""); status != http.StatusOK {
		t.Errorf("OSRM's API gives %d %s", status, text)
	}
}

func TestMatchesAreRefusedWithACause(t *testing.T) {
	t.Parallel()
	r := listen(t, testConfig(t)).load(bypass(t, plainWay))
	const ping = `{"lat": 45, "lon": 9}`
	after := func(second string) string { return fmt.Sprintf(`{"pings": [%s, %s]}`, ping, second) }
	for request, text := range map[string]string{
		`{}`:                            "pings: there are none",
		after(`{"lat": 45}`):            "pings[1].lon: missing",
		after(`{"lat": 95, "lon": 9}`):  "pings[1]: lat 95",
		after(`{"lat": 45, "long": 9}`): `unknown field "long"`,
		after(`{"lat": 45, "lon": 9, "time": 1773129800}`):                                          "give all a time, or none",
		after(`{"lat": 45, "lon": 9, "heading": 400}`):                                              "pings[1]: heading 400",
		`{"max_gap_s": -1, ` + detour + `}`:                                                         "max_gap_s",
		`{"leg_ends": [4], ` + detour + `}`:                                                         "leg_ends[0]: there is no ping 4",
		`{"pings": [{"vehicle": "a", "lat": 45, "lon": 9}, {"vehicle": "b", "lat": 45, "lon": 9}]}`: "each by itself",
	} {
		wantRefusal(t, ask(r.http, api.Match, request, new(tidewayv1.MatchReply)), api.InvalidRequest, text)
	}
	long := after(strings.Repeat(ping+",", planner.MaxMatchPings-1) + ping)
	wantRefusal(t, ask(r.nats, api.Match, long, new(tidewayv1.MatchReply)), api.TooLarge, "limit of 20000")
}

func duration(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds*1000)) * time.Millisecond
}
