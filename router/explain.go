package router

import (
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Stretch is the drive along one segment of a route, or along the part of it
// that a leg starts or ends in. Turn, Wait and Duration follow one another, and
// over a leg they add up to its duration.
type Stretch struct {
	From, To   int64       // the segment's node ids
	Start, End graph.Point // of the part that is driven
	Name       string      // of the road
	Distance   float64     // in metres

	Turn, Wait time.Duration // spent before EnterAt
	EnterAt    time.Time
	Duration   time.Duration  // of the drive alone
	Source     timedep.Source // the layer of the traffic that set Duration

	FreeFlow time.Duration // the same drive on an empty road
	Usual    time.Duration // and by its profile alone, entered at the same time
}

// KMH is the speed of the drive, or 0 if it has no length or takes no time.
func (s Stretch) KMH() float64 {
	if s.Duration == 0 {
		return 0
	}
	return s.Distance / 1000 / s.Duration.Hours()
}

// Congestion grades a speed by its share of the free-flow speed.
type Congestion uint8

// The grades.
const (
	CongestionUnknown  Congestion = iota // no report or profile applies
	CongestionLow                        // from 75%
	CongestionModerate                   // from 50%
	CongestionHeavy                      // from 25%
	CongestionSevere
)

// String is "unknown", "low", "moderate", "heavy" or "severe".
func (c Congestion) String() string {
	return [...]string{"unknown", "low", "moderate", "heavy", "severe"}[min(c, CongestionSevere)]
}

// Congestion grades the drive. Turns and waits do not count.
func (s Stretch) Congestion() Congestion {
	switch quarters := 4 * s.FreeFlow; {
	case s.Source == timedep.FromFreeFlow:
		return CongestionUnknown
	case quarters >= 3*s.Duration:
		return CongestionLow
	case quarters >= 2*s.Duration:
		return CongestionModerate
	case quarters >= s.Duration:
		return CongestionHeavy
	}
	return CongestionSevere
}
