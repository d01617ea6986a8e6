package keeper

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// zero is the method, set and potential that make A* into Dijkstra's algorithm.
type zero struct{ potentials.Timeless }

func (zero) Follow(*timedep.Snapshot)                                         {}
func (z zero) Set() potentials.Set                                            { return z }
func (zero) Plan(timedep.Time) potentials.Job                                 { return nil }
func (zero) Warm() bool                                                       { return true }
func (zero) Bytes() int64                                                     { return 0 }
func (z zero) Aim(potentials.Potential, potentials.Trip) potentials.Potential { return z }
func (zero) Bound(graph.Vertex) uint32                                        { return 0 }

func (zero) Kind() bound.Kind { return bound.KindNone }
