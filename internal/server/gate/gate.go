// Package gate bounds how much work runs at once and how much may wait.
//
// Work runs on its caller's goroutine, so a request that finds a free worker
// is never handed from one goroutine to another.
package gate

import (
	"context"
	"errors"
	"sync"
)

var (
	// ErrFull means that every worker is busy and the queue is full.
	ErrFull = errors.New("the queue is full")
	// ErrClosed means that the gate is draining.
	ErrClosed = errors.New("the gate is closed")
)

// Gate admits a fixed number of jobs and lets some of them run.
type Gate struct {
	workers chan struct{} // holds one token for each running job, and for each retired worker

	mu       sync.Mutex
	capacity int
	retired  int
	admitted int
	closed   bool
	drained  chan struct{}
}

// New returns a gate with room for workers running jobs and queue waiting ones.
func New(workers, queue int) *Gate {
	return &Gate{workers: make(chan struct{}, workers), capacity: workers + queue, drained: make(chan struct{})}
}

// Shrink retires all but so many workers, and their places. No job may be running.
func (g *Gate) Shrink(workers int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for cap(g.workers)-g.retired > workers {
		g.workers <- struct{}{}
		g.retired++
		g.capacity--
	}
}

// Enter takes a place, or fails at once. Leave gives the place back.
func (g *Gate) Enter() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.closed:
		return ErrClosed
	case g.admitted >= g.capacity:
		return ErrFull
	}
	g.admitted++
	return nil
}

// Leave ends a successful Enter.
func (g *Gate) Leave() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.admitted--
	if g.closed && g.admitted == 0 {
		close(g.drained)
	}
}

// Run waits for a free worker, first come first served, and calls job. If ctx
// ends first, it returns ctx's error instead. Call it between Enter and Leave,
// or those of another gate that bounds the callers.
func (g *Gate) Run(ctx context.Context, job func()) error {
	select {
	case g.workers <- struct{}{}:
	default:
		select {
		case g.workers <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	defer func() { <-g.workers }()
	if err := ctx.Err(); err != nil {
		return err
	}
	job()
	return nil
}

// Load counts the jobs that run and those that wait.
func (g *Gate) Load() (running, waiting int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	running = len(g.workers) - g.retired
	return running, max(0, g.admitted-running)
}

// Close refuses further jobs. The channel closes once the last one has left.
func (g *Gate) Close() <-chan struct{} {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.closed && g.admitted == 0 {
		close(g.drained)
	}
	g.closed = true
	return g.drained
}
