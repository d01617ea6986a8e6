package watch

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// anyStop is a junction, a point on a road, or the last of the stops again.
func anyStop(random *rand.Rand, g *graph.Graph, stops []string) string {
	switch kind := random.IntN(6); {
	case kind < 2:
		return fmt.Sprintf(`{"node": %d}`, g.ID(graph.Node(random.IntN(g.NumVertices()))))
	case kind == 2 && len(stops) > 0:
		return stops[len(stops)-1]
	}
	at := g.Locate(testnet.Position(random, g))
	return fmt.Sprintf(`{"lat": %v, "lon": %v}`, at.Lat, at.Lon)
}

// A route with nodes and steps is described afresh, and one without reuses the lines and sizes of its legs.
func TestARoundsRouteEqualsOneThatIsDescribedAfresh(t *testing.T) {
	detours := 0
	for seed := range uint64(12) {
		g, random := testnet.Map(t, seed, 5), testnet.Random(seed)
		if !g.HasCoordinates() {
			continue
		}
		withMonitor(t, func(t *testing.T, f *fixture) {
			f.useMap(g)
			var stops []string
			routeWith := func(more string) *tidewayv1.Route {
				request, last := new(tidewayv1.WatchRequest), len(stops)-1
				testnet.Must(0, wire.Unmarshal(wire.JSON, fmt.Appendf(nil, `{"id": "a", "trip": {"from": %s, "via": [%s], "to": %s%s}}`,
					stops[0], strings.Join(stops[1:last], ","), stops[last], more), request))
				update, _ := f.Serve(t.Context(), f.current, request, wire.JSON) // a closure may leave no route
				return update.GetRoute()
			}
			for tries := 0; len(stops) < 8; tries++ {
				if tries == 200 {
					return
				}
				if stops = append(stops, anyStop(random, g, stops)); len(stops) > 1 && routeWith("") == nil {
					stops = stops[:len(stops)-2]
				}
			}
			for step, before := 0, ""; step < 20; step++ {
				got, want := routeWith(""), routeWith(`, "nodes": true, "steps": true`)
				if got == nil && want == nil {
					f.lift(fmt.Sprint((step - 1) % 2))
					time.Sleep(3 * time.Second)
					continue
				}
				nodes := want.Nodes
				want.Nodes = nil
				for _, l := range want.Legs {
					l.Steps = nil
				}
				if !proto.Equal(got, want) || got.GetPolyline() == "" {
					t.Fatalf("seed %d, step %d: got %v\nwant %v", seed, step, got, want)
				}
				if step > 0 && got.GetPolyline() != before {
					detours++
				}
				before = got.GetPolyline()
				if len(nodes) > 1 {
					i := random.IntN(len(nodes) - 1)
					closed, _ := g.Segments(nil, nodes[i], nodes[i+1]) // none if it turns round at a stop
					f.apply(timedep.Batch{Closures: []timedep.Closure{{ID: fmt.Sprint(step % 2), Segments: closed}}})
				}
				time.Sleep(time.Second)
				if step%5 == 4 {
					stops = stops[1:]
				}
			}
		})
	}
	if detours < 20 {
		t.Errorf("only %d routes changed, so little was tested", detours)
	}
}
