package astar

import (
	"iter"
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// A place may lie inside a closure that cannot be waited out. So many nodes at
// its edge are offered, from a walk over at most so many segments.
const (
	mostEdges   = 6
	longestWalk = 20_000
)

// shut reports whether a closure holds on s at t, for longer than any trip or than the vehicle waits.
func (d *Driver) shut(s graph.Segment, t timedep.Time) bool {
	p := d.costs.Pass(s, t, 0, 1)
	return p.Enter-t >= potentials.Infinity || d.OutOfSeason(s, t) ||
		d.Overdue(Traversal{Part: Part{s, 0, 1}, Reached: t, Passage: p}).ID != ""
}

// OutOfSeason reports whether the map's dates close s at t for longer than any trip. That counts as a closure.
func (d *Driver) OutOfSeason(s graph.Segment, t timedep.Time) bool {
	a := d.graph.Arc(s)
	return d.banned(a) && !d.bars(a) && d.roadOpens(a, t)-t >= potentials.Infinity
}

// Closure is the id of the closure that holds on s at t, or empty.
func (d *Driver) Closure(s graph.Segment, t timedep.Time) string {
	return d.costs.Pass(s, t, 0, 1).Closure
}

// shutSpots lists the spots of a position that lie inside a closure at t, and not just at its edge.
func (d *Driver) shutSpots(p graph.Position, t timedep.Time) []graph.Spot {
	isOpen := func(spot graph.Spot) bool { return !d.shut(spot.Segment, t) }
	if d.graph.IsVertex(p) {
		if spots := d.Ways(nil, p); !slices.ContainsFunc(spots, isOpen) && d.isShutOff(p.To, t) {
			return spots
		}
		return nil
	}
	return slices.DeleteFunc(d.Starts(nil, p), func(spot graph.Spot) bool {
		first, _ := d.graph.Run(d.graph.Arc(spot.Segment))
		return isOpen(spot) || spot.Fraction == 0 && (spot.Segment == first || !d.shut(spot.Segment-1, t))
	})
}

// into yields the segments by which the vehicle may reach a node.
func (d *Driver) into(n graph.Node) iter.Seq[graph.Segment] {
	return func(yield func(graph.Segment) bool) {
		for s := range d.graph.Within(d.graph.Point(n), d.graph.Point(n)) {
			if d.graph.End(s) == n && !d.bars(d.graph.Arc(s)) && !yield(s) {
				return
			}
		}
	}
}

// isShutOff reports whether some road leads to a node, and every one is closed at t.
func (d *Driver) isShutOff(n graph.Node, t timedep.Time) (shut bool) {
	for s := range d.into(n) {
		if !d.shut(s, t) {
			return false
		}
		shut = true
	}
	return shut
}

// laterOn is when a destination is judged a second time, for closures that start on the way.
const laterOn = 24 * 3600 * 1000

// InClosure reports whether a position lies inside a closure that cannot be waited out, at t or soon after.
func (d *Driver) InClosure(p graph.Position, t timedep.Time) bool {
	return len(d.shutSpots(p, t)) > 0 || len(d.shutSpots(p, t+laterOn)) > 0
}

// Escape is a drive along closed segments up to the first open one.
type Escape struct {
	Steps   []Step // the last one ends at the exit
	Exit    Exit
	At      graph.Position // the node of the exit
	Arrival timedep.Time   // there, before any turn
}

// Escapes lists the quickest ways out of the closure that a trip starts in at t.
func (d *Driver) Escapes(from graph.Position, t timedep.Time) (escapes []Escape) {
	type visit struct {
		Exit
		arrival  timedep.Time
		previous int // -1 at the start
	}
	var visits []visit
	var queue heap.Heap
	push := func(v visit) {
		if v.Ready-t < potentials.Infinity {
			queue.Push(heap.NewEntry(uint32(v.Ready-t), uint32(len(visits))))
			visits = append(visits, v)
		}
	}
	for _, spot := range d.shutSpots(from, t) {
		push(visit{Exit{Spot: spot, Ready: t}, t, -1})
	}
	nodes := map[graph.Node]bool{}
	for done := map[graph.Spot]bool{}; len(queue) > 0 && len(done) < longestWalk; {
		i := int(queue[0].State())
		queue.Pop()
		v := visits[i]
		if done[v.Spot] {
			continue
		}
		done[v.Spot] = true
		if !d.shut(v.Segment, v.Ready) {
			node, _ := d.graph.Ends(v.Segment)
			if !nodes[node] && len(nodes) == mostEdges {
				break
			}
			nodes[node] = true
			var spots []graph.Spot
			for ; i >= 0; i = visits[i].previous {
				spots = append(spots, visits[i].Spot)
			}
			slices.Reverse(spots)
			escapes = append(escapes, Escape{
				d.excusedSteps(spots), v.Exit, graph.Position{From: node, To: node}, v.arrival,
			})
			continue
		}
		a, leave := d.graph.Arc(v.Segment), d.Pass(Part{v.Segment, max(v.Fraction, inside), 1}, v.Ready).Leave
		if _, end := d.graph.Run(a); v.Segment+1 < end {
			push(visit{Exit{Spot: graph.Spot{Segment: v.Segment + 1}, Ready: leave}, leave, i})
			continue
		}
		for b, end := d.graph.Out(d.graph.Head(a)); b < end; b++ {
			first, _ := d.graph.Run(b)
			push(visit{Exit{Spot: graph.Spot{Segment: first}, Ready: d.Turn(a, b, leave).Enter}, leave, i})
		}
	}
	return escapes
}

// excusedSteps joins the spots of segments that follow one another. All but the last are closed.
func (d *Driver) excusedSteps(spots []graph.Spot) (steps []Step) {
	for i, spot := range spots {
		a := d.graph.Arc(spot.Segment)
		if first, _ := d.graph.Run(a); i == 0 {
			steps = append(steps, Step{Arc: a, From: spot})
		} else if spot.Segment == first {
			steps = append(steps, Step{Arc: a, From: spot, Turn: d.mapped(steps[len(steps)-1].Arc, a)})
		}
		last := &steps[len(steps)-1]
		last.To = graph.Spot{Segment: spot.Segment + 1}
		if i == len(spots)-1 {
			last.To = spot
		}
		last.Excused = last.To.Segment
	}
	return steps
}

// Edges lists the nodes from which closed segments lead to a position, the
// nearest first, as far as an open road leads to them or the trip starts there.
func (d *Driver) Edges(start, to graph.Position, t timedep.Time) (edges []graph.Position) {
	spots := d.shutSpots(to, t)
	if len(spots) == 0 {
		t += laterOn
		spots = d.shutSpots(to, t)
	}
	var queue heap.Heap // by centimetres
	push := func(behind uint32, spot graph.Spot) {
		from, _ := d.graph.Ends(spot.Segment)
		queue.Push(heap.NewEntry(uint32(min(float64(behind)+100*d.graph.Length(spot.Segment)*spot.Fraction,
			math.MaxInt32)), uint32(from)))
	}
	for _, spot := range spots {
		push(0, spot)
	}
	for done := map[graph.Node]bool{}; len(queue) > 0 && len(edges) < mostEdges && len(done) < longestWalk; {
		n, behind := graph.Node(queue[0].State()), queue[0].Key()
		if queue.Pop(); done[n] {
			continue
		}
		done[n] = true
		edge := graph.Position{From: n, To: n}
		open := edge == start
		for s := range d.into(n) {
			if d.shut(s, t) {
				push(behind, graph.Spot{Segment: s, Fraction: 1})
			} else {
				open = true
			}
		}
		if open {
			edges = append(edges, edge)
		}
	}
	return edges
}
