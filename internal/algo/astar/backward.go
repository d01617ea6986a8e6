package astar

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// FromStart has lower bounds on the way from a trip's first vertices to any other. Those on cost and time
// count the least turn into each arc.
type FromStart struct {
	Costs         []EarlyCost // by rising horizon; the last holds for the whole trip
	Time, Penalty potentials.Potential
}

// EarlyCost bounds the cost of the ways that end within so many ms.
type EarlyCost struct {
	Cost    potentials.Potential
	Horizon timedep.Time
}

// cost bounds that of getting to v within so many ms.
func (f *FromStart) cost(v graph.Vertex, within int64) int64 {
	i := 0
	for i < len(f.Costs)-1 && int64(f.Costs[i].Horizon) < within {
		i++
	}
	return int64(f.Costs[i].Cost.Bound(v))
}

// Backward bounds the cost that remains of the trips which cost less than some limit. It is a [potentials.Potential].
//
// A static metric counts each road at its quickest during the whole trip, which at rush hour is far too low. But a
// trip under the limit can be on a road only for a few minutes. It cannot get there before the least time from the
// start, and it must leave by the limit, less the cost that remains and the least penalty so far. So Dijkstra's
// search from the destination, with one label for each vertex, counts each road at its quickest within that span.
//
// Say the limit is 60 minutes. A road has 20 of cost ahead, and lies at least 25 minutes and 10 of penalty from the
// start. Only the traffic from minute 25 to minute 30 counts for it.
//
// Invariant: on such a trip, no vertex has a bound above the cost that really remains. A lower bound only widens the
// spans of the roads before it, so the same then holds for those. A Backward belongs to one goroutine.
type Backward struct {
	potentials.Timeless
	network *Network
	labels  []backwardLabel // by vertex
	reached []graph.Vertex
	queue   heap.Heap
	above   []graph.Vertex // the gates of the dead ends that the trip starts in
}

type backwardLabel struct {
	rest   uint32
	latest uint32 // the ms by which a trip must be there, or 0 once the vertex has been expanded
}

// NewBackward makes the working memory for such bounds in the network.
func (n *Network) NewBackward() *Backward {
	return &Backward{network: n, labels: slices.Repeat([]backwardLabel{{rest: potentials.Infinity}}, n.graph.NumVertices())}
}

// Run finds the bounds for the trips to some goals from the start of the query that a search was prepared with, whose
// mode is not Frozen. Of the criteria it reads the penalties and the limits on cost and labels.
// It may end with [ErrTooManyLabels], and then has no bounds.
func (b *Backward) Run(ctx context.Context, s *Search, from FromStart, goals []potentials.Goal, criteria Criteria) error {
	b.reset(s)
	firstTurn, under := int64(s.firstTurn()), int64(criteria.CostUnder)
	reach := func(v graph.Vertex, rest int64) {
		if rest >= int64(b.labels[v].rest) {
			return
		}
		latest := under - rest - int64(from.Penalty.Bound(v))
		if latest <= 0 {
			return
		}
		key := rest + max(from.cost(v, latest)-firstTurn, 0)
		if key >= under {
			return
		}
		if b.labels[v].rest == potentials.Infinity {
			b.reached = append(b.reached, v)
		}
		b.labels[v] = backwardLabel{uint32(rest), uint32(latest)}
		b.queue.Push(heap.NewEntry(uint32(key), uint32(v)))
	}
	for _, goal := range goals {
		reach(goal.Vertex, int64(goal.Rest))
	}
	costs, incoming, depart := &s.driver.costs, s.Incoming().arcs, s.query.Depart
	leastWithin := costs.LeastWithin()
	for pops := 0; len(b.queue) > 0; pops++ {
		if pops%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if len(b.reached) > criteria.MaxLabels {
			return ErrTooManyLabels
		}
		v := graph.Vertex(b.queue[0].State())
		b.queue.Pop()
		rest, latest := int64(b.labels[v].rest), int64(b.labels[v].latest)
		if latest == 0 {
			continue
		}
		b.labels[v].latest = 0
		for _, a := range incoming.into(v) {
			u, m := s.graph.Tail(a), s.moves[a] // whose time may be cut down to tooLong
			onward := rest + int64(criteria.Penalties[a])
			if onward >= int64(b.labels[u].rest) || b.hangsOn(u) == v || m.bits&(s.avoided|s.special) != 0 && s.driver.bars(a) {
				continue
			}
			takes, banned := m.bits>>flagBits, m.bits&s.special != 0 && s.driver.banned(a)
			if touched := !costs.Untouched(a); touched || banned {
				first, last := depart+timedep.Time(max(int64(from.Time.Bound(u))-firstTurn, 0)), depart+timedep.Time(latest)
				if banned {
					first = s.driver.roadOpens(a, first)
				}
				if first > last {
					continue
				}
				if touched {
					takes = leastWithin(a, first, last)
				}
			}
			reach(u, onward+int64(costs.AtLeast(a, takes))+int64(costs.FreeTurn(s.query.Traffic.LeastTurn(a))))
		}
	}
	return nil
}

func (b *Backward) reset(s *Search) {
	for _, v := range b.reached {
		b.labels[v].rest = potentials.Infinity
	}
	b.reached, b.queue, b.above = b.reached[:0], b.queue[:0], b.above[:0]
	for _, v := range [...]graph.Vertex{s.trip.Source, s.trip.Other} {
		for ; b.network.gate[v] != v; v = b.network.gate[v] {
			b.above = append(b.above, b.network.gate[v])
		}
	}
}

const noGate = ^graph.Vertex(0)

// hangsOn gives the gate of the dead end that v lies in, unless the trip may start there.
// The search does not go from a gate into such a dead end.
func (b *Backward) hangsOn(v graph.Vertex) graph.Vertex {
	if gate := b.network.gate[v]; gate != v && !slices.Contains(b.above, gate) {
		return gate
	}
	return noGate
}

// Bound implements [potentials.Potential]. It is Infinity where no trip under the limit passes.
func (b *Backward) Bound(v graph.Vertex) uint32 {
	least := b.labels[v].rest
	if gate := b.hangsOn(v); gate != noGate {
		least = min(least, b.Bound(gate))
	}
	return least
}

// Labels counts the work of the last run.
func (b *Backward) Labels() int { return len(b.reached) }
