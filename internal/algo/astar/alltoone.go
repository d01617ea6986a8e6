package astar

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// AllToOne is Dijkstra's algorithm backwards from a destination and a time of arrival. It finds how late one can
// leave each place nearby and be on time.
//
// A state is an arc. Its label is its lead: how many ms before the arrival a vehicle must be at the arc's head.
// Since leaving later never arrives sooner, each road and turn has a last moment at which it can be begun to be done
// by some time. The search finds that by trying the [Driver]'s own forward times, so it has no rules of its own, and
// agrees with a forward search to the millisecond.
type AllToOne struct {
	graph    *graph.Graph
	incoming incidence
	driver   Driver
	to       graph.Position
	by       timedep.Time
	limits   []uint32 // rising
	limit    uint32   // the last of them

	leads   [][]uint32 // by page of arcs, nil until one has a label; so the work is as local as the answer
	queue   heap.Heap
	settled []graph.Arc
}

const (
	leadsPerPage = 1024
	tooLate      = potentials.Infinity // the lead of what is not within the limit
)

// NewAllToOne prepares a search towards a query's To, for leads of up to the greatest of some limits.
func NewAllToOne(incoming *Incoming, q *Query, by timedep.Time, limits []uint32) *AllToOne {
	g := q.Traffic.Graph()
	return &AllToOne{
		graph: g, incoming: incoming.arcs, driver: NewDriver(q), to: q.To, by: by,
		limits: slices.Sorted(slices.Values(limits)), limit: slices.Max(limits),
		leads: make([][]uint32, g.NumArcs()/leadsPerPage+1),
	}
}

// Into lists the arcs that enter a vertex. The caller must not change them.
func (in *Incoming) Into(v graph.Vertex) []graph.Arc { return in.arcs.into(v) }

// Run searches. The only error is that of ctx.
func (s *AllToOne) Run(ctx context.Context) error {
	if s.graph.IsVertex(s.to) {
		for _, a := range s.incoming.into(graph.Vertex(s.to.From)) {
			if s.driver.MayFinish(a) {
				s.improve(a, 0)
			}
		}
	}
	for _, end := range s.driver.Ends(nil, s.to) {
		a := s.graph.Arc(end.Segment)
		first, _ := s.graph.Run(a)
		s.turnInto(a, s.before(0, func(t timedep.Time) timedep.Time {
			return s.driver.Along(graph.Spot{Segment: first}, end, t)
		}))
	}
	for len(s.queue) > 0 {
		a, lead := graph.Arc(s.queue[0].State()), s.queue[0].Key()
		if s.queue.Pop(); lead > *s.lead(a) {
			continue
		}
		if len(s.settled)%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		s.settled = append(s.settled, a)
		var worst uint32
		for _, from := range s.incoming.into(s.graph.Tail(a)) {
			worst = max(worst, *s.lead(from))
		}
		if worst > lead && (worst == tooLate || s.isOnTime(a, worst-1, lead)) { // one try rules out what helps no arc
			s.turnInto(a, s.before(lead, func(t timedep.Time) timedep.Time { return s.driver.Arc(a, t) }))
		}
	}
	return nil
}

// isOnTime reports whether a vehicle that enters an arc with one lead leaves it with another, or with more.
func (s *AllToOne) isOnTime(a graph.Arc, atTail, atHead uint32) bool {
	return s.driver.Arc(a, s.by-timedep.Time(atTail)) <= s.by-timedep.Time(atHead)
}

// Stuck reports whether [AllToOne.Run] found no way from any other arc.
func (s *AllToOne) Stuck() bool { return len(s.settled) == 0 }

func (s *AllToOne) lead(a graph.Arc) *uint32 {
	page := &s.leads[a/leadsPerPage]
	if *page == nil {
		*page = slices.Repeat([]uint32{tooLate}, leadsPerPage)
	}
	return &(*page)[a%leadsPerPage]
}

func (s *AllToOne) improve(a graph.Arc, lead uint32) {
	if known := s.lead(a); lead < *known && !s.driver.bars(a) {
		*known = lead
		s.queue.Push(heap.NewEntry(lead, uint32(a)))
	}
}

// turnInto labels the arcs from which a vehicle can turn into one that it must enter with some lead.
func (s *AllToOne) turnInto(a graph.Arc, lead uint32) {
	for _, from := range s.incoming.into(s.graph.Tail(a)) {
		switch {
		case lead >= *s.lead(from):
		case !s.graph.HasTurns():
			s.improve(from, lead)
		default:
			s.improve(from, s.before(lead, func(t timedep.Time) timedep.Time { return s.driver.Turn(from, a, t).Enter }))
		}
	}
}

// before is the lead with which something must begin to end with a given lead, or tooLate.
func (s *AllToOne) before(lead uint32, end func(begin timedep.Time) timedep.Time) uint32 {
	first, due := s.by-timedep.Time(s.limit), s.by-timedep.Time(lead)
	lateness := func(t timedep.Time) timedep.Time { return min(end(t)-due, potentials.Infinity) }
	late := lateness(due)
	if late <= 0 {
		return lead
	}
	if last := LastOnTime(lateness, first-1, due-1, due, late); last >= first {
		return uint32(s.by - last)
	}
	return tooLate
}

// Reaching calls visit for every part of a segment on which a trip can start and be on time, with the leads at its
// ends. A part ends wherever the lead passes one of the limits. Unless they must be exact, the leads only lie
// between the same limits as the true ones, which takes far less time. The only error is that of ctx.
func (s *AllToOne) Reaching(ctx context.Context, exact bool, visit func(part Part, atFrom, atTo uint32)) error {
	for _, end := range s.driver.Ends(nil, s.to) {
		s.walkBack(s.graph.Arc(end.Segment), end, 0, visit)
	}
	for i, a := range s.settled {
		if i%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		first, end := s.graph.Run(a)
		lead := *s.lead(a)
		next, _ := slices.BinarySearch(s.limits, lead)
		if exact || s.graph.Original(a) != a || !s.isOnTime(a, s.limits[next], lead) {
			s.walkBack(a, graph.Spot{Segment: end}, lead, visit)
			continue
		}
		for segment := first; segment < end; segment++ {
			visit(Part{segment, 0, 1}, lead, lead)
		}
	}
	return nil
}

// walkBack visits an arc from a spot with some lead back to its tail. On a copy of an arc, a trip can start only there.
func (s *AllToOne) walkBack(a graph.Arc, spot graph.Spot, lead uint32, visit func(part Part, atFrom, atTo uint32)) {
	first, _ := s.graph.Run(a)
	original := s.graph.Original(a) == a
	if !original && !s.graph.Rules(s.driver.vehicle).MayStart(a) {
		return
	}
	for part := (Part{spot.Segment, 0, spot.Fraction}); lead < tooLate; part = (Part{part.Segment - 1, 0, 1}) {
		if original && part.To > 0 {
			s.cut(part, lead, visit)
		}
		if original && part.Segment == first {
			return
		}
		if part.To > 0 {
			lead = s.before(lead, func(t timedep.Time) timedep.Time { return s.driver.Pass(part, t).Leave })
		}
		if part.Segment == first && lead < tooLate {
			visit(Part{Segment: first}, lead, lead)
			return
		}
	}
}

// cut visits the pieces of a part from which its end is reached with some lead.
// A vehicle that starts inside the part has entered it, so no closure holds it.
func (s *AllToOne) cut(part Part, lead uint32, visit func(part Part, atFrom, atTo uint32)) {
	const halvings = 20
	due, end := s.by-timedep.Time(lead), part.To
	from := func(fraction float64, t timedep.Time) timedep.Time {
		return s.driver.Pass(Part{part.Segment, fraction, end}, t).Leave
	}
	whole := s.before(lead, func(t timedep.Time) timedep.Time { return from(min(inside, end), t) })
	for _, limit := range s.limits {
		if limit < lead || limit >= whole {
			continue
		}
		late, onTime := 0.0, part.To
		for range halvings {
			if middle := (late + onTime) / 2; from(middle, s.by-timedep.Time(limit)) <= due {
				onTime = middle
			} else {
				late = middle
			}
		}
		visit(Part{part.Segment, onTime, part.To}, limit, lead)
		part.To, lead = onTime, limit+1
	}
	if whole < tooLate {
		visit(part, whole, lead)
	}
}
