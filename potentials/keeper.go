package potentials

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/timedep"
)

// View is a snapshot of the traffic with bounds that hold for it. It is safe
// for concurrent use, and stays valid for as long as it is kept.
type View struct {
	traffic *timedep.Snapshot
	set     bound.Set
	warm    bool
	bytes   int64
}

// Traffic is the snapshot.
func (v *View) Traffic() *timedep.Snapshot { return v.traffic }

// Warm reports whether every bound has been built at least once.
func (v *View) Warm() bool { return v.warm }

// Bytes is about how much memory the bounds take.
func (v *View) Bytes() int64 { return v.bytes }

// Aim gives a potential for a trip. Spare is nil, or a potential from any view
// of the same keeper that is no longer in use; Aim then allocates nothing.
func (v *View) Aim(spare Potential, trip Trip) Potential { return v.set.Aim(spare, trip) }

// Keeper publishes views. Readers take no lock, and an update waits only for
// other updates. It is safe for concurrent use.
type Keeper struct {
	name string
	view atomic.Pointer[View]

	writing sync.Mutex // guards method and now
	method  bound.Method
	now     timedep.Time

	working sync.Mutex // held through a job
	wake    chan struct{}
	stop    context.CancelFunc
	stopped chan struct{}
}

// restPerWork keeps background work to a fifth of the time once all is warm,
// however fast updates come in.
const restPerWork = 4

func newKeeper(name string, method bound.Method, traffic *timedep.Snapshot) *Keeper {
	ctx, stop := context.WithCancel(context.Background())
	k := &Keeper{name: name, method: method, wake: make(chan struct{}, 1), stop: stop, stopped: make(chan struct{})}
	k.publish(traffic)
	go k.tightenUntil(ctx)
	return k
}

// Name is the method's name.
func (k *Keeper) Name() string { return k.name }

// View is the newest view.
func (k *Keeper) View() *View { return k.view.Load() }

// Update derives the next snapshot from the newest, and publishes it with valid bounds.
func (k *Keeper) Update(derive func(*timedep.Snapshot) *timedep.Snapshot) *timedep.Snapshot {
	k.writing.Lock()
	defer k.writing.Unlock()
	next := derive(k.latest())
	if next != k.latest() {
		k.method.Follow(next)
		k.publish(next)
	}
	return next
}

// Advance tells the keeper the time, so that the trips that leave about now get the tightest bounds.
func (k *Keeper) Advance(now time.Time) {
	k.writing.Lock()
	defer k.writing.Unlock()
	k.now = timedep.TimeOf(now)
	k.method.Plan(k.now) // what the method must still build for the first time depends on the clock
	k.publish(k.latest())
}

// Tighten does the background work at full speed, until none is left or ctx is done.
func (k *Keeper) Tighten(ctx context.Context) error {
	for ctx.Err() == nil && k.runJob(ctx) {
	}
	return ctx.Err()
}

// Close stops the background work. Views stay valid, and updates still work.
func (k *Keeper) Close() {
	k.stop()
	<-k.stopped
}

func (k *Keeper) latest() *timedep.Snapshot { return k.View().traffic }

func (k *Keeper) publish(traffic *timedep.Snapshot) {
	k.view.Store(&View{traffic, k.method.Set(), k.method.Warm(), k.method.Bytes()})
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

func (k *Keeper) tightenUntil(ctx context.Context) {
	defer close(k.stopped)
	for {
		select {
		case <-ctx.Done():
			return
		case <-k.wake:
		}
		began := time.Now()
		if warm := k.View().warm; k.runJob(ctx) && warm {
			select {
			case <-ctx.Done():
			case <-time.After(restPerWork * time.Since(began)):
			}
		}
	}
}

// runJob runs the method's most urgent job, and reports whether there was one.
func (k *Keeper) runJob(ctx context.Context) bool {
	k.working.Lock()
	defer k.working.Unlock()
	k.writing.Lock()
	job := k.method.Plan(k.now)
	k.writing.Unlock()
	if job == nil {
		return false
	}
	install := job(ctx, k.latest)
	k.writing.Lock()
	defer k.writing.Unlock()
	if install != nil {
		install()
	}
	k.publish(k.latest())
	return true
}
