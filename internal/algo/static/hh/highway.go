package hh

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/algo/static"
)

// maverickFactor: so many radii from its root, a tree grows only from active
// vertices. One long ferry would otherwise make it cover the country. That can
// add a needless highway edge, but never lose one.
const maverickFactor = 4

// findHighways gives the core its radii, and returns its highway edges.
func (c *Core) findHighways(ctx context.Context, stage string, neighbourhood int) ([]uint32, error) {
	sides, n := c.Adjacencies(), len(c.Vertices)
	c.radii = make([][2]uint32, n)
	if err := c.Each(ctx, stage+": neighbourhoods", n, func() func(int) {
		t := newTree(c.radii)
		return func(v int) {
			for d := range sides {
				c.radii[v][d] = t.radius(&sides[d], uint32(v), neighbourhood)
			}
		}
	}); err != nil {
		return nil, err
	}
	highway := make([]atomic.Bool, len(c.edges))
	if err := c.Each(ctx, stage+": highway edges", n, func() func(int) {
		t := newTree(c.radii)
		return func(v int) {
			t.grow(&sides[digraph.Forward], uint32(v))
			t.mark(&sides[digraph.Forward], uint32(v), highway)
		}
	}); err != nil {
		return nil, err
	}
	var edges []uint32
	for a, e := range c.edges {
		if highway[a].Load() {
			edges = append(edges, e)
		}
	}
	return edges, nil
}

// tree is a partial shortest-path tree, with all its ties.
//
// If (u, v) is a highway edge for some path, cut that path down to start at the
// last vertex whose neighbourhood lacks v, and to end at the first whose backward
// neighbourhood lacks u. Then v lies in the neighbourhood of its second vertex. A
// vertex is active while such a path could lead on from it, and the tree is done
// when no vertex in the queue has an active parent.
type tree struct {
	radii   [][2]uint32
	nodes   []node // by vertex
	touched []uint32
	order   []uint32 // the settled vertices that have an active parent
	queue   heap.Heap
	zeros   bool // whether an edge of weight 0 was met
}

// node holds the greatest border and reference over its active parents.
type node struct {
	distance  uint32
	border    uint32 // the distance at which the neighbourhood of the path's second vertex ends
	reference uint32 // the distance of the last u whose v lies within that border
	slack     int32  // how far the backward neighbourhoods of its descendants all reach beyond it
	wanted    bool   // it has an active parent
	queued    bool
}

func newTree(radii [][2]uint32) *tree {
	return &tree{radii: radii, nodes: slices.Repeat([]node{{distance: static.Infinity}}, len(radii))}
}

func (t *tree) plant(root uint32) {
	for _, v := range t.touched {
		t.nodes[v] = node{distance: static.Infinity}
	}
	t.nodes[root] = node{wanted: true, queued: true}
	t.touched, t.queue = append(t.touched[:0], root), append(t.queue[:0], heap.NewEntry(0, root))
	t.order, t.zeros = t.order[:0], false
}

// radius is the distance to the furthest of so many nearest vertices.
func (t *tree) radius(side *static.Adjacency, root uint32, count int) (radius uint32) {
	for t.plant(root); len(t.queue) > 0 && count >= 0; {
		at, v := t.queue[0].Key(), t.queue[0].State()
		if t.queue.Pop(); at != t.nodes[v].distance {
			continue
		}
		radius, count = at, count-1
		for _, l := range side.At(v) {
			if via := at + l.Weight; via < t.nodes[l.Vertex].distance {
				t.nodes[l.Vertex].distance, t.touched = via, append(t.touched, l.Vertex)
				t.queue.Push(heap.NewEntry(via, l.Vertex))
			}
		}
	}
	return radius
}

func (t *tree) grow(side *static.Adjacency, root uint32) {
	t.plant(root)
	mavericks := maverickFactor * uint64(t.radii[root][digraph.Forward])
	for wanted := 1; wanted > 0; {
		v := t.queue[0].State()
		t.queue.Pop()
		own := t.nodes[v]
		if !own.queued {
			continue
		}
		t.nodes[v].queued = false
		if own.wanted {
			wanted, t.order = wanted-1, append(t.order, v)
		}
		active := own.wanted && (own.distance <= own.border || own.distance <= own.reference+t.radii[v][digraph.Backward])
		if !active && uint64(own.distance) > mavericks {
			continue
		}
		for _, l := range side.At(v) {
			via, old := own.distance+l.Weight, &t.nodes[l.Vertex]
			if via > old.distance || via == static.Infinity {
				continue
			}
			next := node{distance: via, wanted: active, queued: true}
			t.zeros = t.zeros || l.Weight == 0
			if active {
				next.border, next.reference = own.border, own.reference
				if v == root {
					next.border = max(own.border, via+t.radii[l.Vertex][digraph.Forward])
				}
				if via <= next.border {
					next.reference = own.distance
				}
			}
			if via == old.distance { // a tie, after which a settled vertex may have more to pass on
				if !active || old.wanted && next.border <= old.border && next.reference <= old.reference {
					continue
				}
				next.border, next.reference = max(next.border, old.border), max(next.reference, old.reference)
			}
			if old.distance == static.Infinity {
				t.touched = append(t.touched, l.Vertex)
			}
			if old.wanted && old.queued {
				wanted--
			}
			if active {
				wanted++
			}
			*old = next
			t.queue.Push(heap.NewEntry(via, l.Vertex))
		}
	}
}

// mark goes back from the leaves, and marks the edges that leave the root's
// neighbourhood and start outside the backward neighbourhood of a descendant.
func (t *tree) mark(side *static.Adjacency, root uint32, highway []atomic.Bool) {
	for _, v := range t.order {
		t.nodes[v].slack = int32(t.radii[v][digraph.Backward])
	}
	radius := t.radii[root][digraph.Forward]
	for again := true; again; {
		again = false
		for _, v := range slices.Backward(t.order) {
			own := &t.nodes[v]
			for _, l := range side.At(v) {
				child := &t.nodes[l.Vertex]
				if !child.wanted || child.distance != own.distance+l.Weight {
					continue
				}
				slack := max(child.slack, -1) - int32(l.Weight)
				if slack < 0 && radius < child.distance && child.distance <= child.border && !highway[l.Arc].Load() {
					highway[l.Arc].Store(true)
				}
				if slack < own.slack {
					own.slack, again = slack, t.zeros // only then can a child have been settled before its parent
				}
			}
		}
	}
}
