package planner

import (
	"strings"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/protocol/wire"
	"github.com/tideway-router/tideway/schemas/tidewayv1"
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

// RulesMissing is the code of a warning that the graph file cannot heed all that a request says of its vehicle.
const RulesMissing = "rules_missing"

// vehicleWarnings names the fields of a vehicle for which a graph file of format 1 has no rules.
func vehicleWarnings(g *graph.Graph, v graph.Vehicle) []*tidewayv1.RouteWarning {
	if g.KnowsVans() {
		return nil
	}
	var ignored []string
	for _, field := range [...]struct {
		name  string
		given bool
	}{{"taxis", v.Taxi}, {"length", v.Length > 0}, {"axle load", v.AxleLoad > 0}, {"dangerous goods", v.Hazmat}} {
		if field.given {
			ignored = append(ignored, field.name)
		}
	}
	if ignored == nil {
		return nil
	}
	return []*tidewayv1.RouteWarning{{Code: RulesMissing, Message: "this graph file is of format 1, which has no rules for " +
		strings.Join(ignored, " or ") + ", so the answer heeds none; import the map again"}}
}
