package router

import (
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router/internal/contour"
	"github.com/tideway-router/tideway/router/internal/contour/contourtest"
	"github.com/tideway-router/tideway/timedep"
)

func TestIsochronesAgreeWithDijkstra(t *testing.T) {
	inWorlds(t, 8, 1000, func(t *testing.T, w world) (tested int) {
		g := w.graph
		for i := 0; i < 3 && g.HasCoordinates(); i++ {
			trip, from := w.trip(), graph.Vertex(w.random.IntN(g.NumVertices()))
			q := IsochroneRequest{
				Trip: Request{
					From: Node(g.ID(graph.Node(from))), DepartAt: trip.DepartAt, Traffic: trip.Traffic,
					Avoid: trip.Avoid, Vehicle: trip.Vehicle,
				},
				Limits: []time.Duration{12 * time.Minute, 4 * time.Minute}, Resolution: 60,
			}
			result, depart := testnet.Must(w.Isochrones(t.Context(), q)), timedep.TimeOf(trip.DepartAt)
			dijkstra := testnet.Dijkstra{
				Traffic: result.Traffic, Mode: trip.Traffic, Avoid: trip.Avoid, Vehicle: trip.Vehicle,
			}
			arrivals, origin := dijkstra.Arrivals(from, depart),
				graph.Position{From: graph.Node(from), To: graph.Node(from)}
			for _, c := range result.Contours {
				contourtest.CheckValid(t, c.Polygons)
				inTime := func(n graph.Node) bool {
					return millis(arrivals[n]-depart) <= c.Limit && arrivals[n] < timedep.Never
				}
				// A late node may be inside only near a road whose start is in time. A trip may
				// be able to end on a private road although it must not end at its junction.
				excused := func(n graph.Node) bool {
					for spot := range g.Near(g.Point(n), contour.Blur*result.Resolution) {
						start, end := g.Ends(spot.Segment)
						if inTime(start) ||
							dijkstra.Earliest(depart, origin,
								graph.Position{From: start, To: end,
									Fraction: 0.001})-depart <= timedep.Time(c.Limit.Milliseconds()) {
							return true
						}
					}
					return false
				}
				for n := range graph.Node(len(arrivals)) {
					onRoad := slices.ContainsFunc(slices.Collect(g.Within(g.Point(n), g.Point(n))),
						func(s graph.Segment) bool {
							start, end := g.Ends(s)
							return start == n || end == n
						})
					if touchesTunnel(g, n) {
						continue
					}
					switch inside := contourtest.Contains(c.Polygons, g.Point(n)); {
					case inTime(n) && !inside, !inTime(n) && inside && onRoad && !excused(n):
						t.Errorf("%+v: node %d is reached after %d ms; inside the contour of %v: %v", q, g.ID(n),
							arrivals[n]-depart, c.Limit, inside)
					case inside:
						tested++
					}
				}
			}
		}
		return tested
	})
}

// touchesTunnel reports whether a node is on a road that isochrones do not draw, so that it may lie either side.
func touchesTunnel(g *graph.Graph, n graph.Node) bool {
	return slices.ContainsFunc(slices.Collect(g.Within(g.Point(n), g.Point(n))), func(s graph.Segment) bool {
		from, to := g.Ends(s)
		return (from == n || to == n) && g.Kind(g.Arc(s))&(graph.Tunnel|graph.Ferry) != 0
	})
}

func TestAnIsochroneEndsInsideARoad(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", oneWayStreet, "p aux sp co 2\nv 1 0 0\nv 2 100000 0\n"), "")
	q := IsochroneRequest{
		Trip: Request{From: Point(0, 0.02), DepartAt: morning}, Limits: []time.Duration{30 * time.Second},
	}
	polygons := testnet.Must(r.Isochrones(t.Context(), q)).Contours[0].Polygons
	for lon, want := range map[float64]bool{0.019: false, 0.02: true, 0.07: true, 0.071: false} {
		if got := contourtest.Contains(polygons, graph.Point{Lon: lon}); got != want {
			t.Errorf("longitude %v is inside: %v", lon, got)
		}
	}
}
