package ch

import (
	"math"

	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/digraph"
)

const (
	out = digraph.Forward
	in  = digraph.Backward
)

// edge is an arc or a shortcut as seen from one end. Hops counts the arcs that it stands for.
type edge struct{ vertex, weight, hops uint32 }

type shortcut struct {
	tail uint32
	edge
}

// contractor is the graph that remains, without loops and parallel edges. A
// contracted vertex keeps its own edges, but its neighbours forget it.
type contractor struct {
	edges   [][2][]edge // by vertex, out and in
	witness witness
	found   []shortcut
}

func newContractor(g *digraph.Graph, weights []uint32) *contractor {
	c := &contractor{edges: make([][2][]edge, g.NumVertices()), witness: newWitness(g.NumVertices())}
	room := make([]edge, 2*g.NumArcs())
	for v := range c.edges {
		for _, d := range []digraph.Direction{out, in} {
			degree := len(g.Links(d, uint32(v)))
			c.edges[v][d], room = room[:0:degree], room[degree:]
		}
	}
	for a, weight := range weights {
		if tail, head := g.Ends(out, uint32(a)); tail != head && weight < bound.Infinity {
			c.add(shortcut{tail, edge{head, weight, 1}})
		}
	}
	return c
}

func (c *contractor) add(s shortcut) {
	lower(&c.edges[s.tail][out], s.edge)
	lower(&c.edges[s.vertex][in], edge{s.tail, s.weight, s.hops})
}

// lower adds an edge, or keeps the lighter if there is one to that vertex.
func lower(edges *[]edge, e edge) {
	for i, old := range *edges {
		if old.vertex == e.vertex {
			if e.weight < old.weight {
				(*edges)[i] = e
			}
			return
		}
	}
	*edges = append(*edges, e)
}

// shortcuts lists what contracting v would add. The list holds until the next call.
func (c *contractor) shortcuts(v uint32) []shortcut {
	c.found = c.found[:0]
	onward := c.edges[v][out]
	for _, first := range c.edges[v][in] {
		c.witness.search(c.edges, first, v)
		for _, second := range onward {
			if weight := first.weight + second.weight; weight < c.witness.distance(second.vertex) {
				hops := min(first.hops+second.hops, math.MaxInt32)
				c.found = append(c.found, shortcut{first.vertex, edge{second.vertex, weight, hops}})
			}
		}
	}
	return c.found
}

// contract takes v out of the graph, and puts its shortcuts in.
func (c *contractor) contract(v uint32, shortcuts []shortcut) {
	for d, edges := range c.edges[v] {
		for _, e := range edges {
			back := &c.edges[e.vertex][digraph.Direction(d).Reverse()]
			i, last := 0, len(*back)-1
			for (*back)[i].vertex != v {
				i++
			}
			(*back)[i] = (*back)[last]
			*back = (*back)[:last]
		}
	}
	for _, s := range shortcuts {
		c.add(s)
	}
}
