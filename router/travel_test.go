package router

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

func TestOtherWaysOfTravelEqualDijkstra(t *testing.T) {
	for seed := range uint64(6) {
		by := testnet.OtherTravel[seed%3]
		g := testnet.MapBy(t, by, seed, 6+int(seed))
		for _, name := range methods.Names() {
			t.Run(fmt.Sprintf("%s/seed %d/%s", by, seed, name), func(t *testing.T) {
				t.Parallel()
				replayAgainstDijkstra(t, g, name, seed)
			})
		}
	}
}

// Only a map of some size has a main network, to which a cargo bike's places move.
func TestCargoBikesOnALargerMapEqualDijkstra(t *testing.T) {
	replayAgainstDijkstra(t, testnet.MapBy(t, graph.ByBicycle, 1, 24), "cch", 1)
}

func TestTheSpeedsOfCarsCanOnlySlowAMoped(t *testing.T) {
	for _, by := range testnet.OtherTravel {
		g, random := testnet.MapBy(t, by, 7, 8), testnet.Random(7)
		now := testnet.Now(random)
		speeds := []timedep.Batch{testnet.Predictions(random, g, now), testnet.Events(random, g, now)}
		speeds[1].Closures, speeds[1].Limits = nil, nil
		traffic, slowed := timedep.Empty(g).Apply(speeds...), 0
		for _, mode := range []timedep.Mode{timedep.Live, timedep.Predicted} {
			costs, at := traffic.Costs(mode), timedep.TimeOf(now)
			for s := range graph.Segment(g.NumSegments()) {
				if took, free := costs.Segment(s, at)-at, timedep.Time(g.FreeFlow(s)); took < free {
					t.Fatalf("by %s, segment %d takes %d ms, and %d ms without traffic", by, s, took, free)
				} else if took > free {
					slowed++
				}
			}
		}
		if (slowed > 0) != (by == graph.ByMoped) {
			t.Errorf("by %s, %d segments are slower", by, slowed)
		}
	}
}

// quarter has a main road 1-2-3 with a lane 1-4-3 round it, and from 2 a side street to 5, into which no
// vehicle may turn from 1. From 3, a path leads past the bollard 6 to 7, and steps lead on to 8.
const quarter = `<osm version="0.6">
<node id="1" lat="0" lon="0"/><node id="2" lat="0" lon="0.01"/><node id="3" lat="0" lon="0.02"/>
<node id="4" lat="0.002" lon="0.01"/><node id="5" lat="-0.001" lon="0.01"/><node id="7" lat="0" lon="0.022"/>
<node id="6" lat="0" lon="0.021"><tag k="barrier" v="bollard"/><tag k="maxwidth" v="1"/></node>
<node id="8" lat="0" lon="0.023"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>
<way id="2"><nd ref="2"/><nd ref="3"/><tag k="highway" v="primary"/></way>
<way id="3"><nd ref="1"/><nd ref="4"/><nd ref="3"/><tag k="highway" v="residential"/></way>
<way id="4"><nd ref="2"/><nd ref="5"/><tag k="highway" v="residential"/></way>
<way id="5"><nd ref="3"/><nd ref="6"/><nd ref="7"/><tag k="highway" v="path"/></way>
<way id="6"><nd ref="7"/><nd ref="8"/><tag k="highway" v="steps"/></way>
<relation id="1"><member type="way" ref="1" role="from"/><member type="node" ref="2" role="via"/>
<member type="way" ref="4" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="no_right_turn"/></relation>
</osm>`

var quarterTime = time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)

func quarterBy(t *testing.T, by graph.Travel) *Router {
	t.Helper()
	return newRouter(t, testnet.ImportWith(t, graph.ImportOptions{By: by}, quarter), "auto")
}

func inQuarter(t *testing.T, r *Router, from, to int64, v graph.Vehicle) (*Route, error) {
	t.Helper()
	return r.Route(t.Context(), Request{
		From: Node(from), To: Node(to), Vehicle: v, DepartAt: quarterTime, Nodes: true, Steps: true,
	})
}

func TestAFactorIsAShareOfTheCarsSpeed(t *testing.T) {
	r := quarterBy(t, graph.ByMoped)
	segment := testnet.Must(r.graph.Segments(nil, 1, 2))[0]
	for i, c := range []struct{ factor, kmh float64 }{{2, 45}, {0.8, 45}, {0.5, 65 * 0.5}} {
		r.Apply(timedep.Batch{
			Observed: quarterTime.Add(time.Duration(i-9) * time.Second),
			Reports:  []timedep.Report{{Segment: segment, Speed: testnet.Must(timedep.Factor(c.factor))}},
		})
		route := testnet.Must(inQuarter(t, r, 1, 2, graph.Vehicle{}))
		if kmh := route.Distance / 1000 / route.Duration().Hours(); kmh < c.kmh-0.01 || kmh > c.kmh+0.01 {
			t.Errorf("at a factor of %v it drives %.2f km/h, want %v", c.factor, kmh, c.kmh)
		}
	}
}

func TestTurnRestrictionsBindAllButWalkers(t *testing.T) {
	for _, by := range testnet.OtherTravel {
		route := testnet.Must(inQuarter(t, quarterBy(t, by), 1, 5, graph.Vehicle{}))
		if slices.Equal(route.Nodes, []int64{1, 2, 5}) != (by == graph.ByFoot) {
			t.Errorf("by %s the route is %v", by, route.Nodes)
		}
	}
}

func TestACargoBikeKeepsToItsWidthAndOffSteps(t *testing.T) {
	r := quarterBy(t, graph.ByBicycle)
	for _, c := range []struct {
		to      int64
		width   float64
		reached bool
	}{{8, 0, true}, {7, 1, true}, {7, 1.1, false}, {8, 0.8, false}} {
		if _, err := inQuarter(t, r, 3, c.to, graph.Vehicle{Width: c.width}); (err == nil) != c.reached {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func TestPlacesSnapAsSuitsTheWayOfTravel(t *testing.T) {
	const sidewalk, underpass = "highway=footway", "highway=path tunnel=yes"
	for _, c := range []struct {
		by          graph.Travel
		tags        string
		off, street float64 // the point's metres from each
		onStreet    bool
	}{
		{graph.ByBicycle, sidewalk, 4, 12, true},
		{graph.ByBicycle, sidewalk, 0, 12, false},
		{graph.ByBicycle, sidewalk, 10, 40, false},
		{graph.ByBicycle, "highway=footway bicycle=yes", 4, 12, false},
		{graph.ByBicycle, "oneway=yes", 4, 12, false},
		{graph.ByBicycle, "oneway=-1", 4, 12, false},
		{graph.ByBicycle, "route=ferry", 4, 200, true},
		{graph.ByFoot, sidewalk, 4, 12, false},
		{graph.ByFoot, underpass, 0, 15, true},
		{graph.ByFoot, underpass, 5, 60, false},
		{graph.ByMoped, "tunnel=yes", 5, 60, true},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			y := c.off + c.street
			text := drawnOSM("0,0 900,0 "+c.tags, fmt.Sprintf("900,0 900,%g 0,%[1]g 0,0", y))
			r := newRouter(t, testnet.ImportWith(t, graph.ImportOptions{By: c.by}, text), "none")
			want := map[bool]graph.Point{false: ground(450, 0), true: ground(450, y)}[c.onStreet]
			place, other := spotAt(450, c.off), spotAt(900, y)
			checkStop(t, r, Request{From: place, To: other}, 0, want, "")
			checkStop(t, r, Request{From: other, To: place}, 1, want, "")
		})
	}
}

func TestAWalkerAtANodeIsNotOnTheBridgeAboveIt(t *testing.T) {
	text := drawnOSM("0,-100 0,100 highway=footway bridge=yes", "0,0 100,0 0,-100")
	r := newRouter(t, testnet.ImportWith(t, graph.ImportOptions{By: graph.ByFoot}, text), "none")
	route := testnet.Must(r.Route(t.Context(), Request{From: spotAt(0, 0.05), To: Node(4), DepartAt: quarterTime}))
	if route.Distance > 101 {
		t.Errorf("the route has %.0f m, want 100", route.Distance)
	}
}

func TestTheTablesPreferQuietRoadsUnlessARequestSaysOtherwise(t *testing.T) {
	for _, by := range testnet.OtherTravel {
		r := newRouter(t, testnet.ImportWith(t, graph.ImportOptions{By: by}, drawnOSM(
			"0,0 2000,0 highway=primary maxspeed=50", "0,0 1000,150 2000,0 maxspeed=50")), "auto")
		for prefer, want := range map[*Preferences][]int64{nil: {1, 3, 2}, {}: {1, 2}} {
			route := testnet.Must(r.Route(t.Context(), Request{
				From: Node(1), To: Node(2), Prefer: prefer, DepartAt: quarterTime, Nodes: true,
			}))
			if !slices.Equal(route.Nodes, want) {
				t.Errorf("by %s with %v the route is %v, want %v", by, prefer, route.Nodes, want)
			}
		}
	}
}

func TestQuietRoutesPastTimedBansEqualBruteForce(t *testing.T) {
	for seed := range uint64(6) {
		g, random := testnet.MapBy(t, testnet.OtherTravel[seed%3], seed, 8), testnet.Random(seed)
		r, found := newRouter(t, g, "cch"), 0
		for range 60 {
			if checkCheapest(t, r, randomRequest(random, g, testnet.NowOn(random, g))) != nil {
				found++
			}
		}
		if found < 5 {
			t.Errorf("seed %d: only %d trips had a route, so little was tested", seed, found)
		}
	}
}

func TestAWayRoundABanIsProvenWithOneLabelForEachState(t *testing.T) {
	text := drawnOSM("0,0 500,0", "500,0 900,0 access:conditional=no@(07:00-09:00)", "900,0 1500,0 highway=tertiary",
		"500,0 700,400 900,0 highway=primary")
	r := newRouter(t, testnet.ImportWith(t, graph.ImportOptions{By: graph.ByBicycle, TimeZone: "UTC"}, text), "cch")
	r.mostLabels = 1
	for hours, want := range map[time.Duration][]int64{0: {1, 2, 5, 3, 4}, 1: {1, 2, 3, 4}} {
		route := testnet.Must(r.Route(t.Context(), Request{
			From: Node(1), To: Node(4), DepartAt: quarterTime.Add(hours * time.Hour), Nodes: true,
		}))
		if !slices.Equal(route.Nodes, want) || route.CostGap != 0 {
			t.Errorf("%d hours on: %v with a gap of %v, want %v", hours, route.Nodes, route.CostGap, want)
		}
	}
}

func TestAChangeOfModeIsAStep(t *testing.T) {
	var got []string
	for _, s := range testnet.Must(inQuarter(t, quarterBy(t, graph.ByBicycle), 3, 8, graph.Vehicle{})).Steps[0] {
		got = append(got, s.Maneuver+": "+s.Mode)
	}
	if want := []string{"depart: cycling", "notification: pushing bike", "arrive: pushing bike"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAGraphRefusesVehiclesThatItIsNotFor(t *testing.T) {
	for _, c := range []struct {
		by      graph.Travel
		vehicle graph.Vehicle
		want    string
	}{
		{graph.ByBicycle, graph.Vehicle{Truck: true}, "imported by bicycle"},
		{graph.ByBicycle, graph.Vehicle{Width: 2.5}, "width is 2.5, outside 0.3 to 2"},
		{graph.ByMoped, graph.Vehicle{Taxi: true}, "imported by moped"},
		{graph.ByFoot, graph.Vehicle{Width: 1}, "only a truck or a bicycle has a width"},
	} {
		_, err := inQuarter(t, quarterBy(t, c.by), 1, 2, c.vehicle)
		if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
