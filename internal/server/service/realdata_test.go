package service

import (
	"fmt"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func importMap(t *testing.T, path string) *graph.Graph {
	return must(graph.Import(t.Context(), []string{path}, graph.ImportOptions{}))(t)
}

// checkRoutesOn asks for trips across a map.
func checkRoutesOn(t *testing.T, path string) {
	g := importMap(t, path)
	r := listen(t, testConfig(t)).load(g)
	const trips = 10
	routed := 0
	for i := range trips {
		at := func(step int) graph.Point { return g.Point(graph.Node(step * g.NumVertices() / (2 * trips))) }
		from, to := at(i), at(i+trips)
		var reply tidewayv1.RouteReply
		request := fmt.Sprintf(`{"from": {"lat": %v, "lon": %v}, "to": {"lat": %v, "lon": %v}}`,
			from.Lat, from.Lon, to.Lat, to.Lon)
		if err := ask(r.nats, api.Route, request, &reply); err != nil {
			wantRefusal(t, err, api.NoRoute, "") // an extract's border cuts some roads off
			continue
		}
		routed++
		route := reply.Routes[0]
		if kmh := route.DistanceM / route.DurationS * 3.6; kmh < 3 || kmh > 140 || route.GetPolyline() == "" {
			t.Errorf("%s: %v m in %v s", request, route.DistanceM, route.DurationS)
		}
	}
	if routed < trips*8/10 {
		t.Errorf("only %d of %d trips have a route", routed, trips)
	}
}

func TestASmallRealMapRoutes(t *testing.T) {
	t.Parallel()
	checkRoutesOn(t, realdata.Path(t, "osm", "monaco.osm.pbf"))
}
