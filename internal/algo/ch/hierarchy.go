// Package ch is the contraction hierarchy of Geisberger, Sanders, Schultes and
// Vetter, with the potentials that Strasser and Zeitz build on it in "A Fast and
// Tight Heuristic for A* in Road Networks" (2021).
//
// Vertices are taken out of the graph one by one, the least important first. A
// shortcut replaces each path through the vertex, unless a witness search finds
// another that is no longer.
//
// Invariant: between any two vertices, some shortest path of the hierarchy first
// only climbs and then only descends. So a small search from a target finds all
// descents to it, and a vertex's distance is the least of its own descent and,
// over its arcs upward, the arc plus the distance above. [PHAST] works that out
// for all vertices in one sweep. The potential of [Hierarchy.Aim] does it only
// for those that A* asks about, and remembers them.
//
// A hierarchy is for one set of weights. [Method] keeps it valid under traffic.
package ch

import (
	"math"

	"github.com/tideway-router/tideway/internal/algo/digraph"
)

// Hierarchy never changes, and is safe for concurrent use.
//
// It numbers the vertices by place: every arc upward leads to an earlier place,
// and vertices with close numbers in the graph mostly have close places.
type Hierarchy struct {
	graph *digraph.Graph
	order []uint32 // the vertices as they were contracted
	place []uint32 // by vertex
	// upward holds at each place the arcs that climb from it, and then, reversed,
	// those that descend to it.
	upward [2]side
}

type side struct {
	first []uint32 // by place, and one more
	links []link
}

type link struct{ above, weight uint32 }

func (s *side) at(place uint32) []link { return s.links[s.first[place]:s.first[place+1]] }

// NumArcs counts the arcs of the hierarchy, shortcuts included.
func (h *Hierarchy) NumArcs() int { return len(h.upward[0].links) + len(h.upward[1].links) }

// Bytes is about how much memory the hierarchy takes, without its graph.
func (h *Hierarchy) Bytes() int64 { return 16*int64(len(h.place)) + 8*int64(h.NumArcs()) }

// hierarchy packs the edges that the vertices had left when they were contracted.
func (c *contractor) hierarchy(g *digraph.Graph, order []uint32) *Hierarchy {
	h := &Hierarchy{graph: g, order: order, place: make([]uint32, len(order))}
	const unplaced = math.MaxUint32
	var counts [2]int
	for v := range h.place {
		h.place[v] = unplaced
		for d, edges := range c.edges[v] {
			counts[d] += len(edges)
		}
	}
	for d, count := range counts {
		h.upward[d] = side{make([]uint32, 1, len(order)+1), make([]link, 0, count)}
	}
	var place func(v uint32)
	place = func(v uint32) {
		if h.place[v] != unplaced {
			return
		}
		for _, edges := range c.edges[v] {
			for _, e := range edges {
				place(e.Vertex)
			}
		}
		h.place[v] = uint32(len(h.upward[0].first) - 1)
		for d, edges := range c.edges[v] {
			s := &h.upward[d]
			for _, e := range edges {
				s.links = append(s.links, link{h.place[e.Vertex], e.Weight})
			}
			s.first = append(s.first, uint32(len(s.links)))
		}
	}
	for v := range h.place {
		place(uint32(v))
	}
	return h
}
