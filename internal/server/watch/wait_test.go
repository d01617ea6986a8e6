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

func TestAPushWarnsOfALongStandstill(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		f.serve(`"trip": {"from": {"node": 5}, "to": {"node": 1}, "nodes": true}`)
		f.expect(time.Second, "started [5 1]")
		f.setSpeed(5, 1, 0)
		update := f.expect(time.Second, "eta [5 1]")
		if w := update.Route.Warnings; update.Closure != "" || len(w) != 1 || w[0].Code != "long_wait" {
			t.Errorf("got %v", update)
		}
	})
}

func TestTheLiftOfAClosureThatWasAtTheDoorFromTheStartNamesIt(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		street := append(f.segments(2, 4), f.segments(4, 2)...)
		f.apply(timedep.Batch{Closures: []timedep.Closure{{ID: "works", Segments: street, End: time.Now().Add(14 * 24 * time.Hour)}}})
		const door = `"to": {"lat": 45.004, "lon": 9.012}}`
		f.serve(`"trip": {"from": {"node": 5}, ` + door)
		f.expect(time.Second, "started")
		f.serve(`"trip": {"from": {"lat": 45.0025, "lon": 9.005}, ` + door) // on its way
		f.expect(time.Second, "renewed")
		f.lift("works")
		if update := f.expect(2*reopenInterval, "closure"); update.Closure != "works" {
			t.Errorf("got %v", update)
		}
	})
}

func TestAWatchThatRepeatsAnOldDepartureKeepsLiveSpeeds(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.serve(`"trip": {"from": {"node": 1}, "to": {"node": 4}, "nodes": true, "depart_at": "1999-12-31T12:00"}`)
		f.expect(time.Second, "started [1 2 4]")
		f.setSpeed(1, 2, 0.1)
		f.expect(time.Second, "faster [1 3 4]")
	})
}
