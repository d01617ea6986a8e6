//go:build unix

package service

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/twpayne/go-polyline"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/server/endpoint"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

const (
	watchedRounds = 2000
	stopsARound   = 50
	busySegments  = 500
	depots        = 8
	renewEvery    = 20 * time.Second
	closeEvery    = 4 * time.Second
)

// BenchmarkWatchedRounds has one core serve 2,000 rounds of 50 stops in Milan at rush hour, under a fleet's feed.
// The same core runs NATS and the callers, who renew every 20 seconds, in JSON. The stops of a round lie within
// 1.5 km of a point, or all over the map. Each iteration closes a segment for a while: in turn one of the 500 that
// most rounds take, and one that a random round takes. A round is told once a push names the closure, counted from
// before that is sent.
//
//	go test ./internal/server/service -run '^$' -bench WatchedRounds -benchtime 10x
//
// The metrics by processor time leave out the time that other programs had the core.
func BenchmarkWatchedRounds(b *testing.B) {
	g := must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "milan.osm.pbf")}, graph.ImportOptions{}))(b)
	b.Run("districts", func(b *testing.B) { benchmarkRounds(b, g, 1500) })
	b.Run("city", func(b *testing.B) { benchmarkRounds(b, g, math.Inf(1)) })
}

func processorTime() time.Duration {
	var usage syscall.Rusage
	testnet.Must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// instant is a moment by the clock and by processor time.
type instant struct {
	clock     time.Time
	processor time.Duration
}

func thisInstant() instant { return instant{time.Now(), processorTime()} }

// watchedFleet is the callers.
type watchedFleet struct {
	*rig
	graph    *graph.Graph
	segments map[ends]graph.Segment
	trips    map[string]string // in JSON, by id
	lines    map[string]line

	mu      sync.Mutex
	routes  map[string][]byte // the last push that had one
	closure []byte            // as a push names the latest
	told    map[string]instant
}

func benchmarkRounds(b *testing.B, g *graph.Graph, radius float64) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	config := testConfig(b)
	config.Now, config.NoTrack, config.CheckpointEvery = "2026-03-10T08:00:00", true, 0
	f := &watchedFleet{
		rig: listen(b, config).load(g), graph: g, segments: segmentsByEnds(g),
		trips: map[string]string{}, lines: map[string]line{}, routes: map[string][]byte{},
	}
	e, random := f.engines.Acquire(), testnet.Random(1)
	defer e.Release()
	roads := synth.Survey(g, random)
	scenario := roads.Scenario(random, must(synth.Curves())(b), f.engines.Now())
	scenario.Closures = nil
	feed := roads.Feed(synth.Fleet, random, e.Router.Apply(scenario))
	e.Router.Apply(feed.Next(f.engines.Now()))
	must(0, e.Router.Tighten(b.Context()))(b)

	subscription := must(f.plainNATS().Subscribe(api.TripSubjects+"*", f.hear))(b)
	must(0, subscription.SetPendingLimits(-1, -1))(b)
	began := thisInstant()
	f.startRounds(random, roads, radius)
	b.Logf("a round starts in %v", (processorTime()-began.processor)/watchedRounds)

	ctx, stop := context.WithCancel(b.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	every := func(period time.Duration, job func(i int)) {
		ticker := time.NewTicker(period)
		defer ticker.Stop()
		for i := 0; ctx.Err() == nil; i++ {
			job(i)
			<-ticker.C
		}
	}
	running.Go(func() { every(synth.Tick, func(int) { e.Router.Apply(feed.Next(f.engines.Now())) }) })
	running.Go(func() { every(renewEvery/watchedRounds, func(i int) { f.renew(fmt.Sprint(i % watchedRounds)) }) })

	var byClock, byProcessor []time.Duration
	var busy, elapsed time.Duration
	for i := 0; b.Loop(); i++ {
		s, meeting := f.chooseRoad(random, i%2 == 0)
		sent, told := f.closeRoad(fmt.Sprint("works-", i), s, len(meeting))
		busy, elapsed = busy+processorTime()-sent.processor, elapsed+time.Since(sent.clock)
		f.post(fmt.Sprintf(`{"closures": [{"id": "works-%d", "lifted": true}]}`, i))
		time.Sleep(closeEvery / 2)
		first := len(byClock)
		for _, id := range meeting {
			clock, processor := time.Hour, time.Hour
			if at, found := told[id]; found {
				clock, processor = at.clock.Sub(sent.clock), at.processor-sent.processor
			}
			byClock, byProcessor = append(byClock, clock), append(byProcessor, processor)
		}
		b.Logf("%d rounds meet closure %d, %d are told, the last after %v of processor time",
			len(meeting), i, len(told), slices.Max(byProcessor[first:]))
	}
	for unit, delays := range map[string][]time.Duration{"": byClock, "-by-processor": byProcessor} {
		slices.Sort(delays)
		inTime, _ := slices.BinarySearch(delays, time.Second)
		b.ReportMetric(100*float64(inTime)/float64(len(delays)), "%-told-in-1s"+unit)
		b.ReportMetric(float64(delays[len(delays)*99/100].Milliseconds()), "p99-ms"+unit)
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(memory.HeapAlloc>>20), "heap-MiB")
	b.ReportMetric(float64(len(byClock))/float64(b.N), "rounds/closure")
	b.ReportMetric(busy.Seconds()/elapsed.Seconds(), "cores")
}

func (f *watchedFleet) hear(m *nats.Msg) {
	id := strings.TrimPrefix(m.Subject, api.TripSubjects)
	f.mu.Lock()
	defer f.mu.Unlock()
	if m.Header.Get(endpoint.RouteHeader) != "" {
		f.routes[id] = m.Data
	}
	if _, known := f.told[id]; !known && f.closure != nil && bytes.Contains(m.Data, f.closure) {
		f.told[id] = thisInstant()
	}
}

// startRounds leaves each depot for the nearest stop that is left, again and again, and stays two minutes at each.
func (f *watchedFleet) startRounds(random *rand.Rand, roads *synth.Roads, radius float64) {
	anywhere := func() graph.Point { return f.graph.Point(graph.Node(roads.Mainland[random.IntN(len(roads.Mainland))])) }
	address := func(p graph.Point, more string) string { // beside the junction
		return fmt.Sprintf(`{"lat": %.6f, "lon": %.6f%s}`, p.Lat+4e-4*(random.Float64()-0.5), p.Lon+4e-4*(random.Float64()-0.5), more)
	}
	var starts [depots]graph.Point
	for i := range starts {
		starts[i] = anywhere()
	}
	for len(f.trips) < watchedRounds {
		centre, id := anywhere(), fmt.Sprint(len(f.trips))
		var stops []graph.Point
		for len(stops) < stopsARound {
			if p := anywhere(); p.Distance(centre) <= radius {
				stops = append(stops, p)
			}
		}
		nearest := func(to graph.Point, among []graph.Point) graph.Point {
			return slices.MinFunc(among, func(a, b graph.Point) int { return cmp.Compare(a.Distance(to), b.Distance(to)) })
		}
		depot, via := nearest(centre, starts[:]), []string(nil)
		for at := depot; len(stops) > 0; {
			at = nearest(at, stops)
			i := slices.Index(stops, at)
			stops, via = slices.Delete(stops, i, i+1), append(via, address(at, `, "service_s": 120`))
		}
		trip := fmt.Sprintf(`{"from": %s, "via": [%s], "to": %[1]s}`, address(depot, ""), strings.Join(via, ", "))
		request := fmt.Sprintf(`{"id": %q, "lease_s": 3600, "trip": %s}`, id, trip)
		if err := ask(f.nats, api.Watch, request, new(tidewayv1.ErrorReply)); err == nil {
			f.trips[id] = trip
		} else if api.AsError(err).Code != api.NoRoute {
			f.tb.Fatal(err)
		}
	}
}

func (f *watchedFleet) renew(id string) {
	_, token, _ := bytes.Cut(f.lastRoute(id), []byte(`"token":"`))
	token, _, _ = bytes.Cut(token, []byte(`"`))
	request := fmt.Appendf(nil, `{"id": %q, "lease_s": 3600, "token": "%s", "trip": %s}`, id, token, f.trips[id])
	reply, err := f.nats.Call(context.Background(), api.Watch, wire.JSON, request)
	if err != nil || bytes.HasPrefix(reply, []byte(`{"error"`)) {
		f.tb.Errorf("renewing %s: %v %s", id, err, reply)
	}
}

// ends are those of a segment, as a polyline has them.
type ends [4]int32

func endsOf(degrees []float64) (e ends) {
	for i := range e {
		e[i] = int32(math.Round(degrees[i] * 1e6))
	}
	return e
}

func segmentsByEnds(g *graph.Graph) map[ends]graph.Segment {
	segments := map[ends]graph.Segment{}
	for s := range graph.Segment(g.NumSegments()) {
		from, to := g.Ends(s)
		a, b := g.Point(from), g.Point(to)
		segments[endsOf([]float64{a.Lat, a.Lon, b.Lat, b.Lon})] = s
	}
	return segments
}

// line is the segments of a pushed route, sorted.
type line struct {
	push     []byte
	segments []graph.Segment
}

// passed gives the segments of the route that a round was last pushed.
func (f *watchedFleet) passed(id string) []graph.Segment {
	l := line{push: f.lastRoute(id)}
	if known := f.lines[id]; len(known.push) > 0 && &known.push[0] == &l.push[0] {
		return known.segments
	}
	var push struct{ Route struct{ Polyline string } }
	must(0, json.Unmarshal(l.push, &push))(f.tb)
	degrees, _, err := polyline.Codec{Dim: 2, Scale: 1e6}.DecodeFlatCoords(nil, []byte(push.Route.Polyline))
	for must(0, err)(f.tb); len(degrees) >= len(ends{}); degrees = degrees[2:] {
		if s, found := f.segments[endsOf(degrees)]; found {
			l.segments = append(l.segments, s)
		}
	}
	slices.Sort(l.segments)
	l.segments = slices.Compact(l.segments)
	f.lines[id] = l
	return l.segments
}

// chooseRoad gives a segment, and the rounds that pass it.
func (f *watchedFleet) chooseRoad(random *rand.Rand, busy bool) (_ graph.Segment, meeting []string) {
	uses := make([]int, f.graph.NumSegments())
	for id := range f.trips {
		for _, s := range f.passed(id) {
			uses[s]++
		}
	}
	candidates := f.passed(fmt.Sprint(random.IntN(watchedRounds)))
	if busy {
		least := slices.Sorted(slices.Values(uses))[len(uses)-busySegments]
		candidates = nil
		for s, n := range uses {
			if n >= least {
				candidates = append(candidates, graph.Segment(s))
			}
		}
	}
	chosen := candidates[random.IntN(len(candidates))]
	for id := range f.trips {
		if _, found := slices.BinarySearch(f.passed(id), chosen); found {
			meeting = append(meeting, id)
		}
	}
	return chosen, meeting
}

func (f *watchedFleet) lastRoute(id string) []byte {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.routes[id]
}

// closeRoad closes a segment without an end, and gives when each round was told.
func (f *watchedFleet) closeRoad(id string, s graph.Segment, meeting int) (sent instant, told map[string]instant) {
	f.mu.Lock()
	f.closure, f.told = fmt.Appendf(nil, `"closure":%q`, id), map[string]instant{}
	f.mu.Unlock()
	from, to := f.graph.Ends(s)
	sent = thisInstant()
	f.post(closed(id, int(f.graph.ID(from)), int(f.graph.ID(to))))
	time.Sleep(closeEvery)
	f.mu.Lock()
	defer f.mu.Unlock()
	for len(f.told) < meeting && processorTime()-sent.processor < closeEvery { // other programs have had the core
		f.mu.Unlock()
		time.Sleep(time.Second)
		f.mu.Lock()
	}
	f.closure = nil
	return sent, f.told
}
