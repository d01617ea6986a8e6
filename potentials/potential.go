package potentials

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Infinity is a duration in milliseconds, about 24 days, that no trip reaches.
// No bound is larger, so the sum of two fits a uint32.
const Infinity = timedep.Impassable

// Goal is a vertex from which a trip's destination lies at least Rest ms away.
type Goal struct {
	Vertex graph.Vertex
	Rest   uint32
}

// Trip is what a potential is aimed at.
type Trip struct {
	// Goals holds the vertices through which the destination is reached: the
	// same one twice, or the two ends of the road that it lies on.
	Goals [2]Goal
	// Source and Other are the first vertices that the trip can pass: the one
	// that it starts at, twice, or the two ends of the road that it starts on.
	Source, Other graph.Vertex
	Depart        timedep.Time
	Mode          timedep.Mode
	// TaxiRoads says that the trip may use the arcs of [graph.Graph.TaxisOnly]. Other trips' bounds may leave those out.
	TaxiRoads bool
}

// Potential bounds the time that remains on one trip. It belongs to one goroutine.
//
// The contract: if the quickest trip takes at most Horizon milliseconds, then at
// each of its vertices the time that remains is at least Bound. This must hold
// with nothing avoided, and with no turn costs but [timedep.Snapshot.LeastTurn] before
// each arc; the rest only makes a trip slower.
// A trip's first arc has no turn, so the bound at a vertex that it starts at is
// only an estimate. Bounds need not be consistent, because the search corrects its labels.
type Potential interface {
	// Bound is at most Infinity.
	Bound(v graph.Vertex) uint32
	// Horizon is Infinity for bounds that hold for any trip.
	Horizon() uint32
	// Widen is called when the trip has been shown to take longer than Horizon.
	// It moves to bounds with a later horizon.
	Widen()
}

// Timeless is embedded by potentials whose bounds hold for any trip.
type Timeless struct{}

// Horizon is Infinity.
func (Timeless) Horizon() uint32 { return Infinity }

// Widen has nothing to do.
func (Timeless) Widen() {}

// Set is a method's bounds for one snapshot. It is safe for concurrent use, and
// stays valid for that snapshot whatever its method does later.
type Set interface {
	// Aim gives a potential for a trip. Spare is nil, or a potential that an
	// earlier Set of the same method gave; Aim reuses it and then allocates
	// nothing. It keeps what spare has worked out, if that still holds.
	Aim(spare Potential, trip Trip) Potential
}
