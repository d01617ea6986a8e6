package trafficfile

import (
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"
)

// BenchmarkLargeFeed reads 200 MB of closures, and reports the memory that the process has taken from the system.
func BenchmarkLargeFeed(b *testing.B) {
	const size = 200_000_000
	for _, c := range []struct{ name, start, item, end string }{
		{
			"datex", `<d2LogicalModel><payloadPublication>`,
			`<situation><situationRecord id="record-%d"><validity><validityTimeSpecification>
<overallStartTime>2026-03-10T07:00:00Z</overallStartTime></validityTimeSpecification></validity>
<groupOfLocations><gmlLineString><posList>` + strings.Repeat("45.123456 9.123456 45.123457 9.123457 ", 10) +
				`</posList></gmlLineString></groupOfLocations><impact><trafficConstrictionType>roadBlocked
</trafficConstrictionType></impact></situationRecord></situation>`,
			`</payloadPublication></d2LogicalModel>`,
		},
		{
			"wzdx", `{"feed_info":{},"features":[`,
			`{"id":"event-%d","properties":{"vehicle_impact":"all-lanes-closed","start_date":"2026-03-10T07:00:00Z"},
"geometry":{"type":"LineString","coordinates":[` + strings.Repeat("[9.123456,45.123456],", 20) + `[9,45]]}},`,
			`{"properties":{"vehicle_impact":"unknown"}}]}`,
		},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(size)
			items := size / len(c.item)
			for b.Loop() {
				r, w := io.Pipe()
				go func() { // a failed write shows as a failed reading
					fmt.Fprint(w, c.start)
					for i := range items {
						fmt.Fprintf(w, c.item, i)
					}
					fmt.Fprint(w, c.end)
					w.Close()
				}()
				closures := 0
				_, err := Read(b.Context(), c.name, r, Options{Zone: time.UTC}, func(r Record) error {
					closures += len(r.Event.Closures)
					return nil
				})
				r.Close()
				if err != nil || closures != items {
					b.Fatalf("got %d of %d closures: %v", closures, items, err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB")
		})
	}
}
