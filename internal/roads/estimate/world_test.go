package estimate_test

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const (
	worldRadius     = 6000 // metres
	metresPerDegree = 111_195
)

// world is invented traffic on a real map. The usual traffic has slow districts and a pace for each street.
// Jams lie on stretches of a street, in one direction. Drivers differ, meet red lights, and stop to deliver.
type world struct {
	g          *graph.Graph
	places     []graph.Point
	usual, jam []float64 // by segment: the slowdown, and what jams multiply it by
}

func newWorld(g *graph.Graph, seed uint64, jams int) *world {
	random := testnet.Random(seed)
	w := &world{g: g, usual: make([]float64, g.NumSegments()), jam: slices.Repeat([]float64{1}, g.NumSegments())}
	var middle graph.Point
	for v := range graph.Node(g.NumVertices()) {
		middle.Lat += g.Point(v).Lat / float64(g.NumVertices())
		middle.Lon += g.Point(v).Lon / float64(g.NumVertices())
	}
	var mainRoads []graph.Segment
	phase := 2 * math.Pi * random.Float64()
	for s := range graph.Segment(g.NumSegments()) {
		at, road := g.Point(g.End(s)), g.Road(s)
		district := 0.25*math.Sin(at.Lat*210+at.Lon*60+phase) + 0.2*math.Sin(at.Lon*270-at.Lat*130+2*phase)
		w.usual[s] = 1.9 * math.Exp(district+0.25*quirk(seed, road.Name)+0.12*quirk(seed+uint64(road.Way), ""))
		if at.Distance(middle) < worldRadius && road.Class < graph.ClassService {
			w.places = append(w.places, at)
			if road.Name != "" && (road.Class < graph.ClassResidential || random.IntN(3) == 0) {
				mainRoads = append(mainRoads, s)
			}
		}
	}
	for range jams {
		s := mainRoads[random.IntN(len(mainRoads))]
		name, slowdown := g.Road(s).Name, 3+5*random.Float64()
		for spot := range g.Near(g.Point(g.End(s)), 150+450*random.Float64()) {
			if k := spot.Segment; g.Road(k).Name == name && math.Abs(math.Remainder(g.Bearing(k)-g.Bearing(s), 360)) < 70 {
				w.jam[k] = slowdown
			}
		}
	}
	return w
}

// quirk is a normal deviate that depends only on its arguments.
func quirk(seed uint64, name string) float64 {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return rand.New(rand.NewPCG(seed, hash.Sum64())).NormFloat64()
}

// Signals are red for some drivers, who then wait for up to so many seconds.
const redShare, longestRed = 0.4, 40

// signal reports whether a segment starts an arc that a signal stands before.
func (w *world) signal(s graph.Segment) bool {
	first, _ := w.g.Run(w.g.Arc(s))
	return s == first && w.g.LeastTurn(w.g.Arc(s)) == 2000
}

// profiles are the usual traffic as weeks of pings might show it: each way is off by about a tenth.
func (w *world) profiles(observed time.Time) timedep.Batch {
	batch := timedep.Batch{Observed: observed}
	for s := range graph.Segment(w.g.NumSegments()) {
		slowdown := w.usual[s] * math.Exp(0.1*quirk(uint64(w.g.Road(s).Way), "learnt"))
		if w.signal(s) {
			slowdown += redShare * longestRed / 2 * 1000 / float64(max(w.g.FreeFlow(s), 100))
		}
		profile := testnet.Must(timedep.NewProfile(timedep.UnitFactor, timedep.Day, []float64{min(1/slowdown, 2)}))
		batch.Predictions = append(batch.Predictions, timedep.Prediction{Segments: []graph.Segment{s}, Profile: profile})
	}
	return batch
}

// trip asks for a random route of a few kilometres.
func (w *world) trip(tb testing.TB, r *router.Router, random *rand.Rand, depart time.Time) *router.Route {
	for {
		from, to := w.places[random.IntN(len(w.places))], w.places[random.IntN(len(w.places))]
		if metres := from.Distance(to); metres < 1500 || metres > 9000 {
			continue
		}
		route, err := r.Route(tb.Context(), router.Request{
			From: router.Point(from.Lat, from.Lon), To: router.Point(to.Lat, to.Lon), DepartAt: depart, Explain: true,
		})
		if err == nil && len(route.Waits) == 0 {
			return route
		}
	}
}

// waypoint is where a vehicle is so many seconds into its trip.
type waypoint struct {
	seconds float64
	at      graph.Point
}

// drive takes a route through the world. Without a source of chance the driver is the average one, and makes no stop.
func (w *world) drive(route *router.Route, random *rand.Rand) []waypoint {
	stretches := route.Stretches[0]
	track, seconds, pace, delivery := []waypoint{{0, stretches[0].Start}}, 0.0, 1.0, -1
	if random != nil {
		pace, delivery = math.Exp(0.12*random.NormFloat64()), random.IntN(3*len(stretches))
	}
	for i, stretch := range stretches {
		s := testnet.Must(w.g.Segments(nil, stretch.From, stretch.To))[0]
		seconds += stretch.Turn.Seconds()
		switch {
		case i == delivery:
			seconds += 60 + 400*random.Float64()
		case !w.signal(s):
		case random == nil:
			seconds += redShare * longestRed / 2
		case random.Float64() < redShare:
			seconds += longestRed * random.Float64()
		}
		track = append(track, waypoint{seconds, stretch.Start})
		seconds += stretch.FreeFlow.Seconds() * pace * w.usual[s] * w.jam[s]
		track = append(track, waypoint{seconds, stretch.End})
	}
	return track
}

// fixes samples a track every 15 s up to a time, with errors of 8 m that last for a while.
func fixes(track []waypoint, depart, until time.Time, random *rand.Rand) (trace []ping.Fix) {
	east, north := 8*random.NormFloat64(), 8*random.NormFloat64()
	for seconds := 0.0; seconds < min(track[len(track)-1].seconds, until.Sub(depart).Seconds()); seconds += 15 {
		for track[1].seconds <= seconds {
			track = track[1:]
		}
		from, to := track[0].at, track[1].at
		share := (seconds - track[0].seconds) / (track[1].seconds - track[0].seconds)
		east, north = 0.6*east+6.4*random.NormFloat64(), 0.6*north+6.4*random.NormFloat64()
		trace = append(trace, ping.Fix{Time: timedep.TimeOf(depart) + timedep.Time(1000*seconds), Point: graph.Point{
			Lat: from.Lat + share*(to.Lat-from.Lat) + north/metresPerDegree,
			Lon: from.Lon + share*(to.Lon-from.Lon) + east/metresPerDegree/math.Cos(from.Lat*math.Pi/180),
		}})
	}
	return trace
}
