package match

import (
	"fmt"
	"testing"
	"unsafe"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

func milanPaths(b *testing.B, count int) (*graph.Graph, [][]graph.Arc) {
	g, random := importReal(b, "osm", "milan.osm.pbf"), testnet.Random(7)
	paths := make([][]graph.Arc, count)
	for i := range paths {
		paths[i] = randomPath(g, random, 2000+10_000*random.Float64())
	}
	return g, paths
}

// measure reports the share of the length that is matched wrongly, and the time for a fix.
func measure(b *testing.B, name string, g *graph.Graph, drives []drive) {
	m, fixes := New(g), 0
	var whole, tracked score
	for _, d := range drives {
		fixes += len(d.fixes)
		whole.add(d.truth, usageOf(g, testnet.Must(m.Trace(b.Context(), d.fixes, Options{}))))
		tracked.add(d.truth, trackedUsage(m, d.fixes))
	}
	run := func(how string, s score, match func(d drive)) {
		b.Run(name+"/"+how, func(b *testing.B) {
			for b.Loop() {
				for _, d := range drives {
					match(d)
				}
			}
			b.ReportMetric(s.percent(), "%wrong")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/1000/float64(b.N*fixes), "µs/fix")
		})
	}
	run("whole", whole, func(d drive) { testnet.Must(m.Trace(b.Context(), d.fixes, Options{})) })
	vehicle := new(Track)
	run("online", tracked, func(d drive) {
		for _, f := range d.fixes {
			m.Push(vehicle, f, func(Move) {})
		}
		m.Flush(vehicle, func(Move) {})
	})
}

// BenchmarkNoisyDrives matches generated drives of 2 to 12 km through Milan.
func BenchmarkNoisyDrives(b *testing.B) {
	g, paths := milanPaths(b, 200)
	for _, r := range []receiver{{5, 5}, {15, 10}, {60, 20}} {
		random, drives := testnet.Random(8), make([]drive, len(paths))
		for i, path := range paths {
			drives[i] = r.record(g, random, path)
		}
		measure(b, fmt.Sprintf("%ds_%vm", r.period, r.noise), g, drives)
	}
}

// BenchmarkRealTracks matches those of Kubicka and others. The costs were tuned on the even ones only.
func BenchmarkRealTracks(b *testing.B) {
	g := importReal(b, "traces", "kubicka.osm.pbf")
	for _, period := range []float64{1, 15, 60} {
		var halves [2][]drive
		for i, d := range realTracks(b, g, period) {
			halves[i%2] = append(halves[i%2], d)
		}
		measure(b, fmt.Sprintf("%vs/even", period), g, halves[0])
		measure(b, fmt.Sprintf("%vs/odd", period), g, halves[1])
	}
}

// BenchmarkFleet takes a fix from each of 100,000 vehicles in turn, so that none finds its roads in a cache.
// Run it with -benchtime 1000000x or more, or it measures only the starts of their traces.
func BenchmarkFleet(b *testing.B) {
	g, paths := milanPaths(b, 200)
	random, drives := testnet.Random(8), make([]drive, len(paths))
	for i, path := range paths {
		drives[i] = receiver{15, 10}.record(g, random, path)
	}
	m, tracks, ignore := New(g), make([]Track, 100_000), func(Move) {}
	for i := 0; b.Loop(); i++ {
		vehicle, round := i%len(tracks), i/len(tracks)
		fixes := drives[vehicle%len(drives)].fixes
		next := (vehicle/len(drives) + round) % len(fixes)
		if next == 0 {
			m.Flush(&tracks[vehicle], ignore)
		}
		m.Push(&tracks[vehicle], fixes[next], ignore)
	}
	b.ReportMetric(float64(unsafe.Sizeof(Track{})), "B/vehicle")
}
