//go:build drills && unix

package drill

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/client"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

var rollingSpan = flag.Duration("rolling", 3*time.Minute, "the length of BenchmarkRollingTraffic")

// confined is a router that may take 2 GB, on Porto or, in the brief forms, on the city.
type confined struct {
	*router
	graph *graph.Graph
}

// startConfined returns once the router is warm, with profiles on a third of the roads unless it is brief.
func startConfined(b *testing.B, flags ...string) confined {
	file, g := cityFile, city
	if !testing.Short() {
		file = filepath.Join(b.TempDir(), "porto.graph")
		testnet.Must(exec.Command(program, "import", realdata.Path(b, "osm", "porto.osm.pbf"), "-o", file).Output())
		g = testnet.Must(graph.Open(file))
		b.Cleanup(func() { g.Close() })
	}
	r := confined{&router{http: freeAddress(), nats: freeAddress(), data: b.TempDir()}, g}
	r.process = launch(b, []string{}, append([]string{
		"prlimit", "--data=2000000000", program, "serve", file, "--pprof",
		"--http", r.http, "--nats-listen", r.nats, "--data", r.data,
	}, flags...)...)
	r.Client = testnet.Must(client.HTTP(r.http))
	b.Cleanup(r.Close)
	r.awaitReady(b)
	if !testing.Short() {
		profile := &tidewayv1.Profile{Period: "day", Factors: []float64{1, 1, 0.9, 0.5, 0.8, 0.8, 0.5, 0.9}}
		for range g.NumSegments() / 3 {
			profile.Segments = append(profile.Segments, anySegment(g))
		}
		testnet.Must(call(r.Publish, &tidewayv1.Traffic{Profiles: []*tidewayv1.Profile{profile}}, patience))
	}
	eventually(b, "the router is warm", func() bool { return r.status().Warm })
	return r
}

func (r confined) gauge(name string) float64 {
	text, _, _ := strings.Cut(metric(r.router, name), "\n")
	return testnet.Must(strconv.ParseFloat(text, 64))
}

// anyPlace is a junction's position.
func (r confined) anyPlace(random *rand.Rand) *tidewayv1.Place {
	at := r.graph.Point(graph.Node(random.IntN(r.graph.NumVertices())))
	return &tidewayv1.Place{Lat: &at.Lat, Lon: &at.Lon}
}

func (r confined) places(random *rand.Rand, count int) (places []*tidewayv1.Place) {
	for range count {
		places = append(places, r.anyPlace(random))
	}
	return places
}

func (r confined) trip(random *rand.Rand) *tidewayv1.RouteRequest {
	return &tidewayv1.RouteRequest{From: r.anyPlace(random), To: r.anyPlace(random)}
}

// star is an area around a place, whose corners lie in turn at two distances in metres.
func star(centre *tidewayv1.Place, corners int, outer, inner float64) *tidewayv1.Polygon {
	const metresPerDegree = 111_195
	ring := new(tidewayv1.LineString)
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
		radius := []float64{outer, inner}[i%2] / metresPerDegree
		ring.Coordinates = append(ring.Coordinates,
			*centre.Lon+radius*cos/math.Cos(*centre.Lat*math.Pi/180), *centre.Lat+radius*sin)
	}
	return &tidewayv1.Polygon{Rings: []*tidewayv1.LineString{ring}}
}

// plainRoutes asks for one route after another for some time, and gives how long each took, in order.
func (r confined) plainRoutes(b *testing.B, span time.Duration) (times []time.Duration) {
	own, random := testnet.Must(client.HTTP(r.http)), testnet.Random(rand.Uint64())
	defer own.Close()
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(2 * time.Millisecond) {
		began := time.Now()
		_, err := call(own.Route, r.trip(random), patience)
		if err != nil && !errors.Is(err, client.ErrNoRoute) {
			b.Fatalf("a plain route failed: %v", err)
		}
		times = append(times, time.Since(began))
	}
	slices.Sort(times)
	return times
}

// One client sends each kind of load with 16 calls at a time, and then all kinds with two each.
func BenchmarkPlainRoutesBesideTheWorstClient(b *testing.B) {
	r := startConfined(b)
	loads := r.worstLoads(b)
	measure := func(name string, span time.Duration, calls int, chosen ...load) {
		b.Run(name, func(b *testing.B) {
			var jobs []func()
			var sent atomic.Int64
			ctx, cancel := context.WithCancel(b.Context())
			for _, l := range slices.Repeat(chosen, calls) {
				jobs = append(jobs, func() {
					sent.Add(1)
					l.send(ctx)
				})
			}
			stop := repeat(b, 50*time.Millisecond, jobs...)
			times := r.plainRoutes(b, span)
			cancel()
			stop()
			p99 := times[len(times)*99/100]
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(sent.Load()), "sent")
			b.ReportMetric(float64(len(times)), "routes")
			b.ReportMetric(p99.Seconds()*1000, "p99-ms")
			b.ReportMetric(r.peakBytes()/1e6, "peak-MB")
			if p99 > 250*time.Millisecond && !testing.Short() {
				b.Errorf("the 99th percentile is %v, and the target 250 ms", p99)
			}
		})
	}
	for _, l := range size(loads, nil) {
		measure(l.name, 4*time.Second, 16, l)
	}
	measure("all", size(25*time.Second, 2*time.Second), size(2, 1), loads...)
}

// Each kind is asked at its usual size and at ten times that.
func BenchmarkTenfold(b *testing.B) {
	r := startConfined(b)
	routes := func(change func(*rand.Rand, *tidewayv1.RouteRequest)) {
		random := testnet.Random(1)
		for round := range size(20, 1) {
			trip := r.trip(random)
			change(testnet.Random(uint64(round)), trip)
			if _, err := call(r.Route, trip, patience); err != nil && !errors.Is(err, client.ErrNoRoute) {
				b.Fatal(err)
			}
		}
	}
	for _, kind := range []struct {
		name  string
		usual int
		ask   func(count int)
	}{
		{"via", size(50, 5), func(count int) {
			routes(func(random *rand.Rand, trip *tidewayv1.RouteRequest) {
				trip.Via = slices.Repeat(r.places(random, 5), count/5)
			})
		}},
		{"areas", 20, func(count int) {
			routes(func(random *rand.Rand, trip *tidewayv1.RouteRequest) {
				for _, centre := range r.places(random, count) {
					trip.AvoidAreas = append(trip.AvoidAreas, star(centre, 10, 30, 30))
				}
			})
		}},
		{"corners", 200, func(count int) {
			routes(func(random *rand.Rand, trip *tidewayv1.RouteRequest) {
				trip.AvoidAreas = append(trip.AvoidAreas, star(r.anyPlace(random), count, 1000, 1000))
			})
		}},
		{"watches", size(500, 20), func(count int) {
			random := testnet.Random(uint64(count))
			for range count {
				watch := &tidewayv1.WatchRequest{Trip: r.trip(random), LeaseS: 3600}
				_, _ = call(r.SendWatch, watch, patience) // a few have no route
			}
		}},
	} {
		b.Run(kind.name, func(b *testing.B) {
			// Watches keep their memory, and the others take it for a moment.
			bytes := func() float64 { return r.gauge("go_memstats_alloc_bytes_total") }
			if kind.name == "watches" {
				bytes = func() float64 { return r.footprint()["go_memstats_heap_alloc_bytes"] }
			}
			var seconds, memory [2]float64
			for i, count := range []int{kind.usual, 10 * kind.usual} {
				before, began := bytes(), time.Now()
				kind.ask(count)
				seconds[i] = time.Since(began).Seconds()
				memory[i] = bytes() - before
			}
			b.ReportMetric(0, "ns/op")
			slower, larger := seconds[1]/seconds[0], memory[1]/memory[0]
			b.ReportMetric(slower, "x-time")
			b.ReportMetric(larger, "x-memory")
			if max(slower, larger) > 15 && !testing.Short() {
				b.Errorf("ten times as many take %.1f times the time, and %.1f times the memory", slower, larger)
			}
		})
	}
}

// With -rolling 1h, this holds the memory after an hour against that after ten minutes.
func BenchmarkRollingTraffic(b *testing.B) {
	const samples = 60
	span := size(*rollingSpan, 2*time.Second)
	r, random := startConfined(b), testnet.Random(1)
	feed := synth.Survey(r.graph, random).Feed(synth.Rolling, random, timedep.Empty(r.graph))
	var drawing sync.Mutex
	stop := repeat(b, synth.Tick, func() {
		drawing.Lock()
		batch := feed.Next(time.Now())
		drawing.Unlock()
		if _, err := call(r.Publish, r.messageOf(batch), patience); err != nil {
			b.Error(err)
		}
	}, func() {
		drawing.Lock()
		trip := r.trip(random)
		drawing.Unlock()
		_, _ = call(r.Route, trip, patience) // a few have no route
	})
	var heap, resident []float64
	for ticker := time.Tick(span / samples); len(heap) < samples; {
		<-ticker
		sizes := r.footprint()
		heap = append(heap, sizes["go_memstats_heap_alloc_bytes"])
		resident = append(resident, sizes["process_resident_memory_bytes"])
	}
	stop()
	b.ReportMetric(0, "ns/op")
	for name, values := range map[string][]float64{"heap": heap, "resident": resident} {
		// The bounds are rebuilt all the time, so each figure is the median of five samples.
		upTo := func(end int) float64 { return slices.Sorted(slices.Values(values[end-5 : end]))[2] / 1e6 }
		early, late := upTo(samples/6), upTo(samples)
		b.ReportMetric(early, name+"-early-MB")
		b.ReportMetric(late, name+"-late-MB")
		if late > 1.15*early && span >= time.Hour {
			b.Errorf("the %s memory grows from %.0f to %.0f MB", name, early, late)
		}
	}
}

// messageOf gives a batch's reports, which are shares of the free-flow speed, as a message.
func (r confined) messageOf(batch timedep.Batch) *tidewayv1.Traffic {
	message := new(tidewayv1.Traffic)
	for _, report := range batch.Reports {
		from, to := r.graph.Ends(report.Segment)
		speed := &tidewayv1.Speed{From: new(r.graph.ID(from)), To: new(r.graph.ID(to)), Factor: new(float64)}
		testnet.Must(fmt.Sscanf(report.Speed.String(), "factor %g", speed.Factor))
		message.Speeds = append(message.Speeds, speed)
	}
	return message
}
