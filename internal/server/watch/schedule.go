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
	// However busy the feed, speeds have about so many trips timed in a second. Closures are not held back.
	timingsPerSecond = 2000
	// hinderedRest is the least time between a trip's searches for a closure that may have been lifted.
	hinderedRest = 2 * time.Second
)

// priority orders the work on trips.
type priority uint8

const (
	idle    priority = iota
	routine          // a search for roads that have cleared
	touched          // speeds ahead have changed
	urgent           // closures ahead have, or the lease is over
	priorities
)

// schedule is the part of a trip that the monitor's lock guards.
type schedule struct {
	queued   priority
	deferred bool      // it was touched while it rested
	timed    time.Time // by the system's clock, like the next two
	searched time.Time
	expires  time.Time
	searchBy time.Time // by the router's clock
	hindered bool      // a closure has diverted it or holds it
}

// Run does the monitor's work with so many goroutines until ctx ends, and then
// tells every vehicle to find another router. Half of them wait for urgent work.
func (k *Monitor) Run(ctx context.Context, workers int) {
	var running sync.WaitGroup
	for i := range workers {
		least := routine
		if i >= (workers+1)/2 {
			least = urgent
		}
		running.Go(func() {
			for t, p := k.next(least); t != nil; t, p = k.next(least) {
				k.host.Work(ctx, p == urgent, func(ctx context.Context) {
					k.host.OnMap(func(m Map) { k.review(ctx, m, t) })
				})
			}
		})
	}
	running.Go(func() {
		for swept := time.Now(); k.awaitTrips(); time.Sleep(poll) {
			k.host.OnMap(k.follow)
			if time.Since(swept) >= sweepEvery {
				swept = time.Now()
				k.sweep(swept, k.host.Now())
			}
		}
	})
	<-ctx.Done()
	k.mu.Lock()
	k.stopped = true
	k.work.Broadcast()
	k.mu.Unlock()
	running.Wait()
	for _, id := range k.IDs() {
		if t, _ := k.lock(id, false); t != nil {
			k.finish(t, Released)
			t.mu.Unlock()
		}
	}
}

// awaitTrips returns false once the monitor has stopped.
func (k *Monitor) awaitTrips() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	for len(k.trips) == 0 && !k.stopped {
		k.on, k.seen = nil, nil // or an old map would stay in memory
		k.work.Wait()
	}
	return !k.stopped
}

// next waits for the most pressing trip, and returns nil once the monitor has stopped.
func (k *Monitor) next(least priority) (*trip, priority) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for ; !k.stopped; k.work.Wait() {
		for p := urgent; p >= least; p-- {
			for queue := &k.queues[p]; len(*queue) > 0; {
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

func (k *Monitor) enqueue(t *trip, p priority) {
	if t.queued < p {
		t.queued, k.queues[p] = p, append(k.queues[p], t)
		k.work.Broadcast()
	}
}

// rest is the least time between two timings of a trip that only speeds call for.
func (k *Monitor) rest() time.Duration {
	return time.Duration(len(k.trips)) * time.Second / timingsPerSecond
}

// follow queues the trips that the latest traffic touches. On a new map that is all of them.
func (k *Monitor) follow(m Map) {
	traffic := m.Router.Snapshot()
	k.mu.Lock()
	seen, known := k.seen, k.on == m.Router
	k.on, k.seen = m.Router, traffic
	if !known {
		for _, t := range k.trips {
			k.enqueue(t, touched)
		}
	}
	k.mu.Unlock()
	if !known || seen == traffic {
		return
	}
	changes, now := traffic.ChangesSince(seen), time.Now()
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(changes.Closures) > 0 {
		k.opened = now
	}
	k.index.visit(changes.Closures, func(t *trip) { k.enqueue(t, urgent) })
	k.index.visit(slices.Concat(changes.Reports, changes.Profiles), func(t *trip) {
		if t.queued >= touched || t.deferred {
			return
		}
		t.deferred = now.Sub(t.timed) < k.rest()
		if !t.deferred {
			k.enqueue(t, touched)
		}
	})
}

// sweep queues the work that has come due.
func (k *Monitor) sweep(wall, now time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, t := range k.trips {
		if t.hindered && t.searched.Before(k.opened) && wall.Sub(t.searched) >= hinderedRest {
			t.searchBy = time.Time{}
		}
		switch {
		case t.expires.IsZero(): // its first request is still under way
		case wall.After(t.expires):
			k.enqueue(t, urgent)
		case t.deferred && wall.Sub(t.timed) >= k.rest():
			k.enqueue(t, touched)
		case now.After(t.searchBy):
			k.enqueue(t, routine)
		}
	}
}
