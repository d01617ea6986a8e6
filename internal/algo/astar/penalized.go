package astar

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/base/hugepage"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// Penalized is a network whose roads take their free-flow time plus a penalty. Where no time depends on the moment,
// a cost is as good a label as an arrival, so [Search] and [Fan] find the cheapest trips at their usual speed.
//
// Closures, limits and the bans that have hours only add to a cost. So without them the searches find a lower bound, and
// a trip that meets none is the cheapest. They can also count those closures and bans that hold at the departure: no
// trip enters such a road before it opens, so none has cost less by then. It is safe for concurrent use.
type Penalized struct {
	penalty Penalty
	byArc   []uint32
	moves   []move
	total   uint64 // of byArc
}

// Penalize takes a penalty that has none for turns, and its values for the whole arcs.
func (n *Network) Penalize(penalty Penalty, byArc []uint32) *Penalized {
	p := &Penalized{penalty, byArc, hugepage.Clone(n.moves), 0}
	for a := range p.moves {
		m := &p.moves[a]
		p.total += uint64(byArc[a])
		cost := min(uint64(m.bits>>flagBits)+uint64(byArc[a]), tooLong)
		m.bits = m.bits%(1<<flagBits) | uint32(cost)<<flagBits
		if cost == tooLong { // the driver times it
			m.bits |= ruled | truckRuled
		}
	}
	return p
}

// MayOverflow reports whether the penalties may take a trip's cost beyond what a label can hold.
// A search then finds no route, although there is one.
func (p *Penalized) MayOverflow() bool { return p.total > potentials.Infinity/2 }

// Bytes is the memory that p takes, beside the penalties.
func (p *Penalized) Bytes() int64 { return 8 * int64(len(p.moves)) }

// Penalizes reports whether a search in a [Penalized] network bounds the query's costs from below, and is likely to
// meet them. That is so if no road has a speed or a turn a time from the traffic. A truck's speed limits may have hours.
func (q *Query) Penalizes() bool {
	if q.Vehicle.Truck {
		return false
	}
	switch counts := q.Traffic.Counts(); q.Mode {
	case timedep.None:
		return true
	case timedep.Predicted:
		return counts.Profiles+counts.Turns == 0
	case timedep.Live:
		return counts.Profiles+counts.Turns+counts.Reports == 0
	}
	return false
}

// In gives the query for the least cost in p. Its arrivals are later by the penalties, those of its exits too.
// With holds, it counts what is closed at the departure, and its bound is for no other departure.
func (q Query) In(p *Penalized, holds bool) Query {
	exits := q.Exits
	q.penalized, q.holds, q.Overdue, q.MayBeEnclosed, q.Exits = p, holds, 0, false, nil
	if !holds {
		q.Mode = timedep.None
	}
	for _, exit := range exits {
		q.Exits = append(q.Exits, Exit{Spot: exit.Spot, Ready: exit.Ready + timedep.Time(exit.Penalty)})
	}
	return q
}

// penalizedRules is what a [Driver] needs in a [Penalized] network.
type penalizedRules struct {
	*Penalized
	free   timedep.Costs
	holds  bool
	depart timedep.Time
}

func (q *Query) penalizedRules() *penalizedRules {
	if q.penalized == nil {
		return nil
	}
	return &penalizedRules{q.penalized, q.Traffic.CostsFor(timedep.None, timedep.VehicleOf(q.Vehicle)), q.holds, q.Depart}
}

// passPenalized is [Driver.Pass] on a road that the vehicle may use, still without the penalty.
func (d *Driver) passPenalized(part Part, ban graph.Ban, t timedep.Time) timedep.Passage {
	if part.From == 0 && d.penalized.holds {
		t = max(t, d.costs.Pass(part.Segment, d.penalized.depart, 0, part.To).Enter)
		t = d.waitOut(ban, d.graph.Arc(part.Segment), t)
	}
	if t >= timedep.Never {
		return timedep.Passage{Enter: timedep.Never, Leave: timedep.Never}
	}
	return d.penalized.free.Pass(part.Segment, t, part.From, part.To)
}

// Of is the penalty of the steps of a trip.
func (p *Penalized) Of(steps []Step) (millis timedep.Time) {
	for i := range steps {
		if step := &steps[i]; i == 0 || i == len(steps)-1 {
			millis += timedep.Time(p.penalty.Along(step.From, step.To))
		} else {
			millis += timedep.Time(p.byArc[step.Arc])
		}
	}
	return millis
}

// PenalizedTrip is what a [Fan] in a [Penalized] network knows of a trip, beside its cost.
type PenalizedTrip struct {
	Metres  float64
	Penalty uint32
	Waits   bool // the real vehicle takes longer, or may have one of the [Waits]
}

// tripNote is a [PenalizedTrip] up to some state, which holds in one round of the fan.
type tripNote struct {
	PenalizedTrip
	round uint64
}

// MeasurePenalized is [Fan.Measure] in a [Penalized] network, given the driver of the real query.
func (f *Fan) MeasurePenalized(t *Target, driver *Driver) (trip PenalizedTrip) {
	s, state := f.s, f.s.best.state
	if f.notes == nil {
		f.notes = make([]tripNote, len(s.labels))
	}
	for f.path = f.path[:0]; state < fromStart; state = s.links[state].state {
		if note := &f.notes[state]; note.round == f.round {
			trip = note.PenalizedTrip
			break
		}
		f.path = append(f.path, state)
	}
	penalized, lengths := s.query.penalized, s.arcLengths()
	addPart := func(from, to graph.Spot) {
		trip.Metres += s.metres(from, to)
		trip.Penalty += penalized.penalty.Along(from, to)
	}
	// The real vehicle keeps the times of the search until it first waits.
	check := func(by link, from, to graph.Spot, cost, penaltyBefore uint32) {
		if trip.Waits || !driver.costs.MayWait(by.arc) && s.moves[by.arc].bits&s.special == 0 {
			return
		}
		at := s.query.Depart + timedep.Time(s.arrivalBefore(by)-penaltyBefore)
		entry := at
		if by.state < fromStart {
			entry = driver.Turn(s.arcOf(by.state), by.arc, at).Enter
		}
		leave := driver.Along(from, to, entry)
		trip.Waits = s.since(leave) != cost-trip.Penalty || leave-at >= driver.shortestJudged()
	}
	for _, state := range slices.Backward(f.path) {
		by, before := s.links[state], trip.Penalty
		if by.state == fromVertex && !s.turns { // the source itself
			continue
		}
		from, to := s.startOf(by.arc), s.endOf(by.arc)
		if by.state < fromStart || by.state == fromVertex {
			trip.Metres += float64(lengths[by.arc])
			trip.Penalty += penalized.byArc[by.arc]
		} else {
			from = s.starts[by.state-fromStart]
			addPart(from, to)
		}
		check(by, from, to, s.labels[state].arrival(), before)
		f.notes[state] = tripNote{trip, f.round}
	}
	if s.best.end != atVertex {
		end, before := t.ends[s.best.end], trip.Penalty
		a := s.graph.Arc(end.Segment)
		addPart(s.startOf(a), end)
		check(link{s.best.state, a}, s.startOf(a), end, s.best.arrival, before)
	}
	return trip
}

// charged adds a penalty to a time that may be [timedep.Never].
func charged(t timedep.Time, penalty uint32) timedep.Time {
	if penalty >= potentials.Infinity {
		return timedep.Never
	}
	return min(t+timedep.Time(penalty), timedep.Never)
}
