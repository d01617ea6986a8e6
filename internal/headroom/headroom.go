// Package headroom keeps the garbage collector from doubling a heap that is
// mostly large arrays of numbers.
//
// By default Go lets garbage grow as large as everything alive. But a collection
// costs only as much as the memory that holds pointers, and bounds hold none. So
// the headroom can follow that part alone, at the same cost in processor time.
// While little is allocated, collections are rare, and a quarter of that will do.
package headroom

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	least = 64 << 20

	period      = 100 * time.Millisecond
	recentTicks = 40 // what is allocated counts as recent for about so many periods
)

// Keep adjusts the collector until ctx is done. If GOGC is set, it does nothing.
func Keep(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
	var allocated, recent uint64
	for tick, current := time.Tick(period), 100; ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		metrics.Read(samples)
		live, scanned, total := samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64()
		allocated, recent = total, recent-recent/recentTicks+total-allocated
		// A change stops the world for a moment, so small ones are not made.
		if next := percent(live, scanned, recent); 4*next < 3*current || 3*next > 4*current {
			debug.SetGCPercent(next)
			current = next
		}
	}
}

// percent is the GOGC for a live heap of which so many bytes must be scanned,
// when so many have been allocated recently.
func percent(live, scanned, recent uint64) int {
	room := max(min(recent, scanned), scanned/4, least)
	return int(min(100, 1+100*room/max(live, 1)))
}
