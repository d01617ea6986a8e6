package astar

import (
	"math/bits"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Fan is Dijkstra's search from one source to many targets, with the rules of [Search.Run]. It can be
// held to a corridor: a time for each vertex, after which a vehicle there is of no use.
//
// Invariant: a trip that keeps to the corridor is found, or one as quick, once no key is earlier than its arrival.
//
// A Fan belongs to one goroutine, and works in the memory of a search that it borrows.
type Fan struct {
	*OneToAll
	queue    buckets
	latest   Corridor
	tree     fanTree
	onTree   bool // the search is held to that
	expanded int
	path     []uint32
	notes    []tripNote // by state; nil until it has searched a [Penalized] network
	round    uint64     // counts the searches
}

// Corridor gives the last ms since the departure at which a vehicle may be at a vertex. A nil Corridor has no limits.
type Corridor func(graph.Vertex) int64

// NewFan makes the working memory for fans in the network.
func (n *Network) NewFan() *Fan {
	// Wider buckets would have more states expanded twice, and narrower ones would be mostly empty.
	return &Fan{queue: buckets{shift: uint32(bits.Len32(n.meanMove / 8))}}
}

// Borrow turns to a search and its query, of which To plays no part. [Fan.Return] must follow.
func (f *Fan) Borrow(search *OneToAll) { f.OneToAll = search }

// Return gives the search back, and forgets the targets.
func (f *Fan) Return() {
	clear(f.s.gates)
	f.OneToAll, f.latest = nil, nil
}

// Start begins a search from a position at a time, in a mode. It reports false if no open road leaves it.
func (f *Fan) Start(from graph.Position, depart timedep.Time, mode timedep.Mode, corridor Corridor) bool {
	s, q := f.s, f.s.query
	q.From, q.To, q.Depart, q.Mode = from, from, depart, mode
	if _, err := s.Prepare(q); err != nil {
		return false
	}
	f.begin(unguided{})
	f.latest, f.onTree, f.expanded = corridor, false, 0
	f.round++
	f.queue.reset()
	for _, e := range s.queue {
		s.pending = append(s.pending, e.State())
	}
	for _, v := range s.visits {
		s.pending = append(s.pending, v.state)
	}
	for _, state := range s.pending {
		s.labels[state] |= inQueue
		f.queue.push(s.labels[state].arrival(), state)
	}
	return true
}

// AppendStarts appends the first vertices of all trips, and when they get there, plus so many ms.
// It must come right after [Fan.Start].
func (f *Fan) AppendStarts(starts []bound.Stamp, delay uint32) []bound.Stamp {
	for _, state := range f.s.pending {
		starts = append(starts, bound.Stamp{Vertex: f.s.vertex(state), Time: f.s.labels[state].arrival() + delay})
	}
	return starts
}

// Expanded counts the states that the search has expanded.
func (f *Fan) Expanded() int { return f.expanded }

// Advance expands about so many states, or fewer if the others lie beyond a limit. No trip
// within the corridor that it has not found takes less than the result, which may be Infinity.
func (f *Fan) Advance(states int, limit uint32) uint32 {
	s, q := f.s, &f.queue
	for enough := f.expanded + states; q.advance() || f.onTree && f.refill(); q.empty() {
		if q.least() > limit || f.expanded >= enough {
			return q.least()
		}
		bucket := q.current()
		for i := 0; i < len(*bucket); i++ {
			state := (*bucket)[i]
			if !s.labels[state].queued() {
				continue
			}
			s.labels[state] &^= inQueue
			f.expanded++
			if s.turns {
				f.expandArc(state)
			} else {
				f.expandVertex(graph.Vertex(state))
			}
			if f.onTree {
				f.checkTree(state)
			}
		}
	}
	return potentials.Infinity
}

// barredAt gives the flags of the arcs that the search does not take from v.
func (f *Fan) barredAt(v graph.Vertex) uint32 {
	if f.s.gates[v/64]&(1<<(v%64)) == 0 {
		return f.s.barred
	}
	return f.s.avoided
}

// limitAt is the last arrival at v that is of use, for a vehicle that comes from a neighbour.
func (f *Fan) limitAt(from, v graph.Vertex) int64 {
	if f.latest != nil {
		return f.latest(v)
	}
	if f.onTree && !f.tree.follows(from, v) {
		return -1
	}
	return potentials.Infinity
}

// expandVertex is [Search.expandVertex] within the corridor.
func (f *Fan) expandVertex(v graph.Vertex) {
	s := f.s
	at, barred, first := s.labels[v].arrival(), f.barredAt(v), s.firstMove[v]
	for i, m := range s.moves[first:s.firstMove[v+1]] {
		if m.bits&barred != 0 || s.rounds[m.head/pageSize] == s.round && s.labels[m.head].arrival() <= at {
			continue
		}
		limit := f.limitAt(v, m.head)
		if int64(at) > limit {
			continue
		}
		s.touch(m.head)
		a := first + graph.Arc(i)
		if arrival := s.drive(a, m, at); arrival < s.labels[m.head].arrival() && int64(arrival) <= limit {
			s.labels[m.head], s.links[m.head] = newLabel(arrival)|inQueue, link{uint32(v), a}
			f.queue.push(arrival, uint32(m.head))
		}
	}
}

// expandArc is [Search.expandArc] within the corridor.
func (f *Fan) expandArc(from uint32) {
	s := f.s
	v, at := s.moves[from].head, s.labels[from].arrival()
	barred, first := f.barredAt(v), s.firstMove[v]
	var turns []uint32
	if s.turnsSet[v/64]&(1<<(v%64)) != 0 {
		barred = s.avoided
	} else {
		turns = s.turnCosts[s.turnRows[from]:]
	}
	for i, m := range s.moves[first:s.firstMove[v+1]] {
		a, entry := first+graph.Arc(i), uint64(at)
		if turns != nil {
			entry += uint64(turns[i])
		}
		if m.bits&barred != 0 {
			continue
		}
		if m.bits&s.special != 0 && entry < graph.Forbidden || turns == nil {
			entry = uint64(s.since(f.enter(from, at, a)))
		}
		if entry >= uint64(s.entered[a]) {
			continue
		}
		limit := f.limitAt(v, m.head)
		if int64(entry) > limit {
			continue
		}
		s.entered[a] = uint32(entry)
		if arrival := s.drive(a, m, uint32(entry)); arrival < s.labels[a].arrival() && int64(arrival) <= limit {
			s.touch(m.head)
			s.labels[a], s.links[a] = newLabel(arrival)|inQueue, link{from, a}
			f.queue.push(arrival, uint32(a))
		}
	}
}
