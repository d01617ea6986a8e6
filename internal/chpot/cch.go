// Package chpot keeps CH-Potentials on a customizable hierarchy valid under changing traffic.
package chpot

import (
	"context"
	"runtime"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/cch"
	"github.com/tideway-router/tideway/timedep"
)

// CCH is the method "cch".
type CCH struct {
	traffic *timedep.Snapshot
	lowerer *cch.Lowerer
	floor   *cch.Metric
	set     *set
}

type set struct {
	hierarchy *cch.Hierarchy
	free      *cch.Pruned
	floor     cch.Weights
}

type potential struct {
	bound.Timeless
	*cch.Lazy
}

// NewCCH builds the hierarchy and its first metrics.
func NewCCH(traffic *timedep.Snapshot) (*CCH, error) {
	h, err := cch.New(traffic.Graph())
	if err != nil {
		return nil, err
	}
	ctx, empty := context.Background(), timedep.Empty(traffic.Graph())
	floor, _ := h.Customize(ctx, runtime.GOMAXPROCS(0), func() cch.Weigher { return empty.Floor })
	free, _ := floor.Prune(ctx, runtime.GOMAXPROCS(0))
	c := &CCH{empty, h.NewLowerer(), floor, &set{h, free, free}}
	c.Follow(traffic)
	return c, nil
}

// Follow implements [bound.Method].
func (c *CCH) Follow(next *timedep.Snapshot) {
	if c.lowerer.Lower(c.floor, next.ChangesSince(c.traffic).All(), next.Floor) > 0 {
		c.set = &set{c.set.hierarchy, c.set.free, c.floor}
	}
	c.traffic = next
}

// Set implements [bound.Method].
func (c *CCH) Set() bound.Set { return c.set }

// Plan implements [bound.Method].
func (c *CCH) Plan(timedep.Time) bound.Job { return nil }

// Warm implements [bound.Method].
func (c *CCH) Warm() bool { return true }

// Bytes implements [bound.Method].
func (c *CCH) Bytes() int64 { return c.set.hierarchy.Bytes() + c.floor.Bytes() + c.set.free.Bytes() }

func (s *set) Aim(spare bound.Potential, trip bound.Trip) bound.Potential {
	p, _ := spare.(*potential)
	if p == nil {
		p = &potential{Lazy: s.hierarchy.NewLazy()}
	}
	if trip.Mode == timedep.None {
		p.Aim(s.free, trip.Goals)
	} else {
		p.Aim(s.floor, trip.Goals)
	}
	return p
}
