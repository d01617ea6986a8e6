package ingest

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// prefetchGroup is how many reports are prefetched at a time; their cache lines fit the first-level cache.
const prefetchGroup = 64

// prefetch reads the parts of the graph that looking up these reports will read.
// One look-up is a chain of cache misses, each waiting for the last. Taken a
// link at a time over many reports, the misses overlap. The result means
// nothing, and keeps the reads from being optimized away.
func prefetch(g *graph.Graph, speeds *[prefetchGroup]wire.Speed) (sum int64) {
	if g.NumSegments() == 0 {
		return 0
	}
	var arcs [prefetchGroup]struct{ first, end graph.Arc }
	var nodes [prefetchGroup]graph.Node
	for i := range speeds {
		nodes[i], _ = g.Node(speeds[i].From) // the look-up will report an unknown one
	}
	for i := range speeds {
		if int(nodes[i]) < g.NumVertices() {
			arcs[i].first, arcs[i].end = g.Out(graph.Vertex(nodes[i]))
		}
	}
	var segments [prefetchGroup]graph.Segment
	for i, out := range arcs {
		if out.first < out.end {
			segments[i], _ = g.Run(out.first)
		}
	}
	for i := range speeds {
		nodes[i] = g.End(segments[i])
	}
	for i := range speeds {
		sum += g.ID(nodes[i])
	}
	return sum
}
