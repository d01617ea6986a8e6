// Package upkeep keeps the bounds of a [potentials.Method] valid while the
// traffic changes, and publishes them together with the traffic.
package upkeep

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

// Manager publishes views. Readers take no lock, and an update waits only for
// other updates. It is safe for concurrent use.
type Manager struct {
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
	pause      func() // of a fork, which its jobs call now and then; otherwise nil
}

// grace lets an update's acknowledgement out before background work takes the cores.
const grace = 2 * time.Millisecond

// Options chooses a method. The zero value chooses "auto".
type Options struct {
	Name   string // one of [methods.Names]
	Memory int64  // as for [methods.New]
}

// New builds a method's first bounds for the traffic, and starts to tighten
// them in the background. The caller must call [Manager.Close].
func New(traffic *timedep.Snapshot, options Options) (*Manager, error) {
	name := cmp.Or(options.Name, potentials.Auto)
	method, err := methods.New(name, traffic, options.Memory)
	if err != nil {
		return nil, err
	}
	return newManager(name, method, traffic), nil
}

func newManager(name string, method potentials.Method, traffic *timedep.Snapshot) *Manager {
	ctx, stop := context.WithCancel(context.Background())
	k := &Manager{name: name, method: method, plan: make(chan struct{}, 1), mend: make(chan struct{}, 1), stop: stop}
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
func (m *Manager) Name() string { return m.name }

// View is the newest view.
func (m *Manager) View() *View { return m.view.Load() }

// Update derives the next snapshot from the newest, and publishes it with valid bounds.
func (m *Manager) Update(derive func(*timedep.Snapshot) *timedep.Snapshot) *timedep.Snapshot {
	m.writing.Lock()
	defer m.writing.Unlock()
	next := derive(m.latest())
	if next != m.latest() {
		m.method.Follow(next)
		m.publish(next)
	}
	return next
}

// Advance tells the manager the time, so that the trips that leave about now get the tightest bounds.
func (m *Manager) Advance(now time.Time) {
	m.writing.Lock()
	defer m.writing.Unlock()
	m.now = timedep.TimeOf(now)
	m.method.Plan(m.now) // what the method must still build for the first time depends on the clock
	m.publish(m.latest())
}

// Tighten does the background work at full speed, until none is left or ctx is done.
func (m *Manager) Tighten(ctx context.Context) error {
	for ctx.Err() == nil && (m.runMend() || m.runAnyJob(ctx)) {
	}
	return ctx.Err()
}

// Close stops the background work. Views stay valid, and updates still work.
func (m *Manager) Close() {
	m.stop()
	m.background.Wait()
}

func (m *Manager) latest() *timedep.Snapshot { return m.View().traffic }

func (m *Manager) publish(traffic *timedep.Snapshot) {
	m.view.Store(&View{traffic, m.method.Set(), m.method.Warm(), m.method.Bytes()})
	for _, wake := range []chan struct{}{m.plan, m.mend} {
		select {
		case wake <- struct{}{}:
		default:
		}
	}
}

// runMend goes on with a repair that an update left half done, and reports whether there was one.
func (m *Manager) runMend() bool {
	mender, mends := m.method.(bound.Mender)
	if !mends {
		return false
	}
	m.writing.Lock()
	defer m.writing.Unlock()
	if !mender.Mend() {
		return false
	}
	m.publish(m.latest())
	return true
}
