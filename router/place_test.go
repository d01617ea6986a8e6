package router

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router/internal/contour/contourtest"
)

// ground is the point so many metres east and north of one on the equator.
func ground(east, north float64) graph.Point {
	const metresPerDegree = 111_195.08
	return graph.Point{Lat: north / metresPerDegree, Lon: 1 + east/metresPerDegree}
}

func spotAt(east, north float64) Place {
	return Point(ground(east, north).Lat, ground(east, north).Lon)
}

func drawn(t *testing.T, zone string, ways ...string) *Router {
	t.Helper()
	return newRouter(t, testnet.Import(t, zone, drawnOSM(ways...)), "none")
}

// drawnOSM is a map of ways such as "0,0 100,0 oneway=yes", in metres. Tags with @ before them are the last node's.
func drawnOSM(ways ...string) string {
	var nodes, text strings.Builder
	ids, nodeTags := map[string]int{}, map[string]string{}
	var order []string
	for i, way := range ways {
		if !strings.Contains(way, "highway=") && !strings.Contains(way, "route=") {
			way += " highway=residential"
		}
		fmt.Fprintf(&text, `<way id="%d">`, i+1)
		var last string
		for word := range strings.FieldsSeq(way) {
			key, value, isTag := strings.Cut(word, "=")
			tag := fmt.Sprintf(`<tag k="%s" v="%s"/>`, strings.TrimPrefix(key, "@"), value)
			switch {
			case isTag && key[0] == '@':
				nodeTags[last] += tag
			case isTag:
				text.WriteString(tag)
			default:
				if last = word; ids[word] == 0 {
					order = append(order, word)
					ids[word] = len(order)
				}
				fmt.Fprintf(&text, `<nd ref="%d"/>`, ids[word])
			}
		}
		text.WriteString("</way>")
	}
	for _, word := range order {
		var east, north float64
		testnet.Must(fmt.Sscanf(word, "%g,%g", &east, &north))
		p := ground(east, north)
		fmt.Fprintf(&nodes, `<node id="%d" lat="%.7f" lon="%.7f">%s</node>`, ids[word], p.Lat, p.Lon, nodeTags[word])
	}
	return `<osm version="0.6">` + nodes.String() + text.String() + "</osm>"
}

func codesOf(warnings []Warning) string {
	var codes []string
	for _, w := range warnings {
		codes = append(codes, w.Code)
	}
	return strings.Join(codes, " ")
}

// checkStop holds a stop of a route to a point and to its warnings. Without via places, all other questions must agree.
func checkStop(t *testing.T, r *Router, q Request, stop int, want graph.Point, codes string) {
	t.Helper()
	q.DepartAt = morning
	check := func(question string, got graph.Point, warnings []Warning) {
		t.Helper()
		if got.Distance(want) > 0.5 || codesOf(warnings) != codes {
			t.Errorf("%s: %v is %.1f m from where it should be, with %+v; want %q", question, q.stop(stop),
				got.Distance(want), warnings, codes)
		}
	}
	route, err := r.Route(t.Context(), q)
	if err != nil {
		t.Errorf("%v to %v: %v", q.From, q.To, err)
		return
	}
	check("route", route.Waypoints[stop].Point, route.Warnings)
	tour := testnet.Must(r.Tour(t.Context(), TourRequest{Trip: q}))
	check("tour", tour.Waypoints[stop].Point, tour.Warnings)
	watched := r.Guide().Describe(testnet.Must(r.Guide().Follow(t.Context(), q)), morning, false)
	check("watch", watched.Waypoints[stop].Point, watched.Warnings)
	departures := testnet.Must(r.Departures(t.Context(), DeparturesRequest{Trip: q, Until: morning}))
	check("departures", want, departures.Warnings)
	if len(q.Via) > 0 {
		return
	}
	rest := q
	rest.From, rest.To = Place{}, Place{}
	m := testnet.Must(r.Matrix(t.Context(), MatrixRequest{Sources: []Place{q.From}, Targets: []Place{q.To}, Trip: rest}))
	check("matrix", slices.Concat(m.Sources, m.Targets)[stop].Point, m.Warnings)
	if m.Rows[0][0].Duration != route.Duration() || departures.Trips[0].Duration() != route.Duration() {
		t.Errorf("the route takes %v, but the cell is %+v and the departure %+v", route.Duration(), m.Rows, departures.Trips)
	}
	if stop == 0 {
		rest.From = q.From
		check("nearest", testnet.Must(r.Nearest(t.Context(), NearestRequest{Trip: rest}))[0].Point, route.Warnings)
	} else {
		rest.To, rest.ArriveBy, rest.DepartAt = q.To, morning, time.Time{}
	}
	areas := testnet.Must(r.Isochrones(t.Context(), IsochroneRequest{Trip: rest, Limits: []time.Duration{time.Minute}}))
	check("isochrone", areas.Origin.Point, areas.Warnings)
}

func TestAStreetCountsBeforeAFerryTunnelOrMotorway(t *testing.T) {
	const ferry, tunnel, motorway = "route=ferry motorcar=yes", "highway=motorway tunnel=yes", "highway=motorway"
	for _, c := range []struct {
		tags         string
		off, street  float64 // the point's metres from each
		start, moves bool    // whether it is put on the street: standing, and under way
	}{
		{ferry, 40, 60, true, true},
		{ferry, 0, 300, true, false},
		{ferry, 0, 3000, false, false},
		{tunnel, 10, 15, true, false},
		{tunnel, 0, 40, true, false},
		{"tunnel=yes", 2, 25, true, false},
		{tunnel, 10, 600, false, false},
		{motorway, 20, 45, true, false},
		{motorway, 4, 15, false, false},
		{motorway, 30, 500, false, false},
	} {
		t.Run(fmt.Sprint(c.tags, c.off, c.street), func(t *testing.T) {
			y := c.off + c.street
			r := drawn(t, "UTC", "0,0 9000,0 "+c.tags, fmt.Sprintf("9000,0 9000,%g 0,%[1]g 0,0", y))
			on := map[bool]graph.Point{false: ground(4500, 0), true: ground(4500, y)}
			place, other := spotAt(4500, c.off), spotAt(9000, y)
			checkStop(t, r, Request{From: place, To: other}, 0, on[c.start], "")
			checkStop(t, r, Request{From: other, To: place}, 1, on[c.start], "")
			checkStop(t, r, Request{From: place.WithHeading(90, 0), To: other}, 0, on[c.moves], "")
			checkStop(t, r, Request{From: place.InMotion(), To: other}, 0, on[c.moves], "")
			checkStop(t, r, Request{From: other, Via: []Place{place}, To: other}, 1, on[c.start && c.off > 0], "")
			if plain, _ := r.graph.Snap(place.point, graph.SnapOptions{}); math.Abs(plain.Distance-c.off) > 0.1 {
				t.Errorf("the plainly nearest road is %+v", plain)
			}
		})
	}
}

func TestARadiusBoundsTheMove(t *testing.T) {
	r, end := drawn(t, "UTC", "0,0 2000,0 tunnel=yes", "2000,0 2000,50 0,50 0,0", "0,50 0,400"), spotAt(2000, 50)
	checkStop(t, r, Request{From: spotAt(1000, 10).WithRadius(45), To: end}, 0, ground(1000, 50), "")
	checkStop(t, r, Request{From: spotAt(1000, 10).WithRadius(20), To: end}, 0, ground(1000, 0), "")
	checkStop(t, r, Request{From: end, To: spotAt(1900, 1100)}, 1, ground(1900, 50), FarFromRoad)
	checkStop(t, r, Request{From: end, To: spotAt(1900, 1000)}, 1, ground(1900, 50), "")
	checkStop(t, r, Request{From: end, To: spotAt(1900, 1100).WithRadius(2000)}, 1, ground(1900, 50), "")
	north := spotAt(220, 60).WithHeading(0, 10)
	checkStop(t, r, Request{From: end, To: north}, 1, ground(220, 50), HeadingIgnored)
	checkStop(t, r, Request{From: north.WithRadius(2000), To: end}, 0, ground(0, 60), "")
	for radius, want := range map[float64]error{0: ErrNoRoad, 9: ErrNoRoad, -1: ErrInvalid, math.NaN(): ErrInvalid} {
		q := Request{From: spotAt(1000, 10).WithRadius(radius), DepartAt: morning}
		_, nearest := r.Nearest(t.Context(), NearestRequest{Trip: q})
		q.To = end
		if _, err := r.Route(t.Context(), q); !errors.Is(err, want) || !errors.Is(nearest, want) {
			t.Errorf("a radius of %v: %v and %v", radius, err, nearest)
		}
	}
}

func TestAnApproachFollowsTheSideOfDriving(t *testing.T) {
	for _, c := range []struct {
		zone, tags string
		north      float64
		side       graph.Approach
		turns      bool // at the end of the road, to come back
	}{
		{"Europe/Rome", "", -10, graph.CurbSide, false},
		{"Europe/Rome", "", 10, graph.CurbSide, true},
		{"Europe/Rome", "", 10, graph.OppositeSide, false},
		{"Europe/Rome", "", -10, graph.OppositeSide, true},
		{"Europe/Rome", "", 10, graph.EitherSide, false},
		{"Europe/Rome", "", 0.1, graph.CurbSide, false},
		{"Europe/Rome", "oneway=yes", 10, graph.CurbSide, false},
		{"Europe/Rome", "driving_side=left", -10, graph.CurbSide, true},
		{"Europe/Malta", "", 10, graph.CurbSide, false},
		{"Europe/Malta", "", -10, graph.CurbSide, true},
	} {
		r := drawn(t, c.zone, "0,0 1000,0 "+c.tags)
		q := Request{From: Node(1), To: spotAt(600, c.north).WithApproach(c.side), DepartAt: morning}
		checkStop(t, r, q, 1, ground(600, 0), "")
		if route := testnet.Must(r.Route(t.Context(), q)); (route.Distance > 1000) != c.turns {
			t.Errorf("%+v: the route is %.0f m long", c, route.Distance)
		}
	}
	r := drawn(t, "Europe/Rome", "0,0 1000,0")
	kerb := spotAt(600, -10).WithApproach(graph.CurbSide)
	back := testnet.Must(r.Route(t.Context(), Request{From: Node(1), Via: []Place{kerb}, To: Node(1), DepartAt: morning}))
	if math.Abs(back.Distance-2000) > 1 {
		t.Errorf("a vehicle must drive on from the kerb, but the route is %.0f m long", back.Distance)
	}
	checkStop(t, r, Request{From: kerb.WithHeading(270, 0), To: Node(1)}, 0, ground(600, 0), ApproachIgnored)
}

func TestAHeadingThatFitsBothWaysLeavesTheChoice(t *testing.T) {
	r := drawn(t, "UTC", "0,0 1000,0")
	for _, end := range []int64{1, 2} {
		for _, place := range []Place{spotAt(500, 5).WithHeading(90, 180), spotAt(500, 5).WithHeading(0, 100)} {
			route := testnet.Must(r.Route(t.Context(), Request{From: place, To: Node(end), DepartAt: morning}))
			if route.Distance > 501 || len(route.Warnings) > 0 {
				t.Errorf("to %d: %.0f m, with %+v", end, route.Distance, route.Warnings)
			}
		}
	}
}

func TestATruckGetsAsNearAsItCan(t *testing.T) {
	const main = "0,0 2000,0 4000,0"
	truck := graph.Vehicle{Truck: true, Length: 16, AxleLoad: 11, Hazmat: true}
	for name, c := range map[string]struct {
		ways  []string
		mouth float64
	}{
		"weight":       {[]string{"2000,0 2000,30 maxweight=3.5", "2000,30 2000,100"}, 0},
		"height":       {[]string{"2000,0 2000,20", "2000,20 2000,30 maxheight=3", "2000,30 2000,100"}, 20},
		"length":       {[]string{"2000,0 2000,30 maxlength=10", "2000,30 2000,100"}, 0},
		"axle load":    {[]string{"2000,0 2000,30 maxaxleload=8", "2000,30 2000,100"}, 0},
		"hazmat":       {[]string{"2000,0 2000,30 hazmat=no", "2000,30 2000,100"}, 0},
		"no trucks":    {[]string{"2000,0 2000,30 hgv=no", "2000,30 2000,100"}, 0},
		"its own road": {[]string{"2000,0 2000,100 maxweight=3.5"}, 0},
		"a barrier":    {[]string{"2000,0 2000,30 @barrier=height_restrictor @maxheight=2.2 2000,100"}, 30},
		"two limits": {[]string{
			"2000,0 2000,20 maxweight=3.5", "2000,20 2000,40", "2000,40 2000,50 maxwidth=2", "2000,50 2000,100",
		}, 0},
		"a one-way loop": {[]string{
			"2000,0 2000,30 maxweight=3.5", "2000,30 2000,100 2300,100 2300,30 2000,30 oneway=yes",
		}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			r, stop, mouth := drawn(t, "UTC", append(c.ways, main)...), spotAt(2000, 80), ground(2000, c.mouth)
			west, east := spotAt(100, 0), spotAt(3900, 0)
			checkStop(t, r, Request{From: west, To: stop, Vehicle: truck}, 1, mouth, MovedForVehicle)
			checkStop(t, r, Request{From: stop, To: east, Vehicle: truck}, 0, mouth, MovedForVehicle)
			checkStop(t, r, Request{From: west, Via: []Place{stop}, To: east, Vehicle: truck}, 1, mouth, MovedForVehicle)
			checkStop(t, r, Request{From: west, To: stop}, 1, ground(2000, 80), "")
			_, err := r.Route(t.Context(), Request{From: west, To: stop.WithRadius(30), Vehicle: truck, DepartAt: morning})
			if !errors.Is(err, ErrNoRoad) {
				t.Errorf("within 30 m: %v", err)
			}
		})
	}
	// The truck can drive into this loop, but not out of it.
	r := drawn(t, "UTC", main, "0,0 0,300 2000,300 oneway=yes", "2000,300 2000,0 oneway=yes maxweight=7.5")
	stop, east := spotAt(1000, 290), spotAt(3900, 0)
	checkStop(t, r, Request{From: east, To: stop, Vehicle: truck}, 1, ground(1000, 300), "")
	checkStop(t, r, Request{From: stop, To: east, Vehicle: truck}, 0, ground(1000, 0), MovedForVehicle)
	checkStop(t, r, Request{From: stop, To: east, Vehicle: graph.Vehicle{Truck: true, Weight: 7}}, 0, ground(1000, 300), "")
}

// The junction at which the truck's last road ends also has a public road, which is too weak for it.
func TestATruckStopsAtAJunctionThatItReachesOnlyAsADelivery(t *testing.T) {
	r := drawn(t, "UTC", "0,0 1000,0 2000,0 4000,0", "2000,0 2000,200 maxweight=3.5", "2000,200 2300,200 maxweight=3.5",
		"1000,0 1000,200 2000,200 hgv=delivery")
	truck, stop, west := graph.Vehicle{Truck: true}, spotAt(2100, 210), spotAt(0, 0)
	checkStop(t, r, Request{From: west, To: stop, Vehicle: truck}, 1, ground(2000, 200), MovedForVehicle)
	checkStop(t, r, Request{From: stop, To: west, Vehicle: truck}, 0, ground(2000, 200), MovedForVehicle)
}

func longRoad(x, y, dx, dy, segments int) string {
	points := make([]string, segments+1)
	for i := range points {
		points[i] = fmt.Sprintf("%d,%d", x+i*dx, y+i*dy)
	}
	return strings.Join(points, " ")
}

func TestATruckStopsBeforeADistrictWithTripsOfItsOwn(t *testing.T) {
	for _, limit := range []string{"maxweight=3.5", "hgv=no"} {
		r := drawn(t, "UTC", longRoad(0, 0, 4, 0, 1100), "2000,0 2000,30 "+limit, longRoad(2000, 30, 0, 4, 1100),
			longRoad(5000, 0, 4, 0, 1100))
		truck, west, east, inside := graph.Vehicle{Truck: true}, spotAt(0, 0), spotAt(3000, 0), spotAt(2000, 502)
		checkStop(t, r, Request{From: west, Via: []Place{inside}, To: east, Vehicle: truck}, 1,
			ground(2000, 0), MovedForVehicle)
		checkStop(t, r, Request{From: inside, Via: []Place{spotAt(1900, 0)}, To: inside, Vehicle: truck}, 1,
			ground(2000, 30), MovedForVehicle)
		checkStop(t, r, Request{From: spotAt(2000, 902), To: inside, Vehicle: truck}, 1, ground(2000, 502), "")
		onTime := Request{From: west, To: inside, Vehicle: truck, ArriveBy: morning}
		if _, err := r.Route(t.Context(), onTime); err != nil {
			t.Errorf("%s, with a time of arrival: %v", limit, err)
		}
		places := []Place{west, inside, east, spotAt(2000, 902), spotAt(6000, 0)}
		for _, prefer := range []*Preferences{nil, {PerKm: 30}} {
			q := Request{Vehicle: truck, DepartAt: morning, Prefer: prefer}
			m := testnet.Must(r.Matrix(t.Context(), MatrixRequest{Sources: places, Targets: places, Trip: q}))
			for i := range len(places) * len(places) {
				source, target := i/len(places), i%len(places)
				q.From, q.To = places[source], places[target]
				route, err := r.Route(t.Context(), q)
				cell := m.Rows[source][target]
				if cell.Found != (err == nil) || cell.Found && (cell.Duration != route.Duration() ||
					prefer != nil && m.Penalties[source][target] != route.Penalty) {
					t.Errorf("%s: the cell from %d to %d is %+v, unlike its route: %v", limit, source, target, cell, err)
				}
			}
			if len(m.Warnings) != 4 {
				t.Errorf("%s: the matrix warns of %+v", limit, m.Warnings)
			}
		}
		for name, to := range map[string]Place{"an island": spotAt(6000, 0), "a radius": inside.WithRadius(50)} {
			q := Request{From: west, To: to, Vehicle: truck, DepartAt: morning}
			if _, err := r.Route(t.Context(), q); !errors.Is(err, ErrNoRoute) {
				t.Errorf("%s, %s: %v", limit, name, err)
			}
		}
	}
}

func TestACellStopsBeforeADistrictThatAnotherSourceCanLeave(t *testing.T) {
	r := drawn(t, "UTC", longRoad(0, 0, 4, 0, 1100), "2000,0 2000,30 maxweight=3.5", "2000,30 2100,0 oneway=yes",
		longRoad(2000, 30, 0, 4, 1100), longRoad(5000, 0, 4, 0, 1100))
	trip := Request{Vehicle: graph.Vehicle{Truck: true}, DepartAt: morning}
	q := MatrixRequest{
		Sources: []Place{spotAt(2000, 902), spotAt(0, 0)}, Targets: []Place{spotAt(2000, 502), spotAt(6000, 0)}, Trip: trip,
	}
	trip.From, trip.To = q.Sources[1], q.Targets[0]
	route, cell := testnet.Must(r.Route(t.Context(), trip)), testnet.Must(r.Matrix(t.Context(), q)).Rows[1][0]
	if !warns(route, MovedForVehicle) || cell.Duration != route.Duration() {
		t.Errorf("the cell is %+v, and the route %+v", cell, route)
	}
}

func TestATruckThatIsShutInAtANodeHasNoRoute(t *testing.T) {
	r := drawn(t, "UTC", "0,0 100,0 @barrier=height_restrictor @maxheight=2.2 2000,0 4000,0")
	q := Request{From: Node(1), To: spotAt(1000, 0), Vehicle: graph.Vehicle{Truck: true}, DepartAt: morning}
	if _, err := r.Route(t.Context(), q); !errors.Is(err, ErrNoRoute) {
		t.Errorf("got %v", err)
	}
}

func TestATruckStopsBeforeALargeDistrictBehindALimit(t *testing.T) {
	r := drawn(t, "UTC", longRoad(0, 0, 2, 0, 5000), "2000,0 2000,30 maxweight=3.5", longRoad(2000, 30, 0, 2, 1100))
	q := Request{From: spotAt(0, 0), To: spotAt(2000, 500), Vehicle: graph.Vehicle{Truck: true}}
	checkStop(t, r, q, 1, ground(2000, 0), MovedForVehicle)
}

func TestAPlaceInsideAnAvoidedAreaIsWarnedOf(t *testing.T) {
	box := func(west, east, south, north float64) graph.Polygon {
		return graph.Polygon{{ground(west, south), ground(east, south), ground(east, north), ground(west, north)}}
	}
	// The nearest road outside is the street's far end, which only the area leads to.
	r := drawn(t, "UTC", "0,0 2000,0 4000,0", "2000,0 2000,100 2000,700 2000,900")
	q := Request{
		From: spotAt(0, 0), To: spotAt(2000, 600), DepartAt: morning,
		AvoidAreas: []graph.Polygon{box(5000, 5100, 0, 100), box(1900, 2100, 150, 650), box(-900, -800, 0, 100)},
	}
	checkStop(t, r, q, 1, ground(2000, 100), MovedOutOfArea)
	if got := testnet.Must(r.Route(t.Context(), q)).Warnings[0].Message; !strings.Contains(got, "avoid_areas[1]") {
		t.Errorf("the warning is %q", got)
	}
	q.To = spotAt(2150, 600) // beside the area, but its street is inside
	checkStop(t, r, q, 1, ground(2000, 100), MovedOutOfArea)
	q.To = spotAt(3000, 50)
	checkStop(t, r, q, 1, ground(3000, 0), "")
}

func TestARoutesRoundedPointsGiveTheSameRoute(t *testing.T) {
	random := testnet.Random(1)
	near := func(east, north float64) string {
		return fmt.Sprintf("%.2f,%.2f", east+2*random.Float64(), north+2*random.Float64())
	}
	for range 25 {
		a, b, c, d, e := near(0, 0), near(100, 0), near(200, 0), near(200, 100), near(0, 100)
		inTunnel := near(201, 50)
		r := drawn(t, "UTC", strings.Join([]string{d, e, a, b, c, "oneway=yes"}, " "),
			strings.Join([]string{c, inTunnel, d, "oneway=yes tunnel=yes"}, " "),
			strings.Join([]string{b, near(150, 20), near(190, 50), near(220, 51), near(900, 50), d, "oneway=yes"}, " "),
			strings.Join([]string{d, near(120, 15), b, "oneway=yes"}, " "))
		q := Request{
			From: spotAt(20+random.Float64(), -10), To: spotAt(50+random.Float64(), 110), DepartAt: morning, Geometry: true,
		}
		want := testnet.Must(r.Route(t.Context(), q))
		for _, p := range want.Geometry {
			q.Via = append(q.Via, Point(math.Round(p.Lat*1e5)/1e5, math.Round(p.Lon*1e5)/1e5))
		}
		if got := testnet.Must(r.Route(t.Context(), q)); math.Abs(got.Distance-want.Distance) > 0.1 {
			t.Errorf("by its own points, a route of %.1f m is %.1f m long", want.Distance, got.Distance)
		}
	}
}

// Nobody turns round at the junction, since the street goes on there. But it goes on into a trap.
func TestAViaPlaceAtTheMouthOfATrapHasARoute(t *testing.T) {
	r := drawn(t, "", "0,0 500,0 250,300 0,0", "500,0 1000,0", "1000,0 1500,0 oneway=yes")
	q := Request{From: spotAt(100, 0), Via: []Place{spotAt(1000, 0)}, To: spotAt(200, 0), DepartAt: morning}
	if _, err := r.Route(t.Context(), q); err != nil {
		t.Error(err)
	}
}

func TestAnIsochroneHoldsOnlyWhereOneCanStop(t *testing.T) {
	for _, tags := range []string{"route=ferry motorcar=yes duration=00:04", "tunnel=yes highway=primary"} {
		r := drawn(t, "UTC", "0,0 500,0", "500,0 2500,0 4500,0 "+tags, "4500,0 5000,0")
		for _, trip := range []Request{{From: Node(1), DepartAt: morning}, {To: Node(1), ArriveBy: morning}} {
			q := IsochroneRequest{Trip: trip, Limits: []time.Duration{4 * time.Minute, time.Hour}}
			for i, c := range testnet.Must(r.Isochrones(t.Context(), q)).Contours {
				for east, want := range map[float64]bool{400: true, 1200: false, 2500: false, 4900: i == 1} {
					if got := contourtest.Contains(c.Polygons, ground(east, 0)); got != want {
						t.Errorf("%s: %v m along is inside the contour of %v: %v", tags, east, c.Limit, got)
					}
				}
			}
		}
	}
}

func TestEveryQuestionWaitsForNotBefore(t *testing.T) {
	r, opens := drawn(t, "UTC", "0,0 1000,0"), morning.Add(time.Hour)
	onward := testnet.Must(r.Route(t.Context(), Request{From: spotAt(400, 5), To: Node(2), DepartAt: opens}))
	q := Request{From: Node(1), Via: []Place{spotAt(400, 5).WithNotBefore(opens)}, To: Node(2), DepartAt: morning}
	latest, course := q, testnet.Must(r.Guide().Follow(t.Context(), q))
	latest.DepartAt, latest.ArriveBy = time.Time{}, onward.ArriveAt
	for question, got := range map[string]time.Time{
		"route":      testnet.Must(r.Route(t.Context(), q)).ArriveAt,
		"arrive by":  testnet.Must(r.Route(t.Context(), latest)).ArriveAt,
		"tour":       testnet.Must(r.Tour(t.Context(), TourRequest{Trip: q})).ArriveAt,
		"departures": testnet.Must(r.Departures(t.Context(), DeparturesRequest{Trip: q, Until: morning})).Trips[0].ArriveAt,
		"watch":      r.Guide().Outlook(course, r.Snapshot(), morning).ArriveAt,
	} {
		if !got.Equal(onward.ArriveAt) {
			t.Errorf("%s arrives at %v, not %v", question, got, onward.ArriveAt)
		}
	}
	latest.ArriveBy = opens
	if _, err := r.Route(t.Context(), latest); !errors.Is(err, ErrNoRoute) {
		t.Errorf("arriving before the stop opens: %v", err)
	}
}
