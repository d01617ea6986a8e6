package bound

import (
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Destination is the end of one of many trips that start together.
type Destination struct {
	Goals [2]potentials.Goal
	// Lag is added to the trip, as if it had to wait so many ms at its end. With
	// the right lags all trips end at about the same time.
	Lag uint32
}

// ManyBounder is a Potential that can bound many trips from its source at once.
type ManyBounder interface {
	// BoundMany sets the lags, and gives bounds that keep the contract of [potentials.Potential] for
	// each trip with its lag added. Their Widen does nothing. A lag of Infinity leaves
	// a trip out. The result is nil if there are no such bounds that are worth their
	// cost. Either way, the ManyBounder must be aimed again before it is used by itself.
	BoundMany(destinations []Destination) potentials.Potential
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
