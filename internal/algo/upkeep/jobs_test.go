package upkeep

import (
	"context"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/testing/testnet"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/timedep"
)

// busy is a method with one job that yields until an urgent one has run, and one that only Tighten asks for.
type busy struct {
	potentials.Method
	long, urgent, optional atomic.Bool // whether each is due
	finished               chan struct{}
}

func (b *busy) PlanAtLeast(_ timedep.Time, least bound.Priority) potentials.Job {
	done := func(due *atomic.Bool) potentials.Job {
		return func(context.Context, potentials.Host) func() { return func() { due.Store(false) } }
	}
	switch {
	case b.urgent.Load():
		return done(&b.urgent)
	case least <= bound.Normal && b.long.Swap(false):
		return func(ctx context.Context, host potentials.Host) func() {
			for b.urgent.Store(true); b.urgent.Load() && ctx.Err() == nil; {
				host.Yield()
			}
			return func() { close(b.finished) }
		}
	case least == bound.Optional && b.optional.Load():
		return done(&b.optional)
	}
	return nil
}

func TestAnUrgentJobRunsInsideALongOneAndAnOptionalOneOnlyOnRequest(t *testing.T) {
	traffic := timedep.Empty(testnet.Map(t, 1, 3))
	b := &busy{Method: testnet.Must(methods.New(potentials.None, traffic, 0)), finished: make(chan struct{})}
	b.long.Store(true)
	b.optional.Store(true)
	k := newManager("busy", b, traffic)
	defer k.Close()
	select {
	case <-b.finished:
	case <-time.After(time.Minute):
		t.Fatal("the urgent job waited for the long one")
	}
	if !b.optional.Load() {
		t.Error("the background ran an optional job")
	}
	if err := k.Tighten(t.Context()); err != nil || b.optional.Load() {
		t.Errorf("Tighten gave %v; the optional job is still due: %v", err, b.optional.Load())
	}
}

func TestABudgetSavesUpALittleAndThenHoldsWorkToItsShare(t *testing.T) {
	b := newBudgets()[bound.Normal]
	if b.spend(time.Now().Add(-savedWork / 2)); b.wait() > 0 {
		t.Errorf("after half of what is saved, the wait is %v", b.wait())
	}
	b.paidUntil = time.Now()
	if b.spend(time.Now().Add(-time.Minute)); b.wait() < 4*time.Minute {
		t.Errorf("after a minute of work, the wait is %v", b.wait())
	}
}
