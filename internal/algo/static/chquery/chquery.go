// Package chquery is the method "ch": the query of Geisberger, Sanders, Schultes
// and Vetter, "Exact Routing in Large Road Networks Using Contraction
// Hierarchies" (2012), on the contraction of package ch.
//
// Invariant: some shortest path first only climbs and then only descends. So a
// search upward from each end finds it. Edges upward form no cycle, so both
// searches take their vertices from one bit set, lowest first, in place of two
// queues. A vertex that is nearer by way of a higher one than by its own label
// is on no such path, and is stalled: its edges are not relaxed.
package chquery

import (
	"cmp"
	"context"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Index is a [static.Index]. A vertex is known by the place of its record among
// the links, so a search waits for memory once a vertex. A record is a header,
// the edges that only climb from the vertex, those that go both ways at one
// weight, and those that only descend to it.
type Index struct {
	place  []uint32          // by vertex
	links  []link            // a record starts at its place times grain
	trails [][2]static.Trail // by link, then by the direction of the search
	arcs   static.Trails
}

// link is a weight above the place of its higher end, or a header: where each of the three groups ends.
type link uint64

const (
	grain     = 4  // links
	countBits = 21 // a vertex with more edges would leave more shortcuts than fit any memory
	countMask = 1<<countBits - 1
)

func (l link) above() uint32 { return uint32(l) }

// Arrays implements [static.Index].
func (x *Index) Arrays() []static.Array {
	return append(x.arcs.Arrays(), static.ArrayOf(&x.place), static.ArrayOf(&x.links), static.ArrayOf(&x.trails))
}

// Contract takes all vertices out of the input's graph, on all cores.
func Contract(ctx context.Context, in static.Input) (*ch.Contraction, error) {
	return ch.Contract(ctx, in.Graph, in.Weights, ch.Options{
		Workers:  static.Workers(),
		Progress: func(done int) { in.Report("contracting", done, in.Graph.NumVertices()) },
	})
}

// Build prepares the input. The only error is that of ctx.
func Build(ctx context.Context, in static.Input) (*Index, error) {
	c, err := Contract(ctx, in)
	if err != nil {
		return nil, err
	}
	x, order := &Index{place: hugepage.Make[uint32](len(c.Order))}, tiered(c)
	var record []entry
	places := 0
	for _, v := range order {
		record = recordOf(c, v, record)
		x.place[v], places = uint32(places), places+len(record)/grain+1
	}
	var trails []static.Trail
	x.arcs, trails = static.NewTrails(in.Graph.NumArcs(), c.Halves(), static.LongRun)
	x.links, x.trails = hugepage.Make[link](places*grain), hugepage.Make[[2]static.Trail](places*grain)
	for _, v := range order {
		header := int(x.place[v]) * grain
		record = recordOf(c, v, record)
		for i, e := range record {
			x.links[header+1+i] = link(e.weight)<<32 | link(x.place[e.vertex])
			x.trails[header+1+i] = [2]static.Trail{trails[e.ids[0]], trails[e.ids[1]]}
			for group := e.group; group <= onlyDown; group++ {
				x.links[header] += 1 << (countBits * group)
			}
		}
	}
	return x, nil
}

// tiered orders the vertices so that every edge climbs to an earlier one. The
// few that most searches reach come first, for the cache, and within each tier
// they keep the order of the graph as far as they can.
func tiered(c *ch.Contraction) []uint32 {
	order, placed := make([]uint32, 0, len(c.Order)), make([]bool, len(c.Order))
	var place func(v uint32)
	place = func(v uint32) {
		if placed[v] {
			return
		}
		for d := range digraph.Direction(2) {
			for _, e := range c.Edges(d, v) {
				place(e.Vertex)
			}
		}
		order, placed[v] = append(order, v), true
	}
	const growth = 4
	for end, size := len(c.Order), 256; end > 0; end, size = end-size, growth*size {
		for _, v := range slices.Sorted(slices.Values(c.Order[max(0, end-size):end])) {
			place(v)
		}
	}
	return order
}

const (
	onlyUp = iota
	bothWays
	onlyDown
)

type entry struct {
	group          int
	vertex, weight uint32
	ids            [2]uint32
}

// recordOf lists the edges of v by group, in the memory of spare.
func recordOf(c *ch.Contraction, v uint32, spare []entry) []entry {
	record := spare[:0]
	for _, e := range c.Edges(digraph.Forward, v) {
		record = append(record, entry{onlyUp, e.Vertex, e.Weight, [2]uint32{e.ID}})
	}
	for _, e := range c.Edges(digraph.Backward, v) {
		i := slices.IndexFunc(record, func(up entry) bool { return up.vertex == e.Vertex && up.weight == e.Weight })
		if i >= 0 {
			record[i].group, record[i].ids[1] = bothWays, e.ID
		} else {
			record = append(record, entry{onlyDown, e.Vertex, e.Weight, [2]uint32{1: e.ID}})
		}
	}
	slices.SortFunc(record, func(a, b entry) int { return cmp.Or(a.group-b.group, cmp.Compare(a.weight, b.weight)) })
	return record
}
