package watch

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// poll is how often the traffic is compared with what was seen last, while there are trips.
	poll = 10 * time.Millisecond
	// sweepEvery is how often all trips are gone through, for leases and deferred work.
	sweepEvery = 250 * time.Millisecond
	// However busy the feed, speeds have at most about so many trips, and arcs of
	// theirs, timed in a second. Closures are not held back.
	timingsPerSecond = 2000
	arcsPerSecond    = 1_000_000
	// reopenInterval is the least time between a trip's searches for a closure that may have been lifted.
	reopenInterval = 2 * time.Second
)

// priority orders the work on trips.
type priority uint8

const (
	idle     priority = iota
	routine           // a search for roads that have cleared
	touched           // speeds ahead have changed
	urgent            // closures ahead have, or the lease is over
	imminent          // closures on the way to the next stop have
	priorities
)

// schedule is the part of a trip that the monitor's lock guards.
type schedule struct {
	nextLeg    uint32 // its slot in the index
	queued     priority
	deferred   bool      // it was touched within the timingInterval
	timed      time.Time // by the system's clock, like the next two
	searched   time.Time // when its obstructed legs last were
	expires    time.Time
	searchBy   time.Time // by the router's clock
	obstructed bool      // a closure has diverted a leg, or holds one
}

// Run does the monitor's work with so many goroutines until ctx ends, and then
// tells every vehicle to find another router. Half of them wait for urgent work.
func (w *Monitor) Run(ctx context.Context, workers int) {
	var running sync.WaitGroup
	for i := range workers {
		least := routine
		if i >= (workers+1)/2 {
			least = urgent
		}
		running.Go(func() {
			for t, p := w.next(least); t != nil; t, p = w.next(least) {
				w.host.Work(ctx, p >= urgent, func(ctx context.Context) {
					w.host.OnMap(func(m Map) { w.review(ctx, m, t, p) })
				})
			}
		})
	}
	running.Go(func() {
		for swept := time.Now(); w.awaitTrips(); time.Sleep(poll) {
			w.host.OnMap(w.follow)
			if time.Since(swept) >= sweepEvery {
				swept = time.Now()
				w.sweep(swept, w.host.Now())
			}
		}
	})
	<-ctx.Done()
	w.mu.Lock()
	w.stopped = true
	w.work.Broadcast()
	w.mu.Unlock()
	running.Wait()
	for _, id := range w.IDs() {
		if t, _ := w.lock(id, false); t != nil {
			w.finish(t, Released)
			t.mu.Unlock()
		}
	}
}

// awaitTrips returns false once the monitor has stopped.
func (w *Monitor) awaitTrips() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.trips) == 0 && !w.stopped {
		w.on, w.seen = nil, nil // or an old map would stay in memory
		w.work.Wait()
	}
	return !w.stopped
}

// next waits for the most pressing trip, and returns nil once the monitor has stopped.
func (w *Monitor) next(least priority) (*trip, priority) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for ; !w.stopped; w.work.Wait() {
		for p := imminent; p >= least; p-- {
			for queue := &w.queues[p]; len(*queue) > 0; {
				t := (*queue)[0]
				(*queue)[0], *queue = nil, (*queue)[1:]
				if t.queued == p {
					t.queued, t.deferred, t.timed = idle, false, time.Now()
					return t, p
				}
			}
		}
	}
	return nil, idle
}

func (w *Monitor) enqueue(t *trip, p priority) {
	if t.queued < p {
		t.queued = p
		w.queues[p] = append(w.queues[p], t)
		w.work.Broadcast()
	}
}

func (w *Monitor) hasUrgentWork() bool { return len(w.queues[urgent])+len(w.queues[imminent]) > 0 }

// timingInterval is the least time between two timings of a trip that only speeds call for.
func (w *Monitor) timingInterval() time.Duration {
	return max(time.Duration(len(w.trips))*time.Second/timingsPerSecond, time.Duration(w.index.live)*time.Second/arcsPerSecond)
}

// follow queues the trips that the latest traffic touches. On a new map that is all of them.
func (w *Monitor) follow(m Map) {
	traffic := m.Router.Snapshot()
	w.mu.Lock()
	seen, known := w.seen, w.on == m.Router
	w.on, w.seen = m.Router, traffic
	if !known {
		for _, t := range w.trips {
			w.enqueue(t, touched)
		}
	}
	w.mu.Unlock()
	if !known || seen == traffic {
		return
	}
	changes, now := traffic.ChangesSince(seen), time.Now()
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(changes.Closures) > 0 {
		w.closuresChanged = now
	}
	w.index.visit(changes.Closures, func(t *trip, slot uint32) {
		if slot == t.nextLeg {
			w.enqueue(t, imminent)
		} else {
			w.enqueue(t, urgent)
		}
	})
	w.index.visit(slices.Concat(changes.Reports, changes.Profiles), func(t *trip, _ uint32) {
		if t.queued >= touched || t.deferred {
			return
		}
		t.deferred = now.Sub(t.timed) < w.timingInterval()
		if !t.deferred {
			w.enqueue(t, touched)
		}
	})
}

// mayHaveReopened reports whether a trip is due for a search of the legs that closures obstruct.
func (w *Monitor) mayHaveReopened(t *trip, wall time.Time) bool {
	return t.obstructed && t.searched.Before(w.closuresChanged) && wall.Sub(t.searched) >= reopenInterval
}

// sweep queues the work that has come due.
func (w *Monitor) sweep(wall, now time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, t := range w.trips {
		switch {
		case t.expires.IsZero(): // its first request is still under way
		case wall.After(t.expires):
			w.enqueue(t, urgent)
		case t.deferred && wall.Sub(t.timed) >= w.timingInterval():
			w.enqueue(t, touched)
		case now.After(t.searchBy), w.mayHaveReopened(t, wall):
			w.enqueue(t, routine)
		}
	}
}
