package bench

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tideway-router/tideway/internal/bench/synth"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const (
	reportsPerSecond = 30_000
	heapSamples      = 8
)

// phase is a stretch of time in which all threads ask for routes.
//
// Dijkstra cannot keep up with them, and an answer that waits for its check
// holds on to a snapshot, which would swell the heap. So the load goes on after
// the measurement, until a sample has been drawn.
type phase struct {
	*lab
	name   string
	length time.Duration
	router *router.Router
	feed   *synth.Feed // nil if all is quiet
	clock  func() time.Time

	measured atomic.Bool
	elapsed  time.Duration
	applies  []time.Duration
	heap     []heapSample

	mu     sync.Mutex // guards the rest
	routes answers
	sample []sampled
}

type heapSample struct {
	at            time.Duration
	live, objects int64
}

type sampled struct {
	trip    trip
	answer  answer
	traffic *timedep.Snapshot
}

func (p *phase) run(ctx context.Context) error {
	runtime.GC()
	began := time.Now()
	driving, stop := context.WithCancel(ctx)
	var drivers, others sync.WaitGroup
	failures := make([]error, runtime.GOMAXPROCS(0))
	for i := range failures {
		drivers.Go(func() { failures[i] = p.drive(ctx, i) })
	}
	others.Go(func() {
		for p.router.Advance(p.clock()); sleep(driving, time.Second); {
			p.router.Advance(p.clock())
		}
	})
	if p.feed != nil {
		others.Go(func() { p.publish(driving, began) })
	}
	for i := time.Duration(0); i <= heapSamples && sleep(driving, time.Until(began.Add(p.length*i/heapSamples))); i++ {
		live, objects := heapBytes()
		p.heap = append(p.heap, heapSample{time.Since(began).Round(time.Millisecond), live, objects})
	}
	p.measured.Store(true)
	p.elapsed = time.Since(began)
	drivers.Wait()
	stop()
	others.Wait()
	return cmp.Or(failures...)
}

// drive asks for routes until the sample is full. Every phase has the same trips.
func (p *phase) drive(ctx context.Context, thread int) error {
	random := p.random(fmt.Sprint("stream-", thread))
	for full := false; !full; {
		t := p.randomTrip(random, p.clock(), soon)
		a, traffic, err := p.route(ctx, p.router, t)
		if err != nil {
			return err
		}
		if traffic == nil { // no route; reports cannot change that, so any snapshot will do
			traffic = p.router.Snapshot()
		}
		p.mu.Lock()
		if p.measured.Load() {
			p.sample = append(p.sample, sampled{t, a, traffic})
		} else {
			p.routes = append(p.routes, a)
		}
		full = len(p.sample) >= p.share(4)
		p.mu.Unlock()
		runtime.Gosched() // as a server's worker does between requests
	}
	return nil
}

// publish applies each batch when it is due, or as soon after as it can.
func (p *phase) publish(ctx context.Context, due time.Time) {
	for ; sleep(ctx, time.Until(due)); due = due.Add(time.Second * reportsPerUpdate / reportsPerSecond) {
		batch := p.feed.Next(p.clock(), reportsPerUpdate)
		began := time.Now()
		p.router.Apply(batch)
		if !p.measured.Load() {
			p.applies = append(p.applies, time.Since(began))
		}
	}
}

// verifySample checks each answer of the sample on the traffic that it read, and gives D.
func (p *phase) verifySample(ctx context.Context) (float64, error) {
	var dijkstra answers
	for _, s := range p.sample {
		best, err := p.verifyOn(ctx, s.traffic, []trip{s.trip}, answers{s.answer})
		if err != nil {
			return 0, err
		}
		dijkstra = append(dijkstra, best...)
	}
	return dijkstra.millis(), nil
}

// sleep reports whether ctx has outlasted it.
func sleep(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(d):
		}
	}
	return ctx.Err() == nil
}
