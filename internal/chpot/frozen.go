package chpot

import (
	"context"
	"runtime"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/timedep"
)

// Freeze gives exact bounds for a frozen snapshot, which hold in the mode Frozen.
// It shares the hierarchy of from, if that is a set of this package.
func Freeze(ctx context.Context, from bound.Set, frozen *timedep.Snapshot) (_ bound.Set, err error) {
	s := &set{traffic: frozen}
	if own, shares := from.(*set); shares {
		s.hierarchy = own.hierarchy
	} else if s.hierarchy, err = cch.New(frozen.Graph()); err != nil {
		return nil, err
	}
	workers := runtime.GOMAXPROCS(0)
	metric, err := s.hierarchy.Customize(ctx, workers, func() cch.Weigher { return bound.Steady(frozen, timedep.Frozen) })
	if err != nil {
		return nil, err
	}
	pruned, err := metric.Prune(ctx, workers)
	s.free = rung{weights: pruned, edition: editions.Add(1)}
	s.rungs = []rung{s.free}
	return s, err
}

// Steady is the metric of the mode None or, for bounds from [Freeze], of the mode Frozen.
func (p *potential) Steady() *cch.Pruned { return p.set.free.weights.(*cch.Pruned) }
