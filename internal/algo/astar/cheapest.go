package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
)

// This file has a [Pareto] search go by cost, which is the ms since the query's departure plus the penalty.
//
// With traffic, the cheapest way to a junction need not start the cheapest trip: a dearer one that is there sooner may
// get past a closure, and a later one with less penalty may lose nothing by a wait that both have. So the labels stay
// those that are best in both. Only their keys differ, and bound the cost of the trips that they lead to.

// Goal says which trips a search by cost looks for.
type Goal uint8

// The goals.
const (
	Front    Goal = iota // all that are best in arrival and penalty together
	Cheapest             // one of least cost
	Greedy               // a cheap one: it keeps only the cheapest label of each state
)

// Costing is the part of [Criteria] for a search by cost.
type Costing struct {
	Goal Goal
	// Cost bounds what remains of any trip that is looked for. With nil the search goes by arrival.
	Cost      potentials.Potential
	CostUnder uint32 // a trip must stay under it; 0 sets no limit

	// Penalties, unless nil, has that of each whole arc. Turns have none.
	Penalties []uint32
	// Surcharges, unless nil, adds to the penalties of some original arcs and their copies.
	Surcharges map[graph.Arc]uint32

	// Arrivals before so many ms are all as good.
	NotBefore uint32
	// Hasty has a [Greedy] search count the bounds for more than they are, which finds a dearer trip much sooner.
	Hasty bool
}

const haste = 1.2

// seeksOne reports whether the search goes by cost, for one trip.
func (p *Pareto) seeksOne() bool { return p.Cost != nil && p.Goal != Front }

// LeastCost is a cost that no trip stays under which the last run has looked for and not found.
func (p *Pareto) LeastCost() uint32 {
	least := p.CostUnder
	if len(p.queue) > 0 {
		least = min(least, p.queue[0].Key())
	}
	return uint32(uint64(least) * unitScale / p.search.scale)
}

// Labels counts the work of the last run. Long lists of labels count extra.
func (p *Pareto) Labels() int {
	const comparisonsPerLabel = 32
	return len(p.labels.all) + p.compared/comparisonsPerLabel
}

// costKey gives the key of a label, and reports whether it can lead to a new outcome.
func (p *Pareto) costKey(l *pathLabel) (_ uint32, useful bool) {
	key := uint64(l.arrival) + uint64(l.penalty)
	if p.passesHead(l) {
		key += uint64(p.search.scaled(p.Cost.Bound(p.search.moves[l.arc].head)))
	}
	if key >= uint64(p.CostUnder) || l.arrival >= p.Under {
		return 0, false
	}
	if p.NotBefore > 0 {
		waited := uint64(p.NotBefore) + uint64(p.leastPenalty(l))
		if waited >= uint64(p.CostUnder) {
			return 0, false
		}
		if waited > key { // many labels have the same, so a little of the other bound puts them in order
			key = waited - (waited-key)>>10
		}
	}
	return uint32(key), p.Goal != Front || !p.isOutdone(l)
}

// isOutdone reports whether the limit on the penalty or some outcome rules out all trips that go on from a label.
func (p *Pareto) isOutdone(l *pathLabel) bool {
	penalty, arrival := p.leastPenalty(l), l.arrival
	if penalty >= p.PenaltyUnder || len(p.outcomes) == 0 {
		return penalty >= p.PenaltyUnder
	}
	if p.passesHead(l) {
		arrival += p.Time.Bound(p.search.moves[l.arc].head)
	}
	return p.isBeaten(arrival, penalty)
}

// expandPlainly is [Pareto.expand] for a vehicle that waits anywhere, in the manner of [Search.expandArc].
// It reports false, and does nothing, for the few labels that need more care.
func (p *Pareto) expandPlainly(index int32) bool {
	s, by := p.search, p.labels.all[index]
	if by.flags&atJunction == 0 || by.arc == NoArc || p.Penalties == nil {
		return false
	}
	v := s.moves[by.arc].head
	if s.gates[v/64]&(1<<(v%64)) != 0 || s.turns && s.turnsSet[v/64]&(1<<(v%64)) != 0 {
		return false
	}
	first, turns := s.firstMove[v], []uint32(nil)
	if s.turns {
		turns = s.turnCosts[s.turnRows[by.arc]:]
	}
	for i, m := range s.moves[first:s.firstMove[v+1]] {
		if m.bits&s.barred != 0 || s.turns && turns[i] == graph.Forbidden {
			continue
		}
		a, entry, state := first+graph.Arc(i), by.arrival, uint32(m.head)
		if s.turns {
			entry, state = uint32(min(uint64(entry)+uint64(turns[i]), potentials.Infinity)), uint32(a)
		}
		if len(s.ends) == 0 && m.head == s.trip.Goals[0].Vertex {
			p.relax(index, a, none, by.onward(index), atOnce)
			continue
		}
		if m.bits&s.special != 0 {
			entry = s.since(s.driver.Turn(by.arc, a, p.at(by.arrival)).Enter)
		}
		penalty := by.penalty + p.Penalties[a]
		if p.Surcharges != nil {
			penalty = p.surcharged(a, penalty)
		}
		if entry >= potentials.Infinity || penalty >= potentials.Infinity || s.turns && p.entersTooLate(a, entry, penalty) {
			continue
		}
		l := pathLabel{
			run: by.onward(index), penalty: penalty, parent: index, arc: a, to: s.endOf(a).Segment, spot: none,
			entered: entry + 1, flags: atJunction,
		}
		l.arrival = s.drive(a, m, entry)
		if key, useful := p.costKey(&l); useful && (s.turns || !p.arrivesTooLate(state, &l)) {
			p.queue.Push(heap.NewEntry(key, uint32(p.displace(state, &l))))
		}
	}
	return true
}

func (p *Pareto) surcharged(a graph.Arc, penalty uint32) uint32 {
	return uint32(min(uint64(penalty)+uint64(p.Surcharges[p.search.graph.Original(a)]), potentials.Infinity))
}

// outdoes reports whether one pair of a time and a penalty makes another needless.
func (p *Pareto) outdoes(time, penalty, otherTime, otherPenalty uint32) bool {
	if p.Goal == Greedy {
		return uint64(time)+uint64(penalty) <= uint64(otherTime)+uint64(otherPenalty)
	}
	return time <= otherTime && penalty <= otherPenalty
}

// entersTooLate reports whether a label of a has entered it in a way that is as good. That saves timing the arc.
func (p *Pareto) entersTooLate(a graph.Arc, entry, penalty uint32) bool {
	for i := p.labels.first[a] - 1; i != none; p.compared++ {
		held := &p.labels.all[i]
		if held.entered != 0 && p.outdoes(held.entered-1, held.penalty, entry, penalty) {
			return true
		}
		i = held.next
	}
	return false
}

// arrivesTooLate reports whether a label of a state is as good.
func (p *Pareto) arrivesTooLate(state uint32, l *pathLabel) bool {
	for i := p.labels.first[state] - 1; i != none; p.compared++ {
		held := &p.labels.all[i]
		if p.outdoes(held.arrival, held.penalty, l.arrival, l.penalty) {
			return true
		}
		i = held.next
	}
	return false
}

// displace stores a label in the list of its state, and takes those off that it outdoes.
func (p *Pareto) displace(state uint32, l *pathLabel) int32 {
	set := &p.labels
	head := set.first[state] - 1
	if head == none {
		set.listed = append(set.listed, state)
	}
	for link := &head; *link != none; {
		if held := &set.all[*link]; p.outdoes(l.arrival, l.penalty, held.arrival, held.penalty) {
			held.flags, *link = held.flags|dominated, held.next
		} else {
			link = &held.next
		}
	}
	l.next, set.first[state] = head, int32(len(set.all))+1
	return set.add(l)
}

// Goals are those of the prepared trip, with the penalties from there to the destination in their rests.
// Unless timed, that is all that the rests have.
func (s *Search) Goals(penalty Penalty, timed bool) [2]potentials.Goal {
	return s.chargeGoals(s.trip.Goals, s.ends, penalty, timed)
}

func (s *Search) chargeGoals(goals [2]potentials.Goal, ends []graph.Spot, penalty Penalty, timed bool) [2]potentials.Goal {
	for i := range goals {
		goal, least := &goals[i], uint32(0)
		if !timed {
			goal.Rest = 0
		}
		found := false
		for _, end := range ends {
			if a := s.graph.Arc(end.Segment); s.graph.Tail(a) == goal.Vertex {
				if rest := penalty.Along(s.startOf(a), end); !found || rest < least {
					least, found = rest, true
				}
			}
		}
		goal.Rest = min(goal.Rest+least, potentials.Infinity)
	}
	return goals
}

// LeastBy bounds the whole of the prepared trip by a potential. If timed, that counts the least turn into each arc.
func (s *Search) LeastBy(potential potentials.Potential, timed bool) uint32 {
	for _, start := range s.starts {
		for _, end := range s.ends {
			if s.graph.Arc(start.Segment) == s.graph.Arc(end.Segment) && !before(end, start) {
				return 0
			}
		}
	}
	least := min(potential.Bound(s.trip.Source), potential.Bound(s.trip.Other))
	if !timed {
		return least
	}
	return least - min(least, s.firstTurn())
}

// firstTurn is the most that bounds count for the turn into the prepared trip's first arc, which it does not make.
func (s *Search) firstTurn() (millis uint32) {
	for a, end := s.graph.Out(s.trip.Source); a < end && s.graph.IsVertex(s.query.From); a++ {
		millis = max(millis, s.graph.LeastTurn(a))
	}
	return s.driver.FreeTurn(millis)
}
