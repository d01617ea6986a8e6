package bound

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Window is a stretch of time, with both its ends.
type Window struct{ From, To timedep.Time }

// Weigher gives lower bounds, in milliseconds, on the live time of any vehicle that
// both reaches and leaves an arc within the window; or, for the zero Window, the
// arcs' floors. It belongs to one goroutine.
func (w Window) Weigher(traffic *timedep.Snapshot) func(graph.Arc) uint32 {
	if w == (Window{}) {
		return traffic.Floor
	}
	return traffic.LeastTimes(w.From, w.To)
}
