package timedep

import (
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Batch is traffic that was observed at one instant.
type Batch struct {
	// Observed decides, to the nanosecond, which of two entries about the same
	// thing wins. It must lie between the years 1700 and 2250.
	Observed    time.Time
	Reports     []Report
	Closures    []Closure
	Predictions []Prediction
	Turns       []Turn
	Unplaced    []Unplaced
	Limits      []Limit
	ETAErrors   []ETAErrors

	// Feed is the publisher's name. If empty, it is [DefaultFeed].
	Feed string
	// Priority ranks the batch's entries against those of other feeds. The higher wins.
	Priority int32
	// RetractSince, unless zero, takes back what the feed observed from then until just before Observed.
	// Such an entry counts as a clear or a lift, whenever it arrives, so older entries do not return.
	RetractSince time.Time
	// Replace takes back all that the feed observed before Observed.
	Replace bool

	// Overrules has the times, after Observed, that are known to come from a wrong clock.
	// The batch replaces entries that were observed then, as if they were older.
	// A retraction that its feed made then is cut off at Observed.
	Overrules Interval
}

func (b *Batch) hasEntries() bool {
	return len(b.Reports)+len(b.Closures)+len(b.Limits)+len(b.Predictions)+len(b.Turns)+len(b.Unplaced)+
		len(b.ETAErrors) > 0
}

// Interval is the time from First to Last, both included, and within the years of
// [Batch.Observed]. The zero Interval is empty.
type Interval struct{ First, Last time.Time }

// Future is the time in which nothing can have been observed yet, allowing five minutes for clocks
// that differ. An entry from then would pin its road if the newest observation simply won.
func Future(now time.Time) Interval {
	return Interval{now.Add(5*time.Minute + 1), time.Date(2250, 1, 1, 0, 0, 0, 0, time.UTC)}
}

// DefaultFeed is the feed of traffic that names none.
const DefaultFeed = "default"

// DefaultHold is how long after its observation a report holds, unless it says otherwise.
const DefaultHold = time.Hour

// Report is a live speed on one segment. It holds for every entry up to Until,
// and then meets a lower feed's report, or the prediction, at one second per second.
// At a standstill, vehicles wait for Until.
type Report struct {
	Segment graph.Segment
	Speed   Speed
	Until   time.Time // if zero, [DefaultHold] after it was observed
	Clear   bool      // withdraws its feed's report; Speed and Until are ignored
	Key     *Key      // may be nil
}

// Closure bars entry to segments from Start up to, but without, End. It
// replaces its feed's older closure with the same ID.
type Closure struct {
	ID       string
	Segments []graph.Segment
	Start    time.Time // if zero, when it was observed
	End      time.Time // if zero, until it is lifted
	Vehicles []Class   // those that it bars; if empty, all
	Schedule Schedule  // the part of each week between Start and End in which it holds
	Lifted   bool      // ends the closure with this ID; the other fields are ignored
	Key      *Key      // may be nil
	Unplaced int       // counts its segments on an earlier map that this one lacks; Key has them

	Description string // for people
}

// Limit is a top speed on segments, at the times of its Closure, whose Vehicles are ignored.
// It replaces its feed's older limit with the same ID. Limits and closures do not share their IDs.
type Limit struct {
	Closure
	KMH float64 // counts as at least 1 and at most 250
}

// Prediction gives segments a profile. The zero Profile withdraws that of its own feed.
type Prediction struct {
	Segments []graph.Segment
	Profile  Profile
	Key      *Key // may be nil
}
