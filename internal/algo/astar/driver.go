package astar

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// NoArc is the arc by which a trip reaches the vertex that it starts at.
const NoArc = graph.Arc(fromVertex)

// Plain reports whether the query is for a car that avoids nothing and has no top speed.
func (q *Query) Plain() bool { return q.Avoid == 0 && q.Areas == nil && q.Vehicle == graph.Vehicle{} }

// Driver holds every rule of a query: which turns and roads its vehicle may
// take, and how long they take. All its times are FIFO, and are [timedep.Never]
// where there is no way. It belongs to one goroutine.
type Driver struct {
	graph   *graph.Graph
	costs   timedep.Costs
	avoid   graph.Kind
	areas   *graph.Areas
	vehicle graph.Vehicle
	overdue timedep.Time
	halts   []Halt

	penalized *penalizedRules // nil, but in a [Penalized] network
}

// NewDriver gives the rules of a query. Its places and times play no part.
func NewDriver(q *Query) Driver {
	costs := q.Traffic.CostsFor(q.Mode, timedep.VehicleOf(q.Vehicle))
	return Driver{q.Traffic.Graph(), costs, q.Avoid, q.Areas, q.Vehicle, q.Overdue, nil, q.penalizedRules()}
}

// Turn is how a vehicle gets from one arc into the next.
type Turn struct {
	Ready timedep.Time // when it has made the turn
	Enter timedep.Time // when it may drive on, after any wait for a conditional restriction
}

// Turn takes a vehicle that is at the head of from at t into the next arc.
func (d *Driver) Turn(from, into graph.Arc, t timedep.Time) Turn {
	switch {
	case d.avoids(into) || from == NoArc && !d.graph.Rules(d.vehicle).MayStart(into):
		return Turn{timedep.Never, timedep.Never}
	case from == NoArc || !d.graph.HasTurns():
		return Turn{t, t}
	}
	cost := d.costs.Turn(from, into, d.mapped(from, into))
	if cost == graph.Forbidden || t >= timedep.Never {
		return Turn{timedep.Never, timedep.Never}
	}
	t += timedep.Time(cost)
	return Turn{t, d.waitOut(d.graph.Rules(d.vehicle).TurnBan(from, into), into, t)}
}

// mapped is the map's time for a turn, or [graph.Forbidden].
func (d *Driver) mapped(from, into graph.Arc) uint32 {
	if !d.graph.HasTurns() {
		return 0
	}
	first, _ := d.graph.Out(d.graph.Tail(into))
	return d.graph.Turns(from, d.vehicle)[into-first]
}

// waitOut is the first moment from t on at which a ban does not hold, by the clock of a.
func (d *Driver) waitOut(ban graph.Ban, a graph.Arc, t timedep.Time) timedep.Time {
	switch {
	case ban.IsZero():
		return t
	case d.penalized == nil || ban.Always():
		return d.banEnds(ban, a, t)
	case d.penalized.holds:
		return max(t, d.banEnds(ban, a, d.penalized.depart))
	}
	return t
}

func (d *Driver) banEnds(ban graph.Ban, a graph.Arc, t timedep.Time) timedep.Time {
	for start := t; t < min(start+potentials.Infinity, timedep.Never) && !ban.Always(); {
		local, steadyUntil := d.costs.TimeOfWeekOn(a, t)
		left := ban.InWeekOf(d.graph, a, time.UnixMilli(int64(t))).Left(local)
		if left == 0 {
			return t
		}
		t = min(t+timedep.Time(left), steadyUntil)
	}
	return timedep.Never
}

// roadOpens is the first moment from t on at which the map lets the vehicle enter the segments of a.
func (d *Driver) roadOpens(a graph.Arc, t timedep.Time) timedep.Time {
	return d.waitOut(d.graph.Rules(d.vehicle).RoadBan(a), a, t)
}

// banned reports whether the map keeps the vehicle from a at some time.
func (d *Driver) banned(a graph.Arc) bool {
	return d.graph.HasTurns() && !d.graph.Rules(d.vehicle).RoadBan(a).IsZero()
}

// avoids reports whether a is of a kind that the query avoids.
func (d *Driver) avoids(a graph.Arc) bool {
	return d.avoid != 0 && d.graph.Rules(d.vehicle).Kind(a)&d.avoid != 0
}

// bars reports whether the vehicle may never be on a.
func (d *Driver) bars(a graph.Arc) bool {
	return d.avoids(a) || d.graph.Rules(d.vehicle).RoadBan(a).Always()
}

// Arc is when a vehicle that enters a at t leaves it.
func (d *Driver) Arc(a graph.Arc, t timedep.Time) timedep.Time {
	if t >= timedep.Never {
		return timedep.Never
	}
	if d.areas != nil || d.banned(a) || d.penalized != nil && d.costs.MayWait(a) {
		first, end := d.graph.Run(a)
		return d.Along(graph.Spot{Segment: first}, graph.Spot{Segment: end}, t)
	}
	if d.penalized != nil {
		return charged(d.penalized.free.Arc(a, t), d.penalized.byArc[a])
	}
	return d.costs.Arc(a, t)
}

// Pass times the drive through a part of a segment. Like a closure, a timed ban
// of the map holds only a vehicle that enters the segment.
func (d *Driver) Pass(part Part, t timedep.Time) timedep.Passage {
	a := d.graph.Arc(part.Segment)
	ban := d.graph.Rules(d.vehicle).RoadBan(a)
	if t >= timedep.Never || d.avoids(a) || ban.Always() || d.areas != nil && d.trespasses(part) {
		return timedep.Passage{Enter: timedep.Never, Leave: timedep.Never}
	}
	if d.penalized != nil {
		return d.passPenalized(part, ban, t)
	}
	p := d.costs.Pass(part.Segment, t, part.From, part.To)
	for part.From == 0 && !ban.IsZero() {
		open, closure := d.waitOut(ban, a, p.Enter), p.Closure
		if open-t >= potentials.Infinity {
			return timedep.Passage{Enter: timedep.Never, Leave: timedep.Never}
		}
		if open == p.Enter {
			break
		}
		p = d.costs.Pass(part.Segment, open, part.From, part.To)
		p.Closure = cmp.Or(p.Closure, closure)
	}
	return p
}

// Causes says whose traffic made a passage through s what it is.
func (d *Driver) Causes(s graph.Segment, p timedep.Passage) timedep.Causes {
	return d.costs.Causes(s, p)
}

func (d *Driver) trespasses(part Part) bool {
	from, to := d.graph.Ends(part.Segment)
	at := func(fraction float64) graph.Point {
		return d.graph.Locate(graph.Position{From: from, To: to, Fraction: fraction})
	}
	return d.areas.Meets(at(part.From), at(part.To))
}

// MayWait reports whether anything can hold a vehicle up on a.
func (d *Driver) MayWait(a graph.Arc) bool {
	return d.costs.MayWait(a) || d.banned(a)
}

// Restricted reports whether a vehicle that reaches a part at t waits for a ban of the map, until it enters.
func (d *Driver) Restricted(part Part, t, enter timedep.Time) bool {
	return d.costs.Pass(part.Segment, t, part.From, part.To).Enter < enter
}

// FreeFlow is the ms that the vehicle takes for s on an empty road.
func (d *Driver) FreeFlow(s graph.Segment) uint32 { return d.costs.FreeFlow(s) }

// FreeTurn is the ms that the vehicle takes on an empty road for a turn with this time on the map.
func (d *Driver) FreeTurn(mapped uint32) uint32 { return d.costs.FreeTurn(mapped) }

// Along is when a vehicle that is at one spot of an arc at t gets to a later one.
func (d *Driver) Along(from, to graph.Spot, t timedep.Time) timedep.Time {
	for part := range (Step{From: from, To: to}).Parts {
		t = d.Pass(part, t).Leave
	}
	if d.penalized != nil {
		return charged(t, d.penalized.penalty.Along(from, to))
	}
	return t
}

// Starts appends the spots by which a trip may leave a position that is no vertex.
func (d *Driver) Starts(dst []graph.Spot, p graph.Position) []graph.Spot {
	had := len(dst)
	dst = d.Ends(dst, p)
	return dst[:had+len(slices.DeleteFunc(dst[had:], func(s graph.Spot) bool {
		a := d.graph.Arc(s.Segment)
		return d.graph.Original(a) != a
	}))]
}

// Ends appends the spots at which a trip may end at a position that is no vertex.
func (d *Driver) Ends(dst []graph.Spot, p graph.Position) []graph.Spot {
	had := len(dst)
	dst = d.graph.Spots(dst, p)
	return dst[:had+len(slices.DeleteFunc(dst[had:], func(s graph.Spot) bool { return d.bars(d.graph.Arc(s.Segment)) }))]
}

// MayFinish reports whether a trip to the head of a may arrive by it.
func (d *Driver) MayFinish(a graph.Arc) bool {
	return a == NoArc || d.graph.Rules(d.vehicle).MayFinish(a)
}

// Ways appends the spots by which a vehicle can pass a position: at a vertex, the starts of the arcs that leave it.
func (d *Driver) Ways(dst []graph.Spot, p graph.Position) []graph.Spot {
	if !d.graph.IsVertex(p) {
		return d.Ends(dst, p)
	}
	for a, end := d.graph.Out(graph.Vertex(p.From)); a < end; a++ {
		if first, _ := d.graph.Run(a); !d.bars(a) {
			dst = append(dst, graph.Spot{Segment: first})
		}
	}
	return dst
}

// Resume is the spot from which a vehicle drives on after it has stopped at one of [Driver.Ways].
// A stop on a destination-only road lets it leave by such roads, and one at a public junction does not.
func (d *Driver) Resume(p graph.Position, spot graph.Spot) graph.Spot {
	a := d.graph.Arc(spot.Segment)
	if b := d.graph.Rules(d.vehicle).Resume(a); !d.graph.IsVertex(p) || d.graph.Rules(d.vehicle).MayStart(b) {
		old, _ := d.graph.Run(a)
		first, _ := d.graph.Run(b)
		spot.Segment -= old - first
	}
	return spot
}
