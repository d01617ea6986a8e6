package bench

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/potentials/methods"
	"github.com/tideway-router/tideway/router"
	"github.com/tideway-router/tideway/timedep"
)

var epsilons = [...]float64{0.01, 0.05, 0.2}

// comparison is the experiment "potentials".
type comparison struct {
	*lab
	workloads [3]workload // the first leaves now
	searches  [3]*table.Table
	upkeep    *table.Table
	epsilon   *table.Table
}

func (l *lab) comparePotentials(ctx context.Context) ([]*table.Table, error) {
	c, err := l.newComparison(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range l.chosenPotentials(methods.Names()) {
		l.sayf("potentials: %s", name)
		if err := c.add(ctx, name); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return append(c.searches[:], c.upkeep, c.epsilon), nil
}

func (l *lab) newComparison(ctx context.Context) (c *comparison, err error) {
	c = &comparison{
		lab: l,
		upkeep: table.New("potentials/upkeep", "memory, time to warm, and an update of 100 reports on a route",
			"potential", "memory_mb", "warm_s", "warm_d", "slower_ms", "slower_d", "faster_ms", "faster_d",
			"tighten_ms", "tighten_d"),
		epsilon: table.New("potentials/epsilon", "routes within 1 + epsilon of the best, leaving now",
			"potential", "epsilon", "mean_ms", "speedup", "settled", "mean_error_pct", "max_error_pct"),
	}
	c.upkeep.Note = "Memory is the router's heap without the map and the traffic. An update is visible after slower or\n" +
		"faster (medians); tighten is the background work that one of each leaves behind."
	if c.workloads[0], err = l.nowWorkload(ctx); err != nil {
		return nil, err
	}
	l.sayf("Dijkstra, over the week and without traffic")
	if c.workloads[1], err = l.newWorkload(ctx, l.traffic, l.randomTrips(l.random("week"), l.Trips, week)); err != nil {
		return nil, err
	}
	free := varied(c.workloads[0].trips, func(t *trip) { t.mode = timedep.None })
	if c.workloads[2], err = l.newWorkload(ctx, l.traffic, free); err != nil {
		return nil, err
	}
	for i, kind := range [...]struct{ name, title string }{
		{"now", "trips that leave in 5 to 10 minutes"}, {"week", "trips that leave at any time in the next week"},
		{"free", "trips without traffic"},
	} {
		c.searches[i] = table.New("potentials/"+kind.name, kind.title, "potential", "mean_ms",
			"p99_ms", "speedup", "settled")
		c.addSearch(i, "Dijkstra", c.workloads[i].dijkstra)
	}
	return c, nil
}

func (c *comparison) addSearch(workload int, name string, got answers) {
	c.searches[workload].Add(name, got.millis(), got.quantile(0.99),
		c.workloads[workload].dijkstra.millis()/got.millis(), got.settled())
}

func (c *comparison) add(ctx context.Context, name string) error {
	var (
		warm     time.Duration
		cost     updateCost
		heap     int64
		snapshot *timedep.Snapshot
	)
	err := c.withRouter(ctx, name, func(r *router.Router, warming time.Duration) (err error) {
		for i, w := range c.workloads {
			got, err := c.measureRouter(ctx, w, r)
			if err != nil {
				return err
			}
			c.addSearch(i, name, got)
		}
		warm, heap, snapshot = warming, collectedHeap(), r.Snapshot()
		if name != "none" { // epsilon scales the bounds, and it has none
			if err := c.addEpsilons(ctx, r); err != nil {
				return err
			}
		}
		cost, err = c.timeUpdates(ctx, r)
		return err
	})
	if err != nil {
		return err
	}
	// Dijkstra holds on to the traffic that it read last, which must not be the router's.
	if _, err := c.dijkstra(c.traffic)(ctx, trip{depart: c.now}); err != nil {
		return err
	}
	heap -= collectedHeap() // what the router took with it
	runtime.KeepAlive(snapshot)
	d, slower, faster := c.workloads[0].dijkstra.millis(), quantile(cost.apply[0], 0.5), quantile(cost.apply[1], 0.5)
	c.upkeep.Add(name, megabytes(heap), warm.Seconds(), millis(warm)/d, slower, slower/d, faster, faster/d,
		millis(cost.tighten), millis(cost.tighten)/d)
	return nil
}

func (c *comparison) addEpsilons(ctx context.Context, r *router.Router) error {
	exact := c.workloads[0]
	for _, epsilon := range epsilons {
		got, err := c.measureRouter(ctx, workload{varied(exact.trips, func(t *trip) {
			t.epsilon = epsilon
		}), exact.dijkstra}, r)
		if err != nil {
			return err
		}
		var sum, worst float64
		for i, best := range exact.dijkstra {
			if got[i].duration != best.duration {
				excess := percentOver(float64(got[i].duration), float64(best.duration))
				sum, worst = sum+excess, max(worst, excess)
			}
		}
		c.epsilon.Add(r.Potential(), epsilon, got.millis(), exact.dijkstra.millis()/got.millis(), got.settled(),
			sum/float64(len(got)), worst)
	}
	return nil
}

type updateCost struct {
	apply   [len(changes)][]time.Duration
	tighten time.Duration
}

// timeUpdates slows a stretch of a route and then speeds it up, round after
// round, and asks for the route at once after each change.
func (l *lab) timeUpdates(ctx context.Context, r *router.Router) (cost updateCost, err error) {
	random := l.random("updates")
	for round, t := range l.randomTrips(random, l.share(10), soon) {
		segments, err := l.stretch(ctx, random, r.Snapshot(), t)
		if err != nil {
			return cost, err
		}
		for i, c := range changes {
			batch := l.reports(segments, c)
			began := time.Now()
			traffic := r.Apply(batch)
			cost.apply[i] = append(cost.apply[i], time.Since(began))
			got, err := l.routing(r)(ctx, t)
			if err != nil {
				return cost, err
			}
			if round == 0 {
				if err := r.Tighten(ctx); err != nil {
					return cost, err
				}
				cost.tighten += time.Since(began) - cost.apply[i][0] - got.took
			}
			if _, err := l.verifyOn(ctx, traffic, []trip{t}, answers{got}); err != nil {
				return cost, err
			}
		}
	}
	return cost, nil
}
