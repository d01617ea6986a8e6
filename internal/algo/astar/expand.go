package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// drain expands the states that bypass the queue, and those that they lead to.
// They go first in, first out, and the others are queued last, which gives
// their memory time to arrive.
func (s *Search) drain() {
	for i := 0; i < len(s.visits); i++ {
		if next := s.visits[i]; s.turns {
			s.expandArc(next.state, s.moves[next.state].head, s.labels[next.state].arrival(), next.forked)
		} else {
			s.expandVertex(graph.Vertex(next.state), next.forked)
		}
	}
	s.Statistics.Expanded += len(s.visits)
	s.visits = s.visits[:0]
	// While some key has not risen, the search is on a route that its bounds foresaw
	// exactly. If that goes on to the end, the other states never need their bounds.
	for len(s.pending) > 0 && (len(s.queue) == 0 || s.queue[0].Key() > s.proven) && s.best.arrival > s.proven {
		state := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		s.enqueue(state, s.vertex(state))
	}
}

// barredAt gives the flags of the arcs that the search does not take from v.
// If v is a goal, it also tries to finish from there.
func (s *Search) barredAt(v graph.Vertex, state, at uint32) uint32 {
	if s.gates[v/64]&(1<<(v%64)) == 0 {
		return s.barred
	}
	s.tryFinish(v, state, at)
	return s.avoided
}

// expandVertex relaxes the arcs that leave v, in a graph without turn costs.
func (s *Search) expandVertex(v graph.Vertex, forked bool) {
	at := s.labels[v].arrival()
	barred := s.barredAt(v, uint32(v), at)
	first, end := s.firstMove[v], s.firstMove[v+1]
	for i, m := range s.moves[first:end] {
		if m.bits&barred != 0 {
			continue
		}
		s.touch(m.head)
		l := s.labels[m.head]
		if l.arrival() <= at {
			continue
		}
		a := first + graph.Arc(i)
		if arrival := s.drive(a, m, at); arrival < l.arrival() {
			s.improve(uint32(m.head), arrival, link{uint32(v), a}, m, forked)
		}
	}
}

// expandArc relaxes the turns at v for a vehicle that came by the arc from, or starts at v.
func (s *Search) expandArc(from uint32, v graph.Vertex, at uint32, forked bool) {
	barred := s.barredAt(v, from, at)
	first, end := s.firstMove[v], s.firstMove[v+1]
	var turns []uint32
	// The dead ends were judged for vehicles that come by an arc, and turn as the map says.
	if from == fromVertex || s.turnsSet[v/64]&(1<<(v%64)) != 0 {
		barred = s.avoided
	} else {
		turns = s.turnCosts[s.turnRows[from]:]
	}
	for i, m := range s.moves[first:end] {
		a, entry := first+graph.Arc(i), uint64(at)
		if turns != nil {
			entry += uint64(turns[i])
		}
		if m.bits&barred != 0 {
			continue
		}
		if m.bits&s.special != 0 && entry < graph.Forbidden || turns == nil {
			entry = uint64(s.since(s.driver.Turn(graph.Arc(from), a, s.query.Depart+timedep.Time(at)).Enter))
		}
		if entry >= uint64(s.entered[a]) {
			continue
		}
		s.entered[a] = uint32(entry)
		s.touch(m.head)
		if arrival := s.drive(a, m, uint32(entry)); arrival < s.labels[a].arrival() {
			s.improve(uint32(a), arrival, link{from, a}, m, forked)
		}
	}
}

// drive is when a vehicle that reaches a at a time leaves it.
func (s *Search) drive(a graph.Arc, m move, at uint32) uint32 {
	freeFlow := m.bits >> flagBits
	if freeFlow != tooLong && m.bits&s.special == 0 && s.driver.costs.Free(a) {
		return at + freeFlow
	}
	return s.driveInTraffic(a, m, at)
}

func (s *Search) driveInTraffic(a graph.Arc, m move, at uint32) uint32 {
	t := s.query.Depart + timedep.Time(at)
	if m.bits&s.special != 0 || s.driver.penalized != nil {
		return s.since(s.driver.Arc(a, t))
	}
	if freeFlow := m.bits >> flagBits; s.driver.costs.FreeWithinLimits(a) && freeFlow != tooLong {
		return at + freeFlow
	}
	if m.bits&oneSegment != 0 {
		return s.since(s.driver.costs.ShortArc(a, m.bits>>flagBits, t))
	}
	return s.since(s.driver.costs.Arc(a, t))
}

// since counts t from the departure, up to Infinity.
func (s *Search) since(t timedep.Time) uint32 {
	return uint32(min(t-s.query.Depart, potentials.Infinity))
}

// improve gives a state an earlier arrival, and drives on from it or queues it.
func (s *Search) improve(state, arrival uint32, by link, m move, forked bool) {
	queued := s.labels[state] & inQueue
	s.labels[state], s.links[state] = newLabel(arrival)|queued, by
	switch {
	case m.bits&toDegreeTwo != 0:
		s.visits = append(s.visits, visit{state, forked})
	case m.bits&toDegreeThree != 0 && !forked && queued == 0:
		s.visits = append(s.visits, visit{state, true})
	default:
		s.labels[state] |= inQueue
		s.pending = append(s.pending, state)
	}
}
