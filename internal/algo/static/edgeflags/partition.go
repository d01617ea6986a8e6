package edgeflags

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/tideway-router/tideway/internal/algo/digraph"
)

const noVertex = math.MaxUint32

// partition cuts the graph into at most so many regions, and gives their number.
//
// Road graphs are numbered by nested dissection, so the subtrees of their
// elimination tree are cells with small boundaries. The largest below some size
// become regions, and spread over the separators between them. With any other
// numbering the regions are valid too, only worse.
func partition(g *digraph.Graph, most int) (region []uint8, count int) {
	parent := eliminationTree(g)
	size := slices.Repeat([]int{1}, len(parent))
	for v, p := range parent {
		if p != noVertex {
			size[p] += size[v]
		}
	}
	cells := func(limit int) (roots []uint32) {
		for v, p := range parent {
			if size[v] <= limit && 8*size[v] > limit && (p == noVertex || size[p] > limit) {
				roots = append(roots, uint32(v))
			}
		}
		return roots
	}
	least := len(parent)/most + 1
	roots := cells(least + sort.Search(8*least, func(more int) bool { return len(cells(least+more)) <= most }))
	slices.SortStableFunc(roots, func(a, b uint32) int { return cmp.Compare(size[b], size[a]) })
	roots = roots[:min(len(roots), most)]

	region = make([]uint8, len(parent))
	placed, queue := make([]bool, len(parent)), make([]uint32, 0, len(parent))
	for i, root := range roots {
		region[root], placed[root] = uint8(i), true
	}
	for v, p := range slices.Backward(parent) {
		if p != noVertex && placed[p] {
			region[v], placed[v] = region[p], true
		}
		if placed[v] {
			queue = append(queue, uint32(v))
		}
	}
	// Region by region, so that a separator goes whole to one side.
	for i := 0; i < len(queue); i++ {
		for d := range digraph.Direction(2) {
			for _, l := range g.Links(d, queue[i]) {
				if !placed[l.Vertex] {
					region[l.Vertex], placed[l.Vertex], queue = region[queue[i]], true, append(queue, l.Vertex)
				}
			}
		}
	}
	return region, max(len(roots), 1)
}

// eliminationTree gives each vertex the lowest higher one that it reaches through
// lower ones, whatever the arcs' directions (Liu, 1986).
func eliminationTree(g *digraph.Graph) (parent []uint32) {
	parent = slices.Repeat([]uint32{noVertex}, g.NumVertices())
	ancestor := slices.Clone(parent)
	for v := range uint32(len(parent)) {
		for d := range digraph.Direction(2) {
			for _, l := range g.Links(d, v) {
				for u := l.Vertex; u < v; {
					if ancestor[u] == noVertex {
						parent[u] = v
					}
					u, ancestor[u] = ancestor[u], v
				}
			}
		}
	}
	return parent
}
