package cch

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

// Cost is a path's milliseconds above its length in centimetres, so that one sum
// adds both, and the shorter of two equally quick paths is the less.
type Cost uint64

// NoPath is more than the cost of any path. The sum of two does not overflow.
const NoPath = Cost(potentials.Infinity) << 32

// NewCost joins a duration and a length in metres.
func NewCost(millis uint32, metres float64) Cost {
	return min(Cost(millis)<<32+Cost(math.Round(metres*100)), NoPath)
}

// Millis is the path's duration.
func (c Cost) Millis() uint32 { return uint32(c >> 32) }

// Metres is the path's length.
func (c Cost) Metres() float64 { return float64(uint32(c)) / 100 }

// Many finds the paths between all of some sources and all of some targets, after
// Knopp and others, "Computing Many-to-Many Shortest Paths Using Highway
// Hierarchies" (2007). Each place climbs the elimination tree once. Two places
// share their ancestors from some depth up to the root, so where that paper has
// buckets, a pair only adds two arrays. It is safe for concurrent use.
type Many struct {
	parent []uint32
	depth  []uint32 // by vertex; 0 at a root
	sides  [2]ramps
}

// ramps is the links of one direction, with each head given by its depth.
type ramps struct {
	first  []uint32
	depths []uint32
	costs  []Cost
}

// NewMany adds lengths to the free-flow metric of a graph.
func NewMany(p *Pruned, g *graph.Graph) *Many {
	p.Split()
	m := &Many{parent: p.parent, depth: make([]uint32, len(p.parent))}
	for v, parent := range slices.Backward(p.parent) {
		if parent != noVertex {
			m.depth[v] = m.depth[parent] + 1
		}
	}
	for i, s := range p.sides {
		m.sides[i] = ramps{s.first, make([]uint32, len(s.links)), make([]Cost, len(s.links))}
	}
	for v := range uint32(len(p.parent)) {
		for i := range p.sides {
			s, r := &p.sides[i], &m.sides[i]
			for k := s.first[v]; k < s.first[v+1]; k++ {
				r.depths[k], r.costs[k] = m.depth[s.links[k].head], NoPath
				if halves := s.splits[k]; halves.middle != 0 {
					r.costs[k] = min(m.sides[down].costs[halves.down]+m.sides[up].costs[halves.up], NoPath)
				}
			}
		}
		for _, a := range p.Inputs(v) {
			slot := p.slot[a]
			if k, found := p.sides[slot%2].find(v, p.head[slot/2]); found {
				m.sides[slot%2].costs[k] = min(m.sides[slot%2].costs[k], arcCost(g, a))
			}
		}
	}
	return m
}

func arcCost(g *graph.Graph, a graph.Arc) Cost {
	var millis uint64
	var metres float64
	for s, end := g.Run(a); s < end; s++ {
		millis, metres = millis+uint64(g.FreeFlow(s)), metres+g.Length(s)
	}
	return NewCost(uint32(min(millis, potentials.Infinity)), metres)
}

// Climb is the costs between a place and the ancestors of one vertex, by their depth.
type Climb struct {
	vertices []uint32
	costs    []Cost
}

// From climbs from a vertex that a source reaches at some cost.
func (m *Many) From(v graph.Vertex, cost Cost) Climb { return m.climb(&m.sides[up], uint32(v), cost) }

// To climbs from a vertex that leads to a target at some cost.
func (m *Many) To(v graph.Vertex, cost Cost) Climb { return m.climb(&m.sides[down], uint32(v), cost) }

func (m *Many) climb(r *ramps, v uint32, cost Cost) Climb {
	c := Climb{make([]uint32, m.depth[v]+1), slices.Repeat([]Cost{NoPath}, int(m.depth[v]+1))}
	c.costs[m.depth[v]] = cost
	for depth := len(c.costs) - 1; depth >= 0; depth, v = depth-1, m.parent[v] {
		c.vertices[depth] = v
		own := c.costs[depth]
		if own == NoPath {
			continue
		}
		depths := r.depths[r.first[v]:r.first[v+1]]
		for i, cost := range r.costs[r.first[v]:][:len(depths)] {
			c.costs[depths[i]] = min(c.costs[depths[i]], own+cost)
		}
	}
	return c
}

// Meet is the cost from the source of this climb to the target of another, or [NoPath].
func (c Climb) Meet(to Climb) Cost {
	best := NoPath
	for depth, v := range c.vertices[:min(len(c.vertices), len(to.vertices))] {
		if v != to.vertices[depth] {
			break
		}
		best = min(best, c.costs[depth]+to.costs[depth])
	}
	return best
}
