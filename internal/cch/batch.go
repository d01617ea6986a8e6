package cch

import (
	"context"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
)

// Lanes is the number of metrics in a batch: as many as one vector register holds.
const Lanes = 8

// BatchWeigher gives an arc's weight in each metric of a batch.
type BatchWeigher func(a graph.Arc, weights []uint32)

// Batch holds several metrics side by side, so that one pass customizes them all.
type Batch struct {
	*Hierarchy
	weights []uint32 // by slot, then by lane
}

// NewBatch makes room for a batch, which can be customized again and again.
func (h *Hierarchy) NewBatch() *Batch { return &Batch{h, make([]uint32, 2*Lanes*len(h.head))} }

func (b *Batch) lanes(slot uint32) *[Lanes]uint32 {
	return (*[Lanes]uint32)(b.weights[Lanes*int(slot):])
}

// Customize is [Hierarchy.Customize] for all the batch's metrics.
func (b *Batch) Customize(ctx context.Context, workers int, newWeigher func() BatchWeigher) error {
	var closed [Lanes]uint32
	for k := range closed {
		closed[k] = bound.Infinity
	}
	return b.sweep(ctx, workers, true, func() func([]uint32) {
		weigh, edgeTo, own := newWeigher(), make([]uint32, len(b.parent)), make([]uint32, Lanes)
		return func(vertices []uint32) {
			for _, v := range vertices {
				for e := b.first[v]; e < b.first[v+1]; e++ {
					*b.lanes(2*e + up), *b.lanes(2*e + down), edgeTo[b.head[e]] = closed, closed, e
				}
				for _, a := range b.inputsAt(v) {
					weigh(a, own)
					weights := b.lanes(b.slot[a])
					for k := range weights {
						weights[k] = min(weights[k], own[k])
					}
				}
				if lower := b.lower[b.firstLower[v]:b.firstLower[v+1]]; len(lower) > 0 {
					relaxBatch(b.weights, b.head, edgeTo, lower)
				}
			}
		}
	})
}
