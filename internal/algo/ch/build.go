package ch

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/base/cores"
)

const (
	pollEvery = 64 // vertices between two looks at the context

	// A batch holds at most one in so many of the vertices that remain.
	batchShare, largestBatch = 128, 1024
)

// Options steers a contraction. The zero value takes out every vertex, on one goroutine.
type Options struct {
	Workers int
	// Progress, unless nil, is told how many vertices have been dealt with.
	Progress func(done int)
	// With MaxHops above 0, a vertex stays in the core if it needs a shortcut for
	// more arcs than that, or more than Rate shortcuts for each of its edges.
	MaxHops uint32
	Rate    float64
}

// Contraction is a graph from which vertices have been taken out. The rest are its core.
type Contraction struct {
	Order []uint32 // the vertices that were taken out, first to last

	graph *digraph.Graph
	*contractor
}

// Edges lists those that v had when it was taken out, or has in the core.
func (c *Contraction) Edges(d digraph.Direction, v uint32) []Edge { return c.edges[v][d] }

// Halves gives, for each shortcut, the two edges that it joins. Their IDs are lower than its own.
func (c *Contraction) Halves() [][2]uint32 { return c.halves }

// Hierarchy packs a contraction that has left no core.
func (c *Contraction) Hierarchy() *Hierarchy { return c.hierarchy(c.graph, c.Order) }

// Build orders the vertices and contracts them, on one goroutine. The only error is that of ctx.
func Build(ctx context.Context, g *digraph.Graph, weights []uint32) (*Hierarchy, error) {
	c, err := Contract(ctx, g, weights, Options{})
	if err != nil {
		return nil, err
	}
	return c.Hierarchy(), nil
}

// Contract takes vertices out, the least important first, in batches of which no
// two are neighbours. The result does not depend on the number of workers. The
// only error is that of ctx.
func Contract(ctx context.Context, g *digraph.Graph, weights []uint32, o Options) (*Contraction, error) {
	n := g.NumVertices()
	c := &Contraction{graph: g, contractor: newContractor(g, weights), Order: make([]uint32, 0, n)}
	witnesses := make([]*witness, max(o.Workers, 1))
	for i := range witnesses {
		witnesses[i] = newWitness(n)
	}
	found, rated := make([][]shortcut, max(largestBatch, len(witnesses))), make([]heap.Entry, n)
	if err := cores.Each(ctx, o.Workers, n, func(worker, v int) {
		found[worker] = c.shortcuts(witnesses[worker], uint32(v), found[worker])
		rated[v] = heap.NewEntry(c.priority(uint32(v), 0, found[worker]), uint32(v))
	}); err != nil {
		return nil, err
	}
	slices.Sort(rated)
	// A priority is brought up to date only when its vertex comes first, so the
	// witness searches that rate a vertex mostly serve to contract it too.
	levels := make([]uint32, n)
	var batch []uint32
	for queue := heap.Heap(rated); len(queue) > 0; {
		var bar uint32
		batch, bar = c.nextBatch(&queue, batch[:0])
		if err := cores.Each(ctx, o.Workers, len(batch), func(worker, i int) {
			found[i] = c.shortcuts(witnesses[worker], batch[i], found[i])
		}); err != nil {
			return nil, err
		}
		for i, v := range batch {
			c.turn[v] = 0
			if o.MaxHops > 0 && c.tooDear(v, found[i], o) {
				continue
			}
			if priority := c.priority(v, levels[v], found[i]); priority > bar {
				queue.Push(heap.NewEntry(priority, v))
				continue
			}
			c.contract(v, found[i])
			c.Order = append(c.Order, v)
			for _, edges := range c.edges[v] {
				for _, e := range edges {
					levels[e.Vertex] = max(levels[e.Vertex], levels[v]+1)
				}
			}
		}
		if o.Progress != nil {
			o.Progress(n - len(queue))
		}
	}
	return c, nil
}

// nextBatch takes the first vertices from the queue, and gives them their turns.
// Bar is the priority that came after them.
func (c *contractor) nextBatch(queue *heap.Heap, batch []uint32) (_ []uint32, bar uint32) {
	var neighbours []heap.Entry
	inBatch := func(e Edge) bool { return c.turn[e.Vertex] != 0 }
	for range min(1+len(*queue)/batchShare, largestBatch) {
		first := (*queue)[0]
		queue.Pop()
		v := first.State()
		if slices.ContainsFunc(c.edges[v][out], inBatch) || slices.ContainsFunc(c.edges[v][in], inBatch) {
			neighbours = append(neighbours, first)
		} else {
			batch = append(batch, v)
			c.turn[v] = uint16(len(batch))
		}
	}
	bar = ^uint32(0)
	if len(*queue) > 0 {
		bar = (*queue)[0].Key()
	}
	for _, e := range neighbours {
		queue.Push(e)
	}
	return batch, bar
}

func (c *contractor) tooDear(v uint32, shortcuts []shortcut, o Options) bool {
	return float64(len(shortcuts)) > o.Rate*float64(len(c.edges[v][out])+len(c.edges[v][in])) ||
		slices.ContainsFunc(shortcuts, func(s shortcut) bool { return s.hops > o.MaxHops })
}

// Rebuild makes the hierarchy for other weights, in the same order of vertices.
// That is quicker than [Build], and about as good while the weights are alike.
func (h *Hierarchy) Rebuild(ctx context.Context, weights []uint32) (*Hierarchy, error) {
	c, w := newContractor(h.graph, weights), newWitness(len(h.order))
	var found []shortcut
	for i, v := range h.order {
		if i%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		found = c.shortcuts(w, v, found)
		c.contract(v, found)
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
