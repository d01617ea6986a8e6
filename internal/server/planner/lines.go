package planner

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
)

// Lines draws segments, with a line for each run of them. A map without coordinates gives none.
func Lines(g *graph.Graph, segments []graph.Segment) []*tidewayv1.LineString {
	if !g.HasCoordinates() {
		return nil
	}
	return each(runsOf(g, segments), func(run []graph.Node) *tidewayv1.LineString {
		return lineString(each(run, g.Point))
	})
}
