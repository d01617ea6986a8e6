package graph

import "sync"

// incoming lists the arcs by their heads. The file of an OSM map holds it; any other graph builds it when first asked.
type incoming struct {
	first []uint32 // by vertex, and one more
	arcs  []Arc
	once  sync.Once
}

// In gives the arcs that end at v, copies too. The caller must not change them.
func (g *Graph) In(v Vertex) []Arc {
	in := &g.incoming
	in.once.Do(g.indexIncoming)
	return in.arcs[in.first[v]:in.first[v+1]]
}

func (g *Graph) indexIncoming() {
	if in := &g.incoming; len(in.first) == 0 {
		in.first, in.arcs = groupBy(g.NumVertices(), Arc(g.NumArcs()), func(a Arc) uint32 { return uint32(g.head[a]) })
	}
}

func (g *Graph) storeIncoming() {
	if len(g.ways) > 0 {
		g.indexIncoming()
	}
}
