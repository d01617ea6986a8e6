// Package edgeflags is the method "edge-flags" of Lauther, "An Experimental
// Evaluation of Point-To-Point Shortest Path Calculation on Roadnetworks with
// Precalculated Edge-Flags" (2006).
//
// The graph is cut into regions. An arc has a forward flag for each region that
// it leads into on a shortest path, and a backward flag for each that it leads
// out of. A path enters a region at a boundary vertex, so the trees of those
// give all flags; PHAST grows them sixteen at a time.
//
// Invariant: every arc of every shortest path, ties included, has the forward
// flag of the target's region and the backward flag of the source's. So two
// searches that follow only their flags still meet on such a path.
package edgeflags

import (
	"context"
	"math/bits"
	"slices"
	"sync"

	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/algo/static/chquery"
)

// The numbers of regions.
const (
	DefaultRegions = 200 // as in the paper
	MaxRegions     = 256
)

// Index is a [static.Index]. Links with the same flags share one set of them.
// Vertices are laid out by place, along the roads that long paths follow.
type Index struct {
	input  static.Input // until the graph is laid out
	laying sync.Once
	sides  [2]static.Adjacency

	place  []uint32  // by vertex
	region []uint8   // by vertex
	sets   [2][]byte // by direction, then by link: the number of its set, in so many bits
	flags  []uint64  // by region, then a bit for each set
	shape  []shape   // one
}

type shape struct{ regions, sets uint32 }

func (s shape) bits() uint { return uint(bits.Len32(s.sets)) }
func (s shape) words() int { return int(s.sets)/64 + 1 }

// Blank is an index to load a file into.
func Blank(in static.Input) *Index { return &Index{input: in} }

// Arrays implements [static.Index].
func (x *Index) Arrays() []static.Array {
	return []static.Array{
		static.ArrayOf(&x.place), static.ArrayOf(&x.region), static.ArrayOf(&x.sets[0]), static.ArrayOf(&x.sets[1]),
		static.ArrayOf(&x.flags), static.ArrayOf(&x.shape),
	}
}

// Counts gives the numbers of regions and of distinct sets of flags.
func (x *Index) Counts() (regions, sets int) { return int(x.shape[0].regions), int(x.shape[0].sets) }

// Build prepares the input with up to so many regions. The only error is that of ctx.
func Build(ctx context.Context, in static.Input, regions int) (*Index, error) {
	c, err := chquery.Contract(ctx, in)
	if err != nil {
		return nil, err
	}
	x, h, sides := Blank(in), c.Hierarchy(), in.Adjacencies()
	x.region, regions = partition(in.Graph, min(max(regions, 1), MaxRegions))
	var probes [2][]ch.Probe
	var columns [2][][]uint64 // by direction, then by region: a bit for each link
	for d, side := range sides {
		probes[d], columns[d] = make([]ch.Probe, 0, len(side.Links)), make([][]uint64, regions)
		for v := range uint32(len(x.region)) {
			for _, l := range side.At(v) {
				probes[d] = append(probes[d], h.Probe(l.Vertex, v, l.Weight))
			}
		}
	}
	if err := in.Each(ctx, "flagging arcs", 2*regions, func() func(int) {
		forest, marks := h.NewForest(), make([]bool, len(probes[0]))
		return func(task int) {
			d, region := digraph.Direction(task%2), task/2
			clear(marks)
			for roots := range slices.Chunk(x.boundary(sides, d, uint8(region), marks), ch.Lanes) {
				if ctx.Err() == nil {
					forest.Grow(d.Reverse(), roots)
					forest.MarkTight(probes[d], marks)
				}
			}
			columns[d][region] = packed(marks)
		}
	}); err != nil {
		return nil, err
	}
	sets, numbers := distinct(sides, columns)
	order := alongMainRoads(sides, sets, numbers)
	x.place = make([]uint32, len(order))
	for place, v := range order {
		x.place[v] = uint32(place)
	}
	x.pack(sides, order, sets, numbers, regions)
	return x, nil
}

// boundary lists the vertices at which a walk in the direction enters the
// region, and marks the links that lie inside it.
func (x *Index) boundary(sides [2]static.Adjacency, d digraph.Direction, region uint8, marks []bool) (entries []uint32) {
	outside := func(l static.Link) bool { return x.region[l.Vertex] != region }
	for v := range uint32(len(x.region)) {
		if x.region[v] != region {
			continue
		}
		if slices.ContainsFunc(sides[d.Reverse()].At(v), outside) {
			entries = append(entries, v)
		}
		for i, l := range sides[d].At(v) {
			marks[int(sides[d].First[v])+i] = !outside(l)
		}
	}
	return entries
}

func packed(marks []bool) []uint64 {
	words := make([]uint64, len(marks)/64+1)
	for i, mark := range marks {
		var bit uint64
		if mark {
			bit = 1
		}
		words[i/64] |= bit << (i % 64)
	}
	return words
}
