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
}

// visit is a vehicle at a spot.
type visit struct {
	graph.Spot
	at timedep.Time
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
	stops = slices.Compact(slices.Clone(stops))
	var ready []visit
	for _, spot := range d.exits(stops[0]) {
		ready = append(ready, visit{spot, depart})
	}
	arrival := depart
	for _, stop := range stops[1:] {
		visits, atNode := d.flood(ready)
		arrival, ready = timedep.Never, nil
		for _, exit := range d.exits(stop) {
			ready = append(ready, visit{exit, d.reach(visits, exit)})
			arrival = min(arrival, ready[len(ready)-1].at)
		}
		if g.IsVertex(stop) {
			arrival = atNode[stop.From]
			continue
		}
		for i := range ready {
			ready[i].at = arrival
		}
	}
	return arrival
}

// Arrivals gives the earliest arrival at every node, from a vertex.
func (d Dijkstra) Arrivals(from graph.Vertex, depart timedep.Time) []timedep.Time {
	var ready []visit
	for _, spot := range d.exits(graph.Position{From: graph.Node(from), To: graph.Node(from)}) {
		ready = append(ready, visit{spot, depart})
	}
	_, atNode := d.flood(ready)
	atNode[from] = depart
	return atNode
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
	return slices.DeleteFunc(spots, func(s graph.Spot) bool { return g.Kind(g.Arc(s.Segment))&d.Avoid != 0 })
}

// flood gives the first visit to every spot that it reaches, and the first arrival at every node.
func (d Dijkstra) flood(starts []visit) (visits []visit, atNode []timedep.Time) {
	g, costs := d.Traffic.Graph(), d.Traffic.Costs(d.Mode)
	atNode = slices.Repeat([]timedep.Time{timedep.Never}, g.Info().Nodes)
	done, q := map[graph.Spot]bool{}, queue(slices.Clone(starts))
	for heap.Init(&q); len(q) > 0; {
		v := heap.Pop(&q).(visit)
		if done[v.Spot] || v.at >= timedep.Never {
			continue
		}
		done[v.Spot], visits = true, append(visits, v)
		leave, a := costs.Pass(v.Segment, v.at, v.Fraction, 1).Leave, g.Arc(v.Segment)
		_, node := g.Ends(v.Segment)
		atNode[node] = min(atNode[node], leave)
		if _, end := g.Run(a); v.Segment+1 < end {
			heap.Push(&q, visit{graph.Spot{Segment: v.Segment + 1}, leave})
			continue
		}
		first, _ := g.Out(g.Head(a))
		for _, exit := range d.exits(graph.Position{From: node, To: node}) {
			var turn uint32
			if g.HasTurns() {
				turn = g.Turns(a)[g.Arc(exit.Segment)-first]
			}
			if turn != graph.Forbidden {
				heap.Push(&q, visit{exit, leave + timedep.Time(turn)})
			}
		}
	}
	return visits, atNode
}

// reach is the earliest that one of the visits leads on to a spot of its segment.
func (d Dijkstra) reach(visits []visit, spot graph.Spot) timedep.Time {
	costs, earliest := d.Traffic.Costs(d.Mode), timedep.Never
	for _, v := range visits {
		if v.Segment == spot.Segment && v.Fraction <= spot.Fraction {
			earliest = min(earliest, costs.Pass(v.Segment, v.at, v.Fraction, spot.Fraction).Leave)
		}
	}
	return earliest
}
