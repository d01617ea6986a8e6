package timedep

import (
	"fmt"

	"github.com/tideway-router/tideway/graph"
)

// Class is a kind of vehicle.
type Class uint8

// The classes.
const (
	Car Class = iota
	Truck
)

var classNames = [...]string{Car: "car", Truck: "truck"}

// ParseClass reads "car" or "truck".
func ParseClass(name string) (Class, error) {
	for class, known := range classNames {
		if name == known {
			return Class(class), nil
		}
	}
	return 0, fmt.Errorf("unknown vehicle %q: use car or truck", name)
}

// String is the name that [ParseClass] reads.
func (c Class) String() string {
	if int(c) < len(classNames) {
		return classNames[c]
	}
	return fmt.Sprintf("Class(%d)", c)
}

// classes is a set of classes, with one bit for each.
type classes uint8

const allClasses classes = 1<<len(classNames) - 1

// classesOf takes an empty list for all classes.
func classesOf(list []Class) (set classes) {
	if len(list) == 0 {
		return allClasses
	}
	for _, class := range list {
		set |= 1 << class
	}
	return set & allClasses
}

func (set classes) has(class Class) bool { return set&(1<<class) != 0 }

// list is nil for all classes.
func (set classes) list() (list []Class) {
	for class := range Class(len(classNames)) {
		if set != allClasses && set.has(class) {
			list = append(list, class)
		}
	}
	return list
}

// Vehicle is what travel times depend on. The zero Vehicle is a car with no top speed.
type Vehicle struct {
	Class Class
	// TopSpeed, in km/h, counts if it is above 0. No segment is driven faster,
	// except on a ferry and in a graph without coordinates.
	TopSpeed float64
	// SpeedFactor, from 0.1 to 1, divides the time that it drives and turns, except on a ferry. 0 counts as 1.
	SpeedFactor float64

	onMap graph.Vehicle // whose speed limits it keeps
}

// VehicleOf is the Vehicle for one that the map has rules for. A taxi or a van is a car,
// and a truck keeps its speed limits.
func VehicleOf(v graph.Vehicle) Vehicle {
	if v.Truck {
		return Vehicle{Truck, v.TopSpeed, v.SpeedFactor, v}
	}
	return Vehicle{TopSpeed: v.TopSpeed, SpeedFactor: v.SpeedFactor}
}

// CostsFor gives an evaluator of the snapshot's functions for a vehicle. No
// vehicle is quicker than the snapshot's lower bounds say.
func (s *Snapshot) CostsFor(mode Mode, v Vehicle) Costs {
	c := s.Costs(mode)
	c.class, c.slowdown = v.Class, slowdownOf(v.SpeedFactor)
	if v.TopSpeed > 0 && s.graph.HasCoordinates() {
		c.topPace = 3600 / v.TopSpeed
	}
	if v.onMap.Truck {
		c.legal, c.hasLimits = s.graph.Rules(v.onMap).SpeedLimits()
	}
	if c.topPace != 0 || c.hasLimits || c.slowdown != 0 {
		c.useCeiling()
	}
	return c
}
