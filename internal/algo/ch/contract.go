package ch

import (
	"math"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

const (
	out = digraph.Forward
	in  = digraph.Backward
)

// Edge is an arc or a shortcut as seen from one end.
type Edge struct {
	Vertex, Weight uint32
	ID             uint32 // an arc's number; shortcuts are numbered after the arcs
	hops           uint32 // the arcs that it stands for
}

type shortcut struct {
	tail uint32
	Edge
	halves [2]uint32
}

// contractor is the graph that remains, without loops and parallel edges. A
// contracted vertex keeps its own edges, but its neighbours forget it.
type contractor struct {
	edges  [][2][]Edge // by vertex, out and in
	turn   []uint16    // by vertex: its place in the batch that is being contracted, from 1; or 0
	arcs   int
	halves [][2]uint32 // by shortcut
}

func newContractor(g *digraph.Graph, weights []uint32) *contractor {
	c := &contractor{edges: make([][2][]Edge, g.NumVertices()), turn: make([]uint16, g.NumVertices()), arcs: g.NumArcs()}
	room := make([]Edge, 2*g.NumArcs())
	for v := range c.edges {
		for _, d := range []digraph.Direction{out, in} {
			degree := len(g.Links(d, uint32(v)))
			c.edges[v][d], room = room[:0:degree], room[degree:]
		}
	}
	for a, weight := range weights {
		if tail, head := g.Ends(out, uint32(a)); tail != head && weight < potentials.Infinity {
			c.add(tail, Edge{head, weight, uint32(a), 1})
		}
	}
	return c
}

func (c *contractor) add(tail uint32, e Edge) {
	lower(&c.edges[tail][out], e)
	lower(&c.edges[e.Vertex][in], Edge{tail, e.Weight, e.ID, e.hops})
}

// lower adds an edge, or keeps the lighter if there is one to that vertex.
func lower(edges *[]Edge, e Edge) {
	for i, old := range *edges {
		if old.Vertex == e.Vertex {
			if e.Weight < old.Weight {
				(*edges)[i] = e
			}
			return
		}
	}
	*edges = append(*edges, e)
}

// shortcuts lists what contracting v would add, in the memory of spare.
func (c *contractor) shortcuts(w *witness, v uint32, spare []shortcut) []shortcut {
	found, onward := spare[:0], c.edges[v][out]
	for _, first := range c.edges[v][in] {
		w.search(c, first, v)
		for _, second := range onward {
			if weight := first.Weight + second.Weight; weight < w.distance(second.Vertex) {
				hops := min(first.hops+second.hops, math.MaxInt32)
				found = append(found, shortcut{
					first.Vertex, Edge{Vertex: second.Vertex, Weight: weight, hops: hops}, [2]uint32{first.ID, second.ID},
				})
			}
		}
	}
	return found
}

// contract takes v out of the graph, and puts its shortcuts in.
func (c *contractor) contract(v uint32, shortcuts []shortcut) {
	for d, edges := range c.edges[v] {
		for _, e := range edges {
			back := &c.edges[e.Vertex][digraph.Direction(d).Reverse()]
			i, last := 0, len(*back)-1
			for (*back)[i].Vertex != v {
				i++
			}
			(*back)[i] = (*back)[last]
			*back = (*back)[:last]
		}
	}
	for _, s := range shortcuts {
		s.ID, c.halves = uint32(c.arcs+len(c.halves)), append(c.halves, s.halves)
		c.add(s.tail, s.Edge)
	}
}
