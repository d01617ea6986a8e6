package static

import (
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Adjacency is one direction of a graph with the weights beside the links, as a
// search reads it. Loops and infinite arcs are left out.
type Adjacency struct {
	First []uint32 // by vertex, and one more
	Links []Link
}

// Link is an arc as seen from one end.
type Link struct{ Vertex, Weight, Arc uint32 }

// At lists the links of v.
func (a *Adjacency) At(v uint32) []Link { return a.Links[a.First[v]:a.First[v+1]] }

// Adjacencies lays the graph out in both directions.
func (in Input) Adjacencies() (sides [2]Adjacency) {
	for d := range sides {
		first, links := hugepage.Make[uint32](in.Graph.NumVertices()+1), hugepage.Make[Link](in.Graph.NumArcs())[:0]
		for v := range uint32(in.Graph.NumVertices()) {
			for _, l := range in.Graph.Links(digraph.Direction(d), v) {
				if weight := in.Weights[l.Arc]; weight < Infinity && l.Vertex != v {
					links = append(links, Link{l.Vertex, weight, l.Arc})
				}
			}
			first[v+1] = uint32(len(links))
		}
		sides[d] = Adjacency{first, links}
	}
	return sides
}
