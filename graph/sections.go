package graph

import (
	"unsafe"

	"github.com/tideway-router/tideway/graph/internal/raw"
)

// section is one array of a graph, seen as bytes.
type section struct {
	name  string // at most nameSize bytes
	bytes []byte
	set   func([]byte)
}

func sectionOf[T any](name string, array *[]T) section {
	size := int(unsafe.Sizeof(*new(T)))
	return section{
		name,
		unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(*array))), len(*array)*size),
		func(data []byte) {
			if len(data) >= size {
				*array = unsafe.Slice((*T)(unsafe.Pointer(&data[0])), len(data)/size)
			}
		},
	}
}

// sections lists all that a graph file can hold. The layout of a released section never changes: what is new gets a
// section of its own, and the code must do without it, since older files lack it.
func (g *Graph) sections(info *[]byte) []section {
	car, truck, taxi, van := &g.layers[raw.Car], &g.layers[raw.Truck], &g.layers[raw.Taxi], &g.layers[raw.Van]
	return []section{
		sectionOf("info", info),
		sectionOf("ids", &g.ids),
		sectionOf("points", &g.points),
		sectionOf("index", &g.index),
		sectionOf("first_arc", &g.firstArc),
		sectionOf("shape_out", &g.shapeOut),
		sectionOf("tail", &g.tail),
		sectionOf("head", &g.head),
		sectionOf("arc_zone", &g.arcZone),
		sectionOf("node_zone", &g.nodeZone),
		sectionOf("flags", &g.flags),
		sectionOf("first_segment", &g.firstSegment),
		sectionOf("car.turn_row", &car.turnRow),
		sectionOf("car.rules", &car.rules),
		sectionOf("car.marks", &car.marks),
		sectionOf("truck.turn_row", &truck.turnRow),
		sectionOf("truck.rules", &truck.rules),
		sectionOf("truck.marks", &truck.marks),
		sectionOf("truck.tolls", &truck.tolls),
		sectionOf("taxi.turn_row", &taxi.turnRow),
		sectionOf("taxi.rules", &taxi.rules),
		sectionOf("taxi.marks", &taxi.marks),
		sectionOf("taxi.tolls", &taxi.tolls),
		sectionOf("van.turn_row", &van.turnRow),
		sectionOf("van.rules", &van.rules),
		sectionOf("van.marks", &van.marks),
		sectionOf("van.tolls", &van.tolls),
		sectionOf("turns", &g.turns),
		sectionOf("turn_rules", &g.turnRules),
		sectionOf("least_turn", &g.leastTurn),
		sectionOf("rules", &g.rules),
		sectionOf("first_case", &g.firstCase),
		sectionOf("cases", &g.cases),
		sectionOf("speed_limits", &g.speedLimits),
		sectionOf("limits_of_way", &g.limitsOfWay),
		sectionOf("limit_slack", &g.slack),
		sectionOf("parkings", &g.parkings),
		sectionOf("segment_end", &g.segmentEnd),
		sectionOf("segment_arc", &g.segmentArc),
		sectionOf("free_flow", &g.freeFlow),
		sectionOf("length", &g.length),
		sectionOf("car_flow", &g.carFlow),
		sectionOf("modes", &g.modes),
		sectionOf("ways", &g.ways),
		sectionOf("highways", &g.highways),
		sectionOf("way_highway", &g.wayHighway),
		sectionOf("segment_way", &g.segmentWay),
		sectionOf("first_of_way", &g.firstOfWay),
		sectionOf("by_way", &g.byWay),
		sectionOf("first_letter", &g.firstLetter),
		sectionOf("texts", &g.texts),
		sectionOf("signs_of_way", &g.signsOfWay),
		sectionOf("signs", &g.signs),
		sectionOf("posted", &g.posted),
		sectionOf("advice", &g.advice),
		sectionOf("advice_ways", &g.adviceWays),
		sectionOf("first_in", &g.incoming.first),
		sectionOf("arcs_in", &g.incoming.arcs),
		sectionOf("placed", &g.placed),
		sectionOf("boxes", &g.boxes),
		sectionOf("countries", &g.countries),
	}
}

// firstFormat names the sections of format 1, in their order.
var firstFormat = []string{
	"info", "ids", "points", "index", "first_arc", "shape_out", "tail", "head", "flags", "first_segment",
	"car.turn_row", "car.rules", "car.marks", "truck.turn_row", "truck.rules", "truck.marks", "turns", "turn_rules",
	"least_turn", "rules", "parkings", "segment_end", "segment_arc", "free_flow", "length", "ways", "segment_way",
	"first_of_way", "by_way", "first_letter", "texts", "placed", "boxes",
}
