package bench

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

const (
	tripsPerUpdate = 6 // the one whose route is changed, if any, among them
	cacheLine      = 64
	// Writing to so many bytes a segment, up to the limit, pushes the map out of the processor's caches.
	evictPerSegment, evictLimit = 4 << 10, 256 << 20
)

// freshness is the experiment "fresh", for one router.
type freshness struct {
	*lab
	router  *router.Router
	ballast []byte
	table   *table.Table
}

// pairs holds the same trips as answered at once, later, and by Dijkstra.
type pairs struct{ atOnce, later, dijkstra answers }

func (l *lab) fresh(ctx context.Context) ([]*table.Table, error) {
	t := table.New("fresh", "a search just after an update of 100 reports, against the same once the bounds have caught up",
		"potential", "reports", "where", "trips", "at_once_ms", "later_ms", "ratio", "settled_ratio",
		"at_once_speedup", "tighten_ms")
	t.Note = "Both searches start from cold caches. Tighten is the median time that the bounds took to catch up."
	ballast := make([]byte, min(evictLimit, evictPerSegment*l.graph.NumSegments()))
	for _, name := range l.chosenPotentials(methods.Names()[:1]) {
		err := l.withRouter(ctx, name, func(r *router.Router, _ time.Duration) error {
			f := freshness{l, r, ballast, t}
			for _, c := range changes {
				for _, where := range [...]string{"stretch", "scattered"} {
					l.sayf("fresh: %s, %s, %s", name, c.name, where)
					if err := f.add(ctx, c, where); err != nil {
						return err
					}
				}
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return []*table.Table{t}, nil
}

func (f freshness) add(ctx context.Context, c change, where string) error {
	var random, changed pairs
	var tightening []time.Duration
	dice := f.random("fresh")
	for round := range f.share(20) {
		trips, segments := f.randomTrips(dice, tripsPerUpdate, soon), f.scattered(dice)
		own := -1 // the trip whose route is changed; it goes first in every other round
		if where == "stretch" {
			own = round % 2
			var err error
			if segments, err = f.stretch(ctx, dice, f.router.Snapshot(), trips[own]); err != nil {
				return err
			}
		}
		got, took, err := f.compare(ctx, f.reports(segments, c), trips)
		if err != nil {
			return err
		}
		tightening = append(tightening, took)
		for i := range trips {
			p := &random
			if i == own {
				p = &changed
			}
			p.atOnce, p.later, p.dijkstra = append(p.atOnce, got.atOnce[i]), append(p.later, got.later[i]),
				append(p.dijkstra, got.dijkstra[i])
		}
		f.router.Apply(f.clears(segments))
		if err := f.router.Tighten(ctx); err != nil {
			return err
		}
	}
	for i, p := range []pairs{random, changed} {
		if len(p.atOnce) > 0 {
			f.table.Add(f.router.Potential(), c.name, where, [...]string{"random", "changed"}[i],
				p.atOnce.millis(), p.later.millis(),
				p.atOnce.millis()/p.later.millis(), p.atOnce.settled()/p.later.settled(),
				p.dijkstra.millis()/p.atOnce.millis(), quantile(tightening, 0.5))
		}
	}
	return nil
}

// compare answers the trips after the update, and again when the bounds have caught up.
func (f freshness) compare(
	ctx context.Context, update timedep.Batch, trips []trip,
) (p pairs, tightening time.Duration, err error) {
	if p.atOnce, err = f.askCold(ctx, update, trips); err != nil {
		return p, 0, err
	}
	began := time.Now()
	if err := f.router.Tighten(ctx); err != nil {
		return p, 0, err
	}
	tightening = time.Since(began)
	if p.later, err = f.askCold(ctx, update, trips); err != nil {
		return p, 0, err
	}
	p.dijkstra, err = f.verifyOn(ctx, f.router.Snapshot(), trips, p.atOnce, p.later)
	return p, tightening, err
}

// askCold empties the caches before the update, since doing so after it would
// give the bounds time to catch up. An update that is applied again changes
// nothing, but brings the same reports into the caches.
func (f freshness) askCold(ctx context.Context, update timedep.Batch, trips []trip) (answers, error) {
	if err := f.forgetTargets(ctx, f.router); err != nil {
		return nil, err
	}
	for line := range slices.Chunk(f.ballast, cacheLine) {
		line[0]++
	}
	f.router.Apply(update)
	return f.routing(f.router).all(ctx, trips)
}
