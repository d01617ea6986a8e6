package astar

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// ErrTooManyLabels means that a [Pareto] search has stopped at [Criteria.MaxLabels].
var ErrTooManyLabels = errors.New("too many labels")

// Penalty is a second measure of a trip, beside its arrival. It does not depend on the time.
type Penalty interface {
	// Turn is that of going from one arc into the next.
	Turn(from, into graph.Arc) uint32
	// Along is that of driving from one spot of an arc to a later one.
	Along(from, to graph.Spot) uint32
}

// Criteria says which trips a [Pareto] search looks for.
type Criteria struct {
	// Parking lets the vehicle wait for bans and closures only at its start and at the map's parking places.
	Parking bool
	Penalty Penalty // nil counts nothing

	// Time bounds the ms that remain of any trip, whenever it leaves. Rest, unless nil, bounds its penalty.
	Time, Rest potentials.Potential

	Under, PenaltyUnder uint32 // a trip must stay under both; 0 sets no limit
	MaxLabels           int

	// Departures, unless empty, are the ways in which the vehicle has come to the start.
	// The query's exits, if it has any, take their place.
	Departures []Departure
	Costing
}

// Departure is when a vehicle can leave, and the penalty that it has had.
type Departure struct {
	Ready   timedep.Time
	Penalty uint32
}

// Outcome is a trip that a [Pareto] search has found.
type Outcome struct {
	Arrival timedep.Time
	Penalty uint32
	label   int32
}

// Pareto is an A* for the trips that are best in arrival and penalty together, after Kleff, Schulz, Wagenblatt and
// Zeitz, "Efficient Route Planning with Temporary Driving Bans, Road Closures, and Rated Parking Areas" (2020).
// It has the states of [Search], and keeps all labels at each that no other one dominates.
//
// Invariant: for each trip that no outcome matches, the queue has a label that leads to one as good, with a key
// no later than its arrival. With a [Costing] the keys are costs instead.
//
// A Pareto belongs to one goroutine. It reads the query and the ends of a search that it borrows.
type Pareto struct {
	Criteria
	search   *Search
	labels   labelSet
	queue    heap.Heap
	causes   []cause
	chain    []int32
	outcomes []Outcome
	settled  int
	compared int
}

// NewPareto makes the working memory for such searches in the network.
func (n *Network) NewPareto() *Pareto {
	states := n.graph.NumVertices()
	if n.graph.HasTurns() {
		states = 2 * n.graph.NumArcs() // their ends, and then their starts
	}
	return &Pareto{labels: labelSet{first: make([]int32, states)}}
}

// Run answers the query that a search was prepared with. The outcomes come in order of arrival, each with less penalty
// than the one before, and hold until the next run. With [ErrTooManyLabels] they are those found so far.
func (p *Pareto) Run(ctx context.Context, search *Search, criteria Criteria) ([]Outcome, error) {
	p.reset(search, criteria)
	if p.Cost != nil {
		if search.cutOffAfresh() {
			return nil, nil
		}
		search.markGates(true)
		defer search.markGates(false)
	}
	p.start()
	err := p.settle(ctx)
	if err != nil && !errors.Is(err, ErrTooManyLabels) {
		return nil, err
	}
	return p.outcomes, err
}

func (p *Pareto) reset(search *Search, criteria Criteria) {
	p.search, p.Criteria, p.settled = search, criteria, 0
	p.Under, p.PenaltyUnder = cmp.Or(p.Under, potentials.Infinity), cmp.Or(p.PenaltyUnder, potentials.Infinity)
	p.queue, p.causes, p.outcomes = p.queue[:0], p.causes[:0], p.outcomes[:0]
	p.compared = 0
	p.labels.reset()
	if p.Cost != nil {
		p.CostUnder, search.scale = cmp.Or(p.CostUnder, potentials.Infinity), uint64((1+search.query.Epsilon)*unitScale)
		if p.Hasty {
			search.scale = max(search.scale, uint64(math.Round(haste*unitScale)))
		}
	}
}

// settle takes labels from the queue for as long as they can lead to an outcome.
func (p *Pareto) settle(ctx context.Context) error {
	for pops := 0; len(p.queue) > 0; pops++ {
		if pops%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if p.Labels() > p.MaxLabels {
			return ErrTooManyLabels
		}
		key, index := p.queue[0].Key(), int32(p.queue[0].State())
		if p.Penalty == nil && p.isBeaten(key, 0) || p.Cost != nil && key >= p.CostUnder {
			break
		}
		p.queue.Pop()
		l := p.labels.all[index]
		if l.flags&dominated != 0 || len(p.outcomes) > 0 && p.isNeedless(key, &l) {
			continue
		}
		p.settled++
		if l.flags&postponed == 0 {
			p.expand(index)
		} else if r, possible := p.postpone(&l); possible {
			p.relax(l.parent, l.arc, l.spot, r, delayed)
		}
	}
	return nil
}

// isNeedless reports whether the outcomes that were found since a label was queued have made it so.
func (p *Pareto) isNeedless(key uint32, l *pathLabel) bool {
	if p.Cost == nil {
		return p.isBeaten(key, p.leastPenalty(l))
	}
	return p.Goal == Front && p.isOutdone(l)
}

// Settled counts the labels that the last run has taken from its queue.
func (p *Pareto) Settled() int { return p.settled }

// Release lets go of the last run's query, and of the memory of a large one.
func (p *Pareto) Release() {
	const keptLabels = 1 << 18
	p.search, p.Criteria = nil, Criteria{}
	if p.labels.reset(); cap(p.labels.all) > keptLabels {
		p.labels.all, p.labels.listed, p.queue, p.causes = nil, nil, nil, nil
	}
}

func (p *Pareto) start() {
	s := p.search
	add := func(root pathLabel, index int, d Departure) {
		root.arrival, root.next = s.since(d.Ready), int32(index) // it is in no list
		if p.Cost != nil {
			root.penalty = d.Penalty
		}
		if root.arc == NoArc && len(s.ends) == 0 && s.trip.Source == s.trip.Goals[0].Vertex {
			p.finish(&root)
			return
		}
		p.queue.Push(heap.NewEntry(root.arrival+root.penalty, uint32(p.labels.add(&root))))
	}
	addAll := func(root pathLabel) {
		if len(p.Departures) == 0 {
			add(root, 0, Departure{Ready: s.query.Depart})
		}
		for k, d := range p.Departures {
			add(root, k, d)
		}
	}
	if len(s.starts) == 0 {
		addAll(pathLabel{parent: none, arc: NoArc, spot: none, flags: mayWait | atJunction})
	}
	for i, start := range s.starts {
		root := pathLabel{parent: none, arc: s.graph.Arc(start.Segment), spot: int32(i), flags: mayWait}
		if exits := s.query.Exits; len(exits) > 0 {
			add(root, i, Departure{exits[i].Ready, exits[i].Penalty})
		} else {
			addAll(root)
		}
	}
}

// Departure is the index of the departure or the exit that one of the last run's outcomes starts by.
func (p *Pareto) Departure(o Outcome) int {
	index := o.label
	for p.labels.all[index].parent != none {
		index = p.labels.all[index].parent
	}
	return int(p.labels.all[index].next)
}

// expand goes on from a label: into each arc at a junction, or further along its own.
func (p *Pareto) expand(index int32) {
	if p.Cost != nil && !p.Parking && p.expandPlainly(index) {
		return
	}
	s, l := p.search, &p.labels.all[index]
	r, first, end := l.onward(index), l.arc, l.arc+1
	if l.arc == NoArc {
		first, end = s.graph.Out(s.trip.Source)
	} else if l.flags&atJunction != 0 {
		first, end = s.graph.Out(s.moves[l.arc].head)
	}
	for a := first; a < end; a++ {
		for k, spot := range s.ends {
			if s.graph.Arc(spot.Segment) == a {
				p.relax(index, a, int32(k), r, atOnce)
			}
		}
		p.relax(index, a, none, r, atOnce)
	}
}

// relax takes a run from a label along a: up to one of the search's ends or, with none, as far as the next label.
func (p *Pareto) relax(parent int32, a graph.Arc, end int32, r run, why attempt) {
	s, by := p.search, &p.labels.all[parent]
	from, to := p.startOfPiece(by, a), s.endOf(a)
	l := pathLabel{run: r, penalty: by.penalty, parent: parent, arc: a, spot: end, flags: atJunction}
	if p.Parking {
		if segment, found := s.graph.NextParking(from.Segment, to.Segment); found && segment+1 < to.Segment {
			l.flags, to.Segment = mayWait, segment+1
		} else if found {
			l.flags |= mayWait
		}
	}
	if l.to = to.Segment; end != none {
		if before(s.ends[end], from) || before(to, s.ends[end]) {
			return
		}
		to = s.ends[end]
	}
	if by.flags&atJunction != 0 && by.arc != NoArc {
		if s.driver.mapped(by.arc, a) == graph.Forbidden {
			return
		}
		if p.Penalty != nil {
			l.penalty += p.Penalty.Turn(by.arc, a)
		}
	}
	if p.Penalty != nil {
		l.penalty += p.Penalty.Along(from, to)
		if p.Surcharges != nil && end == none {
			l.penalty = p.surcharged(a, l.penalty)
		}
		if l.penalty >= p.PenaltyUnder || p.leastPenalty(&l) >= p.PenaltyUnder {
			return
		}
	}
	if !p.drive(&l, to, why) {
		return
	}
	if end != none {
		p.finish(&l)
		return
	}
	if l.flags&atJunction != 0 && len(s.ends) == 0 && s.moves[a].head == s.trip.Goals[0].Vertex && s.driver.MayFinish(a) {
		p.finish(&l)
		return
	}
	p.enqueue(&l)
}

// enqueue gives a label its key, unless it can lead to no new outcome.
func (p *Pareto) enqueue(l *pathLabel) {
	s := p.search
	key, useful := p.keyOf(l)
	if !useful {
		return
	}
	var index int32
	switch {
	case l.flags&(atJunction|postponed) != atJunction:
		index = p.labels.add(l)
	case s.turns:
		index = p.labels.offer(uint32(l.arc), l)
	default:
		index = p.labels.offer(uint32(s.moves[l.arc].head), l)
	}
	if index != none {
		p.queue.Push(heap.NewEntry(key, uint32(index)))
	}
}

func (p *Pareto) keyOf(l *pathLabel) (key uint32, useful bool) {
	if p.Cost != nil {
		return p.costKey(l)
	}
	if key = l.arrival; p.passesHead(l) {
		key += p.Time.Bound(p.search.moves[l.arc].head)
	}
	return key, key < p.Under && (len(p.outcomes) == 0 || !p.isBeaten(key, p.leastPenalty(l)))
}

// passesHead reports whether all trips that go on from a label pass the head of its arc.
func (p *Pareto) passesHead(l *pathLabel) bool {
	s := p.search
	return l.spot == none && l.parent != none && (l.flags&atJunction != 0 ||
		!slices.ContainsFunc(s.ends, func(end graph.Spot) bool { return s.graph.Arc(end.Segment) == l.arc }))
}

// leastPenalty bounds that of the trips which go on from a label.
func (p *Pareto) leastPenalty(l *pathLabel) uint32 {
	if p.Rest == nil || !p.passesHead(l) {
		return l.penalty
	}
	return l.penalty + p.Rest.Bound(p.search.moves[l.arc].head)
}

// isBeaten reports whether some outcome takes no longer than so many ms, and has no more than a penalty.
func (p *Pareto) isBeaten(takes, penalty uint32) bool {
	arrival := p.at(max(takes, p.NotBefore))
	later := sort.Search(len(p.outcomes), func(i int) bool { return p.outcomes[i].Arrival > arrival })
	return later > 0 && p.outcomes[later-1].Penalty <= penalty
}

// finish takes a label at the destination for an outcome, unless one is as good.
func (p *Pareto) finish(l *pathLabel) {
	if l.arrival >= p.Under || l.penalty >= p.PenaltyUnder || p.isBeaten(l.arrival, l.penalty) {
		return
	}
	cost := max(l.arrival, p.NotBefore) + l.penalty
	if p.Cost != nil && cost >= p.CostUnder {
		return
	}
	if p.seeksOne() {
		p.outcomes, p.CostUnder = p.outcomes[:0], cost
	}
	found := Outcome{p.at(l.arrival), l.penalty, p.labels.add(l)}
	p.outcomes = append(slices.DeleteFunc(p.outcomes, func(o Outcome) bool {
		return found.Arrival <= max(o.Arrival, p.at(p.NotBefore)) && found.Penalty <= o.Penalty
	}), found)
	slices.SortFunc(p.outcomes, func(a, b Outcome) int { return cmp.Compare(a.Arrival, b.Arrival) })
}

// at is the time so many ms after the query's departure.
func (p *Pareto) at(millis uint32) timedep.Time { return p.search.query.Depart + timedep.Time(millis) }

// endOfPiece is the spot that a label is at.
func (p *Pareto) endOfPiece(l *pathLabel) graph.Spot {
	switch {
	case l.spot == none:
		return graph.Spot{Segment: l.to}
	case l.parent == none:
		return p.search.starts[l.spot]
	}
	return p.search.ends[l.spot]
}

// startOfPiece is the spot at which a vehicle goes on along a from a label.
func (p *Pareto) startOfPiece(by *pathLabel, a graph.Arc) graph.Spot {
	if by.flags&atJunction != 0 {
		return p.search.startOf(a)
	}
	return p.endOfPiece(by)
}

// chainOf lists a label and those before it in driving order, without the one of the index after and its ancestors.
func (p *Pareto) chainOf(index, after int32) []int32 {
	for p.chain = p.chain[:0]; index != after; index = p.labels.all[index].parent {
		p.chain = append(p.chain, index)
	}
	slices.Reverse(p.chain)
	return p.chain
}

// AppendPath appends the steps of one of the last run's outcomes.
func (p *Pareto) AppendPath(steps []Step, o Outcome) []Step {
	for _, index := range p.chainOf(o.label, none)[1:] {
		l := &p.labels.all[index]
		by := &p.labels.all[l.parent]
		if by.flags&atJunction != 0 || by.parent == none {
			steps = append(steps, Step{Arc: l.arc, From: p.startOfPiece(by, l.arc)})
		}
		last := &steps[len(steps)-1]
		if last.To = p.endOfPiece(l); by.flags&atJunction != 0 && by.arc != NoArc {
			last.Turn = p.search.driver.mapped(by.arc, l.arc)
		}
	}
	return steps
}

// FreeFlow is the [Penalty] of the time that the last query's vehicle takes on empty roads.
func (s *Search) FreeFlow() Penalty { return freeFlow{&s.driver} }

type freeFlow struct{ driver *Driver }

func (f freeFlow) Turn(from, into graph.Arc) uint32 {
	return f.driver.FreeTurn(f.driver.mapped(from, into))
}

func (f freeFlow) Along(from, to graph.Spot) (millis uint32) {
	for part := range (Step{From: from, To: to}).Parts {
		millis += uint32(float64(f.driver.FreeFlow(part.Segment))*(part.To-part.From) + 0.5)
	}
	return millis
}

// PenaltyOf adds up that of some steps.
func PenaltyOf(penalty Penalty, steps []Step) (sum uint32) {
	for i, step := range steps {
		if sum += penalty.Along(step.From, step.To); i > 0 {
			sum += penalty.Turn(steps[i-1].Arc, step.Arc)
		}
	}
	return sum
}
