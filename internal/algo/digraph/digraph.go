// Package digraph is a plain directed graph that can be walked both ways, for
// the methods that work on one weight an arc.
//
// Weights are kept apart, in a slice by arc, so that many metrics share one
// graph. None is above [potentials.Infinity], which stands for an arc that is not
// there. Distances stop at Infinity too. Loops, parallel arcs and weights of 0
// are all allowed.
package digraph

import "github.com/tideway-router/tideway/graph"

// Direction says which way arcs are followed.
type Direction uint8

// The directions.
const (
	Forward  Direction = iota // from tail to head
	Backward                  // from head to tail
)

// Reverse is the other direction.
func (d Direction) Reverse() Direction { return d ^ 1 }

// Arc is the tail and the head of an arc.
type Arc struct{ Tail, Head uint32 }

// Link is an arc as seen from one end: its other end and its number.
type Link struct{ Vertex, Arc uint32 }

// Graph never changes, and is safe for concurrent use.
type Graph struct {
	arcs  []Arc
	first [2][]uint32 // by direction, then by vertex and one more
	links [2][]Link
}

// New makes a graph of so many vertices. It keeps arcs, whose indexes are their numbers.
func New(vertices int, arcs []Arc) *Graph {
	g := &Graph{arcs: arcs}
	for _, d := range []Direction{Forward, Backward} {
		first, links := make([]uint32, vertices+1), make([]Link, len(arcs))
		for a := range arcs {
			from, _ := g.Ends(d, uint32(a))
			first[from]++
		}
		for v := range vertices {
			first[v+1] += first[v]
		}
		for a := len(arcs) - 1; a >= 0; a-- {
			from, to := g.Ends(d, uint32(a))
			first[from]--
			links[first[from]] = Link{to, uint32(a)}
		}
		g.first[d], g.links[d] = first, links
	}
	return g
}

// FromRoads is a road network without its turns. Vertices and arcs keep their numbers.
func FromRoads(roads *graph.Graph) *Graph {
	arcs := make([]Arc, roads.NumArcs())
	for a := range arcs {
		arcs[a] = Arc{uint32(roads.Tail(graph.Arc(a))), uint32(roads.Head(graph.Arc(a)))}
	}
	return New(roads.NumVertices(), arcs)
}

// Weigh lists a weight for each arc, such as a snapshot's Floor.
func (g *Graph) Weigh(weight func(graph.Arc) uint32) []uint32 {
	weights := make([]uint32, len(g.arcs))
	for a := range weights {
		weights[a] = weight(graph.Arc(a))
	}
	return weights
}

// NumVertices is the number of vertices.
func (g *Graph) NumVertices() int { return len(g.first[Forward]) - 1 }

// NumArcs is the number of arcs.
func (g *Graph) NumArcs() int { return len(g.arcs) }

// Bytes is about how much memory the graph takes.
func (g *Graph) Bytes() int64 { return 8*int64(g.NumVertices()) + 24*int64(len(g.arcs)) }

// Ends gives the vertices of an arc, in the order in which a walk in the direction meets them.
func (g *Graph) Ends(d Direction, arc uint32) (from, to uint32) {
	if d == Forward {
		return g.arcs[arc].Tail, g.arcs[arc].Head
	}
	return g.arcs[arc].Head, g.arcs[arc].Tail
}

// Links lists the arcs that lead on from v in the direction. The caller must not change them.
func (g *Graph) Links(d Direction, v uint32) []Link {
	first := g.first[d&1]
	return g.links[d&1][first[v]:first[v+1]]
}
