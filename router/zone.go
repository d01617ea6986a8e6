package router

import (
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Zone is the time zone at a place: at its node, or at the road nearest to its point.
// It is the map's main zone for a place that is not on the map.
func (r *Router) Zone(p Place) *time.Location {
	if p.kind == atNode && len(r.graph.Zones()) > 1 {
		if n, err := r.graph.Node(p.node); err == nil {
			return r.graph.ZoneAt(n)
		}
	}
	if p.kind == atPoint && onEarth(p.point) {
		return zoneNear(r.graph, p.point)
	}
	return r.graph.Zone()
}

func zoneNear(g *graph.Graph, p graph.Point) *time.Location {
	if len(g.Zones()) > 1 {
		if snapped, found := g.Snap(p, graph.SnapOptions{}); found {
			return zoneAt(g, snapped.Position)
		}
	}
	return g.Zone()
}

// zoneAt is the zone of the node that is nearest to a position.
func zoneAt(g *graph.Graph, p graph.Position) *time.Location {
	if p.Fraction > 0.5 {
		return g.ZoneAt(p.To)
	}
	return g.ZoneAt(p.From)
}

func zoneOf(g *graph.Graph, s graph.Segment) *time.Location {
	if len(g.Zones()) == 1 { // which saves a wait for memory
		return g.Zone()
	}
	return g.ZoneOf(g.Arc(s))
}
