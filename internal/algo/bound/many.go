package bound

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Lanes is how many sources a [Many] serves at once.
const Lanes = 16

// Stamp is a vertex at a time, in ms since the origin of a [Many].
type Stamp struct {
	Vertex graph.Vertex
	Time   uint32
}

// Many bounds the trips from up to [Lanes] sources to any number of targets, from both ends. Like a
// [potentials.Potential] it counts only the least turn into each arc. All its times are ms since one
// origin, before which no trip starts. It belongs to one goroutine.
type Many interface {
	// Horizon is the last time that it covers.
	Horizon() uint32
	// Forward finds the earliest arrivals at the goals. Every trip of a lane passes one of its starts, and no sooner.
	Forward(starts [][]Stamp, goals []graph.Vertex)
	// Earliest is a time before which no trip of a lane is at a goal.
	Earliest(lane int, goal graph.Vertex) uint32
	// Trace visits the roads of the path that gave that bound, by their ends, but for those that it
	// has visited for the lane before. Lanes must be traced one after the other.
	Trace(lane int, goal graph.Vertex, visit func(from, to graph.Vertex))
	// Backward ends the use of Forward, and turns to deadlines, which lie within the horizon.
	Backward(deadlines [][]Stamp)
	// Latest is a time after which no vehicle at a vertex meets any deadline of a lane. It may be negative.
	Latest(lane int, v graph.Vertex) int32
	// Release lets go of the bounds. It can then be a spare.
	Release()
}

// ManyBounder is a Set whose bounds can be tight enough for a [Many].
type ManyBounder interface {
	// BoundMany gives one for the trips that start from an origin on, or nil if it has no such
	// bounds. Spare is nil, or one from any Set of the same method, whose memory is then reused.
	// It does not hold for trips with [potentials.Trip.TaxiRoads].
	BoundMany(spare Many, origin timedep.Time, mode timedep.Mode) Many
}

// Sharer is a Potential that can serve many trips to its destination, if they arrive at about the same time.
type Sharer interface {
	// Share gives bounds for the trips from anywhere that leave no sooner than its own, and whose
	// lower bounds on arrival lie from early to late. They hold only for those that arrive by the
	// time that it returns, whatever their Horizon says. The result is nil if it has no such bounds.
	// Either way, the Sharer must be aimed again before it is used by itself.
	Share(early, late timedep.Time) (potentials.Potential, timedep.Time)
}

// Estimator is a Potential that can bound a trip's duration for less than aiming costs.
type Estimator interface {
	// Estimate gives the bound and the likely excess over it, in ms, or reports false.
	// The Estimator must be aimed again before it is used as a Potential.
	Estimate(trip potentials.Trip) (least, excess uint32, ok bool)
}

// Postponer is a Potential that can keep what it has worked out for a later departure.
type Postponer interface {
	// Postpone turns to the same trip with a later departure, if its bounds suit that.
	Postpone(depart timedep.Time) bool
}
