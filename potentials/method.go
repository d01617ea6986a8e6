package potentials

import (
	"context"

	"github.com/tideway-router/tideway/timedep"
)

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

// Job is background work. It runs beside calls to Follow. It returns a quick function that puts its
// result in place, valid for the snapshot that was followed last by then; or nil, if ctx is done.
type Job func(ctx context.Context, host Host) (install func())

// Host is what runs a job. One job runs at a time, but for those that run inside Yield.
type Host interface {
	// Latest is the newest snapshot, for a job to catch up with.
	Latest() *timedep.Snapshot
	// Yield should be called every few milliseconds by a long job that is never urgent.
	// It runs any urgent job, and pauses if the background work has used up its share of the time.
	Yield()
}
