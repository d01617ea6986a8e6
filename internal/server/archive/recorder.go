package archive

import (
	"context"
	"sync"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/server/checkpoint"
	"github.com/tideway-router/tideway/timedep"
)

// setBack is how far the clock must fall behind the archive to count as set back.
const setBack = 5 * time.Second

// Router is what holds the traffic that is recorded.
type Router interface {
	Snapshot() *timedep.Snapshot
	Apply(...timedep.Batch) *timedep.Snapshot
	Advance(now time.Time)
}

// Recorder is the way by which the traffic on one map changes. The archive records that of the
// recorder which began last. It is safe for concurrent use.
type Recorder struct {
	archive     *Archive
	router      Router
	graph       *graph.Graph
	fingerprint string
	version     func(*timedep.Snapshot) uint64

	changing sync.Mutex // keeps the records in the order of the changes
}

// Recorder returns one for a router, whose replies name a snapshot by version. The caller must close it.
func (a *Archive) Recorder(router Router, fingerprint string, version func(*timedep.Snapshot) uint64) *Recorder {
	return &Recorder{
		archive: a, router: router, graph: router.Snapshot().Graph(), fingerprint: fingerprint, version: version,
	}
}

// Begin starts a volume with the router's traffic, which holds all up to positions.
func (r *Recorder) Begin(positions checkpoint.Header) {
	r.changing.Lock()
	defer r.changing.Unlock()
	r.begin(&positions)
}

// begin needs changing. Without positions, the last mark stays.
func (r *Recorder) begin(positions *checkpoint.Header) {
	a := r.archive
	if !a.isOn() {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	now, traffic := a.config.Now(), r.router.Snapshot()
	if a.current == nil {
		now = now.Truncate(time.Millisecond) // so that the start is covered even as people write it down
	}
	if a.status.Since.IsZero() {
		a.status.Since = now
	}
	a.floor.Store(now.UnixNano())
	a.current, a.latest = r, moment{r, traffic, r.version(traffic)}
	a.enqueue(event{at: now.UnixNano(), begin: new(a.latest), positions: positions})
}

// Apply gives the router batches. entered has the time at which each entered the log, or is nil if they are from no log.
func (r *Recorder) Apply(entered []time.Time, batches []timedep.Batch) {
	a := r.archive
	if !a.isOn() {
		r.router.Apply(batches...)
		return
	}
	r.changing.Lock()
	defer r.changing.Unlock()
	before := r.router.Snapshot()
	after := r.router.Apply(batches...)

	a.mu.Lock()
	defer a.mu.Unlock()
	now := a.config.Now().UnixNano()
	switch {
	case a.current == nil: // even without a change, which a traffic file of this run may have hidden
		for i, t := range entered {
			a.enqueue(event{kind: kindLate, at: min(t.UnixNano(), now), recorder: r, batches: batches[i : i+1]})
		}
	case a.current != r || after == before:
	case entered == nil:
		r.record(event{kind: kindChange, at: now, batches: batches}, after)
	default:
		for i, t := range entered {
			r.record(event{kind: kindChange, at: min(t.UnixNano(), now), batches: batches[i : i+1]}, after)
		}
	}
}

// record dates a change no earlier than the floor allows. It needs the archive's mu.
func (r *Recorder) record(e event, after *timedep.Snapshot) {
	a := r.archive
	e.at, e.version, e.recorder = max(e.at, a.floor.Load()+1), r.version(after), r
	a.raiseFloor(e.at)
	a.latest, a.stamps[e.version%rememberedStamps] = moment{r, after, e.version}, stamp{e.version, e.at}
	a.enqueue(e)
}

// Advance tells the router the time, which may make it forget old traffic.
func (r *Recorder) Advance(now time.Time) {
	r.changing.Lock()
	defer r.changing.Unlock()
	a, before := r.archive, r.router.Snapshot()
	r.router.Advance(now)

	a.mu.Lock()
	current := a.current == r
	if after := r.router.Snapshot(); current && after != before {
		r.record(event{kind: kindForget, at: now.UnixNano(), forgetAt: now}, after)
	}
	a.mu.Unlock()
	if current && a.floor.Load() > a.config.Now().Add(setBack).UnixNano() {
		r.begin(nil)
	}
}

// Restored tells the archive that the router has taken in a checkpoint.
func (r *Recorder) Restored(from checkpoint.Header) {
	a := r.archive
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.isOn() && a.current == nil {
		a.enqueue(event{restored: &from})
	}
}

// Mark returns once all up to some positions is on the disk, or has failed to get there.
// Call it before a checkpoint with those positions is saved.
func (r *Recorder) Mark(positions checkpoint.Header) {
	a := r.archive
	a.mu.Lock()
	current := a.current == r
	if current {
		a.enqueue(event{kind: kindMark, at: a.floor.Load(), positions: &positions})
	}
	a.mu.Unlock()
	if current {
		_ = a.flush(context.Background()) // only the end of the context fails it
	}
}

// Close returns once the archive no longer reads the router's graph. Nothing may be applied after it.
func (r *Recorder) Close() {
	a := r.archive
	if !a.isOn() {
		return
	}
	a.mu.Lock()
	if a.current == r {
		a.latest = moment{}
		a.Ask(a.config.Now())
	}
	a.mu.Unlock()
	_ = a.flush(context.Background()) // as in Mark
}
