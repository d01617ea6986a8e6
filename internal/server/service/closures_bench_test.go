package service

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/testing/testnet"
)

// BenchmarkExpiredClosuresAndRestart publishes closures of the same 50 segments, a hundred to a message.
func BenchmarkExpiredClosuresAndRestart(b *testing.B) {
	g := testnet.Map(b, 0, 20)
	var keys []string
	for s := range graph.Segment(50) {
		from, to := g.Ends(s)
		keys = append(keys, fmt.Sprintf(`{"from":%d,"to":%d}`, g.ID(from), g.ID(to)))
	}
	segments, yesterday := strings.Join(keys, ","), time.Now().AddDate(0, 0, -1).Unix()
	for _, count := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			var restarts time.Duration
			for b.Loop() {
				config := testConfig(b)
				r := listen(b, config).load(g)
				for first := 0; first < count; first += 100 {
					closures := make([]string, 100)
					for i := range closures {
						closures[i] = fmt.Sprintf(`{"id":"%d","start":%d,"end":%d,"segments":[%s]}`,
							first+i, yesterday, yesterday+60, segments)
					}
					r.post(`{"closures":[` + strings.Join(closures, ",") + `]}`)
				}
				r.stop()
				began := time.Now()
				r = listen(b, config).load(g)
				restarts += time.Since(began)
				if got := r.statusOf().Traffic.Closures; got != uint64(count) {
					b.Fatalf("%d closures came back", got)
				}
				r.stop()
			}
			b.ReportMetric(restarts.Seconds()/float64(b.N), "s/restart")
		})
	}
}
