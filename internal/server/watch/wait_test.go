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

func TestAPushWarnsOfANewLongWait(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.start("")
		shut := func(d time.Duration) {
			roads := append(f.segments(2, 4), f.segments(3, 4)...)
			f.apply(timedep.Batch{Closures: []timedep.Closure{{ID: "works", Segments: roads, End: time.Now().Add(d)}}})
		}
		shut(5 * time.Minute)
		f.expect(time.Second, "eta")
		for _, d := range []time.Duration{time.Hour, 2 * time.Hour} {
			shut(d)
			update := f.expect(time.Second, "eta [1 2 4]")
			if w := update.Route.Warnings; update.Closure != "works" || len(w) != 1 || w[0].Code != "long_wait" {
				t.Errorf("shut for %v: got %v", d, update)
			}
		}
	})
}
