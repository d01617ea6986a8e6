package graph

import (
	"unsafe"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/internal/roads/week"
)

// Vehicle is what drives a trip. The zero value is a car.
type Vehicle struct {
	Truck bool
	// A truck's measures. Where one is 0, that of a usual truck counts: 4 m
	// high, 2.55 m wide and 18 t. A car takes none.
	Height, Width float64 // in metres
	Weight        float64 // in tonnes
	// TopSpeed is in km/h, and 0 sets none.
	TopSpeed float64

	// Taxi is a car that may also use what is open to taxis. A truck is never one.
	Taxi bool
	// More of a truck's measures.
	Length   float64 // in metres
	AxleLoad float64 // in tonnes
	Hazmat   bool    // it carries dangerous goods
}

const truckHeight, truckWidth, truckWeight = 4, 2.55, 18

// layer holds the rules for one kind of vehicle, by arc. A DIMACS graph has only the car's marks.
type layer struct {
	turnRow []uint32 // where its row starts in the graph's turns
	rules   []uint32
	marks   []uint8
}

// The marks of an arc.
const (
	leadsToMainland = 1 << iota
	comesFromMainland
	noStart      // for a trip from its tail
	noFinish     // for a trip to its head
	lastStretch  // it is driven in the phase arriving
	inhabited    // it is part of an island with a network of its own
	mostlyClosed // for more than half of the week
)

// rule is a [raw.Rule] as a graph file holds it.
type rule struct {
	height, width, weight, heavy float32
	closed, heavyClosed          uint32 // among the texts
}

const shutRule = 1

func (g *Graph) layer(v *Vehicle) *layer {
	if v.Truck && g.HasTurns() {
		return &g.layers[raw.Truck]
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
