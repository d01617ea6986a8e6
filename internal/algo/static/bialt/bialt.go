// Package bialt is the method "alt": A* from both ends, with bounds from
// landmarks, as in Goldberg and Werneck (2005) and section 3 of Delling, Sanders,
// Schultes and Wagner, "Highway Hierarchies Star" (2006).
//
// The forward potential is half of the bound to the target less the bound from
// the source, and the backward one is its negative.
//
// Invariant: the two potentials are consistent, so both searches are Dijkstra's
// on the same reduced weights, and may stop once their least keys add up to the
// best path known. A search starts with two active landmarks. When another proves
// better it joins them, and both queues get new keys.
package bialt

import (
	"context"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/hh"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Choose gives the landmarks that serve requests. As the paper advises, they are
// chosen by maxCover on a core, which is several times quicker than on the graph.
func Choose(ctx context.Context, in static.Input) ([]uint32, error) {
	selection := landmark.Selection{Strategy: landmark.MaxCover, Count: 16}
	core, err := hh.FirstCore(ctx, in)
	if err != nil {
		return nil, err
	}
	if !core.Holds(selection.Count) {
		core = hh.Whole(in)
	}
	return core.Landmarks(ctx, selection)
}

// Index is a [static.Index].
type Index struct {
	sides [2]static.Adjacency
	// labels is by landmark, then by vertex, so that a search reads only those of its active ones.
	labels [][2]uint32
}

// Blank is an index to load a file into.
func Blank(in static.Input) *Index { return &Index{sides: in.Adjacencies()} }

// Arrays implements [static.Index].
func (x *Index) Arrays() []static.Array { return []static.Array{static.ArrayOf(&x.labels)} }

// Build grows the trees of the landmarks. The only error is that of ctx.
func Build(ctx context.Context, in static.Input, landmarks []uint32) (*Index, error) {
	x, n := Blank(in), in.Graph.NumVertices()
	x.labels = hugepage.Make[[2]uint32](n * len(landmarks))
	return x, in.Each(ctx, "growing the landmarks' trees", len(landmarks), func() func(int) {
		var distances []uint32
		return func(i int) {
			for d := range digraph.Direction(2) {
				distances = in.Graph.Distances(d, in.Weights, landmarks[i], distances, nil)
				for v, distance := range distances {
					x.labels[i*n+v][d] = landmark.Label(d, distance)
				}
			}
		}
	})
}
