// Package uturn tells a U-turn from other turns, for the matchers of lines and of traces.
package uturn

import "github.com/tideway-router/tideway/graph"

// Is reports whether one arc leads straight back along another.
func Is(g *graph.Graph, from, into graph.Arc) bool {
	if g.Head(into) != g.Tail(from) {
		return false
	}
	_, end := g.Run(from)
	before, _ := g.Ends(end - 1)
	next, _ := g.Run(into)
	return g.End(next) == before
}
