package ch

import (
	"context"

	"github.com/tideway-router/tideway/internal/digraph"
	"github.com/tideway-router/tideway/internal/heap"
)

const pollEvery = 64 // vertices between two looks at the context

// Build orders the vertices and contracts them. The result depends only on the
// graph and its weights. The only error is that of ctx.
func Build(ctx context.Context, g *digraph.Graph, weights []uint32) (*Hierarchy, error) {
	c := newContractor(g, weights)
	levels := make([]uint32, g.NumVertices())
	queue := make(heap.Heap, 0, g.NumVertices())
	for v := range uint32(g.NumVertices()) {
		if v%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		queue.Push(heap.NewEntry(c.priority(v, 0, c.shortcuts(v)), v))
	}
	// A priority is brought up to date only when its vertex comes first, so the
	// witness searches that rate a vertex mostly serve to contract it too.
	order := make([]uint32, 0, g.NumVertices())
	for step := 0; len(queue) > 0; step++ {
		if step%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		v := queue[0].State()
		queue.Pop()
		shortcuts := c.shortcuts(v)
		if e := heap.NewEntry(c.priority(v, levels[v], shortcuts), v); len(queue) > 0 && e.Key() > queue[0].Key() {
			queue.Push(e)
			continue
		}
		c.contract(v, shortcuts)
		order = append(order, v)
		for _, edges := range c.edges[v] {
			for _, e := range edges {
				levels[e.vertex] = max(levels[e.vertex], levels[v]+1)
			}
		}
	}
	return c.hierarchy(g, order), nil
}

// Rebuild makes the hierarchy for other weights, in the same order of vertices.
// That is quicker than [Build], and about as good while the weights are alike.
func (h *Hierarchy) Rebuild(ctx context.Context, weights []uint32) (*Hierarchy, error) {
	c := newContractor(h.graph, weights)
	for i, v := range h.order {
		if i%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		c.contract(v, c.shortcuts(v))
	}
	return c.hierarchy(h.graph, h.order), nil
}

// priority is low for a vertex that should be contracted early: one with few
// levels below it, whose shortcuts are few and short against the edges they replace.
func (c *contractor) priority(v, level uint32, shortcuts []shortcut) uint32 {
	edges, hops, addedHops := 1.0, 1.0, 0.0
	for _, side := range c.edges[v] {
		for _, e := range side {
			edges, hops = edges+1, hops+float64(e.hops)
		}
	}
	for _, s := range shortcuts {
		addedHops += float64(s.hops)
	}
	const steps = 1024 // to one level
	return uint32(min(steps*(float64(level)+2*float64(len(shortcuts))/edges+4*addedHops/hops), 1<<31))
}
