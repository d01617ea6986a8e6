package upkeep

import (
	"context"
	"sync"
	"time"

	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file runs a method's jobs. They all run on one goroutine, so that requests keep the other cores.
// An urgent job does not wait for a long one, but runs in one of its pauses.

// budget limits some jobs to a share of the time, once all is warm. Time that they
// leave unused is saved up to a limit, so a quiet router tightens at once.
type budget struct {
	timePerWork time.Duration
	paidUntil   time.Time
}

const savedWork = 4 * time.Second

// newBudgets gives urgent jobs a third of one core, and the others a fifth.
func newBudgets() (budgets [bound.Urgent + 1]budget) {
	budgets[bound.Normal].timePerWork, budgets[bound.Urgent].timePerWork = 5, 3
	return budgets
}

// spend accounts for the work since began.
func (b *budget) spend(began time.Time) {
	if earliest := began.Add(-savedWork * b.timePerWork); b.paidUntil.Before(earliest) {
		b.paidUntil = earliest
	}
	b.paidUntil = b.paidUntil.Add(b.timePerWork * time.Since(began))
}

// wait is how long it takes until there is time for more work.
func (b *budget) wait() time.Duration { return max(time.Until(b.paidUntil), 0) }

// longestPause is how soon a pause for the sake of a budget looks for urgent work, and for a call of Tighten.
const longestPause = 20 * time.Millisecond

// host implements [potentials.Host].
type host struct {
	*Manager
	ctx   context.Context
	paced bool // it runs in the background

	yielding sync.Mutex // guards the rest
	resumed  time.Time  // when the job last began to work, at the priority Normal
}

// Latest lets a fork pause too, since an urgent job calls it often, and never yields.
func (h *host) Latest() *timedep.Snapshot {
	if h.pause != nil {
		h.pause()
	}
	return h.latest()
}

func (h *host) Yield() {
	if h.pause != nil {
		h.pause()
	}
	if !h.paced || !h.yielding.TryLock() {
		return
	}
	defer h.yielding.Unlock()
	normal := &h.budgets[bound.Normal]
	h.spend(normal, h.resumed)
	for h.runUrgent(); normal.wait() > 0 && h.hurried.Load() == 0; h.runUrgent() {
		if !await(h.ctx, time.After(min(normal.wait(), longestPause))) {
			break
		}
	}
	h.resumed = time.Now()
}

func (h *host) spend(b *budget, began time.Time) {
	if h.View().warm {
		b.spend(began)
	}
}

// runUrgent runs an urgent job if there is one and time for it, and reports whether it did.
func (h *host) runUrgent() bool {
	urgent, began := &h.budgets[bound.Urgent], time.Now()
	if urgent.wait() > 0 || !h.runJob(bound.Urgent) {
		return false
	}
	h.spend(urgent, began)
	return true
}

// runNormal is runUrgent for the other jobs that are worth doing in the background.
func (h *host) runNormal() {
	h.resumed = time.Now()
	if normal := &h.budgets[bound.Normal]; normal.wait() == 0 && h.runJob(bound.Normal) {
		h.spend(normal, h.resumed)
	}
}

// runJob runs the method's first job of at least some priority, and reports whether there was one.
func (h *host) runJob(least bound.Priority) bool {
	job := h.planAtLeast(least)
	if job == nil {
		return false
	}
	install := job(h.ctx, h)
	h.writing.Lock()
	defer h.writing.Unlock()
	if install != nil {
		install()
	}
	h.publish(h.latest())
	return true
}

func (m *Manager) planAtLeast(least bound.Priority) potentials.Job {
	m.writing.Lock()
	defer m.writing.Unlock()
	if p, ok := m.method.(bound.Prioritizer); ok {
		return p.PlanAtLeast(m.now, least)
	}
	if least == bound.Urgent {
		return nil
	}
	return m.method.Plan(m.now)
}

// A method may hold a job back for a moment after an update, so the manager looks again so often, for so long.
const lookAgain, lookAgainFor = 50 * time.Millisecond, 500 * time.Millisecond

// tightenUntil looks for work after each change of the view, and while a budget is holding some back.
func (m *Manager) tightenUntil(ctx context.Context) {
	h, again := &host{Manager: m, ctx: ctx, paced: true}, time.NewTimer(0)
	var version uint64
	var updated time.Time
	for {
		select {
		case <-m.plan:
		case <-again.C:
		case <-ctx.Done():
		}
		if !await(ctx, time.After(grace)) {
			return
		}
		if latest := m.latest().Version(); latest != version {
			version, updated = latest, time.Now()
		}
		m.working.Lock()
		if !h.runUrgent() {
			h.runNormal()
		}
		m.working.Unlock()
		if m.budgets[bound.Urgent].wait()+m.budgets[bound.Normal].wait() > 0 || time.Since(updated) < lookAgainFor {
			again.Reset(lookAgain)
		}
	}
}

// runAnyJob runs a job of any priority at full speed, and reports whether there was one.
func (m *Manager) runAnyJob(ctx context.Context) bool {
	m.hurried.Add(1)
	defer m.hurried.Add(-1)
	m.working.Lock()
	defer m.working.Unlock()
	return (&host{Manager: m, ctx: ctx}).runJob(bound.Optional)
}
