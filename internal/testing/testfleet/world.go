// Package testfleet drives vehicles through invented weekly traffic, and gives their pings and their true times.
package testfleet

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/generate"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

// Town is a generated map of so many nodes.
func Town(tb testing.TB, nodes int, zone string) *graph.Graph {
	tb.Helper()
	var xml strings.Builder
	if err := testnet.Must(generate.New(nodes, 1)).WriteOSM(&xml); err != nil {
		tb.Fatal(err)
	}
	return testnet.Import(tb, zone, xml.String())
}

// World has a city's traffic by local time. Working days have a rush inwards in the morning and outwards in the
// evening, which are worst in a few hot spots. At the weekend one spot is busy around noon. Each named street has a
// pace of its own, and is more or less prone to jams.
type World struct {
	Weekend [2]time.Weekday

	seed   uint64
	graph  *graph.Graph
	router *router.Router
	centre graph.Point
	radius float64 // of the area in which trips start and end, in metres
	places []graph.Point
	spots  []graph.Point
}

// NewWorld lays traffic over the roads within so many metres of a map's middle.
func NewWorld(tb testing.TB, g *graph.Graph, seed uint64, radius float64) *World {
	tb.Helper()
	w := &World{
		Weekend: [2]time.Weekday{time.Saturday, time.Sunday}, seed: seed, graph: g, radius: radius,
		router: testnet.Must(router.New(g, router.Options{Potential: "cch"})),
	}
	tb.Cleanup(w.router.Close)
	for v := range graph.Node(g.NumVertices()) {
		w.centre.Lat += g.Point(v).Lat / float64(g.NumVertices())
		w.centre.Lon += g.Point(v).Lon / float64(g.NumVertices())
	}
	for v := range graph.Node(g.NumVertices()) {
		if g.Point(v).Distance(w.centre) < radius {
			w.places = append(w.places, g.Point(v))
		}
	}
	random := testnet.Random(seed)
	for range 6 {
		w.spots = append(w.spots, w.places[random.IntN(len(w.places))])
	}
	return w
}

// plateau is 1 from start to end, and falls to 0 within the hour on either side.
func plateau(hour, start, end float64) float64 { return min(max(min(hour-start, end-hour)+1, 0), 1) }

// Pace is the travel time on a stretch, divided by that at free flow.
func (w *World) Pace(s router.Stretch, at time.Time) float64 {
	street := rand.New(rand.NewPCG(w.seed, xxhash.Sum64String(s.Name)))
	own, prone := 1.15*math.Exp(0.15*street.NormFloat64()), math.Exp(0.45*street.NormFloat64())
	near := func(spot graph.Point) float64 { return math.Exp(-4 * s.Start.Distance(spot) / w.radius) }
	crowd, inwards := 0.15, 0.0
	for _, spot := range w.spots {
		crowd += 0.6 * near(spot)
	}
	if s.Distance > 0 {
		inwards = (s.Start.Distance(w.centre) - s.End.Distance(w.centre)) / s.Distance
	}
	at = at.In(w.graph.Zone())
	hour := float64(at.Hour()) + float64(at.Minute())/60
	busy := 0.3*plateau(hour, 8, 19) +
		(1+0.6*inwards)*plateau(hour, 7.5, 8.5) + 0.8*(1-0.6*inwards)*plateau(hour, 16.5, 18.5)
	if at.Weekday() == w.Weekend[0] || at.Weekday() == w.Weekend[1] {
		busy = (0.1 + 1.5*near(w.spots[0])) * plateau(hour, 11, 15)
	}
	return own * (1 + prone*crowd*busy)
}

// Ends draws the two ends of a trip.
func (w *World) Ends(random *rand.Rand) (from, to router.Place) {
	for {
		p, q := w.places[random.IntN(len(w.places))], w.places[random.IntN(len(w.places))]
		if p.Distance(q) > w.radius/3 {
			return router.Point(p.Lat, p.Lon), router.Point(q.Lat, q.Lon)
		}
	}
}

// Route draws a trip, and gives the way that a driver takes who knows nothing of the traffic.
func (w *World) Route(tb testing.TB, random *rand.Rand) []router.Stretch {
	tb.Helper()
	for range 100 {
		request := router.Request{DepartAt: time.Date(2026, 3, 1, 3, 0, 0, 0, time.UTC), Explain: true}
		request.From, request.To = w.Ends(random)
		if route, err := w.router.Route(tb.Context(), request); err == nil && len(route.Stretches[0]) > 0 {
			return route.Stretches[0]
		}
	}
	tb.Fatal("the map has no routes")
	return nil
}

// Moment is where a vehicle is at a time.
type Moment struct {
	Time  time.Time
	Point graph.Point
}

// Drive takes a vehicle along a route. With a driver, it has a pace of its own, and luck at junctions.
func (w *World) Drive(route []router.Stretch, at time.Time, driver *rand.Rand) []Moment {
	own, luck := 1.0, func() float64 { return 1 }
	if driver != nil {
		own, luck = 0.85+0.3*driver.Float64(), func() float64 { return 2 * driver.Float64() }
	}
	track := []Moment{{at, route[0].Start}}
	for _, s := range route {
		at = at.Add(time.Duration(float64(s.Turn) * luck()))
		track = append(track, Moment{at, s.Start})
		at = at.Add(time.Duration(float64(s.FreeFlow) * own * w.Pace(s, at)))
		track = append(track, Moment{at, s.End})
	}
	return track
}

// Pings samples a track every so often, with errors of about 6 m.
func Pings(vehicle string, track []Moment, every time.Duration, random *rand.Rand) (pings []ping.Ping) {
	const noise = 6.0 / 111_195 // in degrees of latitude
	for at := track[0].Time; at.Before(track[len(track)-1].Time); at = at.Add(every) {
		for !track[1].Time.After(at) {
			track = track[1:]
		}
		p, q := track[0].Point, track[1].Point
		share := float64(at.Sub(track[0].Time)) / float64(track[1].Time.Sub(track[0].Time))
		point := graph.Point{
			Lat: p.Lat + share*(q.Lat-p.Lat) + noise*random.NormFloat64(),
			Lon: p.Lon + share*(q.Lon-p.Lon) + noise*random.NormFloat64()/math.Cos(p.Lat*math.Pi/180),
		}
		pings = append(pings, ping.Ping{Vehicle: vehicle, Fix: ping.Fix{Point: point, Time: timedep.TimeOf(at)}})
	}
	return pings
}
