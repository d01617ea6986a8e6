// Package astar is the unidirectional time-dependent A* of Strasser and Zeitz,
// "A Fast and Tight Heuristic for A* in Road Networks" (2021).
//
// A state is a vertex or, in a graph with turn costs, the arc by which a vertex
// is reached. Its label is the earliest known arrival. The search corrects
// labels, so it asks of a potential only that it bounds from below.
//
// Invariant: until the best trip is found, one of its states waits in the queue
// with its final label, and so with a key no later than the best arrival. The
// search may therefore stop when no key is earlier than an arrival that it knows.
// If the keys pass the potential's horizon first, the trip is longer than the
// potential allowed for; it is widened, and the queue gets new keys.
package astar

import (
	"context"
	"errors"
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/bound"
	"github.com/tideway-router/tideway/internal/heap"
	"github.com/tideway-router/tideway/timedep"
)

// ErrNoRoute means that the destination cannot be reached within [bound.Infinity].
var ErrNoRoute = errors.New("no route")

// Query asks for the earliest arrival.
type Query struct {
	From, To graph.Position
	Depart   timedep.Time
	Avoid    graph.Kind
	Traffic  *timedep.Snapshot
	Mode     timedep.Mode
	Epsilon  float64 // the result may take up to 1 + Epsilon times as long as the best

	// These two join the legs of a trip at a vertex, so that the turn there counts.
	Exits []Exit      // if there are any, the only ways to leave From
	Onto  []graph.Arc // empty, or the one arc that the trip ends by turning into at To
}

// Exit is an arc by which a trip may start, and when. That is no earlier than its departure.
type Exit struct {
	Arc   graph.Arc
	Ready timedep.Time
}

// label is what the search knows of a state. Times count from the departure.
type label struct {
	round   uint32 // the label is void unless this is the search's round
	arrival uint32
	parent  uint32 // the arc before, or fromStart plus the index of a start spot, or fromVertex
	queued  uint32 // the key of its entry in the queue, or notQueued
}

const (
	fromStart  = 1 << 31
	fromVertex = math.MaxUint32
	notQueued  = math.MaxUint32

	pollEvery = 512 // pops between two looks at the context
	unitScale = 1 << 16
)

// visit is a state to be expanded at once, without the queue.
type visit struct {
	state  uint32
	forked bool // a fork has been driven through since the last pop
}

// Search holds the working memory of one search at a time. After its first few
// runs it allocates nothing.
type Search struct {
	*Network
	turns   bool
	labels  []label
	entered []uint32 // by arc, with turns only: when the arc was entered for its label
	round   uint32
	queue   heap.Heap
	visits  []visit
	gates   []uint64 // a bit for each vertex on the way down the block tree to the goals

	query      Query
	costs      timedep.Costs
	trip       bound.Trip
	starts     []graph.Spot
	ends       []graph.Spot
	potential  bound.Potential
	scale      uint64 // of bounds, in 1/unitScale
	best       finish
	Statistics Statistics
}

// Statistics counts the work of the last run.
type Statistics struct {
	Settled  int // states taken from the queue
	Expanded int // those, and the states driven through
}

// NewSearch makes the working memory for searches in the network.
func (n *Network) NewSearch() *Search {
	s := &Search{Network: n, turns: n.graph.HasTurns(), gates: make([]uint64, n.graph.NumVertices()/64+1)}
	if s.turns {
		s.labels, s.entered = make([]label, n.graph.NumArcs()), make([]uint32, n.graph.NumArcs())
	} else {
		s.labels = make([]label, n.graph.NumVertices())
	}
	return s
}

// Run answers the query that [Search.Prepare] was given, with a potential aimed
// at the trip that it returned. The result is the arrival time.
func (s *Search) Run(ctx context.Context, potential bound.Potential) (timedep.Time, error) {
	if s.round++; s.round == 0 {
		clear(s.labels)
		s.round++
	}
	s.potential, s.scale = potential, uint64((1+s.query.Epsilon)*unitScale)
	s.queue, s.visits, s.best, s.Statistics = s.queue[:0], s.visits[:0], finish{arrival: bound.Infinity}, Statistics{}
	s.markGates(true)
	defer s.markGates(false)

	s.start()
	horizon := s.scaled(potential.Horizon())
	for s.drain(); len(s.queue) > 0; s.drain() {
		top := s.queue[0]
		if min(top.Key(), s.best.arrival) > horizon {
			s.widen()
			horizon = s.scaled(potential.Horizon())
			continue
		}
		if top.Key() >= s.best.arrival {
			break
		}
		s.queue.Pop()
		l := &s.labels[top.State()]
		if l.queued != top.Key() {
			continue
		}
		if s.Statistics.Settled%pollEvery == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		l.queued = notQueued
		s.Statistics.Settled++
		s.visits = append(s.visits, visit{state: top.State()})
	}
	if s.best.arrival == bound.Infinity {
		return 0, ErrNoRoute
	}
	return s.query.Depart + timedep.Time(s.best.arrival), nil
}

// scaled is a bound times 1 + ε. It rounds down, and never turns a finite bound into Infinity.
func (s *Search) scaled(millis uint32) uint32 {
	return max(millis, uint32(min(uint64(millis)*s.scale/unitScale, bound.Infinity/2)))
}

func (s *Search) vertex(state uint32) graph.Vertex {
	if s.turns {
		return s.moves[state].head
	}
	return graph.Vertex(state)
}

// widen moves the potential to a later horizon, and gives the queue its new keys.
func (s *Search) widen() {
	s.potential.Widen()
	old := s.queue
	s.queue = s.queue[:0]
	waiting := old[:0]
	for _, e := range old {
		if l := &s.labels[e.State()]; l.queued == e.Key() {
			l.queued, waiting = notQueued, append(waiting, e)
		}
	}
	for _, e := range waiting { // each push writes no further than the entry just read
		s.enqueue(e.State(), s.vertex(e.State()))
	}
}

func (s *Search) enqueue(state uint32, v graph.Vertex) {
	l := &s.labels[state]
	l.queued = l.arrival + s.scaled(s.potential.Bound(v))
	s.queue.Push(heap.NewEntry(l.queued, state))
}

// drain expands the states that bypass the queue, and those that they lead to.
func (s *Search) drain() {
	for len(s.visits) > 0 {
		next := s.visits[len(s.visits)-1]
		s.visits = s.visits[:len(s.visits)-1]
		s.Statistics.Expanded++
		if s.turns {
			s.expandArc(next.state, s.moves[next.state].head, s.labels[next.state].arrival, next.forked)
		} else {
			s.expandVertex(graph.Vertex(next.state), next.forked)
		}
	}
}

// barredAt gives the flags of the arcs that the search does not take from v.
// If v is a goal, it also tries to finish from there.
func (s *Search) barredAt(v graph.Vertex, state, at uint32) uint16 {
	if s.gates[v/64]&(1<<(v%64)) == 0 {
		return uint16(s.query.Avoid) | intoDeadEnd
	}
	s.tryFinish(v, state, at)
	return uint16(s.query.Avoid)
}

// expandVertex relaxes the arcs that leave v, in a graph without turn costs.
func (s *Search) expandVertex(v graph.Vertex, forked bool) {
	at := s.labels[v].arrival
	barred := s.barredAt(v, uint32(v), at)
	first, end := s.graph.Out(v)
	for i, m := range s.moves[first:end] {
		if m.flags&barred != 0 {
			continue
		}
		l := &s.labels[m.head]
		if l.round != s.round {
			*l = label{round: s.round, arrival: bound.Infinity, queued: notQueued}
		} else if l.arrival <= at {
			continue
		}
		a := first + graph.Arc(i)
		if arrival := s.drive(a, m.freeFlow, at); arrival < l.arrival {
			l.arrival, l.parent = arrival, uint32(a)
			s.reached(uint32(m.head), m, l, forked)
		}
	}
}

// expandArc relaxes the turns at v for a vehicle that came by the arc from, or starts at v.
func (s *Search) expandArc(from uint32, v graph.Vertex, at uint32, forked bool) {
	barred := s.barredAt(v, from, at)
	first, end := s.graph.Out(v)
	var turns []uint32
	if from != fromVertex {
		turns = s.graph.Turns(graph.Arc(from))
	}
	for i, m := range s.moves[first:end] {
		entry := uint64(at)
		if turns != nil {
			entry += uint64(turns[i])
		}
		if m.flags&barred != 0 || entry >= bound.Infinity {
			continue
		}
		a := first + graph.Arc(i)
		l := &s.labels[a]
		if l.round != s.round {
			*l = label{round: s.round, arrival: bound.Infinity, queued: notQueued}
		} else if s.entered[a] <= uint32(entry) {
			continue
		}
		s.entered[a] = uint32(entry)
		if arrival := s.drive(a, m.freeFlow, uint32(entry)); arrival < l.arrival {
			l.arrival, l.parent = arrival, from
			s.reached(uint32(a), m, l, forked)
		}
	}
}

// drive is when a vehicle that reaches a at a time leaves it.
func (s *Search) drive(a graph.Arc, freeFlow, at uint32) uint32 {
	if s.costs.Free(a) {
		return at + freeFlow
	}
	return s.since(s.costs.Arc(a, s.query.Depart+timedep.Time(at)))
}

// since counts t from the departure, up to Infinity.
func (s *Search) since(t timedep.Time) uint32 { return uint32(min(t-s.query.Depart, bound.Infinity)) }

// reached drives on from a state whose label has just improved, or queues it.
func (s *Search) reached(state uint32, m move, l *label, forked bool) {
	switch {
	case m.flags&toDegreeTwo != 0:
		s.visits = append(s.visits, visit{state, forked})
	case m.flags&toDegreeThree != 0 && !forked && l.queued == notQueued:
		s.visits = append(s.visits, visit{state, true})
	default:
		s.enqueue(state, m.head)
	}
}
