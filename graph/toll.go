package graph

import (
	"slices"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// Kind is [Graph.Kind] for the vehicle, which may pay a toll where a car does not, or the other way round.
func (r Rules) Kind(a Arc) Kind {
	kind, tolls := r.graph.Kind(a), r.layer().tolls
	switch {
	case len(tolls) == 0:
		return kind
	case r.ban(tolls[a]).IsZero():
		return kind &^ Toll
	}
	return kind | Toll
}

// addTolls gives the arcs that cars pay for their Kind, and a layer its own tolls if they differ anywhere.
func (g *Graph) addTolls(m *raw.Map, vehicles []int, rules *table[raw.Rule]) {
	var ofCars []uint32
	for _, vehicle := range vehicles {
		tolls := make([]uint32, g.NumArcs())
		for a := range tolls {
			side := g.segmentWay[g.firstSegment[a]]
			tolls[a] = rules.add(m.Ways[side/2].Access[side%2].Toll(vehicle))
		}
		if vehicle == raw.Car {
			ofCars = tolls
		} else if !slices.Equal(tolls, ofCars) {
			g.layers[vehicle].tolls = tolls
		}
	}
	for a, toll := range ofCars {
		if toll != 0 {
			g.flags[a] |= uint8(Toll)
		}
	}
}
