package router

import (
	"context"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/penalty"
	"github.com/tideway-router/tideway/internal/algo/upkeep"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file tightens the bounds for trucks. The usual ones are those of a car, which drives at 120 km/h where a truck
// may do 80, and under bridges that it cannot pass. So a size of truck whose searches have cost as much as a metric
// does gets one of its own, with its limits and without the roads that it may never use.

// longTruckSearch is the number of bounds after which a search in traffic turns to the truck's metric. That has to
// catch up with the traffic first, which a short search would not earn back.
const longTruckSearch = 600

// searchForTruck is [Router.searchAStar] for a truck.
func (r *Router) searchForTruck(
	ctx context.Context, w *worker, view *upkeep.View, query *astar.Query, trip potentials.Trip,
) (timedep.Time, error) {
	b := &w.truckBounds
	*b = truckBounds{ctx: ctx, cache: r.metrics, traffic: query.Traffic, trip: trip, own: b.own}
	defer b.release()
	if !meetsNoTraffic(query) {
		b.times, b.wait = penalty.ForTruck(query.Traffic, query.Mode, query.Vehicle), r.longTruckSearch
		arrival, err := r.searchAStar(ctx, w, view, trip, b)
		if b.asked {
			b.spend(w.search.Statistics.Settled)
		}
		return arrival, err
	}
	b.times = penalty.ForTruck(query.Traffic, timedep.None, query.Vehicle)
	if b.aimOwn() {
		return w.runSearch(ctx, &b.own)
	}
	arrival, err := r.searchAStar(ctx, w, view, trip, nil)
	b.spend(w.search.Statistics.Settled)
	return arrival, err
}

// meetsNoTraffic reports whether the map alone sets the query's times.
func meetsNoTraffic(query *astar.Query) bool {
	counts := query.Traffic.Counts()
	return query.Mode == timedep.None || counts.Profiles+counts.Reports+counts.Turns+counts.Closures+counts.Limits == 0
}

// truckBounds are a car's bounds at first. Once the search has asked for many, they are the higher of those and the
// truck's own, which know only the least times of the traffic. The keys in the queue stay valid as bounds rise.
type truckBounds struct {
	potentials.Potential              // the car's
	hinter               bound.Hinter // the same, or nil
	own                  penalty.Potential

	ctx     context.Context
	cache   *penalty.Cache
	times   penalty.Times
	traffic *timedep.Snapshot
	trip    potentials.Trip

	wait   int  // so many more bounds are the car's alone
	asked  bool // for the truck's metric
	aimed  bool // own has that metric
	raises bool // own is the higher at the start, and so worth its time
}

// over takes the car's bounds.
func (b *truckBounds) over(car potentials.Potential) potentials.Potential {
	b.Potential = car
	b.hinter, _ = car.(bound.Hinter)
	return b
}

// aimOwn reports whether the truck's metric has been built.
func (b *truckBounds) aimOwn() bool {
	m := b.cache.Peek(b.ctx, b.cache.NoPenalties(), b.times, b.traffic)
	if b.asked, b.aimed = true, m.Exists(); b.aimed {
		b.own.Aim(m, b.trip.Goals)
	}
	return b.aimed
}

func (b *truckBounds) spend(settled int) {
	b.cache.Spend(b.cache.NoPenalties(), b.times, b.traffic, settled)
}

func (b *truckBounds) compare() {
	b.raises = b.aimed && b.own.Bound(b.trip.Source) > b.Potential.Bound(b.trip.Source)
}

func (b *truckBounds) Bound(v graph.Vertex) uint32 {
	if b.wait == 0 {
		b.aimOwn()
		b.compare()
	}
	b.wait--
	if b.raises {
		return max(b.Potential.Bound(v), b.own.Bound(v))
	}
	return b.Potential.Bound(v)
}

func (b *truckBounds) Widen() {
	b.Potential.Widen()
	b.compare()
}

func (b *truckBounds) Hint(v graph.Vertex) {
	if b.hinter != nil {
		b.hinter.Hint(v)
	}
	if b.raises {
		b.own.Hint(v)
	}
}

// release lets go of all but the working memory.
func (b *truckBounds) release() {
	b.own.Release()
	*b = truckBounds{own: b.own}
}
