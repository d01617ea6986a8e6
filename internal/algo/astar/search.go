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
	"cmp"
	"context"
	"errors"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/base/invariants"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// ErrNoRoute means that the destination cannot be reached within [potentials.Infinity].
var ErrNoRoute = errors.New("no route")

// Query asks for the earliest arrival.
type Query struct {
	From, To graph.Position
	Depart   timedep.Time
	Avoid    graph.Kind
	Areas    *graph.Areas // to avoid; may be nil
	Vehicle  graph.Vehicle
	Traffic  *timedep.Snapshot
	Mode     timedep.Mode
	Epsilon  float64 // the result may take up to 1 + Epsilon times as long as the best
	// Under, if not 0, rules out the trips that take so many ms or more. With an Epsilon, the search
	// may also miss one that would take as many if it were 1 + Epsilon times as long.
	Under uint32
	// Overdue, if not 0, is the least ms that are too long to wait for a closure that does not recur. The search
	// itself waits for any; see [Driver.Overdue].
	Overdue timedep.Time

	// MayBeEnclosed has a long search look whether closures enclose the destination. That needs [Network.Incoming].
	MayBeEnclosed bool

	// These two join the legs of a trip, so that the vehicle drives on as it came.
	Exits []Exit       // if there are any, the only ways to leave From
	Onto  []graph.Spot // empty, or the one of [Driver.Ways] at which the trip ends

	penalized *Penalized // see [Query.In]
	holds     bool
}

// Exit is a spot from which a trip may start, and when. That is no earlier than its departure.
type Exit struct {
	graph.Spot
	Ready   timedep.Time
	Penalty uint32 // that the vehicle has had, for a search by cost
}

const (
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
	states
	moves   []move // the network's, or those of the query's [Penalized]
	turns   bool
	queue   heap.Heap
	visits  []visit
	pending []uint32 // states that are yet to get their keys
	gates   []uint64 // a bit for each vertex on the way down the block tree to the goals

	// With turn costs: a bit for each vertex where any traffic so far has set a turn's time, and for the gates above.
	turnsSet   []uint64
	watchTurns func(*timedep.Snapshot)

	query               Query
	driver              Driver
	turnRows, turnCosts []uint32 // the vehicle's
	avoided             uint32   // the flags of the arcs that are never taken
	barred              uint32   // of those that are not taken away from the goals
	special             uint32   // and of those that are left to the driver
	trip                potentials.Trip
	starts              []graph.Spot
	ends                []graph.Spot
	potential           potentials.Potential
	hinter              bound.Hinter // the potential, or nil
	scale               uint64       // of bounds, in 1/unitScale
	proven              uint32       // the least key when no state was pending; no trip is quicker
	best                finish
	Statistics          Statistics

	slowed slowedBounds
}

// Statistics counts the work of the last run.
type Statistics struct {
	Settled  int // states taken from the queue
	Expanded int // those, and the states driven through
}

// NewSearch makes the working memory for searches in the network.
func (n *Network) NewSearch() *Search {
	s := &Search{
		Network: n, moves: n.moves, states: n.newStates(), turns: n.graph.HasTurns(),
		gates: make([]uint64, n.graph.NumVertices()/64+1),
	}
	if s.turns {
		s.turnsSet, s.watchTurns = make([]uint64, len(s.gates)), timedep.NewTurnWatcher(s.markTurn)
	}
	return s
}

// Run answers the query that [Search.Prepare] was given, with a potential aimed
// at the trip that it returned. The result is the arrival time.
func (s *Search) Run(ctx context.Context, potential potentials.Potential) (timedep.Time, error) {
	s.forget()
	s.potential, s.scale = potential, uint64((1+s.query.Epsilon)*unitScale)
	tooLate := cmp.Or(s.query.Under, potentials.Infinity)
	s.queue, s.visits, s.best, s.Statistics = s.queue[:0], s.visits[:0], finish{arrival: tooLate}, Statistics{}
	s.pending, s.proven = s.pending[:0], 0
	s.hinter, _ = potential.(bound.Hinter)
	if s.cutOff() {
		return 0, ErrNoRoute
	}
	s.markGates(true)
	defer s.markGates(false)

	s.start()
	horizon := s.scaled(potential.Horizon())
	for s.drain(); s.best.arrival > s.proven && len(s.queue) > 0; s.drain() {
		top := s.queue[0]
		if len(s.pending) == 0 {
			if min(top.Key(), s.best.arrival) > horizon {
				s.widen()
				horizon = s.scaled(potential.Horizon())
				continue
			}
			s.proven = top.Key()
			if s.proven >= s.best.arrival {
				break
			}
		}
		s.queue.Pop()
		l := &s.labels[top.State()]
		if !l.queued() {
			continue
		}
		if s.Statistics.Settled%pollEvery == 0 {
			if ctx.Err() != nil {
				return 0, ctx.Err()
			}
			if s.Statistics.Settled == enclosedAfter && s.query.MayBeEnclosed && s.enclosed() {
				return 0, ErrNoRoute
			}
		}
		*l &^= inQueue
		s.Statistics.Settled++
		s.visits = append(s.visits, visit{top.State(), s.Statistics.Settled < s.narrow})
	}
	if s.best.arrival == tooLate {
		return 0, ErrNoRoute
	}
	if invariants.Enabled {
		s.checkBounds()
	}
	return s.query.Depart + timedep.Time(s.best.arrival), nil
}

// Release lets go of the last query's traffic, so that an idle search does not keep it in memory.
func (s *Search) Release() {
	s.query.Traffic, s.driver, s.potential, s.hinter = nil, Driver{}, nil, nil
	s.slowed, s.moves, s.query.penalized = slowedBounds{}, s.Network.moves, nil
}

// scaled is a bound times 1 + ε. It rounds down, and never turns a finite bound into Infinity.
func (s *Search) scaled(millis uint32) uint32 {
	return max(millis, uint32(min(uint64(millis)*s.scale/unitScale, potentials.Infinity/2)))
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
		if l := &s.labels[e.State()]; l.queued() {
			*l, waiting = *l&^inQueue, append(waiting, e)
		}
	}
	for _, e := range waiting { // each push writes no further than the entry just read
		s.enqueue(e.State(), s.vertex(e.State()))
	}
}

func (s *Search) enqueue(state uint32, v graph.Vertex) {
	s.labels[state] |= inQueue
	s.queue.Push(heap.NewEntry(s.labels[state].arrival()+s.scaled(s.potential.Bound(v)), state))
}
