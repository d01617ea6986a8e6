// Package dissect computes the vertex order of a customizable contraction
// hierarchy by nested dissection: a small set of vertices that splits the graph
// is ranked highest, and the parts are ordered in the same way. No shortcut
// ever joins two parts, so small separators mean few arcs and short searches.
//
// The work has four stages. Vertices of low degree are peeled off first. What
// remains is split by minimum vertex cuts, grown from both ends of several
// directions to trade size against balance. Small cells are ordered greedily by
// fill. Last, the order is rearranged into a post-order of its elimination
// tree, which yields the same hierarchy with each cell in one range of ranks.
//
// The cuts follow the ideas of Hamann and Strasser, "Graph Bisection with
// Pareto Optimization" (2018), and of Gottesbüren, Hamann, Uhl and Wagner,
// "Faster and Better Nested Dissection Orders for Customizable Contraction
// Hierarchies" (2019).
package dissect

import (
	"context"
	"runtime"
	"sync"
)

// none stands for no vertex.
const none = ^uint32(0)

// Graph is undirected: v's neighbours are Adjacent[First[v]:First[v+1]], listed
// on both sides, with no loops or repeats.
type Graph struct {
	First, Adjacent []uint32
	// X and Y are planar positions, or nil without coordinates.
	X, Y []float32
}

func (g *Graph) size() int { return max(len(g.First)-1, 0) }

func (g *Graph) neighbours(v uint32) []uint32 { return g.Adjacent[g.First[v]:g.First[v+1]] }

// Order returns the vertices from the lowest rank to the highest. The result
// depends on g alone, not on the number of cores, and the only error is ctx's.
//
// progress may be nil. It is told how many vertices have their place, by one
// goroutine at a time.
func Order(ctx context.Context, g Graph, progress func(done, total int)) ([]uint32, error) {
	peeled, core := peel(ctx, g)
	d := &dissection{
		ctx:      ctx,
		core:     core,
		idle:     make(chan struct{}, runtime.GOMAXPROCS(0)-1),
		progress: progress,
		total:    g.size(),
	}
	d.advance(len(peeled))

	order := peeled[:g.size()]
	top := order[len(peeled):]
	d.orderParts(core.whole(), nil, top)
	d.running.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i, v := range top {
		top[i] = core.id[v]
	}
	return postOrder(g, order), nil
}

// dissection is the state shared by all cells of one call to Order.
type dissection struct {
	ctx     context.Context
	core    *cell
	idle    chan struct{} // holds a token for each extra goroutine at work
	running sync.WaitGroup

	mu          sync.Mutex
	progress    func(done, total int)
	done, total int
}

// orderCell fills out with the vertices of the connected cell c.
func (d *dissection) orderCell(c *cell, out []uint32) {
	if d.ctx.Err() != nil {
		return
	}
	if c.size() <= greedySize {
		orderGreedily(d.core, c, out)
		d.advance(len(out))
		return
	}
	d.orderParts(c, d.separate(c), out)
}

// orderParts fills out with the components of c without separator, and then
// with the separator itself.
func (d *dissection) orderParts(c *cell, separator, out []uint32) {
	for i, v := range separator {
		out[len(out)-len(separator)+i] = c.id[v]
	}
	d.advance(len(separator))
	for _, part := range c.split(separator) {
		share := out[:part.size()]
		out = out[part.size():]
		d.spawn(&d.running, func() { d.orderCell(part, share) })
	}
}

// spawn runs job on an idle core, or at once if there is none.
func (d *dissection) spawn(group *sync.WaitGroup, job func()) {
	select {
	case d.idle <- struct{}{}:
		group.Go(func() {
			job()
			<-d.idle
		})
	default:
		job()
	}
}

// advance reports that count more vertices have their place.
func (d *dissection) advance(count int) {
	if d.progress == nil || count == 0 {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.done += count
	d.progress(d.done, d.total)
}
