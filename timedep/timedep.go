// Package timedep turns traffic into travel-time functions.
//
// A segment's function has four layers. Its [Profile] predicts the travel time
// by the time of entry in its own zone. A live [Report] replaces that until it expires,
// and then fades into it. A [Limit] caps the speed. A [Closure] makes a vehicle wait:
// any, or only a truck, and all the time or by a weekly [Schedule]. Every function is
// piecewise linear, counts in whole milliseconds, and is FIFO: entering later
// never arrives sooner. That is what makes a label-setting search exact.
//
// A [Snapshot] is all traffic at one version. It is immutable, and shares with
// the one before it all that did not change. Within a [Feed] the newest observation
// of a thing wins, and the feeds' entries on a road rank by priority. So the same batches
// give the same snapshot in any order.
//
// The package reads no clock.
package timedep

import (
	"fmt"
	"time"
)

// Time is an instant, in milliseconds since the Unix epoch.
type Time int64

// Never is when a vehicle gets through a closure that has no end.
const Never Time = 1 << 60

const (
	day  = 24 * 3600 * 1000
	week = 7 * day

	// maxTravel caps the time of one segment, at about twelve days.
	maxTravel = 1 << 30
)

// TimeOf rounds t down to a millisecond.
func TimeOf(t time.Time) Time { return Time(t.UnixMilli()) }

// In gives t as a time in the zone.
func (t Time) In(zone *time.Location) time.Time { return time.UnixMilli(int64(t)).In(zone) }

// Mode says which layers of the traffic count.
type Mode uint8

// The modes.
const (
	Live      Mode = iota // profiles, reports, closures and limits
	Predicted             // profiles, closures and limits
	None                  // free flow
	Frozen                // the live travel times of one instant; see router.Router.Freeze
)

var modeNames = [...]string{Live: "live", Predicted: "predicted", None: "none", Frozen: "frozen"}

// ParseMode reads "live", "predicted", "frozen" or "none".
func ParseMode(name string) (Mode, error) {
	for mode, known := range modeNames {
		if name == known {
			return Mode(mode), nil
		}
	}
	return 0, fmt.Errorf("unknown traffic mode %q: use live, predicted, frozen or none", name)
}

// String is the name that [ParseMode] reads.
func (m Mode) String() string {
	if int(m) < len(modeNames) {
		return modeNames[m]
	}
	return fmt.Sprintf("Mode(%d)", m)
}
