// Package synth makes up traffic for any imported map, from a seed: it lays the rush hours of package generate on
// the most used roads, and adds incidents and a live feed.
package synth

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/timedep"
)

const (
	usageSamples = 24
	// busyShare is the share of the arcs with traffic data. It is that of the
	// predictions for Germany in the CH-Potentials paper.
	busyShare = 0.38
)

// Roads is a map with an estimate of how much each road is used. It never changes.
type Roads struct {
	Links    *digraph.Graph
	FreeFlow []uint32       // by arc
	Mainland []graph.Vertex // the largest strongly connected component
	ByUse    []graph.Arc    // all arcs, the most used first

	graph *graph.Graph
	use   []uint64 // by arc
}

// Survey counts the quickest paths over each arc, between a few random vertices
// and all others. The graph must have a vertex.
func Survey(g *graph.Graph, random *rand.Rand) *Roads {
	r := &Roads{graph: g, Links: digraph.FromRoads(g), use: make([]uint64, g.NumArcs())}
	r.FreeFlow = r.Links.Weigh(timedep.Empty(g).Floor)
	sizes := r.Links.ComponentSizes()
	largest := slices.Max(sizes)
	for v, size := range sizes {
		if size == largest {
			r.Mainland = append(r.Mainland, graph.Vertex(v))
		}
	}
	for i := range usageSamples {
		r.countPaths(digraph.Direction(i%2), r.Mainland[random.IntN(len(r.Mainland))])
	}
	r.ByUse = make([]graph.Arc, g.NumArcs())
	for i, a := range random.Perm(len(r.ByUse)) { // so that ties do not cluster in one corner
		r.ByUse[i] = graph.Arc(a)
	}
	slices.SortFunc(r.ByUse, func(a, b graph.Arc) int { return cmp.Compare(r.use[b], r.use[a]) })
	return r
}

func (r *Roads) countPaths(d digraph.Direction, root graph.Vertex) {
	var order []uint32
	distance := r.Links.Distances(d, r.FreeFlow, uint32(root), nil, func(v uint32) { order = append(order, v) })
	beyond := make([]uint64, len(distance))
	for _, v := range slices.Backward(order[1:]) {
		for _, link := range r.Links.Links(d.Reverse(), v) {
			if distance[link.Vertex]+r.FreeFlow[link.Arc] == distance[v] {
				beyond[link.Vertex] += beyond[v] + 1
				r.use[link.Arc] += beyond[v] + 1
				break
			}
		}
	}
}

// Segments lists the segments of some arcs.
func (r *Roads) Segments(arcs ...graph.Arc) []graph.Segment {
	var segments []graph.Segment
	for _, a := range arcs {
		for s, end := r.graph.Run(a); s < end; s++ {
			segments = append(segments, s)
		}
	}
	return segments
}

// mostUsed gives a share of the arcs, and at least one.
func (r *Roads) mostUsed(share float64) []graph.Arc {
	return r.ByUse[:1+int(share*float64(len(r.ByUse)-1))]
}

func (r *Roads) busy() []graph.Arc { return r.mostUsed(busyShare) }

// stretch starts on a random busy arc, and follows most of the traffic for at most so many arcs.
func (r *Roads) stretch(random *rand.Rand, length int) []graph.Arc {
	arcs := []graph.Arc{r.ByUse[random.IntN(len(r.busy()))]}
	for len(arcs) < length {
		last := arcs[len(arcs)-1]
		var onward []graph.Arc
		for a, end := r.graph.Out(r.graph.Head(last)); a < end; a++ {
			if r.graph.Head(a) != r.graph.Tail(last) && !slices.Contains(arcs, a) {
				onward = append(onward, a)
			}
		}
		if len(onward) == 0 {
			break
		}
		arcs = append(arcs, slices.MaxFunc(onward, func(a, b graph.Arc) int { return cmp.Compare(r.use[a], r.use[b]) }))
	}
	return arcs
}
