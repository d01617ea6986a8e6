// Package headroom keeps the garbage collector from doubling a heap that is
// mostly large arrays of numbers.
//
// By default Go lets garbage grow as large as everything alive. But a collection
// costs only as much as the memory that holds pointers, and bounds hold none. So
// the headroom can follow that part alone, at the same cost in processor time.
package headroom

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const least = 64 << 20

// Keep adjusts the collector until ctx is done. If GOGC is set, it does nothing.
func Keep(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	for tick, current := time.Tick(100*time.Millisecond), 100; ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		metrics.Read(samples)
		// A change stops the world for a moment, so small ones are not made.
		if next := percent(samples[0].Value.Uint64(), samples[1].Value.Uint64()); 4*next < 3*current || 3*next > 4*current {
			debug.SetGCPercent(next)
			current = next
		}
	}
}

// percent is the GOGC for a live heap of which so many bytes must be scanned.
func percent(live, scanned uint64) int {
	return int(min(100, 1+100*max(scanned, least)/max(live, 1)))
}
