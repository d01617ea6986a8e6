// Package router finds the quickest route under live and predicted traffic.
//
// Its answers are exact: they equal those of a plain time-dependent Dijkstra
// search on the same snapshot of the traffic. It needs no message bus and reads
// no clock. Import or open a graph, make a [Router], hand it traffic with
// [Router.Apply], and ask with [Router.Route].
package router

import (
	"context"
	"errors"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/router/internal/maneuver"
	"github.com/tideway-router/tideway/timedep"
)

// Options tunes a router. The zero value is ready to use.
type Options struct {
	// Potential names the lower bounds that guide the search: one of
	// [potentials.Names]. It changes speed and memory, never an answer.
	Potential string
	// PotentialMemory is the budget in bytes for the time-aware bounds of
	// [potentials.Auto]. With 0 it is chosen by the size of the graph.
	PotentialMemory int64

	_ [0]func() // not comparable, so that it can take on fields of any type
}

// Router answers route requests while traffic streams in. It is safe for
// concurrent use, and requests never wait for updates.
type Router struct {
	shared
	graph   *graph.Graph
	upkeep  *upkeep.Manager
	workers *workers
	statics statics
	metrics *penalty.Cache
	snaps   *lru.Cache[snapKey, graph.Snapped]

	junctions *maneuver.Cache

	mostLabels, quickLabels int // of a search by cost, and of its first try

	boundsTrucks    bool // by metrics of their own
	longTruckSearch int

	firstFreeze firstFreeze
	matchers    sync.Pool // of *match.Matcher

	sweeping  sync.Mutex
	nextSweep time.Time
}

// New makes a router without any traffic. The caller must call [Router.Close].
func New(g *graph.Graph, options Options) (*Router, error) {
	network := sync.OnceValue(func() *astar.Network { return astar.NewNetwork(g, astar.All|astar.LateForks) })
	go network() // beside the bounds, whose first steps keep only one core busy
	defer network()
	bounds, err := upkeep.New(timedep.Empty(g), upkeep.Options{Name: options.Potential, Memory: options.PotentialMemory})
	if err != nil {
		return nil, err
	}
	r, err := assemble(g, bounds, network())
	if table := new(Request).penalties(g); err == nil && table != nil {
		r.metrics.Keep(table, penalty.AnyTime(r.Snapshot(), timedep.None, graph.Vehicle{}), r.Snapshot())
	}
	return r, err
}

// Fork makes a second router on the same graph, for other traffic and a clock that stands at now. It shares
// with r what depends on no traffic, and is as exact. It builds its bounds on the caller's goroutine, and calls
// pause between the steps of that work, which lets the caller put other work first.
//
// It starts with the bounds of [potentials.CCH], and does nothing in the background. If r has
// [potentials.Auto], [Router.Tighten] adds timetables of up to memory bytes, for the trips that leave about now.
func (r *Router) Fork(
	ctx context.Context, traffic *timedep.Snapshot, now time.Time, memory int64, pause func(),
) (*Router, error) {
	bounds, err := r.upkeep.Fork(ctx, traffic, now, memory, pause)
	if err != nil {
		return nil, err
	}
	fork, err := assemble(r.graph, bounds, r.workers.network)
	if err == nil {
		fork.junctions = r.junctions
		fork.statics.options.Clock = func() time.Time { return now }
		fork.boundsTrucks = false // their metrics are built in the background
	}
	return fork, err
}

// assemble closes the bounds if it fails.
func assemble(g *graph.Graph, bounds *upkeep.Manager, network *astar.Network) (*Router, error) {
	snaps, snapsErr := lru.New[snapKey, graph.Snapped](rememberedSnaps)
	workers, err := newWorkers(network)
	if err := errors.Join(snapsErr, err); err != nil {
		bounds.Close()
		return nil, err
	}
	workers.stock(bounds.View())
	var hierarchy *cch.Hierarchy
	if steady := bounds.View().Steady(); steady != nil {
		hierarchy = steady.Hierarchy
	}
	return &Router{
		graph: g, upkeep: bounds, workers: workers, snaps: snaps,
		metrics: penalty.NewCache(g, network, hierarchy), mostLabels: mostCostLabels, quickLabels: quickLabels,
		junctions:    maneuver.NewCache(g),
		boundsTrucks: hierarchy != nil && cch.IsSmall(g), longTruckSearch: longTruckSearch,
	}, nil
}

// Apply takes traffic in. Every route that is asked for after it returns sees
// that traffic. The result is the new snapshot.
func (r *Router) Apply(batches ...timedep.Batch) *timedep.Snapshot {
	return r.upkeep.Update(func(s *timedep.Snapshot) *timedep.Snapshot { return s.Apply(batches...) })
}

// Advance tells the router the time. Call it every few seconds: trips that leave
// about now then get the tightest bounds, and traffic that ended more than
// [timedep.Memory] ago is forgotten. Routes are exact without it.
func (r *Router) Advance(now time.Time) {
	r.upkeep.Advance(now)
	r.metrics.Advance(now)

	const sweepEvery = time.Hour
	r.sweeping.Lock()
	defer r.sweeping.Unlock()
	if now.Before(r.nextSweep) {
		return
	}
	// The first call only sets the timer: a log that is still being replayed may need old lifts and clears.
	if !r.nextSweep.IsZero() {
		r.upkeep.Update(func(s *timedep.Snapshot) *timedep.Snapshot { return s.Forget(now) })
	}
	r.nextSweep = now.Add(sweepEvery)
}

// Snapshot is the newest traffic.
func (r *Router) Snapshot() *timedep.Snapshot { return r.upkeep.View().Traffic() }

// Potential names the method that gives the lower bounds.
func (r *Router) Potential() string { return r.upkeep.Name() }

// Warm reports whether every lower bound has been built at least once. Until
// then routes are just as exact, but slower to find.
func (r *Router) Warm() bool { return r.upkeep.View().Warm() }

// NearBuiltAt is the time, as [Router.Advance] had told it, at which the near
// timetable of [potentials.Auto] began to be built. It is the zero time while none is in use.
func (r *Router) NearBuiltAt() time.Time {
	if t := r.upkeep.View().NearBuiltAt(); t != 0 {
		return t.In(r.graph.Zone())
	}
	return time.Time{}
}

// Tighten brings the lower bounds up to date with the traffic now, which would
// otherwise happen in the background. The only error is that of ctx.
func (r *Router) Tighten(ctx context.Context) error { return r.upkeep.Tighten(ctx) }

// Close stops the router's background work. It does not close the graph.
func (r *Router) Close() {
	r.firstFreeze.stop()
	r.metrics.Close()
	r.upkeep.Close()
}
