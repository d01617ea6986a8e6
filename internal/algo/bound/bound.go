// Package bound is the contract between the search and the methods that give it
// lower bounds. Package keeper runs the methods.
package bound

import (
	"context"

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

// Hinter is a Potential that can fetch memory ahead of time.
type Hinter interface {
	// Hint says that bounds near v are likely to be asked for soon.
	Hint(v graph.Vertex)
}

// Guide is a Potential that may know a route that takes as long as its bounds say.
type Guide interface {
	// AppendRoute appends such a route's vertices after the trip's source, which
	// must have one goal. It reports false if it has none to suggest.
	AppendRoute(route []graph.Vertex) ([]graph.Vertex, bool)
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

// Method keeps bounds valid while the traffic changes. Calls to it, and to the
// functions that its jobs return, never overlap; updates wait for them, and
// searches do not.
type Method interface {
	// Follow makes the bounds valid for the next snapshot. Slower roads need
	// nothing. For a road that drops below the weight that a bound was built
	// on, Follow must repair the bound or weaken it.
	Follow(next *timedep.Snapshot)
	// Set gives the bounds for the snapshot that was followed last.
	Set() Set
	// Plan gives the most urgent work that would tighten the bounds, or nil.
	// It must be quick. Now is the clock, or 0 if that has not been told yet.
	Plan(now timedep.Time) Job
	// Warm reports whether every bound has been built at least once.
	Warm() bool
	// Bytes is about how much memory the bounds take.
	Bytes() int64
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

// Job is background work. It runs beside calls to Follow. It returns a quick function that puts its
// result in place, valid for the snapshot that was followed last by then; or nil, if ctx is done.
type Job func(ctx context.Context, host Host) (install func())

// Host is what runs a job. One runs at a time, but for those that run inside Yield.
type Host interface {
	// Latest is the newest snapshot, for a job to catch up with.
	Latest() *timedep.Snapshot
	// Yield should be called every few milliseconds by a long job that is never urgent.
	// It runs any urgent job, and pauses if the background work has used up its share of the time.
	Yield()
}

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
	PlanAtLeast(now timedep.Time, least Priority) Job
}
