package graph

import (
	"cmp"
	"unsafe"

	"github.com/tideway-router/tideway/graph/internal/raw"
	"github.com/tideway-router/tideway/graph/internal/week"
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

// TurnsFor is [Graph.Turns] for any vehicle.
func (g *Graph) TurnsFor(a Arc, v Vehicle) []uint32 {
	if !g.HasTurns() {
		return nil
	}
	first, end := g.Out(g.head[a])
	return g.turns[g.layer(&v).turnRow[a]:][:end-first]
}

// TurnTable gives all of [Graph.TurnsFor] at once, for an inner loop: the row of
// the arc a starts at costs[rows[a]]. The caller must not change them.
func (g *Graph) TurnTable(v Vehicle) (rows, costs []uint32) { return g.layer(&v).turnRow, g.turns }

// MayStart reports whether a trip from the tail of a may begin with it.
func (g *Graph) MayStart(a Arc, v Vehicle) bool { return g.layer(&v).marks[a]&noStart == 0 }

// MayFinish reports whether a trip to the head of a may end with it.
func (g *Graph) MayFinish(a Arc, v Vehicle) bool { return g.layer(&v).marks[a]&noFinish == 0 }

// FromMainland reports whether turns lead from the main network to a.
func (g *Graph) FromMainland(a Arc, v Vehicle) bool {
	return g.layer(&v).marks[a]&comesFromMainland != 0
}

// Resume is the arc on which a vehicle drives on after a stop on a. That is a
// itself, unless it came to the stop by roads that through traffic may not use.
func (g *Graph) Resume(a Arc, v Vehicle) Arc {
	if g.layer(&v).marks[a]&lastStretch != 0 {
		return g.Original(a)
	}
	return a
}

// Ban is the times of the week at which the map keeps one vehicle from a road or a turn.
type Ban struct{ times [2]week.Set }

// RoadBan gives the times at which a vehicle may not enter the segments of a.
func (g *Graph) RoadBan(a Arc, v Vehicle) Ban {
	if !g.HasTurns() {
		return Ban{}
	}
	return g.ban(g.layer(&v).rules[a], &v)
}

// TurnBan gives the times at which a vehicle may not take a turn that [Graph.TurnsFor] allows.
func (g *Graph) TurnBan(from, into Arc, v Vehicle) Ban {
	if !g.HasTurns() {
		return Ban{}
	}
	return g.ban(g.turnRules[g.layer(&v).turnRow[from]+uint32(into-g.firstArc[g.head[from]])], &v)
}

func (g *Graph) ban(number uint32, v *Vehicle) (b Ban) {
	if number == 0 {
		return b
	}
	r := &g.rules[number]
	over := func(size, usual float64, limit float32) bool {
		return limit > 0 && float32(cmp.Or(size, usual)) > limit
	}
	if b.times[0] = g.week(r.closed); over(v.Weight, truckWeight, r.heavy) {
		b.times[1] = g.week(r.heavyClosed)
	}
	if over(v.Height, truckHeight, r.height) || over(v.Width, truckWidth, r.width) || over(v.Weight, truckWeight, r.weight) {
		b.times[0] = week.Always
	}
	return b
}

// week is a text that holds a set of times. It lies in the graph's own memory.
func (g *Graph) week(text uint32) week.Set {
	letters := g.texts[g.firstLetter[text]:g.firstLetter[text+1]]
	return week.Set(unsafe.String(unsafe.SliceData(letters), len(letters)))
}

// IsZero reports whether the ban never holds.
func (b Ban) IsZero() bool { return b == Ban{} }

// Always reports whether the ban holds all week.
func (b Ban) Always() bool { return b.times[0] == week.Always || b.times[1] == week.Always }

// Left is 0 if the ban does not hold at a local time, given in ms since Sunday
// 00:00. Otherwise it holds for at least so many more ms; ask again then.
func (b Ban) Left(timeOfWeek int64) int64 {
	const perMinute = 60_000
	minute := int(timeOfWeek / perMinute)
	return max(0, int64(max(b.times[0].Left(minute), b.times[1].Left(minute)))*perMinute-timeOfWeek%perMinute)
}
