package graph

import (
	"cmp"
	"unsafe"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// Vehicle is what drives a trip. The zero value is a car, or whatever else the graph is [Graph.By].
type Vehicle struct {
	Truck bool
	// A truck's measures. Where one is 0, that of a usual truck counts: 4 m
	// high, 2.55 m wide and 18 t. A car takes none. A bicycle with a width is a cargo bike.
	Height, Width float64 // in metres
	Weight        float64 // in tonnes
	// TopSpeed is in km/h, and 0 sets none.
	TopSpeed float64

	// Taxi is a car that may also use what is open to taxis. A truck is never one.
	Taxi bool
	// More of a truck's measures. A usual one is 12 m long, and has 10 t on its
	// heaviest axle, or its whole weight if that is less.
	Length   float64 // in metres
	AxleLoad float64 // in tonnes
	Hazmat   bool    // it carries dangerous goods

	// Van is a car with measures and a cargo, as a truck has. A usual one is 2.6 m high, 2.05 m wide and 6 m
	// long, and has 60% of its 3.5 t on one axle. See [Graph.KnowsVans].
	Van bool
	// SpeedFactor, from 0.1 to 1, is the share of its speed at which it really drives. It does not slow
	// waits and ferries. 0 counts as 1.
	SpeedFactor float64
}

// KnowsVans is false for a file of format 1 from OpenStreetMap, in which a van would pass under any bridge that a car does.
func (g *Graph) KnowsVans() bool { return !g.HasTurns() || len(g.layers[raw.Van].turnRow) > 0 }

const vanHeight, vanWidth, vanLength, vanWeight, vanAxleShare = 2.6, 2.05, 6, 3.5, 0.6

const truckHeight, truckWidth, truckLength, truckWeight, truckAxleLoad = 4, 2.55, 12, 18, 10

// isMeasured reports whether limits on size may stop the vehicle where they do not stop the zero Vehicle.
func (v *Vehicle) isMeasured() bool { return v.Truck || v.Van || v.Width > 0 }

// size is that of a truck, a van or a bicycle. The rules of other vehicles have no cases.
func (v *Vehicle) size() raw.Size {
	if !v.Truck && !v.Van {
		const none = raw.Unmeasured
		return raw.Size{
			raw.Weight: none, raw.Height: none, raw.Width: max(float32(v.Width), none), raw.Length: none,
			raw.AxleLoad: none, raw.Cargo: raw.Harmless,
		}
	}
	weight := cmp.Or(v.Weight, truckWeight)
	height, width, length, axleLoad := float64(truckHeight), truckWidth, float64(truckLength), min(weight, truckAxleLoad)
	if v.Van {
		weight = cmp.Or(v.Weight, vanWeight)
		height, width, length, axleLoad = vanHeight, vanWidth, vanLength, vanAxleShare*weight
	}
	size := raw.Size{
		raw.Weight: float32(weight), raw.AxleLoad: float32(cmp.Or(v.AxleLoad, axleLoad)),
		raw.Height: float32(cmp.Or(v.Height, height)), raw.Width: float32(cmp.Or(v.Width, width)),
		raw.Length: float32(cmp.Or(v.Length, length)), raw.Cargo: raw.Harmless,
	}
	if v.Hazmat {
		size[raw.Cargo] = raw.Dangerous
	}
	return size
}

// layer holds the rules for one kind of vehicle, by arc. A DIMACS graph has only the car's marks.
// A graph for another way of travel has one layer, in the place of the car's.
// Taxis have none where their rules are those of cars.
type layer struct {
	turnRow []uint32 // where its row starts in the graph's turns
	rules   []uint32
	marks   []uint8
	tolls   []uint32 // the rule that would stop those who pay; empty if they pay as cars do
}

// The marks of an arc.
const (
	leadsToMainland = 1 << iota
	comesFromMainland
	noStart      // for a trip from its tail
	noFinish     // for a trip to its head
	lastStretch  // it is driven in the phase arriving
	inhabited    // it is part of an island with a network of its own
	mostlyClosed // for more than half of every week
	anyTruck     // it lies in a large part of the network that no size or load cuts up
)

func (g *Graph) layer(v *Vehicle) *layer {
	if v.Truck && len(g.layers[raw.Truck].turnRow) > 0 {
		return &g.layers[raw.Truck]
	}
	if v.Van && len(g.layers[raw.Van].turnRow) > 0 {
		return &g.layers[raw.Van]
	}
	if v.Taxi && len(g.layers[raw.Taxi].turnRow) > 0 {
		return &g.layers[raw.Taxi]
	}
	return &g.layers[raw.Car]
}

// Turns lists, for each arc that leaves a's head, the milliseconds that a vehicle
// takes to turn into it from a, or [Forbidden]. It is nil if the graph has no turn
// costs. The caller must not change it.
func (g *Graph) Turns(a Arc, v Vehicle) []uint32 {
	if !g.HasTurns() {
		return nil
	}
	first, end := g.Out(g.head[a])
	return g.turns[g.layer(&v).turnRow[a]:][:end-first]
}

// week is a text that holds a set of times. It lies in the graph's own memory.
func (g *Graph) week(text uint32) week.Set {
	letters := g.texts[g.firstLetter[text]:g.firstLetter[text+1]]
	return week.Set(unsafe.String(unsafe.SliceData(letters), len(letters)))
}
