package bound

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Steady weighs arcs for a car in a mode whose times never change: None, or
// Frozen on a frozen snapshot. The function belongs to one goroutine.
func Steady(traffic *timedep.Snapshot, mode timedep.Mode) func(graph.Arc) uint32 {
	costs := traffic.Costs(mode)
	return func(a graph.Arc) uint32 { return uint32(min(costs.Arc(a, 0), potentials.Infinity)) }
}
