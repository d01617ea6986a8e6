package chfloor

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

// discount says how much shorter a path may have become. The zero value leaves distances as they are.
type discount struct {
	millis uint32 // the sum of all drops: a shortest path takes each arc once
	share  uint64 // the greatest share of its weight that any arc lost, in 1/2³²
}

// apply turns an old distance into a lower bound on the new one. Both limits
// hold, so the smaller counts: the first after a few drops, the second after many.
func (d discount) apply(distance uint32) uint32 {
	return distance - min(d.millis, uint32((uint64(distance)*d.share+1<<32-1)>>32))
}

// drift tracks how the weights have moved since a hierarchy was built on them.
type drift struct {
	built, current []uint32 // by arc
	moved          int      // arcs at which they differ
	dropped        uint64   // the sum of the drops
	share          uint64   // as in discount, but it falls only when no drop is left
}

func newDrift(built []uint32) *drift { return &drift{built: built, current: slices.Clone(built)} }

func (d *drift) set(a graph.Arc, weight uint32) {
	built, old := d.built[a], d.current[a]
	if old != built {
		d.moved--
		d.dropped -= uint64(built - min(built, old))
	}
	d.current[a] = weight
	if weight != built {
		d.moved++
	}
	if weight < built {
		drop := uint64(built - weight)
		d.dropped += drop
		d.share = max(d.share, (drop<<32+uint64(built)-1)/uint64(built))
	} else if d.dropped == 0 {
		d.share = 0
	}
}

func (d *drift) discount() discount {
	return discount{uint32(min(d.dropped, potentials.Infinity)), d.share}
}
