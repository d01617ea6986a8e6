// Package event is what the readers of cities' and vendors' formats have in common: a file is a list of events,
// each of which gives traffic entries, or the reason why it gives none.
package event

import (
	"time"

	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// Event is one record of a file. It has entries, or Skipped, or a Fault.
type Event struct {
	Line        int // where it starts, from 1
	ID          string
	Description string
	// Shape is the place as the file draws it, for a preview: longitude, latitude, longitude and so on.
	// It may be one point, or empty.
	Shape []float64
	// Measured is when its speeds were measured, or zero if the file does not say.
	Measured time.Time

	// The ids of closures and limits are unique in a file, and the same in the next version of it.
	Speeds   []wire.Speed
	Closures []wire.Closure
	Limits   []wire.Limit

	// Skipped says why a sound event gives no entry.
	Skipped Reason
	// Fault says why it cannot be read. Numbers in entries are finite.
	Fault *wire.Error
}

// Reason is a stable name for why an event gives no entry.
type Reason string

// The reasons that several formats share.
const (
	// NoEffect is an event that leaves the road open and states no speed, such as a narrowed lane or a detour.
	NoEffect Reason = "no_effect"
	// NoLocation is an event that would count, but has only a point, a table's code or a kilometre post.
	NoLocation Reason = "no_location"
	// NotInForce is an event that is cancelled, completed or suspended, or whose schedule never holds.
	NotInForce Reason = "not_in_force"
	// Doubtful is an event of which the file does not tell whether it closes the road.
	Doubtful Reason = "doubtful"
	// Unsupported is a restriction that no entry can express, such as a greatest height or local access only.
	Unsupported Reason = "unsupported"
	// NotLive is a speed that its vendor has predicted and not measured.
	NotLive Reason = "not_live"
)

// File is what a file says of itself. It is known once the file has been read to its end.
type File struct {
	// Published is zero if the file does not say.
	Published time.Time
	// Partial is set if the file has only changes, so that an event which it omits goes on.
	Partial bool
}

// Options say how to read a file.
type Options struct {
	// Zone is the map's, or [wire.Floating] if that is not known. Times without an offset are local to it.
	Zone *time.Location
	// Now is when the file is observed.
	Now time.Time
	// MPH is the unit of speeds in a format that states none.
	MPH bool
}
