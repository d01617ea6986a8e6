package graph

import (
	"cmp"
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Advice is what the map says that a driver is to be told at a junction, where its shape would mislead.
type Advice struct {
	Ways []int64 // it is for a route that follows these
	// Maneuver and Modifier are as in a route's step. Without the first nothing is to be told, and without the
	// second the angle decides.
	Maneuver, Modifier string
}

// advice is Advice as a graph file holds it.
type advice struct {
	node               Node
	maneuver, modifier uint32 // among the texts
	first, end         uint32 // in adviceWays
}

// Advice gives all that the map has for a node. The caller must not change their Ways.
func (g *Graph) Advice(n Node) (all []Advice) {
	first, _ := slices.BinarySearchFunc(g.advice, n, func(a advice, n Node) int { return cmp.Compare(a.node, n) })
	for _, a := range g.advice[first:] {
		if a.node != n {
			break
		}
		all = append(all, Advice{g.adviceWays[a.first:a.end], g.text(a.maneuver), g.text(a.modifier)})
	}
	return all
}

func (g *Graph) placeAdvice(m *raw.Map, number []Node, texts textTable) {
	for _, a := range m.Advice {
		first := uint32(len(g.adviceWays))
		g.adviceWays = append(g.adviceWays, a.Ways...)
		g.advice = append(g.advice, advice{
			number[a.Node], texts.add(a.Maneuver), texts.add(a.Modifier), first, uint32(len(g.adviceWays)),
		})
	}
	slices.SortStableFunc(g.advice, func(a, b advice) int { return cmp.Compare(a.node, b.node) })
}
