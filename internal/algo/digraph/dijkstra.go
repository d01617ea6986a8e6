package digraph

import (
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
)

// Distances gives the distance of every vertex from the root, or backward to
// it. It reuses the memory of spare, which may be nil. Unless settle is nil, it
// is called for each vertex that is reached, nearest first.
func (g *Graph) Distances(d Direction, weights []uint32, root uint32, spare []uint32, settle func(v uint32)) []uint32 {
	if cap(spare) < g.NumVertices() {
		spare = make([]uint32, g.NumVertices())
	}
	distance := spare[:g.NumVertices()]
	for v := range distance {
		distance[v] = potentials.Infinity
	}
	distance[root] = 0
	first, links := g.first[d], g.links[d]
	for queue := (heap.Heap{heap.NewEntry(0, root)}); len(queue) > 0; {
		at, v := queue[0].Key(), queue[0].State()
		if queue.Pop(); at != distance[v] {
			continue
		}
		if settle != nil {
			settle(v)
		}
		for _, l := range links[first[v]:first[v+1]] {
			if via := at + weights[l.Arc]; via < distance[l.Vertex] {
				distance[l.Vertex] = via
				queue.Push(heap.NewEntry(via, l.Vertex))
			}
		}
	}
	return distance
}
