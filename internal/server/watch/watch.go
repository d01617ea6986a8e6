// Package watch keeps trips under watch, and tells their vehicles when the
// traffic moves an arrival or opens a better route.
//
// An index lists the trips that have each arc still ahead of them. An update of
// the traffic has those trips timed again, which takes microseconds a leg. A leg is
// searched only once it has lost as much against the best way of its last search
// as a new way must save: until then no other can have gained enough, unless it
// became quicker itself. Routine searches find those.
//
// A watch is a lease, and lives in one router's memory. Every request is complete
// and names its route by a token, so any router can go on with it. All routers keep
// a [Directory] of the watches.
package watch

import (
	"context"
	"regexp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/protocol/api"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/internal/server/planner"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
	"github.com/tideway-router/tideway/timedep"
)

// The reasons of updates.
const (
	Started  = "started"
	Faster   = "faster"
	Closure  = "closure"
	OffRoute = "off_route"
	Changed  = "changed"
	NewMap   = "new_map"
	ETA      = "eta"
	Renewed  = "renewed"
	NoRoute  = "no_route"
	Released = "released"
	Ended    = "ended"
	Expired  = "expired"
)

// IsFinal reports whether an update for this reason is the last of its watch.
func IsFinal(reason string) bool { return reason == Ended || reason == Expired }

var validID = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// CheckID refuses an id that could not be one token of a NATS subject.
func CheckID(id string) error {
	if !validID.MatchString(id) {
		return api.Errorf(api.InvalidRequest, `id: %s is not 1 to 64 letters, digits, "-" and "_"`, wire.Quote(id))
	}
	return nil
}

// Map is what trips are routed on.
type Map struct {
	Router  *router.Router
	Planner *planner.Planner
}

// Host is the router that a [Monitor] works in.
type Host interface {
	// Now is the router's clock.
	Now() time.Time
	// OnMap calls job with the current map, which stays open meanwhile.
	OnMap(job func(Map))
	// Work runs a job with a time limit: at once if it is urgent, or else when a worker is free.
	Work(ctx context.Context, urgent bool, job func(context.Context))
	// Claim makes this router the holder of a trip, until release is called.
	Claim(id string) (release func())
	// Push sends an update to whoever listens to its trip. It must not keep the update, which becomes a reply.
	Push(update *tidewayv1.WatchUpdate, life Life, encoding wire.Encoding)
	// Share sends a record to the directories of the other routers.
	Share(record Record)
}

// Monitor holds one router's watches. It is safe for concurrent use.
type Monitor struct {
	host   Host
	router string
	limit  int

	Directory *Directory

	// Timings, Searches and Pushes count its work: on trips, on legs, and updates.
	Timings, Searches, Pushes atomic.Uint64

	mu      sync.Mutex // taken after a trip's
	trips   map[string]*trip
	index   index
	memory  int64 // the most bytes for all trips
	weight  int64 // of all trips and their lines, without their courses
	queues  [priorities][]*trip
	work    sync.Cond // a queue has grown, or the first trip has come
	stopped bool
	on      *router.Router    // the map of the index
	seen    *timedep.Snapshot // all changes up to it have been queued

	closuresChanged time.Time // by the system's clock
}

// New returns a monitor of at most limit trips, for the router with the given id.
func New(host Host, id string, limit int) *Monitor {
	w := &Monitor{host: host, router: id, limit: limit, Directory: newDirectory(), trips: map[string]*trip{}}
	w.memory = bytesPerTrip * int64(max(limit, leastTrips))
	w.work.L = &w.mu
	return w
}

// Holds reports whether a trip is watched here.
func (w *Monitor) Holds(id string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.trips[id] != nil
}

// Len counts the trips.
func (w *Monitor) Len() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.trips)
}

// IDs lists the trips.
func (w *Monitor) IDs() (ids []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for id := range w.trips {
		ids = append(ids, id)
	}
	return ids
}

// Yield forgets a trip that another router has taken over.
func (w *Monitor) Yield(id string) {
	w.mu.Lock()
	t := w.trips[id]
	w.mu.Unlock()
	if t != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		w.remove(t)
	}
}

// ReleaseIf lets go of a trip whose request is outdated, and tells its vehicle to send the next at once.
func (w *Monitor) ReleaseIf(id string, outdated func(*tidewayv1.RouteRequest) bool) {
	if t, _ := w.lock(id, false); t != nil {
		defer t.mu.Unlock()
		if outdated(t.message) {
			w.finish(t, Released)
		}
	}
}

// lock returns the locked trip with an id, which is new if there was none.
func (w *Monitor) lock(id string, create bool) (*trip, error) {
	for {
		w.mu.Lock()
		t := w.trips[id]
		if t == nil {
			defer w.mu.Unlock()
			switch {
			case !create:
				return nil, nil
			case len(w.trips) >= w.limit:
				return nil, api.Errorf(api.Overloaded,
					"this router watches %d trips, which is its limit (--max-watches)", w.limit)
			}
			t = &trip{id: id}
			t.mu.Lock()
			w.trips[id] = t
			if len(w.trips) == 1 {
				w.work.Broadcast()
			}
			return t, nil
		}
		w.mu.Unlock()
		t.mu.Lock()
		if !t.removed && !w.expire(t) {
			return t, nil
		}
		t.mu.Unlock()
	}
}

// remove forgets a trip, which the caller has locked.
func (w *Monitor) remove(t *trip) {
	if t.removed {
		return
	}
	t.removed = true
	if t.release != nil {
		t.release()
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.trips, t.id)
	for _, l := range t.legs {
		w.index.remove(l.slot)
	}
	w.setWeight(t, 0)
	w.setDrawn(t, 0)
}

// finish removes a locked trip, and says why.
func (w *Monitor) finish(t *trip, reason string) *tidewayv1.WatchUpdate {
	update := w.stamp(t, reason)
	if IsFinal(reason) {
		w.record(t, update) // first, or the next watch with this id could be taken for the same
	}
	w.remove(t)
	w.push(t, update)
	return update
}

func (w *Monitor) push(t *trip, update *tidewayv1.WatchUpdate) {
	w.Pushes.Add(1)
	w.host.Push(update, t.life, t.encoding)
}

// nextSequence follows the system's clock, and so goes on growing on another router.
func nextSequence(last uint64) uint64 { return max(last+1, uint64(time.Now().UnixMicro())) }

// stamp starts an update.
func (w *Monitor) stamp(t *trip, reason string) *tidewayv1.WatchUpdate {
	t.sequence = nextSequence(t.sequence)
	return &tidewayv1.WatchUpdate{Id: t.id, Sequence: t.sequence, Reason: reason, Router: w.router}
}
