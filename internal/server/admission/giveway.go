package admission

import (
	"runtime"
	"time"
)

const (
	giveWayStep = 2 * time.Millisecond
	// Work that gives way still gets a tenth of a core, so that it ends under any load.
	pausePerWork, longestPause = 9, time.Second
)

// GiveWay returns what one piece of background work calls every few milliseconds. That waits while live
// requests need every core. It is for one goroutine at a time.
func (c *Control) GiveWay() (pause func()) {
	resumed := time.Now()
	return func() {
		runtime.Gosched()
		until := time.Now().Add(min(pausePerWork*time.Since(resumed), longestPause))
		for c.needsAllCores() && time.Now().Before(until) {
			time.Sleep(giveWayStep)
		}
		resumed = time.Now()
	}
}

func (c *Control) needsAllCores() bool {
	busy := 0
	for _, p := range [...]Pool{Searches, Elaborate, Batches, Isochrones, Writes} {
		running, waiting := c.gates[p].Load()
		busy += running + waiting
	}
	return busy >= runtime.GOMAXPROCS(0)
}
