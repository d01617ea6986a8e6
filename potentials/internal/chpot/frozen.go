package chpot

import (
	"context"
	"runtime"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/cch"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Freeze gives exact bounds for a frozen snapshot, which hold in the mode Frozen.
// It shares the hierarchy of from, if that is a set of this package.
func Freeze(ctx context.Context, from potentials.Set, frozen *timedep.Snapshot) (_ potentials.Set, err error) {
	s := &set{traffic: frozen}
	if own, shares := from.(*set); shares {
		s.hierarchy = own.hierarchy
	} else if s.hierarchy, err = cch.New(frozen.Graph()); err != nil {
		return nil, err
	}
	// A closure for cars alone must not raise the bounds of a truck.
	g, truck := frozen.Graph(), frozen.CostsFor(timedep.Frozen, timedep.Vehicle{Class: timedep.Truck})
	cars, least, weigh := make([]uint32, g.NumArcs()), make([]uint32, g.NumArcs()), bound.Steady(frozen, timedep.Frozen)
	for a := range graph.Arc(len(cars)) {
		cars[a] = weigh(a)
		least[a] = cars[a]
		if cars[a] == potentials.Infinity {
			least[a] = uint32(min(truck.Arc(a, 0), potentials.Infinity))
		}
	}
	if s.free, err = steadyBounds(ctx, s.hierarchy, cars); err != nil {
		return nil, err
	}
	s.metrics = []metricBounds{s.free}
	if !slices.Equal(least, cars) {
		s.metrics[0], err = steadyBounds(ctx, s.hierarchy, least)
	}
	return s, err
}

func steadyBounds(ctx context.Context, h *cch.Hierarchy, weights []uint32) (metricBounds, error) {
	workers := runtime.GOMAXPROCS(0)
	metric, err := h.Customize(ctx, workers, func() cch.Weigher { return func(a graph.Arc) uint32 { return weights[a] } })
	if err != nil {
		return metricBounds{}, err
	}
	pruned, err := metric.Prune(ctx, workers)
	return metricBounds{weights: pruned, edition: editions.Add(1)}, err
}
