package router

import (
	"errors"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router/internal/contour"
	"github.com/tideway-router/tideway/router/internal/contour/contourtest"
	"github.com/tideway-router/tideway/timedep"
)

// lastDepartures gives the least lead that the backward search finds just inside the start of each pair of nodes.
func lastDepartures(t *testing.T, r *Router, query astar.Query, by timedep.Time, limit uint32) map[[2]graph.Node]uint32 {
	search, leads := astar.NewAllToOne(r.incomingArcs(), &query, by, []uint32{limit}), map[[2]graph.Node]uint32{}
	err := errors.Join(search.Run(t.Context()), search.Reaching(t.Context(), true, func(part astar.Part, lead, _ uint32) {
		from, to := r.graph.Ends(part.Segment)
		if known, seen := leads[[2]graph.Node{from, to}]; part.From == 0 && part.To > 0 && (!seen || lead < known) {
			leads[[2]graph.Node{from, to}] = lead
		}
	}))
	if err != nil {
		t.Fatal(err)
	}
	return leads
}

func TestTheBackwardSearchAgreesWithDijkstraToTheMillisecond(t *testing.T) {
	const limit = 90 * 60 * 1000
	inWorlds(t, 8, 300, func(t *testing.T, w world) (tested int) {
		for range 4 {
			trip, g := w.trip(), w.graph
			trip.Traffic %= timedep.Frozen
			query, by := trip.rules(w.Snapshot()), timedep.TimeOf(trip.DepartAt.Add(30*time.Minute))
			query.To = testnet.Position(w.random, g)
			dijkstra := testnet.Dijkstra{
				Traffic: query.Traffic, Mode: trip.Traffic, Avoid: trip.Avoid, Areas: query.Areas, Vehicle: trip.Vehicle,
			}
			leads := lastDepartures(t, w.Router, query, by, limit)
			for range 16 {
				from, to := g.Ends(graph.Segment(w.random.IntN(g.NumSegments())))
				if from == to { // a position cannot lie inside a loop
					continue
				}
				start := graph.Position{From: from, To: to, Fraction: 1e-12, Directed: true}
				onTime := func(lead uint32) bool { return dijkstra.Earliest(by-timedep.Time(lead), start, query.To) <= by }
				if lead, found := leads[[2]graph.Node{from, to}]; found {
					if tested++; !onTime(lead) || lead > 0 && onTime(lead-1) {
						t.Errorf("%+v: from %v to %v, the last departure is not %d ms before", trip, start, query.To, lead)
					}
				} else if onTime(limit) {
					t.Errorf("%+v: from %v to %v is on time, but was not found", trip, start, query.To)
				}
			}
		}
		return tested
	})
}

func TestRoughLeadsLieBetweenTheSameLimitsAsExactOnes(t *testing.T) {
	limits := []uint32{3 * 60_000, 10 * 60_000, 40 * 60_000}
	inWorlds(t, 8, 300, func(t *testing.T, w world) int {
		trip := w.trip()
		trip.Traffic %= timedep.Frozen
		query := trip.rules(w.Snapshot())
		query.To = testnet.Position(w.random, w.graph)
		search := astar.NewAllToOne(w.incomingArcs(), &query, timedep.TimeOf(trip.DepartAt), limits)
		testnet.Must(0, search.Run(t.Context()))
		bands := func(exact bool) map[astar.Part][2]int {
			found := map[astar.Part][2]int{}
			testnet.Must(0, search.Reaching(t.Context(), exact, func(part astar.Part, atFrom, atTo uint32) {
				from, _ := slices.BinarySearch(limits, atFrom)
				to, _ := slices.BinarySearch(limits, atTo)
				found[part] = [2]int{from, to}
			}))
			return found
		}
		exact, rough := bands(true), bands(false)
		if !maps.Equal(exact, rough) {
			t.Errorf("%+v: towards %v, the rough leads give %v and the exact ones %v", trip, query.To, rough, exact)
		}
		return len(exact)
	})
}

func TestIsochronesTowardsAPlaceAgreeWithDijkstra(t *testing.T) {
	inWorlds(t, 6, 50, func(t *testing.T, w world) (tested int) {
		g, trip := w.graph, w.trip()
		if !g.HasCoordinates() {
			return 0
		}
		at := func(n graph.Node) graph.Position { return graph.Position{From: n, To: n} }
		to := graph.Node(w.random.IntN(g.NumVertices()))
		q := IsochroneRequest{
			Trip:   Request{To: Node(g.ID(to)), ArriveBy: trip.DepartAt, Traffic: trip.Traffic, Vehicle: trip.Vehicle},
			Limits: []time.Duration{15 * time.Minute, 6 * time.Minute}, Resolution: 60,
		}
		result, by := testnet.Must(w.Isochrones(t.Context(), q)), timedep.TimeOf(trip.DepartAt)
		dijkstra := testnet.Dijkstra{Traffic: result.Traffic, Mode: trip.Traffic, Vehicle: trip.Vehicle}
		for _, c := range result.Contours {
			contourtest.CheckValid(t, c.Polygons)
			inTime := func(p graph.Position) bool {
				return dijkstra.Earliest(by-timedep.Time(c.Limit.Milliseconds()), p, at(to)) <= by
			}
			excused := func(n graph.Node) bool { // it is near a road whose end is in time
				for spot := range g.Near(g.Point(n), contour.Blur*result.Resolution) {
					start, end := g.Ends(spot.Segment)
					if inTime(at(start)) || inTime(at(end)) || inTime(graph.Position{From: start, To: end, Fraction: 0.999}) ||
						inTime(graph.Position{From: start, To: end, Fraction: 0.001}) {
						return true
					}
				}
				return false
			}
			for range 40 {
				n, _ := g.Ends(graph.Segment(w.random.IntN(g.NumSegments())))
				switch inside := contourtest.Contains(c.Polygons, g.Point(n)); {
				case touchesTunnel(g, n):
				case inside != inTime(at(n)) && (!inside || !excused(n)):
					t.Errorf("%+v: node %d is inside the contour of %v: %v", q, g.ID(n), c.Limit, inside)
				case inside:
					tested++
				}
			}
		}
		return tested
	})
}

func TestAnIsochroneTowardsAPlaceEndsInsideARoad(t *testing.T) {
	r := newRouter(t, testnet.Import(t, "", oneWayStreet, "p aux sp co 2\nv 1 0 0\nv 2 100000 0\n"), "")
	q := IsochroneRequest{
		Trip: Request{To: Point(0, 0.09), ArriveBy: morning}, Limits: []time.Duration{30 * time.Second, 12 * time.Second},
	}
	contours := testnet.Must(r.Isochrones(t.Context(), q)).Contours
	for i, edge := range []float64{0.04, 0.07} {
		for lon, want := range map[float64]bool{edge - 0.001: false, edge: true, 0.09: true, 0.091: false} {
			if got := contourtest.Contains(contours[i].Polygons, graph.Point{Lon: lon}); got != want {
				t.Errorf("longitude %v is inside the contour of %v: %v", lon, contours[i].Limit, got)
			}
		}
	}
	q.Trip.DepartAt = morning
	if _, err := r.Isochrones(t.Context(), q); !errors.Is(err, ErrInvalid) {
		t.Errorf("with a departure too: %v", err)
	}
}
