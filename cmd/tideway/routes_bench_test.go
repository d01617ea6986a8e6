//go:build unix

package main

import (
	"bufio"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/command"
	"github.com/tideway-router/tideway/cmd/tideway/internal/headroom"
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/cores"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/router"
)

// BenchmarkRoutes routes b.N trips between random positions in Milan, with the library alone and with the
// command, both on all cores. The time to open the graph is left out of both. Give it -benchtime 1000000x.
func BenchmarkRoutes(b *testing.B) {
	if b.N == 1 { // the trial run
		return
	}
	folder := b.TempDir()
	graphFile, tripsFile := filepath.Join(folder, "milan.graph"), filepath.Join(folder, "trips.csv")
	do := func(out *heapWatcher, args ...string) {
		var log strings.Builder
		if run(b.Context(), args, command.Streams{Out: out, Err: &log}) != exitDone {
			b.Fatal(&log)
		}
	}
	do(new(heapWatcher), "import", realdata.Path(b, "osm", "milan.osm.pbf"), "-o", graphFile)
	g := testnet.Must(graph.Open(graphFile))
	defer g.Close()
	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	go headroom.Keep(ctx) // as the program does

	now := time.Date(2026, 3, 10, 8, 0, 0, 0, time.UTC)
	trip := func(i int) (from, to graph.Point) {
		random := rand.New(rand.NewPCG(1, uint64(i)))
		near := func() graph.Point {
			node, _ := g.Ends(graph.Segment(random.IntN(g.NumSegments())))
			p := g.Point(node)
			return graph.Point{Lat: p.Lat + random.Float64()*2e-4, Lon: p.Lon + random.Float64()*2e-4}
		}
		return near(), near()
	}
	bare := func(trips int) {
		r := testnet.Must(router.New(g, router.Options{}))
		defer r.Close()
		r.Advance(now)
		_ = cores.Each(ctx, runtime.GOMAXPROCS(0), trips, func(_, i int) {
			from, to := trip(i)
			_, _ = r.Route(ctx, router.Request{ // some have no route, for the command too
				From: router.Point(from.Lat, from.Lon), To: router.Point(to.Lat, to.Lon), DepartAt: now,
			})
		})
	}
	table := func(trips int, out *heapWatcher) cost {
		file := testnet.Must(os.Create(tripsFile))
		text := bufio.NewWriter(file)
		fmt.Fprintln(text, "id,from_lat,from_lon,to_lat,to_lon")
		for i := range trips {
			from, to := trip(i)
			fmt.Fprintf(text, "%d,%.7f,%.7f,%.7f,%.7f\n", i, from.Lat, from.Lon, to.Lat, to.Lon)
		}
		if text.Flush() != nil || file.Close() != nil {
			b.Fatal("cannot write the trips")
		}
		return costOf(func() { do(out, "routes", tripsFile, "--graph", graphFile, "--now", now.Format(time.RFC3339)) })
	}

	const few = 10
	out := new(heapWatcher)
	searches := costOf(func() { bare(few + b.N) }).minus(costOf(func() { bare(few) }))
	rows := table(few+b.N, out).minus(table(few, new(heapWatcher)))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.N)/rows.wall.Seconds(), "trips/s")
	b.ReportMetric(100*searches.wall.Seconds()/rows.wall.Seconds(), "%-of-bare-rate")
	b.ReportMetric(float64(rows.cpu.Microseconds())/float64(b.N), "cpu-µs/trip")
	b.ReportMetric(100*searches.cpu.Seconds()/rows.cpu.Seconds(), "%-of-bare-by-cpu")
	b.ReportMetric(out.live[len(out.live)/4]/1e6, "live-MB-at-a-quarter")
	b.ReportMetric(out.live[len(out.live)-1]/1e6, "live-MB-at-the-end")
}

// heapWatcher drops its text, and notes the live heap at each write.
type heapWatcher struct{ live []float64 }

func (w *heapWatcher) Write(text []byte) (int, error) {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	w.live = append(w.live, float64(sample[0].Value.Uint64()))
	return len(text), nil
}

type cost struct{ wall, cpu time.Duration }

func (c cost) minus(d cost) cost { return cost{c.wall - d.wall, c.cpu - d.cpu} }

func costOf(work func()) cost {
	runtime.GC()
	start := time.Now()
	sofar := func() cost {
		var usage syscall.Rusage
		_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on a bad argument
		return cost{time.Since(start), time.Duration(usage.Utime.Nano() + usage.Stime.Nano())}
	}
	before := sofar()
	work()
	return sofar().minus(before)
}
