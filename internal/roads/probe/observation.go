// Package probe turns a vehicle's matched moves into evidence of the speeds on its roads.
package probe

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Observation is the time that one vehicle took on a part of one arc, without its stops and the map's turn costs.
type Observation struct {
	Arc      graph.Arc
	Entered  timedep.Time
	Seconds  float32 // that it took
	FreeFlow float32 // the seconds that the same part takes at free flow
	Weight   float32 // from 0 to 1: how sure it is that the time was spent on this arc, and in traffic
}
