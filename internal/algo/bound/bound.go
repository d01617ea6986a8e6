// Package bound has what a method may offer beyond the contract of package potentials, and the weights that
// methods build on. Each interface here is optional: it makes some request or update quicker.
package bound

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Hinter is a Potential that can fetch memory ahead of time.
type Hinter interface {
	// Hint says that bounds near v are likely to be asked for soon.
	Hint(v graph.Vertex)
}

// Stretcher is a Potential that chooses between timetables and constant times.
type Stretcher interface {
	// Stretch has it choose again, for a trip on which bounds from constant times will count so many times over.
	Stretch(times float64)
}

// Mender is a Method whose Follow may leave a repair half done, behind weakened
// bounds, so that the update need not wait for it.
type Mender interface {
	// Mend does a short stretch of such repairs, and reports whether there were any.
	Mend() bool
}

// Releaser is a Potential that can let go of its Set between trips, so that an
// idle one does not keep outdated bounds in memory. It must be aimed again before use.
type Releaser interface{ Release() }

// Priority says how much a job matters.
type Priority uint8

// The priorities.
const (
	Optional Priority = iota // it gains too little for the background to do it yet
	Normal
	Urgent // it must not wait for a long job
)

// Prioritizer is a Method whose jobs are not all of the priority Normal. Its Plan gives those of any.
type Prioritizer interface {
	// PlanAtLeast is Plan for the jobs of at least some priority.
	PlanAtLeast(now timedep.Time, least Priority) potentials.Job
}
