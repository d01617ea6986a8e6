// Package ping has what a vehicle's GPS receiver reports.
package ping

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Fix is one position of a vehicle.
type Fix struct {
	Point graph.Point
	Time  timedep.Time // 0 in a trace without times

	Kmh        float32 // if HasKmh
	Heading    float32 // in degrees clockwise from north, if HasHeading
	Accuracy   float32 // in metres; 0 if unknown
	HasKmh     bool
	HasHeading bool
}

// Ping is a fix and the vehicle that sent it.
type Ping struct {
	Vehicle string
	Fix
}
