package astar

import (
	"cmp"
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// onward is a state's place in the tree of quickest ways to the destination.
type onward struct {
	rest uint32    // the ms that remain
	next uint32    // the state after it; meaningless if last
	arc  graph.Arc // that leads there
	end  int32     // if last, the end of its finish
	last bool
	set  bool
}

const leafSize = 64

// tree holds the states that have a place in it, which lie in clusters, by the leaf.
type tree []*[leafSize]onward

func (t tree) at(state uint32) onward {
	if state >= fromStart || t[state/leafSize] == nil {
		return onward{}
	}
	return t[state/leafSize][state%leafSize]
}

func (t tree) put(state uint32, o onward) {
	if t[state/leafSize] == nil {
		t[state/leafSize] = new([leafSize]onward)
	}
	o.set = true
	t[state/leafSize][state%leafSize] = o
}

// Plateau is a stretch of road that lies both on the quickest ways from the
// start and on the quickest ways to the destination.
type Plateau struct {
	Millis   uint32 // its own duration
	Estimate uint32 // that of the trip through it
	first    uint32 // its state; or as in a finish, if the trip stays inside one arc
	end      int    // the end spot, in that case
}

// Choices holds the routes through all plateaus of a trip, after Cambridge
// Vehicle Information Technology's "Choice Routing" (2005). Such a route is a
// quickest way up to the end of its plateau, and from the start of it on. So no
// part of it that is shorter than the plateau can be bettered.
//
// The tree from the start is the search's own. The tree to the destination times
// each road at the earliest moment at which it can be reached, so a route's real
// duration may differ from its estimate.
type Choices struct {
	Plateaus []Plateau // the most promising first

	*OneToAll
	tree   tree
	states []uint32 // those in it
}

// Choices finds the plateaus of the trips that take up to so many ms, which is below Infinity.
func (f *OneToAll) Choices(
	ctx context.Context, limit uint32, aim func(potentials.Trip) potentials.Potential,
) (*Choices, error) {
	s, c := f.s, &Choices{OneToAll: f, tree: make(tree, len(f.s.labels)/leafSize+1)}
	trip, err := s.Prepare(s.query)
	if err != nil {
		return nil, err
	}
	potential := aim(trip)
	for potential.Horizon() < limit {
		potential.Widen()
	}
	s.markGates(true)
	defer s.markGates(false)
	f.begin(potential)
	if err := f.settle(ctx, limit); err != nil {
		return nil, err
	}
	if err := c.growBack(ctx, limit); err != nil {
		return nil, err
	}
	c.findPlateaus(limit)
	return c, nil
}

// growBack is Dijkstra's algorithm from the destination, among the states on trips within the limit.
func (c *Choices) growBack(ctx context.Context, limit uint32) error {
	s := c.s
	var queue heap.Heap
	offer := func(state, arrival uint32, o onward) {
		if state == fromVertex || uint64(arrival)+uint64(o.rest) > uint64(limit) {
			return
		}
		if old := c.tree.at(state); !old.set || o.rest < old.rest {
			c.tree.put(state, o)
			queue.Push(heap.NewEntry(o.rest, state))
		}
	}
	for _, goal := range s.trip.Goals {
		c.statesAt(goal.Vertex, func(state, arrival uint32) {
			s.best = finish{arrival: potentials.Infinity}
			s.tryFinish(goal.Vertex, state, arrival)
			offer(state, arrival, onward{rest: s.best.arrival - arrival, end: int32(s.best.end), last: true})
		})
	}
	for pops := 0; len(queue) > 0; pops++ {
		if pops%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		next, rest := queue[0].State(), queue[0].Key()
		if queue.Pop(); rest > c.tree.at(next).rest {
			continue
		}
		c.states = append(c.states, next)
		arcs := []graph.Arc{graph.Arc(next)}
		if !s.turns {
			arcs = c.incoming.into(graph.Vertex(next))
		}
		for _, a := range arcs {
			c.statesAt(s.graph.Tail(a), func(state, arrival uint32) {
				if entry := c.enter(state, arrival, a); s.since(entry) <= limit {
					offer(state, arrival, onward{
						rest: rest + s.since(s.driver.Arc(a, entry)) - arrival, next: next, arc: a,
					})
				}
			})
		}
	}
	return nil
}

// joined reports whether both trees lead from a state to the same next one.
func (c *Choices) joined(state uint32) (next uint32, ok bool) {
	o := c.tree.at(state)
	return o.next, o.set && !o.last && c.s.links[o.next] == link{state, o.arc}
}

// findPlateaus lists those that are long enough to matter in trips of up to so many ms.
func (c *Choices) findPlateaus(limit uint32) {
	const negligible = 32
	s, quickest := c.s, limit
	arrival := func(state uint32) uint32 {
		if state >= fromStart {
			return 0
		}
		return s.labels[state].arrival()
	}
	for _, state := range c.states {
		quickest = min(quickest, arrival(state)+c.tree.at(state).rest)
	}
	for _, first := range c.states {
		previous := s.links[first].state
		if next, ok := c.joined(previous); ok && next == first {
			continue
		}
		last := first
		for next, ok := c.joined(last); ok; next, ok = c.joined(last) {
			last = next
		}
		// The trees part inside the arcs before and after it, about as far from their other ends as the trip is slower.
		estimate, beyond := arrival(first)+c.tree.at(first).rest, uint32(0)
		if o := c.tree.at(last); !o.last {
			beyond = c.tree.at(o.next).rest
		}
		wide := int64(estimate) - int64(arrival(previous)) - int64(beyond) - int64(estimate-quickest)
		if millis := max(c.tree.at(first).rest-c.tree.at(last).rest, uint32(max(wide, 0))); millis > limit/negligible {
			c.Plateaus = append(c.Plateaus, Plateau{millis, estimate, first, atVertex})
		}
	}
	c.addSingleArcs()
	// A minute more on the trip is worth two more on the plateau.
	score := func(p Plateau) int64 { return 2*int64(p.Estimate) - int64(p.Millis) }
	slices.SortFunc(c.Plateaus, func(a, b Plateau) int {
		return cmp.Or(cmp.Compare(score(a), score(b)), cmp.Compare(a.first, b.first))
	})
}

// addSingleArcs adds the trips that stay inside one arc. They pass no state, and are all plateau.
func (c *Choices) addSingleArcs() {
	s := c.s
	for k, end := range s.ends {
		a := s.graph.Arc(end.Segment)
		add := func(first uint32, start graph.Spot, t timedep.Time) {
			if millis := s.since(s.driver.Along(start, end, t)); millis < potentials.Infinity {
				c.Plateaus = append(c.Plateaus, Plateau{millis, millis, first, k})
			}
		}
		if len(s.starts) == 0 && s.graph.Tail(a) == s.trip.Source {
			add(fromVertex, s.startOf(a), c.enter(fromVertex, 0, a))
		}
		for i, start := range s.starts {
			if s.graph.Arc(start.Segment) == a && !before(end, start) {
				add(fromStart+uint32(i), start, s.query.Depart)
			}
		}
	}
}

// AppendPath appends the steps of the route through a plateau. It reports false if that runs in a circle.
func (c *Choices) AppendPath(steps []Step, p Plateau) ([]Step, bool) {
	s, passed := c.s, map[uint32]bool{}
	if p.first >= fromStart {
		s.best = finish{p.Estimate, p.first, p.end}
		return s.AppendPath(steps), true
	}
	for state := p.first; state < fromStart; state = s.links[state].state {
		passed[state] = true
	}
	// The search's links are bent along the other tree for a moment.
	bent := map[uint32]link{}
	defer func() {
		for state, by := range bent {
			s.links[state] = by
		}
	}()
	state := p.first
	for o := c.tree.at(state); !o.last; state, o = o.next, c.tree.at(o.next) {
		if passed[o.next] {
			return steps, false
		}
		bent[o.next], s.links[o.next] = s.links[o.next], link{state, o.arc}
	}
	s.best = finish{arrival: p.Estimate, state: state, end: int(c.tree.at(state).end)}
	return s.AppendPath(steps), true
}
