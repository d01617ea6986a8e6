package router

import (
	"cmp"
	"fmt"

	"github.com/tideway-router/tideway/graph"
)

// narrowestBicycle is the least width of a cargo bike, in metres.
const narrowestBicycle = 0.3

// checkTraveller is [checkVehicle] on a graph that is not for cars. Its vehicle may have only a
// top speed, a speed factor and, if it is a bicycle, a width.
func checkTraveller(by graph.Travel, v graph.Vehicle) error {
	rest := v
	rest.TopSpeed, rest.SpeedFactor, rest.Width = 0, 0, 0
	switch {
	case rest != graph.Vehicle{}:
		return fmt.Errorf("%w: this graph was imported by %s, so it knows no other kind of vehicle, and no height, "+
			"length, weight or load", ErrInvalid, by)
	case v.Width != 0 && by != graph.ByBicycle:
		return fmt.Errorf("%w: only a truck or a bicycle has a width, and this graph was imported by %s", ErrInvalid, by)
	}
	return cmp.Or(checkMeasure("width", v.Width, narrowestBicycle, graph.WidestBicycle, "metres"),
		checkMeasure("top speed", v.TopSpeed, 1, 300, "km/h"))
}
