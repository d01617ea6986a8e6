package planner

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
)

// graphsFor says which graph serves each type of vehicle.
var graphsFor = map[string]graph.Travel{
	"car": graph.ByCar, "taxi": graph.ByCar, "van": graph.ByCar, "truck": graph.ByCar,
	"moped": graph.ByMoped, "bicycle": graph.ByBicycle, "foot": graph.ByFoot,
}

// checkVehicleType takes an empty name for the graph's own.
func checkVehicleType(name string, by graph.Travel) error {
	switch needed, known := graphsFor[name]; {
	case name == "" || needed == by:
		return nil
	case known:
		return invalid("vehicle.type: %s needs a graph that was imported with --by %s, and this router's is --by %s",
			wire.Quote(name), needed, by)
	case by == graph.ByCar:
		return invalid("vehicle.type: %s is not car, taxi, van or truck", wire.Quote(name))
	}
	return invalid("vehicle.type: %s is not %s", wire.Quote(name), by)
}
