package timedep_test

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"testing"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

// detectorWeeks are the speeds that METR-LA's detectors measured in one week, in km/h.
func detectorWeeks(b *testing.B) [][]float64 {
	file := testnet.Must(os.Open(realdata.Path(b, "traffic", "metr-la-week.csv.gz")))
	defer file.Close()
	rows := testnet.Must(csv.NewReader(testnet.Must(gzip.NewReader(file))).ReadAll())[1:]
	weeks := make([][]float64, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			weeks[i] = append(weeks[i], 1.609344*testnet.Must(strconv.ParseFloat(cell, 64)))
		}
	}
	return weeks
}

// vary sets values to a detector's week, at another pace and shifted in time, in whole km/h.
func vary(random *rand.Rand, weeks [][]float64, values []float64) {
	week, scale, shift := weeks[random.IntN(len(weeks))], 0.4+0.8*random.Float64(), random.IntN(len(values))
	copy(values[copy(values, week[shift:]):], week)
	for i, speed := range values {
		values[i] = max(1, math.Round(speed*scale))
	}
}

// placedRoad is a road of so many segments, with coordinates.
func placedRoad(b *testing.B, segments int) *graph.Graph {
	arcs, points := fmt.Appendf(nil, "p sp %d %d\n", segments+1, segments),
		fmt.Appendf(nil, "p aux sp co %d\nv 1 0 0\n", segments+1)
	for i := 1; i <= segments; i++ {
		arcs, points = fmt.Appendf(arcs, "a %d %d 1000\n", i, i+1), fmt.Appendf(points, "v %d %d 0\n", i+1, 100*i)
	}
	return testnet.Import(b, "UTC", string(arcs), string(points))
}

// held is the memory in use, with the runtime's own records of it.
func held() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapInuse + m.MSpanInuse + m.OtherSys)
}

// BenchmarkMillionProfiles gives each of a million segments a week of its own.
// Run one case at a time, with -benchtime 1x: the runtime never gives its records back.
func BenchmarkMillionProfiles(b *testing.B) {
	const segments = 1_000_000
	for name, c := range map[string]struct{ tolerance, limit float64 }{"exact": {0, 2200e6}, "10%": {0.1, math.Inf(1)}, "15%": {0.15, 400e6}} {
		b.Run(name, func(b *testing.B) {
			weeks, g, values := detectorWeeks(b), placedRoad(b, segments), make([]float64, 2016)
			for b.Loop() {
				s, random, seen := timedep.Empty(g), testnet.Random(1), make(map[timedep.Profile]bool, segments)
				before, batch := held(), timedep.Batch{Observed: morning}
				for len(seen) < segments {
					vary(random, weeks, values)
					p := testnet.Must(timedep.NewProfile(timedep.UnitKMH, timedep.Week, values)).Simplify(c.tolerance)
					if !seen[p] {
						batch.Predictions = append(batch.Predictions, timedep.Prediction{
							Segments: []graph.Segment{graph.Segment(len(seen))}, Profile: p,
						})
						seen[p] = true
					}
					if len(batch.Predictions) == segments/10 {
						s, batch.Predictions = s.Apply(batch), nil
					}
				}
				used := held() - before
				if b.ReportMetric(used/1e6, "MB"); used > c.limit || s.Counts().Profiles != len(seen) {
					b.Errorf("%d profiles take %.0f MB, and may take %.0f", s.Counts().Profiles, used/1e6, c.limit/1e6)
				}
			}
		})
	}
}
