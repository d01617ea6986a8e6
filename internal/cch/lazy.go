package cch

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
)

// Weights is what a [Lazy] measures with.
type Weights interface {
	// descend relaxes the edges that lead down to each of the vertices, in their order.
	descend(vertices, distance []uint32)
	// ascend relaxes the edges that lead up from each of the vertices, last first.
	ascend(vertices, distance []uint32)
}

// Lazy finds distances to one destination as they are asked for, and remembers
// them. A vertex's distance is the least over its edges upward, or the way
// straight down if it is an ancestor of a goal. So once its parent's is known,
// so is all that it needs. A Lazy belongs to one goroutine.
type Lazy struct {
	parent   []uint32
	weights  Weights
	distance []uint32
	known    []uint16 // the round in which the distance was found
	round    uint16
	chain    []uint32
}

// NewLazy makes the working memory for distances in the hierarchy.
func (h *Hierarchy) NewLazy() *Lazy {
	return &Lazy{parent: h.parent, distance: make([]uint32, len(h.parent)), known: make([]uint16, len(h.parent))}
}

// Aim forgets all distances, and turns to new goals.
func (l *Lazy) Aim(weights Weights, goals [2]bound.Goal) {
	if l.round++; l.round == 0 {
		clear(l.known)
		l.round++
	}
	l.weights, l.chain = weights, l.chain[:0]
	for a, b := uint32(goals[0].Vertex), uint32(goals[1].Vertex); min(a, b) != noVertex; {
		v := min(a, b)
		l.chain, l.distance[v], l.known[v] = append(l.chain, v), bound.Infinity, l.round
		if a == v {
			a = l.parent[v]
		}
		if b == v {
			b = l.parent[v]
		}
	}
	for _, goal := range goals {
		l.distance[goal.Vertex] = min(l.distance[goal.Vertex], goal.Rest)
	}
	weights.descend(l.chain, l.distance)
	weights.ascend(l.chain, l.distance)
}

// Bound is the distance from v to the destination.
func (l *Lazy) Bound(v graph.Vertex) uint32 {
	if l.known[v] != l.round {
		l.chain = l.chain[:0]
		for u := uint32(v); u != noVertex && l.known[u] != l.round; u = l.parent[u] {
			l.chain, l.distance[u], l.known[u] = append(l.chain, u), bound.Infinity, l.round
		}
		l.weights.ascend(l.chain, l.distance)
	}
	return l.distance[v]
}

func (m *Metric) descend(vertices, distance []uint32) {
	for _, v := range vertices {
		rest, first := distance[v], m.first[v]
		for i, u := range m.above(v) {
			distance[u] = min(distance[u], m.weight(2*(first+uint32(i))+down)+rest)
		}
	}
}

func (m *Metric) ascend(vertices, distance []uint32) {
	for k := len(vertices) - 1; k >= 0; k-- {
		v := vertices[k]
		best, first := distance[v], m.first[v]
		for i, u := range m.above(v) {
			best = min(best, m.weight(2*(first+uint32(i))+up)+distance[u])
		}
		distance[v] = best
	}
}

func (p *Pruned) descend(vertices, distance []uint32) {
	for _, v := range vertices {
		rest := distance[v]
		for _, l := range p.sides[down].at(v) {
			distance[l.head] = min(distance[l.head], l.weight+rest)
		}
	}
}

func (p *Pruned) ascend(vertices, distance []uint32) {
	for k := len(vertices) - 1; k >= 0; k-- {
		v := vertices[k]
		best := distance[v]
		for _, l := range p.sides[up].at(v) {
			best = min(best, l.weight+distance[l.head])
		}
		distance[v] = best
	}
}
