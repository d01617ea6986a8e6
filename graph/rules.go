package graph

import (
	"time"

	"github.com/tideway-router/tideway/internal/roads/week"
)

// Rules is what a graph says about where one vehicle may drive, beyond [Graph.Turns].
type Rules struct {
	graph   *Graph
	vehicle Vehicle
	anySize bool
}

// Rules gives the rules for a vehicle.
func (g *Graph) Rules(v Vehicle) Rules { return Rules{graph: g, vehicle: v} }

// AnySize gives rules under which a ban is zero, and a road free of toll, only if that is so for the vehicle whatever
// its measures and its cargo. The times of such a ban mean nothing.
func (r Rules) AnySize() Rules {
	r.anySize = true
	return r
}

func (r *Rules) layer() *layer { return r.graph.layer(&r.vehicle) }

// TurnTable gives all of [Graph.Turns] at once, for an inner loop: the row of
// the arc a starts at costs[rows[a]]. The caller must not change them.
func (r Rules) TurnTable() (rows, costs []uint32) { return r.layer().turnRow, r.graph.turns }

// MayStart reports whether a trip from the tail of a may begin with it.
func (r Rules) MayStart(a Arc) bool { return r.layer().marks[a]&noStart == 0 }

// MayFinish reports whether a trip to the head of a may end with it.
func (r Rules) MayFinish(a Arc) bool { return r.layer().marks[a]&noFinish == 0 }

// FromMainland reports whether turns lead from the main network to a.
func (r Rules) FromMainland(a Arc) bool { return r.layer().marks[a]&comesFromMainland != 0 }

// Resume is the arc on which the vehicle drives on after a stop on a. That is a
// itself, unless it came to the stop by roads that through traffic may not use.
func (r Rules) Resume(a Arc) Arc {
	if r.layer().marks[a]&lastStretch != 0 {
		return r.graph.Original(a)
	}
	return a
}

// RoadBan gives the times at which the vehicle may not enter the segments of a.
func (r Rules) RoadBan(a Arc) Ban {
	if !r.graph.HasTurns() {
		return Ban{}
	}
	return r.ban(r.layer().rules[a])
}

// TurnBan gives the times at which the vehicle may not take a turn that [Graph.Turns] allows.
func (r Rules) TurnBan(from, into Arc) Ban {
	g := r.graph
	if !g.HasTurns() {
		return Ban{}
	}
	turn := r.layer().turnRow[from] + uint32(into-g.firstArc[g.head[from]])
	return r.ban(g.turnRules[turn])
}

// TaxisOnly reports whether a taxi may at some time enter an arc, and no other vehicle of any size ever may.
func (g *Graph) TaxisOnly(a Arc) bool {
	isShut := func(v Vehicle) bool { return g.Rules(v).RoadBan(a).forAll == week.Always }
	return isShut(Vehicle{}) && isShut(Vehicle{Truck: true}) && isShut(Vehicle{Van: true}) && !isShut(Vehicle{Taxi: true})
}

// Ban is the times of the week at which a map keeps one vehicle from a road or a turn.
type Ban struct {
	forAll, forHeavy week.Set // it holds when either does
}

// IsZero reports whether the ban never holds.
func (b Ban) IsZero() bool { return b == Ban{} }

// Always reports whether the ban holds all week.
func (b Ban) Always() bool { return b.forAll == week.Always || b.forHeavy == week.Always }

// Left is 0 if the ban does not hold at a local time, given in ms since Sunday
// 00:00. Otherwise it holds for at least so many more ms; ask again then. A ban that depends
// on the date counts as holding whenever it does in any week; see [Ban.InWeekOf].
func (b Ban) Left(timeOfWeek int64) int64 {
	return max(b.forAll.Left(timeOfWeek), b.forHeavy.Left(timeOfWeek))
}

// Open is 0 if the ban holds at such a time. Otherwise it does not for at least so many more ms; ask again then.
func (b Ban) Open(timeOfWeek int64) int64 {
	return min(b.forAll.Gap(timeOfWeek), b.forHeavy.Gap(timeOfWeek))
}

// InWeekOf is the ban as it holds in the local week of t, which starts on Sunday. The arc is
// the road that the ban is for, or that its turn leads into.
func (b Ban) InWeekOf(g *Graph, a Arc, t time.Time) Ban {
	return Ban{g.inWeek(b.forAll, a, t), g.inWeek(b.forHeavy, a, t)}
}

// ban applies the rule of a number to the vehicle.
func (r *Rules) ban(number uint32) (b Ban) {
	if number == 0 {
		return b
	}
	g := r.graph
	b.forAll = g.week(g.rules[number].closed)
	cases := g.cases[g.firstCase[number]:g.firstCase[number+1]]
	if len(cases) == 0 {
		return b
	}
	size := r.vehicle.size()
	for i := range cases {
		if r.anySize || cases[i].sizes.Has(&size) {
			b.forHeavy = g.week(cases[i].during)
			break
		}
	}
	return b
}
