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
}

// Report is a live speed on one segment. It holds for every entry up to Until,
// and then meets the prediction at one second per second. At a standstill,
// vehicles wait for Until.
type Report struct {
	Segment graph.Segment
	Speed   Speed
	Until   time.Time
	Clear   bool // withdraws the segment's report; Speed and Until are ignored
}

// Closure bars entry to segments from Start up to, but without, End. It
// replaces an older closure with the same ID.
type Closure struct {
	ID       string
	Segments []graph.Segment
	Start    time.Time // if zero, when it was observed
	End      time.Time // if zero, until it is lifted
	Vehicles []Class   // those that it bars; if empty, all
	Schedule Schedule  // the part of each week between Start and End in which it holds
	Lifted   bool      // ends the closure with this ID; the other fields are ignored
}

// Prediction gives segments a profile. The zero Profile takes theirs away.
type Prediction struct {
	Segments []graph.Segment
	Profile  Profile
}
