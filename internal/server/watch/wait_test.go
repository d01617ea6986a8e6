package watch

import (
	"testing"
	"time"

	"github.com/tideway-router/tideway/timedep"
)

func TestATripThatMayNotWaitTakesTheSlowerWay(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.serve(`"trip": {"from": {"node": 1}, "to": {"node": 4}, "nodes": true, "max_wait_s": 0}`)
		f.expect(time.Second, "started [1 2 4]")
		gate := timedep.Closure{ID: "gate", Segments: f.segments(2, 4), End: time.Now().Add(80 * time.Second)}
		f.apply(timedep.Batch{Closures: []timedep.Closure{gate}})
		f.expect(time.Second, "closure [1 3 4]")
	})
}
