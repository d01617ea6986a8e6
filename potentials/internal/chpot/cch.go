// Package chpot keeps CH-Potentials on a customizable hierarchy valid, and
// tight, while the traffic changes and the clock runs.
//
// It has three kinds of bound, and gives each trip the tightest that hold for it:
//
//   - timetables, whose bounds move with the clock along the trip ([Auto] only);
//   - windows: the least travel times, jams included, from now to some later time;
//   - the floor: the least travel times at any time, and in any mode.
//
// Only the floor holds for every trip. The others certify themselves: they hold
// if the trip ends within their horizon, and the search widens them if it does not.
package chpot

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

const (
	second = timedep.Time(1000)
	minute = 60 * second
	hour   = 60 * minute
	day    = 24 * hour
)

// The first window ends before the reports expire, so that it has their speeds and not the lesser of those and
// the predicted ones. The lengths of the others are so many typical trips: enough for most trips at rush hour,
// and for nearly all.
var windowTrips = [...]float64{0, 2.25, 5}

const untilExpiry, usualWindow = 0, 1

// CCH is the method "cch": windows and the floor.
type CCH struct {
	hierarchy  *cch.Hierarchy
	traffic    *timedep.Snapshot
	free       *cch.Pruned // for the mode None; nil if there is only the floor
	typical    timedep.Time
	floor      *liveMetric
	windows    [len(windowTrips)]*liveMetric // nil until built
	now        timedep.Time
	reportEnds reportEnds
	isFork     bool // so its jobs leave the other cores alone
}

// NewCCH contracts the graph and customizes it for free flow.
func NewCCH(traffic *timedep.Snapshot) (*CCH, error) {
	c, err := NewFloor(timedep.Empty(traffic.Graph()))
	if err != nil {
		return nil, err
	}
	if c.free, err = c.floor.metric.Prune(context.Background(), runtime.GOMAXPROCS(0)); err != nil {
		return nil, err
	}
	c.floor.pruned = c.free
	if cch.IsSmall(traffic.Graph()) {
		c.free.Split()
	}
	c.typical = typicalTrip(c.free, traffic.Graph())
	c.Follow(traffic)
	return c, nil
}

// NewFloor is [NewCCH] without windows and without a metric of its own for free flow.
// It has the bounds of the method "ch", for a graph on which a classic contraction is too dear.
func NewFloor(traffic *timedep.Snapshot) (*CCH, error) {
	h, err := cch.New(traffic.Graph())
	if err != nil {
		return nil, err
	}
	c := &CCH{hierarchy: h, traffic: traffic}
	c.floor, err = buildMetric(context.Background(), h, nil, traffic, metricPlan{workers: runtime.GOMAXPROCS(0)})
	return c, err
}

// typicalTrip is the mean free-flow time between random vertices, within sensible limits.
func typicalTrip(free *cch.Pruned, g *graph.Graph) timedep.Time {
	random, lazy := rand.New(rand.NewPCG(1, 1)), free.NewLazy()
	vertex := func() graph.Vertex { return graph.Vertex(random.IntN(g.NumVertices())) }
	var sum, count timedep.Time
	for range 64 {
		goal := potentials.Goal{Vertex: vertex()}
		lazy.Aim(free, [2]potentials.Goal{goal, goal})
		if millis := lazy.Bound(vertex()); millis < potentials.Infinity {
			sum, count = sum+timedep.Time(millis), count+1
		}
	}
	return min(max(sum/max(count, 1), 15*minute), 4*hour)
}

// metrics yields the metrics that exist, the tightest first.
func (c *CCH) liveMetrics(yield func(*liveMetric) bool) {
	for _, l := range c.windows {
		if l != nil && !yield(l) {
			return
		}
	}
	yield(c.floor)
}

// Follow implements [potentials.Method].
func (c *CCH) Follow(next *timedep.Snapshot) { c.follow(next, next.ChangesSince(c.traffic)) }

func (c *CCH) follow(next *timedep.Snapshot, changes timedep.Changes) {
	changed := changedArcs(changes)
	c.reportEnds.follow(c.traffic, next, changes.All())
	c.traffic = next
	for l := range c.liveMetrics {
		l.follow(next, changed)
	}
}

// Mend implements [bound.Mender]. The floor goes first, since it falls least, and then the window that serves most trips.
func (c *CCH) Mend() bool {
	if c.floor.mend(mendWork) || c.windows[usualWindow].mend(mendWork) {
		return true
	}
	return slices.ContainsFunc(c.windows[:], func(l *liveMetric) bool { return l.mend(mendWork) })
}

// Set implements [potentials.Method].
func (c *CCH) Set() potentials.Set { return c.set() }

func (c *CCH) set() *set {
	s := &set{hierarchy: c.hierarchy, traffic: c.traffic, free: c.floor.bounds(), typical: c.typical}
	if c.free != nil {
		s.free = metricBounds{weights: c.free}
	}
	for l := range c.liveMetrics {
		s.metrics = append(s.metrics, l.bounds())
	}
	return s
}

// wantsWindows reports whether there is a clock, and traffic that windows could be tighter for.
func (c *CCH) wantsWindows() bool { return c.free != nil && c.now != 0 && c.traffic.Version() > 0 }

// Plan implements [potentials.Method].
func (c *CCH) Plan(now timedep.Time) potentials.Job {
	c.advance(now)
	if job := c.planWindows(0); job != nil {
		return job
	}
	return c.planFloor()
}

func (c *CCH) advance(now timedep.Time) {
	c.now = now
	c.reportEnds.advance(now)
}

// planWindows rebuilds a metric that is beyond repair or missing, or else the window that is
// furthest behind. Unless the clock has moved it on, a window is kept up to some age.
func (c *CCH) planWindows(age timedep.Time) potentials.Job {
	if c.floor.abandoned {
		return c.rebuild(&c.floor, bound.Window{})
	}
	due := -1
	for i, l := range c.windows {
		switch window := c.window(i); {
		case window == bound.Window{} || !c.wantsWindows():
			c.windows[i] = nil
		case l == nil:
			return c.rebuild(&c.windows[i], window)
		case l.window == window && (l.basis == c.traffic || !l.abandoned && age > 0 && c.now < l.builtAt+age):
		case due < 0 || l.basis.Version() < c.windows[due].basis.Version():
			due = i
		}
	}
	if due < 0 {
		return nil
	}
	return c.rebuild(&c.windows[due], c.window(due))
}

// planFloor lets the floor rise again now and then. While it only falls, a feed soon stops making it work.
func (c *CCH) planFloor() potentials.Job {
	if c.now == 0 || c.floor.basis == c.traffic || c.now < c.floor.builtAt+10*minute {
		return nil
	}
	return c.rebuild(&c.floor, bound.Window{})
}

// window is where the i-th window lies now, or the zero Window if there is to be none.
// It moves every few minutes, and the old one serves until the new one is built.
func (c *CCH) window(i int) bound.Window {
	const roll, shortest = 4 * minute, 15 * minute
	start := (c.now - minute) / roll * roll
	if i != untilExpiry {
		return bound.Window{From: start, To: start + 2*roll + timedep.Time(windowTrips[i]*float64(c.typical))}
	}
	// One report in ten may end sooner. Each counts as ending up to a minute later than it does.
	reports := c.reportEnds.expiries()
	live := reports.after(c.now).count
	end := (reports.when(c.now, func(left reportSum) bool { return 10*left.count <= 9*live }) - 2*minute) / roll * roll
	if end < c.now+shortest || end > c.window(usualWindow).To-shortest {
		return bound.Window{}
	}
	return bound.Window{From: start, To: end}
}

func (c *CCH) rebuild(place **liveMetric, window bound.Window) potentials.Job {
	old, traffic, now := *place, c.traffic, c.now
	plan := metricPlan{window: window, workers: 1}
	plan.keep = place == &c.windows[usualWindow] // the others are not worth a second copy
	if old == nil || old.abandoned {
		if !c.isFork {
			plan.workers = runtime.GOMAXPROCS(0)
		}
	} else {
		// Perfect customization pays only for a metric that lasts. A large graph has no room for a second.
		plan.prune = old == c.floor && cch.IsSmall(traffic.Graph())
	}
	return func(ctx context.Context, _ potentials.Host) func() {
		l, err := buildMetric(ctx, c.hierarchy, old, traffic, plan)
		if err != nil {
			return nil
		}
		return func() {
			l.builtAt, *place = now, l
			l.follow(c.traffic, changedArcs(c.traffic.ChangesSince(traffic)))
		}
	}
}

// Warm implements [potentials.Method].
func (c *CCH) Warm() bool { return !c.wantsWindows() || c.windows[len(c.windows)-1] != nil }

// Bytes implements [potentials.Method].
func (c *CCH) Bytes() int64 {
	sum := c.hierarchy.Bytes()
	if c.free != nil {
		sum += c.free.Bytes() + c.floor.metric.Bytes() // the last for the usual window's copy
	}
	for l := range c.liveMetrics {
		sum += l.metric.Bytes()
		if l.pruned != nil && l.pruned != c.free {
			sum += l.pruned.Bytes()
		}
	}
	return sum
}
