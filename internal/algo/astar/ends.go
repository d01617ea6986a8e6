package astar

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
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
func (s *Search) Prepare(q Query) (potentials.Trip, error) {
	g := s.graph
	s.query, s.driver = q, NewDriver(&q)
	s.chooseFlags()
	s.turnRows, s.turnCosts = g.Rules(q.Vehicle).TurnTable()
	s.starts, s.ends = s.starts[:0], append(s.ends[:0], q.Onto...)
	for _, exit := range q.Exits {
		s.starts = append(s.starts, exit.Spot)
	}
	if len(s.starts) == 0 {
		s.starts = s.driver.Starts(s.starts, q.From)
	}
	if len(s.ends) == 0 {
		s.ends = s.driver.Ends(s.ends, q.To)
	}
	if q.From == q.To && len(s.ends) == 0 { // a vehicle may stay where it could not drive
		if len(q.Exits) == 0 {
			s.starts = g.Spots(s.starts[:0], q.From)
		}
		s.ends = append(s.ends, s.starts...)
	}
	if q.From.Directed && q.From.Fraction == 0 && q.From.From == q.To.From && g.IsVertex(q.To) && len(s.ends) == 0 {
		s.ends = append(s.ends, s.starts...) // it is there already
	}
	s.trip = potentials.Trip{Depart: q.Depart, Mode: q.Mode, TaxiRoads: s.UsesTaxiRoads(q.Vehicle)}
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
		goal := potentials.Goal{Vertex: graph.Vertex(q.To.From)}
		s.trip.Goals = [2]potentials.Goal{goal, goal}
	case len(s.ends) > 0:
		s.trip.Goals = s.goalsOfEnds()
	default:
		return s.trip, ErrNoRoute
	}
	return s.trip, nil
}

// chooseFlags sets the flags of the moves that the query must look out for.
func (s *Search) chooseFlags() {
	f := fleetOf(s.query.Vehicle)
	s.avoided, s.special = uint32(s.query.Avoid), f.ruled
	if toll := s.avoided & uint32(graph.Toll); f != &fleets[0] { // the flag is that of a car's toll
		s.avoided, s.special = s.avoided&^toll, s.special|toll
	}
	s.barred = s.avoided | f.deadEnd
	if s.driver.costs.SetsTurns() {
		s.watchTurns(s.query.Traffic)
	}
	if s.query.Areas != nil || isSlowed(&s.query.Vehicle) {
		s.special = everyArc
	}
	s.moves = s.Network.moves
	if p := s.query.penalized; p != nil {
		s.moves = p.moves
	}
}

// markTurn notes that traffic sets the time of a turn at v. The dead ends were judged by the map's
// turn costs, so those at v, and those that v lies in, may now be worth turning round in.
func (s *Search) markTurn(v graph.Vertex) {
	for s.turnsSet[v/64]&(1<<(v%64)) == 0 {
		s.turnsSet[v/64] |= 1 << (v % 64)
		v = s.gate[v]
	}
}

// cutOff reports whether the query's Onto can be reached neither from the main
// network nor from the start. That spares a search of the whole map.
func (s *Search) cutOff() bool {
	g, vehicle := s.graph, s.query.Vehicle
	if len(s.query.Onto) == 0 || !s.turns || g.Rules(vehicle).FromMainland(g.Arc(s.ends[0].Segment)) {
		return false
	}
	add := func(a graph.Arc) {
		if s.touch(g.Tail(a)); s.entered[a] != 0 && !g.Rules(vehicle).FromMainland(a) {
			s.entered[a], s.pending = 0, append(s.pending, uint32(a))
		}
	}
	for _, start := range s.starts {
		add(g.Arc(start.Segment))
	}
	for a, end := g.Out(s.trip.Source); a < end && len(s.starts) == 0; a++ {
		add(a)
	}
	for i := 0; i < len(s.pending); i++ {
		first, _ := g.Out(g.Head(graph.Arc(s.pending[i])))
		for k, cost := range g.Turns(graph.Arc(s.pending[i]), vehicle) {
			if cost != graph.Forbidden {
				add(first + graph.Arc(k))
			}
		}
	}
	reached := slices.Contains(s.pending, uint32(g.Arc(s.ends[0].Segment)))
	s.forget()
	s.pending = s.pending[:0]
	return !reached
}

// cutOffAfresh is [Search.cutOff] for a search that has not just begun to run.
func (s *Search) cutOffAfresh() bool {
	if len(s.query.Onto) == 0 {
		return false
	}
	s.forget()
	s.pending, s.hinter = s.pending[:0], nil // the last run's potential may have been released
	return s.cutOff()
}

// goalsOfEnds gives the tails of the arcs that the destination lies on. There are one or two.
func (s *Search) goalsOfEnds() (goals [2]potentials.Goal) {
	for i, end := range s.ends {
		a := s.graph.Arc(end.Segment)
		// One less than the share of the last segment allows for its rounding.
		rest := max(0, math.Floor(float64(s.query.Traffic.SegmentFloor(end.Segment))*end.Fraction)-1)
		for segment, _ := s.graph.Run(a); segment < end.Segment; segment++ {
			rest += float64(s.query.Traffic.SegmentFloor(segment))
		}
		goal := potentials.Goal{Vertex: s.graph.Tail(a), Rest: uint32(min(rest, potentials.Infinity))}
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
				s.offer(finish{s.since(s.driver.Along(start, end, ready)), fromStart + uint32(i), k})
			}
		}
		state, arrival := uint32(s.graph.Head(a)), s.since(s.driver.Along(start, s.endOf(a), ready))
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
	if len(s.ends) == 0 && v == s.trip.Goals[0].Vertex && s.driver.MayFinish(s.arcOf(state)) {
		s.offer(finish{at, state, atVertex})
	}
	for k, end := range s.ends {
		if a := s.graph.Arc(end.Segment); s.graph.Tail(a) == v {
			entry := s.driver.Turn(s.arcOf(state), a, s.query.Depart+timedep.Time(at)).Enter
			s.offer(finish{s.since(s.driver.Along(s.startOf(a), end, entry)), state, k})
		}
	}
}

func (s *Search) offer(f finish) {
	if f.arrival < s.best.arrival {
		s.best = f
	}
}

// arcOf is the arc by which a state was reached, as far as turns depend on it.
func (s *Search) arcOf(state uint32) graph.Arc {
	if !s.turns {
		return NoArc
	}
	return graph.Arc(state)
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
