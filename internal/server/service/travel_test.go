package service

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// block has two streets from 1 to 4: by 2, and further by 3. A footway leads on to 5.
const block = `<osm version="0.6">
<node id="1" lat="45" lon="9"/><node id="2" lat="45" lon="9.005"/><node id="3" lat="45.002" lon="9.005"/>
<node id="4" lat="45" lon="9.01"/><node id="5" lat="45" lon="9.013"/>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="4"/><tag k="highway" v="residential"/></way>
<way id="2"><nd ref="1"/><nd ref="3"/><nd ref="4"/><tag k="highway" v="residential"/></way>
<way id="3"><nd ref="4"/><nd ref="5"/><tag k="highway" v="footway"/></way>
</osm>`

func startBy(t *testing.T, by graph.Travel) *rig {
	t.Helper()
	return listen(t, testConfig(t)).load(testnet.ImportWith(t, graph.ImportOptions{By: by}, block))
}

func TestEveryQuestionIsAnsweredForOtherWaysOfTravel(t *testing.T) {
	t.Parallel()
	for by, kmh := range map[graph.Travel]float64{graph.ByMoped: 25, graph.ByBicycle: 15, graph.ByFoot: 5} {
		t.Run(string(by), func(t *testing.T) {
			t.Parallel()
			r := startBy(t, by)
			route := r.routeOf(across).Routes[0]
			if got := 3.6 * route.DistanceM / route.DurationS; got < kmh-0.1 || got > kmh+0.1 {
				t.Errorf("the route has %.1f km/h, want %v", got, kmh)
			}
			if got := r.statusOf().Graph.By; got != string(by) {
				t.Errorf("the status says by %q", got)
			}

			var matrix tidewayv1.MatrixReply
			r.ask(r.nats, api.Matrix, square(2), &matrix)
			if got := matrix.Rows[0].DurationsS; !slices.Equal(got, []float64{0, route.DurationS}) {
				t.Errorf("the matrix has %v, and the route takes %v s", got, route.DurationS)
			}

			var tour tidewayv1.TourReply
			r.ask(r.nats, api.Tour, `{"from": {"node": 1}, "via": [{"node": 4}, {"node": 2}], "to": {"node": 3}}`, &tour)
			if !slices.Equal(tour.Order, []uint32{1, 0}) {
				t.Errorf("the tour has the order %v", tour.Order)
			}

			var areas tidewayv1.IsochroneReply
			r.ask(r.nats, api.Isochrone,
				fmt.Sprintf(`{"from": {"node": 1}, "durations_s": [%.0f], "resolution_m": 10}`, route.DurationS/2), &areas)
			east := 0.0
			for position := range slices.Chunk(areas.Features[0].Geometry.Polygons[0].Rings[0].Coordinates, 2) {
				east = max(east, position[0])
			}
			if east < 9.005 || east > 9.008 {
				t.Errorf("half of the time reaches east to %v, want a little beyond 9.005", east)
			}

			var match tidewayv1.MatchReply
			r.ask(r.nats, api.Match, `{"nodes": true, "pings": [{"lat": 45.0004, "lon": 9.001},
				{"lat": 45.0019, "lon": 9.0052}, {"lat": 45.0004, "lon": 9.009}]}`, &match)
			if len(match.Matchings) != 1 || !slices.Equal(match.Matchings[0].Nodes, []int64{3}) {
				t.Errorf("the match is %v", &match)
			}

			next := r.pushes("a")
			r.watchOf(watchAcross("a"))
			wantUpdate(t, next(), "started", 1, 2, 4)
			r.post(closed("x", 2, 4))
			wantUpdate(t, next(), "closure", 1, 3, 4)
		})
	}
}

func TestAJamOfCarsHoldsUpOnlyAMoped(t *testing.T) {
	t.Parallel()
	for _, by := range testnet.OtherTravel {
		r, reply := startBy(t, by), new(tidewayv1.PublishReply)
		free := r.routeOf(across).Routes[0].DurationS
		r.post(speed(2, 4, 2))
		r.expect(across, 2, free)

		r.ask(r.nats, api.Publish, jam, reply)
		isMoped := by == graph.ByMoped
		if nodes := r.routeOf(across).Routes[0].Nodes; slices.Contains(nodes, 3) != isMoped {
			t.Errorf("by %s the route is %v", by, nodes)
		}
		if warned := len(reply.Warnings) == 1 && reply.Warnings[0].Code == "speeds_unheeded"; warned == isMoped {
			t.Errorf("by %s the publisher is told %v", by, reply)
		}
	}
}

func TestAnOSRMProfileNeedsTheGraphOfItsWayOfTravel(t *testing.T) {
	t.Parallel()
	for by, c := range map[graph.Travel]struct{ profile, modes string }{
		graph.ByCar:     {"driving", "driving"},
		graph.ByMoped:   {"moped", "driving"},
		graph.ByBicycle: {"cycling", "cycling,pushing bike"},
		graph.ByFoot:    {"walking", "walking"},
	} {
		r := startBy(t, by)
		for _, profile := range []string{"driving", "moped", "cycling", "walking"} {
			status, text := r.raw("GET", "/route/v1/"+profile+"/9,45;9.012,45?steps=true", "")
			if profile != c.profile {
				if status == http.StatusOK || !strings.Contains(text, "this router's is --by "+string(by)) {
					t.Errorf("%s by %s gives %d %s", profile, by, status, text)
				}
				continue
			}
			var reply struct {
				Routes []struct {
					Legs []struct{ Steps []struct{ Mode string } }
				}
			}
			if err := json.Unmarshal([]byte(text), &reply); err != nil || status != http.StatusOK {
				t.Fatalf("%s by %s gives %d %s", profile, by, status, text)
			}
			var modes []string
			for _, step := range reply.Routes[0].Legs[0].Steps {
				modes = append(modes, step.Mode)
			}
			if got := strings.Join(slices.Compact(modes), ","); got != c.modes {
				t.Errorf("by %s the steps are %s, want %s", by, got, c.modes)
			}
		}
	}
}
