// Package hhstar is the method "hh-star": highway hierarchies with landmarks, as
// in section 4 of Delling, Sanders, Schultes and Wagner, "Highway Hierarchies Star" (2006).
//
// Landmarks are chosen on a high core, where that is quick, and their distances
// are stored for the first core only. Both searches first run to their entrances
// into that core, and the bounds are then measured to those. Unlike the paper's,
// they come from all landmarks at once, in a few vector instructions.
//
// Invariant: a key is a lower bound on every path through its vertex. So a search
// may drop an edge, and stop, when the key reaches the best path known. If it
// stops when 1 + ε times the key does, that path is within 1 + ε of the shortest.
package hhstar

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/hh"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Options chooses the landmarks.
type Options struct {
	landmark.Selection
	// Core is the level on whose core they are chosen, from 1. If that core has
	// too few vertices, a lower one is taken.
	Core int
}

// Default is the choice that serves requests, and the paper's for New York.
var Default = Options{landmark.Selection{Strategy: landmark.MaxCover, Count: 16}, 2}

// Index is a [static.Index].
type Index struct {
	hierarchy *hh.Index
	lanes     []uint32 // one number: the length of a row
	rows      []uint32 // by place in the first core
}

// Blank is an index to load a file into.
func Blank() *Index { return &Index{hierarchy: new(hh.Index)} }

// Arrays implements [static.Index].
func (x *Index) Arrays() []static.Array {
	return append(x.hierarchy.Arrays(), static.ArrayOf(&x.lanes), static.ArrayOf(&x.rows))
}

// Level is that of the core on which the landmarks are really chosen.
func (o Options) Level(cores []*hh.Core) int {
	level := min(o.Core, len(cores))
	for level > 1 && !cores[level-1].Holds(o.Count) {
		level--
	}
	return level
}

// Build adds landmarks to a hierarchy with these cores.
func Build(ctx context.Context, h *hh.Index, cores []*hh.Core, o Options) (*Index, error) {
	landmarks, err := cores[o.Level(cores)-1].Landmarks(ctx, o.Selection)
	if err != nil {
		return nil, err
	}
	core, lanes := cores[0], landmark.Lanes(len(landmarks))
	x := &Index{h, []uint32{uint32(lanes)}, hugepage.Make[uint32](lanes * len(core.Vertices))}
	return x, core.Each(ctx, "growing the landmarks' trees", 2*len(landmarks), func() func(int) {
		var distances []uint32
		return func(lane int) {
			d := digraph.Direction(lane % 2)
			root, _ := slices.BinarySearch(core.Vertices, landmarks[lane/2])
			distances = core.Graph.Distances(d, core.Weights, uint32(root), distances, nil)
			for i, v := range core.Vertices {
				x.row(h.Place(v))[lane] = landmark.Label(d, distances[i])
			}
		}
	})
}

func (x *Index) row(place uint32) []uint32 { return x.rows[int(place)*int(x.lanes[0]):][:x.lanes[0]] }

// NewSearch implements [static.Index].
func (x *Index) NewSearch() static.Search {
	return x.hierarchy.NewGuidedSearch(&guide{x, [2][]uint32{make([]uint32, x.lanes[0]), make([]uint32, x.lanes[0])}})
}

// guide has a row for the source and one for the target.
type guide struct {
	*Index
	ends [2][]uint32
}

// Aim implements [hh.Guide].
func (g *guide) Aim(entrances *[2][]static.End) {
	for d := range digraph.Direction(2) {
		end := g.ends[d]
		for lane := range end {
			end[lane] = landmark.Nowhere(d)
		}
		for _, e := range entrances[d] {
			for lane, label := range g.row(e.Vertex) {
				end[lane] = landmark.Blur(d, end[lane], label, e.Offset)
			}
		}
	}
}

// Bound implements [hh.Guide].
func (g *guide) Bound(d digraph.Direction, place uint32) uint32 {
	if d == digraph.Forward {
		return landmark.Fall(g.row(place), g.ends[digraph.Backward])
	}
	return landmark.Fall(g.ends[digraph.Forward], g.row(place))
}
