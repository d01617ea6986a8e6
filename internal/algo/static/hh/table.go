package hh

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// fillTable finds all distances within the top core, whose vertices are the first places.
func (x *Index) fillTable(ctx context.Context, top *Core) error {
	n, side := len(top.Vertices), top.Adjacencies()[digraph.Forward]
	x.table, x.parents = hugepage.Make[uint32](n*n), hugepage.Make[uint16](n*n)
	return top.Each(ctx, "filling the distance table", n, func() func(int) {
		var queue heap.Heap
		return func(root int) {
			distances, parents := x.table[root*n:][:n], x.parents[root*n:][:n]
			for v := range distances {
				distances[v] = static.Infinity
			}
			distances[root] = 0
			for queue.Push(heap.NewEntry(0, uint32(root))); len(queue) > 0; {
				at, v := queue[0].Key(), queue[0].State()
				if queue.Pop(); at != distances[v] {
					continue
				}
				for _, l := range side.At(v) {
					if via := at + l.Weight; via < distances[l.Vertex] {
						distances[l.Vertex], parents[l.Vertex] = via, uint16(v)
						queue.Push(heap.NewEntry(via, l.Vertex))
					}
				}
			}
		}
	})
}

// cross appends the trails of the path between two places of the top core.
func (x *Index) cross(trails []static.Trail, from, to uint32) []static.Trail {
	row, had, s := int(from)*int(x.levels[len(x.levels)-1].core), len(trails), &x.sides[digraph.Forward]
	for to != from {
		before := uint32(x.parents[row+int(to)])
		weight, i := x.table[row+int(to)]-x.table[row+int(before)], s.first[before]
		for s.links[i].place() != to || s.links[i].weight != weight {
			i++
		}
		trails, to = append(trails, s.trails[i]), before
	}
	slices.Reverse(trails[had:])
	return trails
}
