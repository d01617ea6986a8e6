package ch

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

// PHAST finds the distances of all vertices in one sweep down the hierarchy
// (Delling, Goldberg, Nowatzyk and Werneck, 2011). After [PHAST.To] it is a
// [potentials.Potential] that only looks its bounds up. It belongs to one goroutine.
type PHAST struct {
	potentials.Timeless
	hierarchy *Hierarchy
	distances []uint32 // by place
	frontier  frontier
}

// NewPHAST makes the working memory for sweeps.
func (h *Hierarchy) NewPHAST() *PHAST {
	return &PHAST{hierarchy: h, distances: make([]uint32, len(h.place)), frontier: newFrontier(len(h.place))}
}

// To finds the distance from every vertex to the destination behind the goals.
func (p *PHAST) To(goals [2]potentials.Goal) { p.run(digraph.Backward, goals[:]) }

// From finds the distance from the source to every vertex.
func (p *PHAST) From(source graph.Vertex) {
	p.run(digraph.Forward, []potentials.Goal{{Vertex: source}})
}

// Bound is the distance that the last sweep found for v, or [potentials.Infinity].
func (p *PHAST) Bound(v graph.Vertex) uint32 { return p.distances[p.hierarchy.place[v]] }

func (p *PHAST) run(d digraph.Direction, roots []potentials.Goal) {
	h, distances := p.hierarchy, p.distances
	for i := range distances {
		distances[i] = potentials.Infinity
	}
	reach := func(place, distance uint32) {
		distances[place] = min(distances[place], distance)
		p.frontier.add(place)
	}
	for _, root := range roots {
		reach(h.place[root.Vertex], root.Rest)
	}
	for place := range p.frontier.drain {
		for _, l := range h.upward[d].at(place) {
			reach(l.above, distances[place]+l.weight)
		}
	}
	sweep := &h.upward[d.Reverse()]
	for place, best := range distances {
		for _, l := range sweep.at(uint32(place)) {
			best = min(best, l.weight+distances[l.above])
		}
		distances[place] = best
	}
}
