package router

import (
	"time"

	"github.com/tideway-router/tideway/graph"
)

// Step is a maneuver, and the drive from there to the next. A leg's first step
// is "depart" and its last is "arrive", which has no length. The distances and
// durations of its steps add up to the leg's.
type Step struct {
	// Maneuver is "depart", "arrive", "turn", "continue", "new name", "end of road",
	// "fork", "merge", "on ramp", "off ramp", "roundabout" or "notification".
	Maneuver string
	// Modifier is "straight", "uturn", or "left" or "right" with or without
	// "slight" or "sharp" before it. It is empty for "depart" and "arrive".
	Modifier string
	// Exit counts, from 1, the exit by which a roundabout is left. It is 0 if the leg ends inside.
	Exit int

	At                          graph.Point
	BearingBefore, BearingAfter int // in degrees, clockwise from north

	Name, Ref string // of the road that the maneuver leads onto
	Ferry     bool
	Distance  float64       // in metres
	Duration  time.Duration // with turns and waits
	Geometry  []graph.Point // empty in a graph without coordinates
}
