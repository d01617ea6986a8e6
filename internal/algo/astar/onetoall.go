package astar

import (
	"context"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Incoming lists the arcs that enter each vertex. It is safe for concurrent use.
type Incoming struct{ arcs incidence }

// Incoming gives the network's index. On a large graph the first call builds it, in linear time.
func (n *Network) Incoming() *Incoming { return n.incoming() }

// OneToAll is a search that goes on past any one destination. It has the rules and
// the relaxation of [Search.Run], and differs only in when it stops.
type OneToAll struct {
	s        *Search
	incoming incidence
}

// OneToAll lends the search's memory to a one-to-all search, for a query whose Epsilon is 0.
func (s *Search) OneToAll(incoming *Incoming, q Query) *OneToAll {
	s.query = q
	return &OneToAll{s, incoming.arcs}
}

// unguided is the potential that makes the search Dijkstra's algorithm.
type unguided struct{ potentials.Timeless }

func (unguided) Bound(graph.Vertex) uint32 { return 0 }

// begin labels the first states of the query that was prepared last.
func (f *OneToAll) begin(potential potentials.Potential) {
	s := f.s
	s.forget()
	s.queue, s.visits, s.pending = s.queue[:0], s.visits[:0], s.pending[:0]
	s.scale, s.proven, s.best, s.Statistics = unitScale, 0, finish{arrival: potentials.Infinity}, Statistics{}
	s.potential = potential
	s.hinter, _ = potential.(bound.Hinter)
	s.start()
}

// advance settles up to pollEvery states whose keys are within a limit. It gives
// the least key that is left, or Infinity. That bounds every trip not yet found.
func (f *OneToAll) advance(limit uint32) uint32 {
	s := f.s
	for pops := 0; ; {
		s.drain()
		for _, state := range s.pending {
			s.enqueue(state, s.vertex(state))
		}
		s.pending = s.pending[:0]
		if len(s.queue) == 0 {
			return potentials.Infinity
		}
		top := s.queue[0]
		if top.Key() > limit || pops == pollEvery {
			return min(top.Key(), potentials.Infinity)
		}
		s.queue.Pop()
		if l := &s.labels[top.State()]; l.queued() {
			*l &^= inQueue
			s.Statistics.Settled++
			s.visits, pops = append(s.visits, visit{top.State(), s.Statistics.Settled < s.narrow}), pops+1
		}
	}
}

// settle settles all states whose keys are within a limit, which is below Infinity.
func (f *OneToAll) settle(ctx context.Context, limit uint32) error {
	for ctx.Err() == nil && f.advance(limit) <= limit {
	}
	return ctx.Err()
}

// statesAt calls visit for each state at v that has a label, and for the start if that is v.
func (f *OneToAll) statesAt(v graph.Vertex, visit func(state, arrival uint32)) {
	s := f.s
	try := func(page graph.Vertex, state uint32) {
		if s.rounds[page] == s.round && s.labels[state].arrival() < potentials.Infinity {
			visit(state, s.labels[state].arrival())
		}
	}
	if !s.turns {
		try(v/pageSize, uint32(v))
		return
	}
	if len(s.starts) == 0 && v == s.trip.Source {
		visit(fromVertex, 0)
	}
	for _, a := range f.incoming.into(v) {
		try(s.graph.Tail(a)/pageSize, uint32(a))
	}
}

// enter is when a vehicle that is in a state at some arrival may enter an arc.
func (f *OneToAll) enter(state, arrival uint32, a graph.Arc) timedep.Time {
	return f.s.driver.Turn(f.s.arcOf(state), a, f.s.query.Depart+timedep.Time(arrival)).Enter
}

// Reach searches all that lies within so many ms, which is below Infinity. Query.To plays no part.
func (f *OneToAll) Reach(ctx context.Context, limit uint32) error {
	s, q := f.s, f.s.query
	q.To = q.From
	if _, err := s.Prepare(q); err != nil {
		return err
	}
	for i := range s.gates { // dead ends count too
		s.gates[i] = ^uint64(0)
	}
	defer clear(s.gates)
	f.begin(unguided{})
	return f.settle(ctx, limit)
}

// Stuck reports whether [OneToAll.Reach] found no way to any vertex.
func (f *OneToAll) Stuck() bool { return f.s.Statistics.Expanded == 0 && len(f.s.queue) == 0 }

// Reached calls visit for every part of a segment that can be entered within the
// limit that [OneToAll.Reach] had, with its earliest passage. The only error is that of ctx.
func (f *OneToAll) Reached(ctx context.Context, limit uint32, visit func(Part, timedep.Passage)) error {
	s, q := f.s, &f.s.query
	latest := q.Depart + timedep.Time(limit)
	drive := func(from graph.Spot, a graph.Arc, t timedep.Time) {
		for part := range (Step{From: from, To: s.endOf(a)}).Parts {
			passage := f.s.driver.Pass(part, t)
			if passage.Enter > latest {
				return
			}
			visit(part, passage)
			t = passage.Leave
		}
	}
	for i, start := range s.starts {
		ready := q.Depart
		if len(q.Exits) > 0 {
			ready = q.Exits[i].Ready
		}
		drive(start, s.graph.Arc(start.Segment), ready)
	}
	for v := range graph.Vertex(s.graph.NumVertices()) {
		if s.rounds[v/pageSize] != s.round {
			continue
		}
		if v%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for a, end := s.graph.Out(v); a < end; a++ {
			entry := timedep.Never
			f.statesAt(v, func(state, arrival uint32) { entry = min(entry, f.enter(state, arrival, a)) })
			if entry <= latest {
				drive(s.startOf(a), a, entry)
			}
		}
	}
	return nil
}
