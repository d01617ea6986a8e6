package astar

import (
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
	"github.com/tideway-router/tideway/timedep"
)

// This file times the labels of a [Pareto] search whose vehicle may not wait on the road.
//
// A run leaves its waiting place at once. Wherever a road of it is closed, or will close, a second label stands for
// the run that leaves just late enough to get there as that road opens. Say a truck passes a rest area at 21:30, and
// gets to a ban at 21:50 that lasts from 22:00 to 6:00. One label drives on, with 10 minutes to spare. The other
// leaves the rest area at 5:40. It is timed only if the search gets as far as its key, which most never do.

// cause is a ban or a closure that a run must not meet.
type cause struct {
	segment      graph.Segment
	turn         bool         // it bans the turn into that
	during, ends timedep.Time // a moment at which it holds, and the first at which the way is open
}

// attempt says why a piece of an arc is driven.
type attempt uint8

const (
	atOnce   attempt = iota // a label is expanded
	delayed                 // a postponed label has been timed, which the run that it comes from must not rule out
	repeated                // it lies before such a label, so its closures have their postponed labels already
)

// drive takes a label's run from its parent to a spot, and reports whether it gets there without a stop.
// It queues a postponed label for each closure on the way.
func (p *Pareto) drive(l *pathLabel, to graph.Spot, why attempt) bool {
	s, d, branches := p.search, &p.search.driver, why != repeated
	by, t := p.labels.all[l.parent], p.at(l.arrival)
	from, guarded := p.startOfPiece(&by, l.arc), p.Parking && s.mayHold(l.arc)
	if by.flags&atJunction != 0 {
		turn := d.Turn(by.arc, l.arc, t)
		if guarded && turn.Ready < timedep.Never && by.arc != NoArc {
			ban := s.graph.Rules(d.vehicle).TurnBan(by.arc, l.arc)
			closes := d.banStarts(ban, l.arc, turn.Ready)
			if p.spares(l, turn.Ready, closes) && branches {
				p.branch(l, turn.Ready, cause{from.Segment, true, closes, d.waitOut(ban, l.arc, closes)})
			}
			if l.latest = p.latestBefore(l, turn.Ready, closes); closes == turn.Ready {
				return false
			}
		}
		t = turn.Enter
		if why == atOnce && s.turns && l.spot == none && !p.entersFirst(l, t) {
			return false
		}
	}
	if !guarded {
		t = p.along(l.arc, from, to, t)
		l.arrival = s.since(t)
		return l.arrival < potentials.Infinity
	}
	for part := range (Step{From: from, To: to}).Parts {
		passage := d.Pass(part, t)
		if passage.Leave >= timedep.Never {
			return false
		}
		if part.From == 0 {
			blocked, closes := d.IsBarred(part, t, passage), t
			if !blocked {
				closes = d.closes(part.Segment, passage.Enter)
			}
			if p.spares(l, t, closes) && branches {
				p.branch(l, t, cause{part.Segment, false, closes, d.Pass(part, closes).Enter})
			}
			if l.latest = p.latestBefore(l, t, closes); blocked {
				return false
			}
		}
		t = passage.Leave
	}
	l.arrival = s.since(t)
	return l.arrival < potentials.Infinity
}

// entersFirst reports whether no label has entered an arc that dominates one which does so at t. Most that come by
// other turns are ruled out here, before the arc is timed.
func (p *Pareto) entersFirst(l *pathLabel, t timedep.Time) bool {
	entry := pathLabel{run: l.run, penalty: l.penalty}
	entry.arrival = p.search.since(t)
	return entry.arrival < potentials.Infinity && p.labels.offer(uint32(len(p.search.moves))+uint32(l.arc), &entry) != none
}

// along is [Driver.Along], which is quicker for a whole arc.
func (p *Pareto) along(a graph.Arc, from, to graph.Spot, t timedep.Time) timedep.Time {
	if s := p.search; from == s.startOf(a) && to == s.endOf(a) {
		return s.driver.Arc(a, t)
	}
	return p.search.driver.Along(from, to, t)
}

// spares reports whether a run that is somewhere at t might leave late enough to be there at a later time. Its time to
// spare is by the traffic that it meets now. Later it may take longer; twice as long is allowed for.
func (p *Pareto) spares(l *pathLabel, t, later timedep.Time) bool {
	return later-p.at(0) < timedep.Time(p.Under) &&
		(l.latest == endless || later-t <= timedep.Time(l.latest-l.depart)+t-p.at(l.depart))
}

// latestBefore is a run's last departure, given that it is at a road at t which closes at some time.
func (p *Pareto) latestBefore(l *pathLabel, t, closes timedep.Time) uint32 {
	if closes-p.at(0) >= timedep.Time(p.Under) { // no trip that is looked for gets there so late
		return l.latest
	}
	return min(l.latest, l.depart+uint32(closes-t))
}

// branch queues the label for the run that gets to a cause as that ends, in place of one that does at t.
func (p *Pareto) branch(l *pathLabel, t timedep.Time, c cause) {
	if !p.spares(l, t, c.ends) {
		return
	}
	later := *l
	later.flags, later.cause, later.arrival = l.flags|postponed, int32(len(p.causes)), p.search.since(c.ends)
	p.causes = append(p.causes, c)
	p.enqueue(&later)
}

// postpone times a postponed label's run as far as its parent. That is not possible if it would have to stop on the way.
func (p *Pareto) postpone(l *pathLabel) (_ run, possible bool) {
	d, c, chain := &p.search.driver, p.causes[l.cause], p.chainOf(l.parent, l.place)
	piece := func(l *pathLabel, to graph.Spot, t timedep.Time) timedep.Time {
		by := &p.labels.all[l.parent]
		if by.flags&atJunction != 0 {
			t = d.Turn(by.arc, l.arc, t).Enter
		}
		return p.along(l.arc, p.startOfPiece(by, l.arc), to, t)
	}
	// This lets the vehicle wait on the road, so that it never falls.
	pastTheEnd := func(t timedep.Time) timedep.Time {
		for _, index := range chain {
			t = piece(&p.labels.all[index], p.endOfPiece(&p.labels.all[index]), t)
		}
		if c.turn {
			t = d.Turn(p.labels.all[l.parent].arc, l.arc, t).Ready
		} else {
			t = piece(l, graph.Spot{Segment: c.segment}, t)
		}
		return min(t-c.ends+1, potentials.Infinity)
	}
	early := p.at(l.depart)
	depart := p.search.since(LastOnTime(pastTheEnd, early, c.ends-1, early, pastTheEnd(early)) + 1)
	r := run{l.place, l.cause, depart, endless, depart}
	for _, index := range chain {
		again := p.labels.all[index]
		if again.run = r; !p.drive(&again, p.endOfPiece(&again), repeated) {
			return r, false
		}
		r = again.run
	}
	return r, true
}

// IsBarred reports whether a vehicle that reaches a part at t must wait for a ban or a closure. A standstill is neither.
func (d *Driver) IsBarred(part Part, t timedep.Time, p timedep.Passage) bool {
	return p.Enter > t && (p.Closure != "" || d.Restricted(part, t, p.Enter))
}

// closes is the first moment from t on at which a ban or a closure keeps the vehicle out of s, or Never.
func (d *Driver) closes(s graph.Segment, t timedep.Time) timedep.Time {
	a := d.graph.Arc(s)
	return min(d.costs.Closes(s, t), d.banStarts(d.graph.Rules(d.vehicle).RoadBan(a), a, t))
}

// banStarts is the first moment from t on at which a ban holds, by the clock of a. It is Never if no trip lasts so long.
func (d *Driver) banStarts(ban graph.Ban, a graph.Arc, t timedep.Time) timedep.Time {
	for limit := t + potentials.Infinity; !ban.IsZero() && t < limit; {
		local, steadyUntil := d.costs.TimeOfWeekOn(a, t)
		open := ban.InWeekOf(d.graph, a, time.UnixMilli(int64(t))).Open(local)
		if open == 0 {
			return t
		}
		t = min(t+timedep.Time(open), steadyUntil)
	}
	return timedep.Never
}

// WaitsOnRoad reports whether a leg that leaves at t waits for a ban or a closure.
func (d *Driver) WaitsOnRoad(steps []Step, t timedep.Time) (waits bool) {
	d.DriveWaits(steps, t, 0, func(v Traversal) {
		waits = waits || v.Turned < v.Reached || d.IsBarred(v.Part, v.Reached, v.Passage)
	})
	return waits
}

// Halt is a wait at the start of a leg or at a parking place, for a ban or a closure further on.
type Halt struct {
	Start, End timedep.Time
	Parked     bool          // it is not at the start,
	After      graph.Segment // but at the parking place of this segment

	Closure     ClosureName // zero for a ban of the map
	Description string
	Overdue     ClosureName // that it waits too long for, if any
}

// Halts lists those of one of the last run's outcomes, in order.
func (p *Pareto) Halts(o Outcome) (halts []Halt) {
	d := &p.search.driver
	for l := &p.labels.all[o.label]; l.parent != none; l = &p.labels.all[l.place] {
		if l.cause == none {
			continue
		}
		place, c := &p.labels.all[l.place], p.causes[l.cause]
		halt := Halt{Start: p.at(place.arrival), End: p.at(l.depart), Parked: place.parent != none, After: place.to - 1}
		if !c.turn {
			part := Part{c.segment, 0, 1}
			passage := d.Pass(part, c.during)
			causes := d.Causes(c.segment, passage)
			halt.Closure, halt.Description = ClosureName{causes.ClosureFeed, passage.Closure}, causes.ClosureDescription
			halt.Overdue = d.Overdue(Traversal{Part: part, Reached: c.ends - (halt.End - halt.Start), Passage: passage})
		}
		halts = append(halts, halt)
	}
	slices.Reverse(halts)
	return halts
}

// SetHalts makes the drives that follow stop at those of one leg. Each shows as a wait before the next part.
func (d *Driver) SetHalts(halts []Halt) { d.halts = halts }

// driveHalting is [Driver.Drive] for a leg with halts. It knows each by the moment at which the vehicle gets there.
func (d *Driver) driveHalting(steps []Step, t timedep.Time, visit func(Traversal)) timedep.Time {
	halts := d.halts
	var made *Halt // since the last part
	halt := func() {
		if len(halts) > 0 && halts[0].Start == t {
			made, t, halts = &halts[0], halts[0].End, halts[1:]
		}
	}
	for i, step := range steps {
		if halt(); i > 0 {
			t = d.Turn(steps[i-1].Arc, step.Arc, t).Enter
		}
		pass := func(part Part) {
			halt()
			v := Traversal{Step: i, Part: part, Turned: t, Reached: t, Passage: d.Pass(part, t), Halt: made}
			if made != nil {
				v.Turned, v.Reached = t-(made.End-made.Start), t-(made.End-made.Start)
			}
			visit(v)
			t, made = v.Leave, nil
		}
		for part := range step.Parts {
			pass(part)
		}
		if made != nil && i == len(steps)-1 { // the leg ends with the turn that it has waited for
			pass(Part{step.From.Segment, step.From.Fraction, step.From.Fraction})
		}
	}
	return min(t, timedep.Never)
}
