package bench

import (
	"context"
	"sync"
	"time"

	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/router"
)

// phase is a stretch of real time in which a router takes in a feed and is asked for routes.
//
// Each answer is checked before the next trip is asked. One that waited would
// hold on to its snapshot, and under a heavy feed snapshots share little memory.
type phase struct {
	*lab
	router *router.Router
	feed   *synth.Feed

	start time.Time // the router's clock as the phase began
	began time.Time // the real one

	elapsed          time.Duration
	reports          int // after the first round
	updates          []time.Duration
	routes, dijkstra answers
	byBounds         map[string]int // the routes, by kind of bound
	peakHeap         int64          // garbage included
}

func (p *phase) clock() time.Time { return p.start.Add(time.Since(p.began)) }

// run spreads the trips over length. Before the first, the feed runs for a sixth
// of that, so that none meets the bounds as Tighten left them.
func (p *phase) run(ctx context.Context, length time.Duration) error {
	p.start, p.byBounds = p.observe(), map[string]int{}
	p.router.Apply(p.feed.Next(p.start))
	if err := p.router.Tighten(ctx); err != nil {
		return err
	}
	p.began = time.Now()
	running, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	background.Go(func() { every(running, time.Second, func() { p.router.Advance(p.clock()) }) })
	background.Go(func() { every(running, synth.Tick, p.publish) })
	err := p.drive(ctx, p.began.Add(length/6), length)
	stop()
	background.Wait()
	p.elapsed = time.Since(p.began)
	return err
}

// publish applies the reports that are due. After a slow update, those of several ticks come together.
func (p *phase) publish() {
	batch := p.feed.Next(p.clock())
	if len(batch.Reports) == 0 {
		return
	}
	began := time.Now()
	p.router.Apply(batch)
	p.updates = append(p.updates, time.Since(began))
	p.reports += len(batch.Reports)
}

// drive asks for each trip when it is due, or as soon after as it can. Every phase has the same trips.
func (p *phase) drive(ctx context.Context, due time.Time, length time.Duration) error {
	for _, t := range p.randomTrips(p.random("stream"), p.Trips, soon) {
		due = due.Add(length / time.Duration(p.Trips))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Until(due)):
		}
		t.depart = p.clock().Truncate(time.Millisecond)
		if err := p.ask(ctx, t); err != nil {
			return err
		}
		_, objects := heapBytes()
		p.peakHeap = max(p.peakHeap, objects)
	}
	return nil
}

// ask times a route, and checks it on the traffic that it read.
func (p *phase) ask(ctx context.Context, t trip) error {
	got, route, err := p.route(ctx, p.router, t)
	if err != nil {
		return err
	}
	traffic := p.router.Snapshot() // if there is no route, any will do: reports close no road
	if route != nil {
		traffic = route.Traffic
		p.byBounds[route.Bounds]++
	}
	best, err := p.verifyOn(ctx, traffic, []trip{t}, answers{got})
	p.routes = append(p.routes, got)
	p.dijkstra = append(p.dijkstra, best...)
	return err
}

// every calls do at an interval until ctx ends. It skips the calls that it is too late for.
func every(ctx context.Context, interval time.Duration, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-ticker.C:
			do()
		}
	}
}
