package probe_test

import (
	"compress/gzip"
	"encoding/csv"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/match"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/internal/roads/probe"
	"github.com/tideway-router/tideway/internal/testing/realdata"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/timedep"
)

func portoTaxis(b *testing.B) map[string][]ping.Fix {
	file := testnet.Must(os.Open(realdata.Path(b, "traces", "porto-taxis.csv.gz")))
	defer file.Close()
	taxis := map[string][]ping.Fix{}
	for _, row := range testnet.Must(csv.NewReader(testnet.Must(gzip.NewReader(file))).ReadAll())[1:] {
		lat, lon := testnet.Must(strconv.ParseFloat(row[2], 64)), testnet.Must(strconv.ParseFloat(row[3], 64))
		taxis[row[0]] = append(taxis[row[0]], ping.Fix{
			Time:  timedep.TimeOf(testnet.Must(time.Parse(time.RFC3339, row[1]))),
			Point: graph.Point{Lat: lat, Lon: lon},
		})
	}
	return taxis
}

// BenchmarkPortoStops says how much of real taxis' time counts as traffic, by how long they stood.
func BenchmarkPortoStops(b *testing.B) {
	g := testnet.Must(graph.Import(b.Context(), []string{realdata.Path(b, "osm", "porto.osm.pbf")}, graph.ImportOptions{}))
	taxis, matcher := portoTaxis(b), match.New(g)
	names := []string{"driving", "under-1m", "1-2m", "2-3m", "over-3m"}
	for b.Loop() {
		var all, kept [5]float64
		for _, fixes := range taxis {
			var track match.Track
			var vehicle probe.Vehicle
			var seen observations
			emit := func(o probe.Observation) { seen = append(seen, o) }
			add := func(m match.Move) { vehicle.Add(g, m, emit) }
			for _, fix := range fixes {
				matcher.Push(&track, fix, add)
			}
			matcher.Flush(&track, add)
			vehicle.Flush(g, emit)
			for len(fixes) > 1 {
				end := 1
				for end < len(fixes) && fixes[end].Point.Distance(fixes[0].Point) < 15 &&
					fixes[end].Time-fixes[end-1].Time <= 15_000 {
					end++
				}
				end = max(end-1, 1)
				from, to, kind := fixes[0].Time, fixes[end].Time, 0
				if fixes[end].Point.Distance(fixes[0].Point) < 15 {
					kind = min(1+int(to-from)/60_000, 4)
				}
				if fixes[1].Time-from <= 15_000 {
					all[kind] += float64(to - from)
					kept[kind] += seen.cover(from, to)
				}
				fixes = fixes[end:]
			}
		}
		for kind, name := range names {
			b.ReportMetric(100*kept[kind]/all[kind], "%kept-"+name)
		}
	}
}

// cover is how many of the milliseconds between two times the passes take up.
func (all observations) cover(from, to timedep.Time) (millis float64) {
	for _, o := range all {
		millis += float64(o.Weight) * float64(max(min(to, o.Entered+timedep.Time(1000*o.Seconds))-max(from, o.Entered), 0))
	}
	return millis
}
