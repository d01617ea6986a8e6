package watch

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tideway-router/tideway/timedep"
)

// fromInside starts halfway from 1 to 2. No other way saves enough to be taken.
const fromInside = `"lease_s": 3600, "min_saving_s": 86400, ` +
	`"trip": {"from": {"lat": 45.0025, "lon": 9.005}, "to": {"node": 3}, "nodes": true}`

// shut closes the segments between pairs of nodes, for good if the time is 0.
func (f *fixture) shut(lasts time.Duration, pairs ...int64) {
	closure := timedep.Closure{ID: "works"}
	for pair := range slices.Chunk(pairs, 2) {
		closure.Segments = append(closure.Segments, f.segments(pair[0], pair[1])...)
	}
	if lasts > 0 {
		closure.End = time.Now().Add(lasts)
	}
	f.apply(timedep.Batch{Closures: []timedep.Closure{closure}})
}

func TestATripThatDroveOutOfAClosureWaitsForTheNext(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		street := []int64{1, 2, 2, 1, 1, 3, 2, 4}
		f.shut(0, street...)
		f.serve(fromInside)
		f.expect(time.Second, "started [2 4 3]")
		f.lift("works")
		f.expect(2 * reopenInterval)
		f.shut(20*time.Minute, street...)
		if update := f.expect(time.Second, "eta [2 4 3]"); time.Until(update.ArriveAt.AsTime()) < 20*time.Minute {
			f.t.Errorf("got %v", update)
		}
	})
}

func TestATripStopsDrivingThroughAClosureOnceAWayIsOpen(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.shut(0, 1, 2, 2, 1, 1, 3, 2, 4)
		f.serve(fromInside)
		f.expect(time.Second, "started [2 4 3]")
		f.shut(0, 1, 2, 2, 4)
		if update := f.expect(2*reopenInterval, "closure [1 3]"); update.Closure != "works" {
			f.t.Errorf("got %v", update)
		}
	})
}

func TestATripWithoutARouteIsSearchedWhenItMoves(t *testing.T) {
	withMonitor(t, func(_ *testing.T, f *fixture) {
		f.serve(`"trip": {"from": {"node": 1}, "to": {"node": 4}, "nodes": true}`)
		f.expect(time.Second, "started [1 2 4]")
		f.shut(0, 1, 2, 2, 1, 1, 3, 2, 4)
		f.expect(time.Second, "no_route")
		f.serve(`"trip": {"from": {"lat": 45.0025, "lon": 9.005}, "to": {"node": 4}, "nodes": true}`)
		f.expect(0, "closure [2 4]")
	})
}

func TestATakeoverDoesNotDriveOnFromAnOldReport(t *testing.T) {
	withMonitor(t, func(t *testing.T, f *fixture) {
		token := f.serve(across).Token
		request := fmt.Sprintf(`"lease_s": 3600, "token": %q, "trip": {"from": {"node": 2}, "to": {"node": 4}, "depart_at": %q}`,
			token, time.Now().Format(time.RFC3339))
		f.serve(request)
		time.Sleep(10 * time.Minute)
		f.Yield("a")
		if update := f.serve(request); update.Reason != Renewed || time.Until(update.ArriveAt.AsTime()) != time.Minute {
			t.Errorf("got %v", update)
		}
	})
}
