package graph

import (
	"context"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/dissect"
	"github.com/tideway-router/tideway/graph/internal/raw"
)

const unnumbered = Node(math.MaxUint32)

// numberNodes gives the vertices their numbers, in nested-dissection order.
// The result is indexed by the importer's node numbers; shape nodes stay unnumbered.
func (d *draft) numberNodes(ctx context.Context, m *raw.Map, progress raw.Progress) ([]Node, error) {
	number := make([]Node, len(m.IDs))
	var vertices []uint32
	for n, isVertex := range d.isVertex {
		number[n] = unnumbered
		if isVertex {
			number[n] = Node(len(vertices))
			vertices = append(vertices, uint32(n))
		}
	}
	undirected := d.undirected(number, len(vertices))
	if m.Points != nil {
		undirected.X, undirected.Y = project(m.Points, vertices)
	}
	order, err := dissect.Order(ctx, undirected, func(done, total int) {
		progress("ordering", int64(done), int64(total))
	})
	if err != nil {
		return nil, err
	}
	for rank, v := range order {
		number[vertices[v]] = Node(rank)
	}
	return number, nil
}

// undirected lists each vertex's neighbours once, whichever way the arcs run.
func (d *draft) undirected(number []Node, vertices int) dissect.Graph {
	each := func(visit func(u, v Node)) {
		for _, a := range d.arcs {
			if u, v := number[a.tail], number[d.headOf(a)]; u != v {
				visit(u, v)
				visit(v, u)
			}
		}
	}
	end := make([]uint32, vertices+1)
	each(func(u, _ Node) { end[u+1]++ })
	accumulate(end)
	all := make([]uint32, end[vertices])
	each(func(u, v Node) {
		all[end[u]] = uint32(v)
		end[u]++
	})
	g := dissect.Graph{First: make([]uint32, 1, vertices+1), Adjacent: all[:0]}
	for v, start := 0, uint32(0); v < vertices; v, start = v+1, end[v] {
		neighbours := all[start:end[v]]
		slices.Sort(neighbours)
		g.Adjacent = append(g.Adjacent, slices.Compact(neighbours)...)
		g.First = append(g.First, uint32(len(g.Adjacent)))
	}
	return g
}

// project lays the given nodes out on a plane that touches the earth at their middle.
func project(points []raw.Point, nodes []uint32) (x, y []float32) {
	var middle Point
	for _, n := range nodes {
		p := degrees(points[n])
		middle.Lat += p.Lat / float64(len(nodes))
		middle.Lon += p.Lon / float64(len(nodes))
	}
	shrink := math.Cos(middle.Lat * radians)
	x, y = make([]float32, len(nodes)), make([]float32, len(nodes))
	for i, n := range nodes {
		p := degrees(points[n])
		x[i], y[i] = float32((p.Lon-middle.Lon)*shrink), float32(p.Lat-middle.Lat)
	}
	return x, y
}

// layOut fills the arrays of nodes, arcs and segments, and numbers the shape nodes on the way.
func (g *Graph) layOut(m *raw.Map, d *draft, number []Node, texts textTable) {
	vertices := 0
	for _, n := range number {
		if n != unnumbered {
			vertices++
		}
	}
	first := make([]Arc, vertices+2)
	for _, a := range d.arcs {
		first[number[a.tail]+2]++
	}
	accumulate(first)
	sorted := make([]draftArc, len(d.arcs))
	for _, a := range d.arcs {
		sorted[first[number[a.tail]+1]] = a
		first[number[a.tail]+1]++
	}
	g.firstArc = first[:vertices+1]

	g.tail, g.head = make([]Vertex, len(sorted)), make([]Vertex, len(sorted))
	g.flags, g.firstSegment = make([]uint8, len(sorted)), make([]Segment, len(sorted)+1)
	g.segmentEnd, g.segmentArc = make([]Node, len(d.steps)), make([]Arc, len(d.steps))
	g.freeFlow = make([]uint32, len(d.steps))
	var place []uint32
	var s Segment
	for i, a := range sorted {
		g.tail[i], g.head[i], g.flags[i] = Vertex(number[a.tail]), Vertex(number[d.headOf(a)]), uint8(a.kind)
		for _, step := range d.steps[a.first:a.end] {
			switch shape := int(number[step.to]) - vertices; {
			case number[step.to] == unnumbered:
				number[step.to] = Node(vertices + len(g.shapeOut))
				g.shapeOut = append(g.shapeOut, [2]Segment{s + 1, noSegment})
			case shape >= 0:
				g.shapeOut[shape][1] = s + 1
			}
			g.segmentEnd[s], g.segmentArc[s], g.freeFlow[s] = number[step.to], Arc(i), step.millis
			if len(m.Ways) > 0 {
				g.segmentWay, place = append(g.segmentWay, step.side), append(place, step.place)
			}
			s++
		}
		g.firstSegment[i+1] = s
	}

	g.indexWays(m, texts, place)
	g.ids = renumbered(m.IDs, number)
	g.points = renumbered(m.Points, number)
	if g.HasCoordinates() {
		g.measure()
	}
}

func renumbered[T any](values []T, number []Node) []T {
	moved := make([]T, len(values))
	for n, value := range values {
		moved[number[n]] = value
	}
	return moved
}

// measure finds the segments' lengths and the map's extent.
func (g *Graph) measure() {
	g.length = make([]float32, g.NumSegments())
	for s := range g.length {
		from, to := g.Ends(Segment(s))
		g.length[s] = float32(distance(g.Point(from), g.Point(to)))
	}
	extent := boxAround(g.points[0])
	for _, p := range g.points {
		extent = extent.join(boxAround(p))
	}
	g.info.SouthWest, g.info.NorthEast = degrees(extent.low), degrees(extent.high)
}
