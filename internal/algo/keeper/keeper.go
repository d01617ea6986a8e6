// Package keeper keeps the bounds of a [potentials.Method] valid while the
// traffic changes, and publishes them together with the traffic.
package keeper

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// Keeper publishes views. Readers take no lock, and an update waits only for
// other updates. It is safe for concurrent use.
type Keeper struct {
	name string
	view atomic.Pointer[View]

	writing sync.Mutex // guards method and now
	method  potentials.Method
	now     timedep.Time

	working    sync.Mutex   // held through a job
	hurried    atomic.Int32 // calls of Tighten that wait for that
	budgets    [bound.Urgent + 1]budget
	plan, mend chan struct{}
	stop       context.CancelFunc
	background sync.WaitGroup
}

// grace lets an update's acknowledgement out before background work takes the cores.
const grace = 2 * time.Millisecond

// Options chooses a method. The zero value chooses "auto".
type Options struct {
	Name   string // one of [methods.Names]
	Memory int64  // as for [methods.New]
}

// New builds a method's first bounds for the traffic, and starts to tighten
// them in the background. The caller must call [Keeper.Close].
func New(traffic *timedep.Snapshot, options Options) (*Keeper, error) {
	name := cmp.Or(options.Name, potentials.Auto)
	method, err := methods.New(name, traffic, options.Memory)
	if err != nil {
		return nil, err
	}
	return newKeeper(name, method, traffic), nil
}

func newKeeper(name string, method potentials.Method, traffic *timedep.Snapshot) *Keeper {
	ctx, stop := context.WithCancel(context.Background())
	k := &Keeper{name: name, method: method, plan: make(chan struct{}, 1), mend: make(chan struct{}, 1), stop: stop}
	k.budgets = newBudgets()
	k.publish(traffic)
	k.background.Go(func() { k.tightenUntil(ctx) })
	k.background.Go(func() {
		for await(ctx, k.mend) && await(ctx, time.After(grace)) {
			for ctx.Err() == nil && k.runMend() {
			}
		}
	})
	return k
}

// await reports whether a signal came before ctx was done.
func await[T any](ctx context.Context, signal <-chan T) bool {
	select {
	case <-ctx.Done():
	case <-signal:
	}
	return ctx.Err() == nil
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
	for ctx.Err() == nil && (k.runMend() || k.runAnyJob(ctx)) {
	}
	return ctx.Err()
}

// Close stops the background work. Views stay valid, and updates still work.
func (k *Keeper) Close() {
	k.stop()
	k.background.Wait()
}

func (k *Keeper) latest() *timedep.Snapshot { return k.View().traffic }

func (k *Keeper) publish(traffic *timedep.Snapshot) {
	k.view.Store(&View{traffic, k.method.Set(), k.method.Warm(), k.method.Bytes()})
	for _, wake := range []chan struct{}{k.plan, k.mend} {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
}

// runMend goes on with a repair that an update left half done, and reports whether there was one.
func (k *Keeper) runMend() bool {
	mender, mends := k.method.(bound.Mender)
	if !mends {
		return false
	}
	k.writing.Lock()
	defer k.writing.Unlock()
	if !mender.Mend() {
		return false
	}
	k.publish(k.latest())
	return true
}
