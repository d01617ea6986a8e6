package astar

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/bound"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// FewTargets is how many targets are found sooner one by one than by one search to all of them.
const FewTargets = 8

// target is a destination whose earliest arrival is not proven yet.
type target struct {
	bound.Destination
	index int
}

// oneToMany is the state of [OneToAll.ToMany].
type oneToMany struct {
	*OneToAll
	places  []graph.Position
	targets []target
	found   func(int, timedep.Time)
}

// ToMany finds the earliest arrivals at many places with one search. It calls found
// for each, with [timedep.Never] if there is no route; [Search.AppendPath] then
// gives the path. It leaves out the places that a search of their own finds sooner.
//
// The invariant of the package holds for each place by itself, so an arrival is
// proven once no key is earlier than it, lag included. The search follows the bounds
// of a [bound.ManyBounder], if aim gives one, up to their horizon. For the places that
// are left it goes on without bounds, on the labels that it has.
func (f *OneToAll) ToMany(
	ctx context.Context, places []graph.Position, aim func(potentials.Trip) potentials.Potential,
	found func(place int, arrival timedep.Time),
) error {
	s, n := f.s, oneToMany{OneToAll: f, places: places, found: found}
	defer clear(s.gates)
	for i := range places {
		if n.prepare(i) && !n.endsOnFirstArc() {
			s.markGates(true)
			n.targets = append(n.targets, target{Destination: bound.Destination{Goals: s.trip.Goals}, index: i})
		}
	}
	if len(n.targets) <= FewTargets {
		return nil
	}
	n.prepare(n.targets[0].index)
	potential := n.bounds(aim(s.trip))
	f.begin(potential)
	if horizon := potential.Horizon(); horizon < potentials.Infinity {
		if err := n.run(ctx, horizon); err != nil || n.costOfRest() <= s.graph.NumVertices() {
			return err
		}
		for i := range n.targets {
			n.targets[i].Lag = 0
		}
		f.follow(unguided{})
		s.widen()
	}
	return n.run(ctx, potentials.Infinity-1)
}

// prepare turns the search to a place, keeping its labels. It reports false if the place has no open road.
func (n *oneToMany) prepare(place int) bool {
	q := n.s.query
	q.To = n.places[place]
	_, err := n.s.Prepare(q)
	return err == nil
}

// endsOnFirstArc reports whether the prepared trip might pass no vertex.
func (n *oneToMany) endsOnFirstArc() bool {
	s := n.s
	return s.query.From == s.query.To || slices.ContainsFunc(s.starts, func(start graph.Spot) bool {
		return slices.ContainsFunc(s.ends, func(end graph.Spot) bool {
			return s.graph.Arc(start.Segment) == s.graph.Arc(end.Segment)
		})
	})
}

// bounds sets the lags, and gives the potential for all targets.
func (n *oneToMany) bounds(single potentials.Potential) potentials.Potential {
	bounder, ok := single.(bound.ManyBounder)
	if !ok {
		return unguided{}
	}
	destinations := make([]bound.Destination, len(n.targets))
	for i, t := range n.targets {
		destinations[i] = t.Destination
	}
	potential := bounder.BoundMany(destinations)
	if potential == nil {
		return unguided{}
	}
	for i, d := range destinations {
		n.targets[i].Destination = d
	}
	return potential
}

// run searches up to a horizon, or until the targets that are left are not worth going on for.
func (n *oneToMany) run(ctx context.Context, horizon uint32) error {
	for polls, idle := 1, 0; len(n.targets) > 0 && ctx.Err() == nil; polls++ {
		least := n.advance(horizon)
		// Looking at the targets costs about a state each.
		if least <= horizon && polls%(1+len(n.targets)/16) != 0 {
			continue
		}
		had := len(n.targets)
		n.targets = slices.DeleteFunc(n.targets, func(t target) bool { return n.finish(t, least, horizon) })
		if len(n.targets) < had {
			idle = polls
		}
		if least > horizon || (polls-idle)*pollEvery > n.costOfRest() {
			break
		}
	}
	return ctx.Err()
}

// costOfRest is about what searches of their own would cost for the targets that are left, in states without bounds.
func (n *oneToMany) costOfRest() int {
	return len(n.targets) * min(max(n.s.graph.NumVertices()/16, 2000), 50_000)
}

// finish reports a target's arrival if it is proven, given the least key.
func (n *oneToMany) finish(t target, least, horizon uint32) bool {
	s, reached := n.s, false
	for _, goal := range t.Goals {
		n.statesAt(goal.Vertex, func(_, arrival uint32) { reached = reached || arrival+t.Lag <= least })
	}
	exhausted := len(s.queue) == 0
	if !reached && !exhausted {
		return false
	}
	n.prepare(t.index)
	s.best = finish{arrival: potentials.Infinity}
	for _, goal := range t.Goals {
		n.statesAt(goal.Vertex, func(state, arrival uint32) { s.tryFinish(goal.Vertex, state, arrival) })
	}
	switch {
	case !exhausted && s.best.arrival+t.Lag > min(least, horizon):
		return false
	case s.best.arrival == potentials.Infinity:
		n.found(t.index, timedep.Never)
	default:
		n.found(t.index, s.query.Depart+timedep.Time(s.best.arrival))
	}
	return true
}
