// Package headroom keeps the garbage collector from doubling a heap that is
// mostly large arrays of numbers.
//
// By default Go lets garbage grow as large as everything alive. But a collection
// costs only as much as the memory that holds pointers, and bounds hold none. So
// the headroom can follow that part alone, at the same cost in processor time.
// While little is allocated, collections are rare, and a quarter of that will do.
// On a large map memory counts for more, and the headroom is a third at most.
package headroom

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/memlimit"
)

const (
	least = 64 << 20
	ample = 256 << 20 // past this, a third of the part with pointers will do
	burst = 512 << 20

	period      = 100 * time.Millisecond
	recentTicks = 40 // what is allocated counts as recent for about so many periods
)

// Keep adjusts the collector until ctx is done. If GOGC is set, that stays.
// Unless GOMEMLIMIT is set, garbage is collected before the process meets a limit on its memory.
func Keep(ctx context.Context) {
	if limit := memlimit.Bytes(); limit > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit - limit/8) // the rest is for what Go does not count, such as the graph
	}
	if os.Getenv("GOGC") != "" {
		return
	}
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/gc/heap/allocs:bytes"},
	}
	var p pace
	for tick, current := time.Tick(period), 100; ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		metrics.Read(samples)
		if p.follow(samples[2].Value.Uint64()) {
			debug.FreeOSMemory() // the runtime by itself keeps most of what a load or a rebuild has left
		}
		// A change stops the world for a moment, so small ones are not made.
		next := percent(samples[0].Value.Uint64(), samples[1].Value.Uint64(), p.recent)
		if 4*next < 3*current || 3*next > 4*current {
			debug.SetGCPercent(next)
			current = next
		}
	}
}

// pace is how many bytes have been allocated: in all, recently, and at most recently since the last burst.
type pace struct{ total, recent, peak uint64 }

// follow takes the total of the next period, and reports whether a burst has just ended.
func (p *pace) follow(total uint64) (ended bool) {
	p.total, p.recent = total, p.recent-p.recent/recentTicks+total-p.total
	p.peak = max(p.peak, p.recent)
	if p.peak < burst || p.recent > p.peak/8 {
		return false
	}
	p.peak = 0
	return true
}

// percent is the GOGC for a live heap of which so many bytes must be scanned,
// when so many have been allocated recently.
func percent(live, scanned, recent uint64) int {
	room := max(min(recent, scanned, max(scanned/3, ample)), scanned/4, least)
	return int(min(100, 1+100*room/max(live, 1)))
}
