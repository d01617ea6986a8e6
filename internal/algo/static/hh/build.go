package hh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/ch"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

const (
	maxHops         = 10 // edges of its level that one shortcut stands for
	contractionRate = 1  // shortcuts that a bypassed vertex may need, for each of its edges
)

// edge is an arc or a shortcut.
type edge struct {
	tail, head, weight uint32
	// levels counts, by direction, the levels on which a search may take it. On its
	// highest it may not be taken toward the end that was bypassed first.
	levels [2]uint8
}

type builder struct {
	static.Input
	edges  []edge
	halves [][2]uint32 // by edge after the arcs
	cores  []*Core
}

func newBuilder(in static.Input) *builder {
	b := &builder{Input: in, edges: make([]edge, in.Graph.NumArcs())}
	for a := range b.edges {
		tail, head := in.Graph.Ends(digraph.Forward, uint32(a))
		b.edges[a] = edge{tail: tail, head: head, weight: in.Weights[a]}
	}
	return b
}

// FirstCore is the core of the first level. The only error is that of ctx.
func FirstCore(ctx context.Context, in static.Input) (*Core, error) {
	return newBuilder(in).bypass(ctx, Whole(in))
}

// Build prepares the input, and also gives its cores, from the lowest.
func Build(ctx context.Context, in static.Input, o Options) (*Index, []*Core, error) {
	n := in.Graph.NumVertices()
	if n > maxPlaces {
		return nil, nil, errors.New("highway hierarchies hold at most 268 million vertices")
	}
	b, network := newBuilder(in), Whole(in)
	tableSize := min(int(4*math.Sqrt(float64(n))), math.MaxUint16) // so the table takes up to 96 bytes a vertex
	if o.NoTable {
		tableSize = 0
	}
	for {
		core, err := b.bypass(ctx, network)
		if err != nil {
			return nil, nil, err
		}
		b.cores = append(b.cores, core)
		size, count := len(core.Vertices), len(b.cores)
		if size <= tableSize || count == maxLevels || count > 1 && 10*size > 9*len(b.cores[count-2].Vertices) {
			x := b.pack()
			if size <= tableSize {
				err = x.fillTable(ctx, core)
			}
			return x, b.cores, err
		}
		highway, err := core.findHighways(ctx, fmt.Sprintf("level %d", count+1), cmp.Or(o.Neighbourhood, 40))
		if err != nil {
			return nil, nil, err
		}
		network = b.subgraph(highway)
	}
}

// bypass contracts a level's network, gives its edges their level, and returns its core.
func (b *builder) bypass(ctx context.Context, network *Core) (*Core, error) {
	stage := fmt.Sprintf("level %d: bypassing", len(b.cores)+1)
	c, err := ch.Contract(ctx, network.Graph, network.Weights, ch.Options{
		Workers: static.Workers(), MaxHops: maxHops, Rate: contractionRate,
		Progress: func(done int) { b.Report(stage, done, len(network.Vertices)) },
	})
	if err != nil {
		return nil, err
	}
	numbers := network.edges
	for _, h := range c.Halves() {
		first, second := b.edges[numbers[h[0]]], b.edges[numbers[h[1]]]
		b.halves = append(b.halves, [2]uint32{numbers[h[0]], numbers[h[1]]})
		numbers = append(numbers, uint32(len(b.edges)))
		b.edges = append(b.edges, edge{tail: first.tail, head: second.head, weight: first.weight + second.weight})
	}
	bypassed := make([]bool, len(network.Vertices))
	for _, v := range c.Order {
		bypassed[v] = true
	}
	var kept []uint32
	for v, gone := range bypassed {
		for d := range digraph.Direction(2) {
			for _, e := range c.Edges(d, uint32(v)) {
				b.edges[numbers[e.ID]].levels[d] = uint8(len(b.cores) + 1)
				if !gone && d == digraph.Forward {
					kept = append(kept, numbers[e.ID])
				}
			}
		}
	}
	var vertices []uint32
	for v, gone := range bypassed {
		if !gone {
			vertices = append(vertices, network.Vertices[v])
		}
	}
	return b.graphOf(vertices, kept), nil
}

// subgraph is some edges with their ends.
func (b *builder) subgraph(edges []uint32) *Core {
	var vertices []uint32
	for _, e := range edges {
		vertices = append(vertices, b.edges[e].tail, b.edges[e].head)
	}
	slices.Sort(vertices)
	return b.graphOf(slices.Compact(vertices), edges)
}

func (b *builder) graphOf(vertices, edges []uint32) *Core {
	local := make([]uint32, b.Graph.NumVertices())
	for i, v := range vertices {
		local[v] = uint32(i)
	}
	arcs, weights := make([]digraph.Arc, len(edges)), make([]uint32, len(edges))
	for i, e := range edges {
		arcs[i], weights[i] = digraph.Arc{Tail: local[b.edges[e].tail], Head: local[b.edges[e].head]}, b.edges[e].weight
	}
	return &Core{
		Input: static.Input{
			Graph: digraph.New(len(vertices), arcs), Weights: weights, Progress: b.Progress,
		}, Vertices: vertices, edges: edges,
	}
}

// pack lays the levels out as one graph.
func (b *builder) pack() *Index {
	n := b.Graph.NumVertices()
	x, placed := &Index{place: hugepage.Make[uint32](n)}, make([]bool, n)
	var places uint32
	place := func(v uint32) {
		if !placed[v] {
			x.place[v], placed[v] = places, true
			places++
		}
	}
	for _, core := range slices.Backward(b.cores) {
		for _, v := range core.Vertices {
			place(v)
		}
	}
	for v := range uint32(n) {
		place(v)
	}
	for _, core := range b.cores {
		start := uint32(len(x.radii))
		x.levels, x.radii = append(x.levels, level{uint32(len(core.Vertices)), start}), append(x.radii, core.radii...)
		for i, radii := range core.radii {
			x.radii[start+x.place[core.Vertices[i]]] = radii
		}
	}
	var trails []static.Trail
	x.arcs, trails = static.NewTrails(b.Graph.NumArcs(), b.halves, static.LongRun)
	for d := range x.sides {
		var arcs []digraph.Arc
		var numbers []uint32
		for levels := uint8(len(b.cores)); levels > 0; levels-- {
			for i, e := range b.edges {
				if e.levels[d] == levels {
					arcs, numbers = append(arcs, digraph.Arc{Tail: x.place[e.tail], Head: x.place[e.head]}),
						append(numbers, uint32(i))
				}
			}
		}
		g := digraph.New(n, arcs)
		s := side{
			hugepage.Make[uint32](n + 1), hugepage.Make[link](len(arcs))[:0], hugepage.Make[static.Trail](len(arcs))[:0],
		}
		for p := range uint32(n) {
			for _, l := range g.Links(digraph.Direction(d), p) {
				e := b.edges[numbers[l.Arc]]
				s.links, s.trails = append(s.links, link{l.Vertex<<levelBits | uint32(e.levels[d]-1), e.weight}),
					append(s.trails, trails[numbers[l.Arc]])
			}
			s.first[p+1] = uint32(len(s.links))
		}
		x.sides[d] = s
	}
	return x
}
