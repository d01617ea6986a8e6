package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/roads/synth"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
)

// tripSpacing is the time from one trip to the next, unless --duration says otherwise.
const tripSpacing = 300 * time.Millisecond

// streamTables holds the results of the experiment "stream".
type streamTables struct{ routes, bounds, updates, heap *table.Table }

func newStreamTables(length time.Duration) streamTables {
	shares := []string{"potential", "feed"}
	for _, kind := range bound.KindNames {
		shares = append(shares, kind+"_pct")
	}
	t := streamTables{
		routes: table.New("stream/routes", fmt.Sprintf("trips that leave now, over %v of each feed", length),
			"potential", "feed", "reports_per_s", "dijkstra_ms", "mean_ms", "p99_ms", "speedup", "of_none", "settled"),
		bounds: table.New("stream/bounds", "the share of the routes that each kind of bound answered", shares...),
		updates: table.New("stream/updates", "Apply, after the first round",
			"potential", "feed", "run_s", "updates", "median_ms", "p99_ms", "max_ms", "median_d"),
		heap: table.New("stream/heap", "the process's heap", "potential", "feed", "live_mb", "peak_mb"),
	}
	t.routes.Note = "of_none is the speed-up as a share of that under the feed none."
	return t
}

func (l *lab) stream(ctx context.Context) ([]*table.Table, error) {
	length := cmp.Or(l.Duration, time.Duration(l.Trips)*tripSpacing)
	t := newStreamTables(length)
	for _, name := range l.chosenPotentials(methods.Names()[:1]) {
		still := math.NaN() // the speed-up under the feed none, which runs first
		for _, kind := range l.chosenFeeds() {
			l.sayf("stream: %s, feed %v", name, kind)
			err := l.withRouter(ctx, name, func(r *router.Router, _ time.Duration) error {
				p := &phase{lab: l, router: r, feed: l.roads.Feed(kind, l.random("feed"), l.traffic)}
				if err := p.run(ctx, length); err != nil {
					return err
				}
				if kind == synth.None {
					still = p.dijkstra.millis() / p.routes.millis()
				}
				t.add(p, kind.String(), still)
				return nil
			})
			if err != nil {
				return nil, fmt.Errorf("%s, feed %v: %w", name, kind, err)
			}
		}
	}
	return []*table.Table{t.routes, t.bounds, t.updates, t.heap}, nil
}

// chosenFeeds gives those that the user asked for, or else all.
func (l *lab) chosenFeeds() (kinds []synth.FeedKind) {
	for kind, name := range synth.FeedNames {
		if len(l.Feeds) == 0 || slices.Contains(l.Feeds, name) {
			kinds = append(kinds, synth.FeedKind(kind))
		}
	}
	return kinds
}

// add takes the figures of a phase that has ended, and whose router is still open.
func (t streamTables) add(p *phase, feed string, stillSpeedup float64) {
	potential, d := p.router.Potential(), p.dijkstra.millis()
	speedup := d / p.routes.millis()
	t.routes.Add(potential, feed, float64(p.reports)/p.elapsed.Seconds(), d,
		p.routes.millis(), p.routes.quantile(0.99), speedup, speedup/stillSpeedup, p.routes.settled())

	shares, found := []any{potential, feed}, len(p.routes.routed())
	for _, kind := range bound.KindNames {
		shares = append(shares, 100*float64(p.byBounds[kind])/float64(found))
	}
	t.bounds.Add(shares...)

	median := quantile(p.updates, 0.5)
	t.updates.Add(potential, feed, p.elapsed.Seconds(), len(p.updates),
		median, quantile(p.updates, 0.99), quantile(p.updates, 1), median/d)
	t.heap.Add(potential, feed, megabytes(collectedHeap()), megabytes(p.peakHeap))
}
