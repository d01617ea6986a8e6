package bench

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/tideway-router/tideway/internal/bench/synth"
	"github.com/tideway-router/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/router"
)

// streamTables holds the results of the experiment "stream".
type streamTables struct{ routes, updates, heap *table.Table }

func (l *lab) stream(ctx context.Context) ([]*table.Table, error) {
	t := streamTables{
		routes: table.New("stream/routes", fmt.Sprintf("routes on %d threads, before, during and after a feed", runtime.GOMAXPROCS(0)),
			"potential", "feed", "phase", "routes_per_s", "of_quiet", "mean_ms", "p99_ms", "settled", "dijkstra_ms", "speedup"),
		updates: table.New("stream/updates", fmt.Sprintf("Apply, for %d reports a second in batches of %d", reportsPerSecond, reportsPerUpdate),
			"potential", "feed", "reports_per_s", "median_ms", "p99_ms", "max_ms", "median_d"),
		heap: table.New("stream/heap", "the process's heap while the feed runs", "potential", "feed", "at_s", "live_mb", "with_garbage_mb"),
	}
	t.routes.Note = "usual: the predicted speed of the most used roads with 10% noise, and jams that come and go.\n" +
		"harsh: any road, at a random 0.05 to 1.5 times free flow.\n" +
		"Once stopped, the feed's reports still hold and the bounds are tight. A sample of each phase is checked."
	for _, name := range l.chosenPotentials(potentials.Names()[:1]) {
		for _, kind := range [...]string{"usual", "harsh"} {
			feed := l.roads.UsualFeed(l.random("feed"), l.traffic)
			if kind == "harsh" {
				feed = l.roads.HarshFeed(l.random("feed"))
			}
			err := l.withRouter(ctx, name, func(r *router.Router, _ time.Duration) error { return l.streamInto(ctx, r, kind, feed, t) })
			if err != nil {
				return nil, fmt.Errorf("%s, %s feed: %w", name, kind, err)
			}
		}
	}
	return []*table.Table{t.routes, t.updates, t.heap}, nil
}

func (l *lab) streamInto(ctx context.Context, r *router.Router, kind string, feed *synth.Feed, t streamTables) error {
	// The router's clock runs on from the newest observation.
	start, began := l.observe(), time.Now()
	clock := func() time.Time { return start.Add(time.Since(began)) }
	length := time.Duration(l.Trips) * 100 * time.Millisecond
	var quiet float64
	for _, p := range []*phase{{name: "quiet", length: length / 4}, {name: "streaming", length: length, feed: feed}, {name: "stopped", length: length / 4}} {
		l.sayf("stream: %s, %s feed, %s", r.Potential(), kind, p.name)
		if p.feed != nil {
			r.Apply(feed.All(clock())) // a feed that has run for long has reported on all its roads
		}
		if err := r.Tighten(ctx); err != nil {
			return err
		}
		p.lab, p.router, p.clock = l, r, clock
		if err := p.run(ctx); err != nil {
			return err
		}
		d, err := p.verifySample(ctx)
		if err != nil {
			return err
		}
		rate := float64(len(p.routes)) / p.elapsed.Seconds()
		if p.name == "quiet" {
			quiet = rate
		}
		t.routes.Add(r.Potential(), kind, p.name, rate, rate/quiet, p.routes.millis(), p.routes.quantile(0.99), p.routes.settled(), d, d/p.routes.millis())
		if p.routes, p.sample = nil, nil; p.feed == nil { // so that they do not count in the next phase's heap
			continue
		}
		median := quantile(p.applies, 0.5)
		t.updates.Add(r.Potential(), kind, float64(len(p.applies)*reportsPerUpdate)/p.elapsed.Seconds(),
			median, quantile(p.applies, 0.99), quantile(p.applies, 1), median/d)
		for _, h := range p.heap {
			t.heap.Add(r.Potential(), kind, h.at.Seconds(), megabytes(h.live), megabytes(h.objects))
		}
	}
	return nil
}
