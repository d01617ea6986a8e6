package bench

import (
	"cmp"
	"context"

	"github.com/tideway-router/tideway/cmd/tideway/internal/bench/table"
	"github.com/tideway-router/tideway/internal/algo/cch"
)

// shape is the experiment of that name: the counts that decide how well a network suits a hierarchy.
func (l *lab) shape(ctx context.Context) ([]*table.Table, error) {
	l.sayf("shape")
	h, err := cch.New(l.graph)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	t := h.Topology()
	vertices, arcs := len(t.Parent), float64(l.graph.NumArcs())
	var halves, sixteenths, widest int
	var triangles, above, edgesAbove float64
	// A vertex is in the search space of every vertex in its subtree.
	for v, size := range t.SubtreeSizes() {
		if 3*int(size) > 2*vertices {
			halves++
		}
		if 16*int(size) > vertices {
			sixteenths++
		}
		edges, share := int(t.First[v+1]-t.First[v]), float64(size)/float64(vertices)
		widest, triangles = max(widest, edges), triangles+float64(edges*(edges-1)/2)
		above, edgesAbove = above+share, edgesAbove+share*float64(edges)
	}
	result := table.New("shape", "the network and its hierarchy", "arcs_per_vertex", "separator_2_3", "separator_1_16",
		"widest", "edges_per_arc", "triangles_per_arc", "space_vertices", "space_edges")
	result.Note = "A separator leaves no piece larger than that share. A search space is all that lies above a vertex, on average."
	result.Add(arcs/float64(vertices), halves, sixteenths, widest, float64(h.Edges())/arcs,
		triangles/arcs, above, edgesAbove)
	return []*table.Table{result}, nil
}
