package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file holds a fan to a tree of paths that bounds have suggested. Those know little of turns, bans and
// avoided roads. So wherever the vehicle cannot follow the tree, the search is let into the roads around,
// and into more of them if that does not help. It finds real routes, and proves nothing about them.

// fanTree is the vertices that a search is held to.
type fanTree struct {
	marks     []uint32 // by vertex: 0, besideTree, or its parent plus onTree
	marked    []graph.Vertex
	obstacles []obstacle
	ball      []graph.Vertex
}

const (
	besideTree = 1
	onTree     = 2
	inBall     = 1 << 31 // a flag while a ball is gathered
	loose      = 1 << 30 // a flag: it lies near an obstacle, so any way may lead on from it
	blocked    = 1 << 29 // a flag: the way from its parent is an obstacle
)

// obstacle is a road of the tree that a vehicle could not take in good time.
type obstacle struct {
	from, to graph.Vertex
	at       uint32 // when the vehicle was at from
	ball     int    // how many vertices around have been let in
}

const (
	firstBall, lastBall  = 32, 1024
	slowTurn, slowDetour = 8000, 90_000 // ms
)

// ClearTree begins a new tree.
func (f *Fan) ClearTree() {
	t := &f.tree
	if t.marks == nil {
		t.marks = hugepage.Make[uint32](f.s.graph.NumVertices())
	}
	for _, v := range t.marked {
		t.marks[v] = 0
	}
	t.marked, t.obstacles = t.marked[:0], t.obstacles[:0]
}

// AddToTree adds the roads from one vertex to another.
func (f *Fan) AddToTree(from, to graph.Vertex) {
	if t := &f.tree; t.marks[to] == 0 {
		t.marks[to], t.marked = uint32(from)+onTree, append(t.marked, to)
	}
}

// StartOnTree is [Fan.Start] for a search that is held to the tree.
func (f *Fan) StartOnTree(from graph.Position, depart timedep.Time, mode timedep.Mode) bool {
	started := f.Start(from, depart, mode, nil)
	f.onTree = true
	return started
}

// follows reports whether the search may go from one vertex to the next. It does not go back down the tree.
func (t *fanTree) follows(from, to graph.Vertex) bool {
	return t.marks[to] != 0 && t.marks[from] != uint32(to)+onTree
}

// LetInAround has the search go on in the roads around a target, for which the tree may end the wrong way.
func (f *Fan) LetInAround(t *Target) {
	f.letIn(t.Goals[0].Vertex, firstBall)
	f.letIn(t.Goals[1].Vertex, firstBall)
}

// checkTree comes after a state has been expanded. It looks for obstacles on the way to its vertex's children.
func (f *Fan) checkTree(state uint32) {
	s, t := f.s, &f.tree
	v, at := s.vertex(state), s.labels[state].arrival()
	for a := s.firstMove[v]; a < s.firstMove[v+1]; a++ {
		if child := s.moves[a].head; t.marks[child]&^loose == uint32(v)+onTree && !f.takesInTime(a, at) {
			f.checkChild(v, child, at)
		}
	}
}

// takesInTime reports whether an arc has been driven about as soon as a vehicle at its tail at some time would expect.
func (f *Fan) takesInTime(a graph.Arc, at uint32) bool {
	const jam = 10 // times free flow
	s := f.s
	m := s.moves[a]
	late := uint64(at) + slowTurn + jam*uint64(m.bits>>flagBits)
	if s.turns {
		return s.entered[a] <= at+slowTurn+s.graph.LeastTurn(a) && uint64(s.labels[a].arrival()) <= late+slowTurn
	}
	return s.rounds[m.head/pageSize] == s.round && uint64(s.labels[m.head].arrival()) <= late
}

// checkChild notes an obstacle, unless a parallel arc leads past it.
func (f *Fan) checkChild(v, child graph.Vertex, at uint32) {
	s, t := f.s, &f.tree
	for a := s.firstMove[v]; a < s.firstMove[v+1]; a++ {
		if s.moves[a].head == child && f.takesInTime(a, at) {
			return
		}
	}
	t.marks[child] |= blocked
	t.obstacles = append(t.obstacles, obstacle{v, child, at, firstBall})
	f.letIn(v, firstBall)
}

// refill widens the tree until the queue has a state again, and reports false if it does not.
func (f *Fan) refill() bool {
	for f.widenTree() {
		if f.queue.advance() {
			return true
		}
	}
	return false
}

// widenTree lets more roads in around the obstacles that are still not passed, and reports whether there were any.
func (f *Fan) widenTree() bool {
	t := &f.tree
	t.obstacles = slices.DeleteFunc(t.obstacles, func(o obstacle) bool {
		passed := uint32(potentials.Infinity)
		f.statesAt(o.to, func(_, arrival uint32) { passed = min(passed, arrival) })
		return o.ball >= lastBall || passed <= o.at+slowDetour && passed < potentials.Infinity
	})
	f.queue.reset()
	for i := range t.obstacles {
		o := &t.obstacles[i]
		o.ball *= 4
		f.letIn(o.from, o.ball)
	}
	return len(t.obstacles) > 0
}

// letIn adds about so many vertices around one to the tree, and has the states beside them expanded again.
func (f *Fan) letIn(centre graph.Vertex, count int) {
	s, t := f.s, &f.tree
	t.ball = t.ball[:0]
	add := func(v graph.Vertex) {
		if t.marks[v] == 0 {
			t.marks[v], t.marked = besideTree, append(t.marked, v)
		}
		if t.marks[v]&inBall == 0 {
			t.marks[v], t.ball = t.marks[v]|inBall|loose, append(t.ball, v)
		}
	}
	add(centre)
	for i := 0; i < len(t.ball) && len(t.ball) < count; i++ {
		for k := range f.incoming.degree(t.ball[i]) {
			add(f.incoming.neighbour(t.ball[i], k))
		}
	}
	for _, v := range t.ball {
		t.marks[v] &^= inBall
		f.statesAt(v, func(state, arrival uint32) {
			if state != fromVertex && !s.labels[state].queued() {
				s.labels[state] |= inQueue
				f.queue.push(max(arrival, f.queue.least()), state)
			}
		})
	}
}
