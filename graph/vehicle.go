package graph

import (
	"cmp"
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

func (g *Graph) turnTable(v Vehicle) (rows, costs []uint32) { return g.layer(&v).turnRow, g.turns }

func (g *Graph) mayStart(a Arc, v Vehicle) bool { return g.layer(&v).marks[a]&noStart == 0 }

func (g *Graph) mayFinish(a Arc, v Vehicle) bool { return g.layer(&v).marks[a]&noFinish == 0 }

func (g *Graph) fromMainland(a Arc, v Vehicle) bool {
	return g.layer(&v).marks[a]&comesFromMainland != 0
}

func (g *Graph) resume(a Arc, v Vehicle) Arc {
	if g.layer(&v).marks[a]&lastStretch != 0 {
		return g.Original(a)
	}
	return a
}

func (g *Graph) roadBan(a Arc, v Vehicle) week.Ban {
	if !g.HasTurns() {
		return week.Ban{}
	}
	return g.ban(g.layer(&v).rules[a], &v)
}

func (g *Graph) turnBan(from, into Arc, v Vehicle) week.Ban {
	if !g.HasTurns() {
		return week.Ban{}
	}
	return g.ban(g.turnRules[g.layer(&v).turnRow[from]+uint32(into-g.firstArc[g.head[from]])], &v)
}

func (g *Graph) ban(number uint32, v *Vehicle) (b week.Ban) {
	if number == 0 {
		return b
	}
	r := &g.rules[number]
	over := func(size, usual float64, limit float32) bool {
		return limit > 0 && float32(cmp.Or(size, usual)) > limit
	}
	if b[0] = g.week(r.closed); over(v.Weight, truckWeight, r.heavy) {
		b[1] = g.week(r.heavyClosed)
	}
	if over(v.Height, truckHeight, r.height) || over(v.Width, truckWidth, r.width) || over(v.Weight, truckWeight, r.weight) {
		b[0] = week.Always
	}
	return b
}

// week is a text that holds a set of times. It lies in the graph's own memory.
func (g *Graph) week(text uint32) week.Set {
	letters := g.texts[g.firstLetter[text]:g.firstLetter[text+1]]
	return week.Set(unsafe.String(unsafe.SliceData(letters), len(letters)))
}
