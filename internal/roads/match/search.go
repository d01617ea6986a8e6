package match

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/roads/uturn"
	"github.com/tideway-router/tideway/timedep"
)

// search finds the cheapest drive to each candidate of a fix.
//
// The cost of a drive is a sum over its roads and turns. So one A* search that starts from all states of the fix
// before, each at its own cost, does a whole step of the Viterbi algorithm. No search is needed for each pair.
type search struct {
	sources   []state
	intervals [maxOutliers + 1]interval // by the outliers that the source has passed over
	time      timedep.Time

	labels   []label
	index    labelIndex
	queue    heap.Heap
	settled  []heap.Entry // in order; wrong ways have been tried from those before tried
	tried    int
	arrivals []arrival

	best  float32 // the cost of the cheapest arrival
	slack float32 // how much dearer another may be
	bound float32 // no drive is of use that costs more, without the cost of its fix
	only  road    // unless noRoad, the one road on which to arrive
}

// entry is how a drive gets onto a road.
type entry struct {
	road   road
	before int32  // the label of the road before, or -1
	turn   uint32 // ms by the map
	source uint8
	broke  Rule
	round  bool // it turned round at its source, in the middle of the road
}

// contest is the closest that a drive by other roads came to the one that won.
type contest struct {
	margin float32
	rival  uint8 // its source
}

// label is the cheapest drive to the end of a road.
type label struct {
	entry
	contest
	cost, metres float32 // the cost is without that of an excess of metres
	beaten       bool
}

// arrival is the cheapest drive to a candidate, on one copy of its arc and in one direction.
type arrival struct {
	entry
	contest
	along       float32
	drive, cost float32 // without that of the fix, and with it
	next        int32   // the arrival before it at the same candidate, plus 1
}

// wrongWaySlack is the slack for drives against a one-way, which are slow to find.
const wrongWaySlack = 2

func (s *search) reset(sources []state, time timedep.Time, slack, bound float32) {
	s.sources, s.time, s.slack, s.bound, s.best, s.only = sources, time, slack, bound, infinity, noRoad
	s.labels, s.queue, s.settled, s.arrivals, s.tried = s.labels[:0], s.queue[:0], s.settled[:0], s.arrivals[:0], 0
	s.index.reset()
}

func (s *search) intervalOf(source uint8) *interval {
	return &s.intervals[s.sources[source].outliers()]
}

// Keys are costs in fixed point. A source's cost is below 0 by at most its credit.
const keyOrigin, keyUnit = 1024, 4096

func keyOf(cost float32) uint32 { return uint32(max(cost+keyOrigin, 0) * keyUnit) }
func costOf(key uint32) float32 { return float32(key)/keyUnit - keyOrigin }

// start lets the search leave from a source, onwards or by turning round.
func (m *Matcher) start(source int, cost float32) {
	from := &m.search.sources[source]
	e := entry{road: from.road, before: -1, source: uint8(source)}
	if from.road.isAgainst() {
		e.broke = OneWay
	}
	m.enter(e, from.along, cost, 0)
	cost += uTurnCost
	if cost > m.search.bound {
		return
	}
	if back := m.opposite(from.road); back != noRoad {
		along := max(m.extent(back.arc()).metres-from.along, 0)
		m.enter(entry{road: back, before: -1, source: e.source, round: true}, along, cost, 0)
	}
}

// run searches until no drive is left that could be of use, or the work allowed is done.
func (m *Matcher) run() {
	s := &m.search
	for count := 1; len(s.labels) < m.maxLabels; count++ {
		if count%1024 == 0 && m.ctx != nil && m.ctx.Err() != nil {
			return
		}
		next := infinity
		if len(s.queue) > 0 {
			next = costOf(s.queue[0].Key())
		}
		if s.tried < len(s.settled) {
			e := s.settled[s.tried]
			if cost := costOf(e.Key()) + wrongWayCost; cost <= next && cost <= min(s.bound, s.best+wrongWaySlack) {
				s.tried++
				m.turnAgainst(int32(e.State()), wrongWayCost)
				continue
			}
		}
		if len(s.queue) == 0 || next > s.bound {
			return
		}
		e := s.queue[0]
		s.queue.Pop()
		switch l := &s.labels[e.State()]; {
		case l.beaten:
		case l.road.isAgainst():
			m.turnAgainst(int32(e.State()), 0)
			m.turnBackToLawful(int32(e.State()))
		default:
			s.settled = append(s.settled, e)
			m.turn(int32(e.State()))
		}
	}
}

// turn tries each road that leaves the end of a label's.
func (m *Matcher) turn(index int32) {
	g, l := m.graph, m.search.labels[index]
	from, rules, v := l.road.arc(), g.Rules(m.Vehicle), m.search.intervalOf(l.source)
	first, end := g.Out(g.Head(from))
	turns, banned := g.Turns(from, m.Vehicle), m.leadsToBan(from)
	for original := first; original < end; {
		next := original + 1
		for next < end && g.Original(next) == original {
			next++
		}
		cost, round := l.cost, uturn.Is(g, from, original)
		if round {
			cost += uTurnCost
		}
		// lawful enters those copies of the arc that a row of turns allows.
		lawful := func(from graph.Arc, turns []uint32, cost float32, banned bool) (found bool) {
			for a := original; a < next; a++ {
				e := entry{road: forward(a), before: index, source: l.source}
				if turns != nil {
					e.turn = turns[a-first]
				}
				if e.turn == graph.Forbidden {
					continue
				}
				extra := float32(0)
				if !round {
					extra = v.rate * min(float32(e.turn)/1000, longestTurn)
				}
				switch {
				case !banned:
				case m.holds(rules.RoadBan(a), a, m.search.time):
					e.broke, extra = RoadBan, extra+banCost
				case m.holds(rules.TurnBan(from, a), a, m.search.time):
					e.broke, extra = TurnRestriction, extra+banCost
				}
				m.enter(e, 0, cost+extra, l.metres)
				found = true
			}
			return found
		}
		found := cost > m.search.bound || lawful(from, turns, cost, banned)
		if !found && rules.Resume(from) != from {
			resumed := rules.Resume(from)
			found = lawful(resumed, g.Turns(resumed, m.Vehicle), cost+resumeCost, true)
		}
		if !found && !round {
			m.trespass(index, original)
		}
		original = next
	}
}

// trespass enters an arc that no turn from a label's road leads into.
func (m *Matcher) trespass(index int32, into graph.Arc) {
	l, rules := &m.search.labels[index], m.graph.Rules(m.Vehicle)
	e, cost := entry{road: forward(into), before: index, source: l.source, broke: TurnRestriction}, float32(badTurnCost)
	switch closed := rules.RoadBan(into).Always(); {
	case rules.RoadBan(l.road.arc()).Always(): // a closed road has no turns at all, and has been paid for
		e.broke, cost = NoRule, 1
		if closed {
			e.broke = RoadBan
		}
	case closed:
		e.broke = RoadBan
	}
	m.enter(e, 0, l.cost+cost, l.metres)
}

// turnAgainst tries each one-way that ends where a label's road does. The graph lists no arcs by their head, but
// its index of places finds them.
func (m *Matcher) turnAgainst(index int32, cost float32) {
	g, l := m.graph, m.search.labels[index]
	_, v := m.ends(l.road)
	at, came := g.Point(graph.Node(v)), g.Original(l.road.arc())
	for s := range g.Within(at, at) {
		a := g.Arc(s)
		if g.End(s) == graph.Node(v) && a != came && g.Original(a) == a && m.opposite(forward(a)) == noRoad {
			m.enter(entry{road: against(a), before: index, source: l.source, broke: OneWay}, 0, l.cost+cost, l.metres)
		}
	}
}

// turnBackToLawful tries each road that leaves the end of a drive against a one-way.
func (m *Matcher) turnBackToLawful(index int32) {
	g, l := m.graph, m.search.labels[index]
	for a, end := g.Out(g.Tail(l.road.arc())); a < end; a++ {
		if g.Original(a) == a && a != l.road.arc() {
			m.enter(entry{road: forward(a), before: index, source: l.source}, 0, l.cost, l.metres)
		}
	}
}

// enter drives along a road, from so many metres into it, after a drive of some cost and length.
func (m *Matcher) enter(e entry, along, cost, metres float32) {
	s, c := &m.search, &m.candidates
	if cost > s.bound || m.avoids(e.road.arc()) {
		return
	}
	x, v := m.extent(e.road.arc()), s.intervalOf(e.source)
	perMetre, end := v.rate*x.seconds/max(x.metres, sameSpot), x.head
	if e.road.isAgainst() {
		perMetre, end = perMetre+wrongWayMetre, m.graph.Point(graph.Node(m.graph.Tail(e.road.arc())))
	}
	for i := c.buckets[uint8(x.original)]; i != 0; i = c.list[i-1].next {
		at := &c.list[i-1]
		place := at.along
		if e.road.isAgainst() {
			place = x.metres - place
		}
		// The start of a road is the end of the one before, which is a candidate too.
		if at.arc != x.original || place == 0 && e.before >= 0 && s.only == noRoad {
			continue
		}
		ahead := max(place-along, 0)
		if driven := metres + ahead; driven <= v.limit {
			drive := cost + perMetre*ahead + v.excess(driven) + v.shortfall(driven)
			m.arrive(at, arrival{
				entry: e, along: max(place, along), drive: drive, cost: drive + c.costOf(at, e.road, along-place),
			})
		}
	}
	cost, metres = cost+perMetre*(x.metres-along), metres+x.metres-along
	rest := max(c.distance(end)-c.farthest, 0)
	key := cost + v.excess(metres+rest) + v.pace*rest
	if key > s.bound || metres+rest > v.limit {
		return
	}
	known, fight := s.index.at(e.road), contest{margin: infinity}
	if *known >= 0 {
		old := &s.labels[*known]
		lead := old.cost + s.intervalOf(old.source).excess(old.metres) - cost - v.excess(metres)
		if lead <= 0 {
			m.contest(&old.contest, &old.entry, &e, -lead)
			return
		}
		old.beaten, fight = true, contest{old.margin + lead, old.rival}
		m.contest(&fight, &e, &old.entry, lead)
	}
	*known = int32(len(s.labels))
	s.queue.Push(heap.NewEntry(keyOf(key), uint32(len(s.labels))))
	s.labels = append(s.labels, label{entry: e, contest: fight, cost: cost, metres: metres})
}

// arrive keeps a drive to a candidate if it is the cheapest on its road.
func (m *Matcher) arrive(at *candidate, a arrival) {
	s := &m.search
	if s.only != noRoad && (a.road != s.only || a.along > at.along+sameSpot && !a.road.isAgainst()) {
		return
	}
	if a.cost < s.best || a.road == forward(at.arc) && a.drive < at.drive {
		s.best = min(s.best, a.cost)
		if a.road == forward(at.arc) {
			at.drive = min(at.drive, a.drive)
		}
		s.tighten(&m.candidates)
	}
	a.margin = infinity
	for i := at.arrival; i != 0; i = s.arrivals[i-1].next {
		old := &s.arrivals[i-1]
		if old.road != a.road {
			continue
		}
		if lead := old.cost - a.cost; lead <= 0 {
			m.contest(&old.contest, &old.entry, &a.entry, -lead)
		} else {
			a.contest, a.next = contest{old.margin + lead, old.rival}, old.next
			m.contest(&a.contest, &a.entry, &old.entry, lead)
			*old = a
		}
		return
	}
	a.next, at.arrival = at.arrival, int32(len(s.arrivals)+1)
	s.arrivals = append(s.arrivals, a)
}

// tighten lowers the bound to the dearest drive that could still give a candidate its cheapest state within the
// slack, or come close to the best.
func (s *search) tighten(c *candidates) {
	const closeCall = 5
	bound := s.best + min(s.slack, closeCall) - c.cheapest
	for i := range c.list {
		if at := &c.list[i]; at.along > 0 {
			if useful := s.best + s.slack - at.cost; useful > bound && at.drive > bound {
				bound = min(useful, at.drive)
			}
		}
	}
	s.bound = min(s.bound, bound)
}

// contest notes that one drive beat another onto a road, unless both are the same roads with a fix placed elsewhere.
func (m *Matcher) contest(c *contest, winner, loser *entry, margin float32) {
	s := &m.search
	a, b := &s.sources[winner.source], &s.sources[loser.source]
	switch {
	case margin >= c.margin || a.outliers() != b.outliers():
	case winner.before < 0 || loser.before < 0:
		if a.parent != b.parent && !m.sameDrive(a.road, b.road) {
			*c = contest{margin, loser.source}
		}
	case m.original(s.labels[winner.before].road) != m.original(s.labels[loser.before].road):
		*c = contest{margin, loser.source}
	}
}

// sameDrive reports whether two roads are one, or the one leads on into the other.
func (m *Matcher) sameDrive(a, b road) bool {
	fromA, toA := m.ends(a)
	fromB, toB := m.ends(b)
	return m.original(a) == m.original(b) || (toA == fromB) != (toB == fromA)
}

// closestContest is the closest one along the whole drive of an arrival.
func (s *search) closestContest(a *arrival) contest {
	closest := a.contest
	for i := a.before; i >= 0; i = s.labels[i].before {
		if s.labels[i].margin < closest.margin {
			closest = s.labels[i].contest
		}
	}
	return closest
}
