package astar

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/timedep"
)

// finish is a way to reach the destination.
type finish struct {
	arrival uint32
	state   uint32 // the last one; or fromStart plus a start spot, if the trip stays inside one arc
	end     int    // the end spot, or atVertex
}

const atVertex = -1

// Prepare takes the next query, and gives the trip that its potential must be aimed at.
func (s *Search) Prepare(q Query) (bound.Trip, error) {
	g := s.graph
	s.query, s.costs = q, q.Traffic.Costs(q.Mode)
	s.starts, s.ends = g.Spots(s.starts[:0], q.From), g.Spots(s.ends[:0], q.To)
	if q.From != q.To {
		avoided := func(spot graph.Spot) bool { return g.Kind(g.Arc(spot.Segment))&q.Avoid != 0 }
		s.starts, s.ends = slices.DeleteFunc(s.starts, avoided), slices.DeleteFunc(s.ends, avoided)
	}
	for _, exit := range q.Exits {
		s.starts = append(s.starts, s.startOf(exit.Arc))
	}
	for _, a := range q.Onto {
		s.ends = append(s.ends, s.startOf(a))
	}
	s.trip = bound.Trip{Depart: q.Depart, Mode: q.Mode}
	switch {
	case g.IsVertex(q.From):
		s.trip.Source, s.trip.Other = graph.Vertex(q.From.From), graph.Vertex(q.From.From)
	case len(s.starts) > 0:
		s.trip.Source = g.Head(g.Arc(s.starts[0].Segment))
		s.trip.Other = s.trip.Source
		for _, start := range s.starts {
			if head := g.Head(g.Arc(start.Segment)); head != s.trip.Source {
				s.trip.Other = head
			}
		}
	default:
		return s.trip, ErrNoRoute
	}
	switch {
	case g.IsVertex(q.To):
		goal := bound.Goal{Vertex: graph.Vertex(q.To.From)}
		s.trip.Goals = [2]bound.Goal{goal, goal}
	case len(s.ends) > 0:
		s.trip.Goals = s.goalsOfEnds()
	default:
		return s.trip, ErrNoRoute
	}
	return s.trip, nil
}

// goalsOfEnds gives the tails of the arcs that the destination lies on. There are one or two.
func (s *Search) goalsOfEnds() (goals [2]bound.Goal) {
	for i, end := range s.ends {
		a := s.graph.Arc(end.Segment)
		// One less than the share of the last segment allows for its rounding.
		rest := max(0, math.Floor(float64(s.query.Traffic.SegmentFloor(end.Segment))*end.Fraction)-1)
		for segment, _ := s.graph.Run(a); segment < end.Segment; segment++ {
			rest += float64(s.query.Traffic.SegmentFloor(segment))
		}
		goal := bound.Goal{Vertex: s.graph.Tail(a), Rest: uint32(min(rest, bound.Infinity))}
		if i == 0 {
			goals[0] = goal
		}
		if i == 0 || goal.Vertex != goals[0].Vertex && goal.Vertex != goals[1].Vertex {
			goals[1] = goal
		}
		for k := range goals {
			if goals[k].Vertex == goal.Vertex {
				goals[k].Rest = min(goals[k].Rest, goal.Rest)
			}
		}
	}
	return goals
}

// markGates sets or clears the bits of the goals, and of the gates above the destination.
func (s *Search) markGates(on bool) {
	climb := func(v graph.Vertex) {
		for (s.gates[v/64]&(1<<(v%64)) != 0) != on {
			s.gates[v/64] ^= 1 << (v % 64)
			v = s.gate[v]
		}
	}
	for _, goal := range s.trip.Goals {
		climb(goal.Vertex)
	}
	for _, end := range s.ends {
		climb(s.graph.Head(s.graph.Arc(end.Segment)))
	}
}

// start gives the first states their labels.
func (s *Search) start() {
	if len(s.starts) == 0 {
		v := s.trip.Source
		if s.touch(v); s.turns {
			s.expandArc(fromVertex, v, 0, false)
		} else {
			s.labels[v], s.links[v] = newLabel(0), link{state: fromVertex}
			s.enqueue(uint32(v), v)
		}
	}
	for i, start := range s.starts {
		a, ready := s.graph.Arc(start.Segment), s.query.Depart
		if len(s.query.Exits) > 0 {
			ready = s.query.Exits[i].Ready
		}
		for k, end := range s.ends {
			if s.graph.Arc(end.Segment) == a && !before(end, start) {
				s.offer(finish{s.since(s.along(start, end, ready)), fromStart + uint32(i), k})
			}
		}
		state, arrival := uint32(s.graph.Head(a)), s.since(s.along(start, s.endOf(a), ready))
		if s.touch(s.graph.Head(a)); s.turns {
			s.touch(s.graph.Tail(a))
			state, s.entered[a] = uint32(a), s.since(ready)
		}
		if arrival < s.labels[state].arrival() {
			s.labels[state], s.links[state] = newLabel(arrival), link{fromStart + uint32(i), a}
			s.enqueue(state, s.graph.Head(a))
		}
	}
}

// tryFinish goes on to the destination from v, if v is a goal.
func (s *Search) tryFinish(v graph.Vertex, state, at uint32) {
	if len(s.ends) == 0 && v == s.trip.Goals[0].Vertex {
		s.offer(finish{at, state, atVertex})
	}
	for k, end := range s.ends {
		if a := s.graph.Arc(end.Segment); s.graph.Tail(a) == v {
			entry := s.query.Depart + timedep.Time(at) + s.turn(state, a)
			s.offer(finish{s.since(s.along(s.startOf(a), end, entry)), state, k})
		}
	}
}

func (s *Search) offer(f finish) {
	if f.arrival < s.best.arrival {
		s.best = f
	}
}

// turn is the time to turn into an arc from a state. A banned turn takes longer than any trip.
func (s *Search) turn(state uint32, into graph.Arc) timedep.Time {
	if !s.turns || state == fromVertex {
		return 0
	}
	first, _ := s.graph.Out(s.graph.Tail(into))
	return timedep.Time(s.graph.Turns(graph.Arc(state))[into-first])
}

func before(a, b graph.Spot) bool {
	return a.Segment < b.Segment || a.Segment == b.Segment && a.Fraction < b.Fraction
}

func (s *Search) startOf(a graph.Arc) graph.Spot {
	first, _ := s.graph.Run(a)
	return graph.Spot{Segment: first}
}

func (s *Search) endOf(a graph.Arc) graph.Spot {
	_, end := s.graph.Run(a)
	return graph.Spot{Segment: end}
}

// along is when a vehicle that is at one spot of an arc at t gets to a later one.
func (s *Search) along(from, to graph.Spot, t timedep.Time) timedep.Time {
	for part := range (Step{From: from, To: to}).Parts {
		t = s.costs.Pass(part.Segment, t, part.From, part.To).Leave
	}
	return t
}
