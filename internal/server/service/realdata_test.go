package service

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

func importMap(t *testing.T, path string) *graph.Graph {
	return must(graph.Import(t.Context(), []string{path}, graph.ImportOptions{}))(t)
}

func TestEveryRealMapRoutes(t *testing.T) {
	maps := must(filepath.Glob(realdata.Path(t, "osm", "*.osm*")))(t)
	if len(maps) == 0 {
		t.Fatal("there are no maps")
	}
	for _, path := range maps {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			g := importMap(t, path)
			r := listen(t, testConfig(t)).load(g)
			const trips = 10
			routed := 0
			for i := range trips {
				at := func(step int) graph.Point { return g.Point(graph.Node(step * g.NumVertices() / (2 * trips))) }
				from, to := at(i), at(i+trips)
				var reply tidewayv1.RouteReply
				request := fmt.Sprintf(`{"from": {"lat": %v, "lon": %v}, "to": {"lat": %v, "lon": %v}}`, from.Lat, from.Lon, to.Lat, to.Lon)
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
		})
	}
}

func TestJamReroutesATripInMilan(t *testing.T) {
	r := listen(t, testConfig(t)).load(importMap(t, realdata.Path(t, "osm", "milan.osm.pbf")))
	const centraleToSanSiro = `{"from": {"lat": 45.4847, "lon": 9.2027}, "to": {"lat": 45.4781, "lon": 9.1240}, "nodes": true}`
	before := r.routeOf(centraleToSanSiro).Routes[0]
	jammed := before.Nodes[len(before.Nodes)/2:][:21]
	var speeds []string
	for i := range len(jammed) - 1 {
		speeds = append(speeds, fmt.Sprintf(`{"from": %d, "to": %d, "kmh": 1}`, jammed[i], jammed[i+1]))
	}
	if err := r.plainNATS().Publish("tideway.traffic.milan", []byte(`{"speeds": [`+strings.Join(speeds, ",")+`]}`)); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the jam is applied", func() bool { return r.statusOf().Traffic.Reports >= uint64(len(speeds)) })
	after := r.routeOf(centraleToSanSiro).Routes[0]
	if slices.Contains(after.Nodes, jammed[10]) || after.DurationS < before.DurationS || after.DurationS > before.DurationS+300 {
		t.Errorf("%v s before the jam, %v s after it by %v", before.DurationS, after.DurationS, after.Nodes)
	}
}
