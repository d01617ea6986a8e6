package testnet

import (
	"container/heap"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/timedep"
)

// Horizon is the longest leg that the router finds.
const Horizon = timedep.Impassable

// Dijkstra is the reference: a search from segment to segment, with no bounds,
// no shortcuts and no code in common with the router's.
type Dijkstra struct {
	Traffic *timedep.Snapshot
	Mode    timedep.Mode
	Avoid   graph.Kind
	Areas   *graph.Areas
	Vehicle graph.Vehicle
	// Straight keeps the vehicle from turning round at a stop inside a road.
	Straight bool
	// Stays is empty, or holds the time that each stop takes.
	Stays []timedep.Time
	// NotBefore is empty, or holds the time until which the vehicle waits before each stop's stay.
	NotBefore []timedep.Time
}

// visit is a vehicle at a spot.
type visit struct {
	graph.Spot
	at      timedep.Time
	penalty timedep.Time // only for [Dijkstra.Cheapest]
}

type queue []visit

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].at < q[j].at }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(v any)        { *q = append(*q, v.(visit)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// Earliest is the earliest arrival through all the stops, or [timedep.Never].
func (d Dijkstra) Earliest(depart timedep.Time, stops ...graph.Position) timedep.Time {
	g := d.Traffic.Graph()
	ready, arrival := d.starts(stops[0], depart), depart
	for i := 1; i < len(stops); i++ {
		if before := arrival; stops[i] != stops[i-1] {
			arrival, ready = d.leg(ready, stops[i])
			if g.IsVertex(stops[i]) && stops[i-1].Fraction == 0 && stops[i-1].From == stops[i].From {
				arrival = before // only the heading differs
			}
		} else if d.keepsDirection(stops[i]) { // it may drive round between two stops at one place
			_, ready = d.leg(ready, stops[i])
		}
		if i < len(d.NotBefore) {
			arrival = max(arrival, d.NotBefore[i])
			for k := range ready {
				ready[k].at = max(ready[k].at, d.NotBefore[i])
			}
		}
		if i < len(d.Stays) {
			arrival += d.Stays[i]
			for k := range ready {
				ready[k].at += d.Stays[i]
			}
		}
		if !d.keepsDirection(stops[i]) {
			ready = d.starts(stops[i], arrival)
		}
	}
	return min(arrival, timedep.Never)
}

// keepsDirection reports whether a vehicle must leave a stop as it came.
func (d Dijkstra) keepsDirection(stop graph.Position) bool {
	g := d.Traffic.Graph()
	return g.IsVertex(stop) && g.HasTurns() || !g.IsVertex(stop) && d.Straight
}

// leg gives the earliest arrival at a stop, and how the vehicle can drive on as it came.
func (d Dijkstra) leg(starts []visit, stop graph.Position) (arrival timedep.Time, ready []visit) {
	g := d.Traffic.Graph()
	visits, atNode := d.searchAll(starts)
	arrival = timedep.Never
	for _, exit := range d.exits(stop) {
		at := d.reach(visits, exit)
		arrival, ready = min(arrival, at), append(ready, visit{Spot: d.resume(stop, exit), at: at})
	}
	if g.IsVertex(stop) {
		arrival = atNode[stop.From]
	}
	return arrival, ready
}

// resume is the spot from which a vehicle drives on that has stopped at one of a position's exits.
func (d Dijkstra) resume(stop graph.Position, exit graph.Spot) graph.Spot {
	g := d.Traffic.Graph()
	a := g.Arc(exit.Segment)
	if b := g.Rules(d.Vehicle).Resume(a); !g.IsVertex(stop) || g.Rules(d.Vehicle).MayStart(b) {
		from, _ := g.Run(a)
		to, _ := g.Run(b)
		exit.Segment += to - from
	}
	return exit
}

// Arrivals gives the earliest arrival at every node, from a vertex.
func (d Dijkstra) Arrivals(from graph.Vertex, depart timedep.Time) []timedep.Time {
	_, atNode := d.searchAll(d.starts(graph.Position{From: graph.Node(from), To: graph.Node(from)}, depart))
	atNode[from] = depart
	return atNode
}

// starts lists the ways to begin a trip.
func (d Dijkstra) starts(p graph.Position, at timedep.Time) (ready []visit) {
	g := d.Traffic.Graph()
	for _, spot := range d.exits(p) {
		a := g.Arc(spot.Segment)
		if g.IsVertex(p) && g.Rules(d.Vehicle).MayStart(a) || !g.IsVertex(p) && g.Original(a) == a {
			ready = append(ready, visit{Spot: spot, at: at})
		}
	}
	return ready
}

// exits lists the spots by which a position can be left.
func (d Dijkstra) exits(p graph.Position) []graph.Spot {
	g := d.Traffic.Graph()
	spots := g.Spots(nil, p)
	if g.IsVertex(p) {
		for a, end := g.Out(graph.Vertex(p.From)); a < end; a++ {
			first, _ := g.Run(a)
			spots = append(spots, graph.Spot{Segment: first})
		}
	}
	return slices.DeleteFunc(spots, func(s graph.Spot) bool {
		rules := g.Rules(d.Vehicle)
		return rules.Kind(g.Arc(s.Segment))&d.Avoid != 0 || rules.RoadBan(g.Arc(s.Segment)).Always()
	})
}

func (d Dijkstra) costs() timedep.Costs {
	return d.Traffic.CostsFor(d.Mode, timedep.VehicleOf(d.Vehicle))
}

// searchAll gives the first visit to every spot that it reaches, and the first arrival at every node.
func (d Dijkstra) searchAll(starts []visit) (visits []visit, atNode []timedep.Time) {
	g, costs := d.Traffic.Graph(), d.costs()
	atNode = slices.Repeat([]timedep.Time{timedep.Never}, g.Info().Nodes)
	done, q := map[graph.Spot]bool{}, queue(slices.Clone(starts))
	for heap.Init(&q); len(q) > 0; {
		v := heap.Pop(&q).(visit)
		if done[v.Spot] || v.at >= timedep.Never {
			continue
		}
		done[v.Spot], visits = true, append(visits, v)
		leave, a := d.drive(&costs, v, 1), g.Arc(v.Segment)
		_, node := g.Ends(v.Segment)
		_, end := g.Run(a)
		if v.Segment+1 < end || g.Rules(d.Vehicle).MayFinish(a) {
			atNode[node] = min(atNode[node], leave)
		}
		d.goOn(&q, &costs, visit{Spot: v.Spot, at: leave})
	}
	return visits, atNode
}

// goOn queues the visits that follow for a vehicle that has come to the end of its segment.
func (d Dijkstra) goOn(q *queue, costs *timedep.Costs, left visit) {
	g := d.Traffic.Graph()
	a, node := g.Arc(left.Segment), g.End(left.Segment)
	if _, end := g.Run(a); left.Segment+1 < end {
		heap.Push(q, visit{graph.Spot{Segment: left.Segment + 1}, left.at, left.penalty})
		return
	}
	first, _ := g.Out(g.Head(a))
	for _, exit := range d.exits(graph.Position{From: node, To: node}) {
		turn, b := uint32(0), g.Arc(exit.Segment)
		if g.HasTurns() {
			turn = costs.Turn(a, b, g.Turns(a, d.Vehicle)[b-first])
		}
		if turn != graph.Forbidden {
			heap.Push(q, visit{exit, d.after(g.Rules(d.Vehicle).TurnBan(a, b), b, left.at+timedep.Time(turn)), left.penalty})
		}
	}
}

// drive is when a visit leads on to a fraction of its segment.
func (d Dijkstra) drive(costs *timedep.Costs, v visit, to float64) timedep.Time {
	if to == v.Fraction {
		return v.at
	}
	g := d.Traffic.Graph()
	from, next := g.Ends(v.Segment)
	if d.Areas.Meets(g.Locate(graph.Position{From: from, To: next, Fraction: v.Fraction}), g.Locate(graph.Position{From: from, To: next, Fraction: to})) {
		return timedep.Never
	}
	for t := v.at; t-v.at < Horizon; {
		passage := costs.Pass(v.Segment, t, v.Fraction, to)
		t = d.after(g.Rules(d.Vehicle).RoadBan(g.Arc(v.Segment)), g.Arc(v.Segment), passage.Enter)
		if v.Fraction > 0 || t == passage.Enter {
			return passage.Leave
		}
	}
	return timedep.Never
}

// after is the first moment from t on at which a ban does not hold on a. It reads the clock every quarter of an hour.
func (d Dijkstra) after(ban graph.Ban, a graph.Arc, t timedep.Time) timedep.Time {
	if ban.IsZero() {
		return t
	}
	const minute, quarter = 60_000, 15 * 60_000
	for limit := t + Horizon; t < min(limit, timedep.Never) && !ban.Always(); {
		local := t.In(d.Traffic.Graph().ZoneOf(a))
		minutes := int64((24*int(local.Weekday())+local.Hour())*60 + local.Minute())
		left := ban.InWeekOf(d.Traffic.Graph(), a, local).Left(minutes*minute + int64(t%minute))
		if left == 0 {
			return t
		}
		t += min(timedep.Time(left), quarter-t%quarter)
	}
	return timedep.Never
}

// reach is the earliest that one of the visits leads on to a spot of its segment.
func (d Dijkstra) reach(visits []visit, spot graph.Spot) timedep.Time {
	costs, earliest := d.costs(), timedep.Never
	for _, v := range visits {
		if v.Segment == spot.Segment && v.Fraction <= spot.Fraction {
			earliest = min(earliest, d.drive(&costs, v, spot.Fraction))
		}
	}
	return earliest
}
