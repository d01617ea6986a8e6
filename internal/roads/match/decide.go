package match

import (
	"math"
	"math/bits"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/roads/ping"
)

// verdict is the decision on a column.
type verdict struct {
	index int // of the column
	state state
	spot  graph.Spot // if the state is matched, like all below

	confidence   float32
	alternatives int

	// The drive to here from the last matched fix. There are no hops at a start.
	from            ping.Fix
	hops            []hop
	driveConfidence float32
	first           bool // it is the first since a start
}

// hop is the part of a drive that lies on one road.
type hop struct {
	road     road
	from, to float32 // metres into it
	turn     uint32  // ms by the map
	broke    Rule
}

// review is what is known in hindsight about a column.
type review struct {
	chosen uint8
	margin uint8  // to the best drive that has the fix on another road
	others uint64 // the states of such drives that come close
}

// closeMargin is that of a drive which counts as an alternative: it is at least a twentieth as likely.
const closeMargin = 3 / marginUnit

// decide settles the columns before end on the likeliest drive through all columns.
func (m *Matcher) decide(l *lattice, end int, visit func(*verdict)) {
	if end <= l.decided {
		return
	}
	start := l.decided
	m.review(l)
	for ; l.decided < end && (m.ctx == nil || m.ctx.Err() == nil); l.decided++ {
		r, v := m.reviews[l.decided-start], &m.verdict
		*v = verdict{index: l.decided, state: l.statesOf(l.decided)[r.chosen]}
		if v.state.matched() {
			m.describe(l, v, r)
		} else {
			l.passed++
		}
		visit(v)
	}
	// Drives that disagree with the decision are ruled out.
	last := len(l.columns) - 1
	for i := range l.statesOf(last) {
		ancestor := uint8(i)
		for at := last; at >= end; at-- {
			ancestor = l.statesOf(at)[ancestor].parent
		}
		if ancestor != m.reviews[end-1-start].chosen {
			l.statesOf(last)[i].cost = infinity
		}
	}
}

// review traces the best drive back through the undecided columns. As in the soft-output Viterbi algorithm
// (Hagenauer and Hoeher, 1989), each drive that lost to it casts doubt on the columns in which the two differ.
func (m *Matcher) review(l *lattice) {
	last := len(l.columns) - 1
	m.reviews = slices.Grow(m.reviews[:0], last+1-l.decided)[:last+1-l.decided]
	chosen := uint8(cheapest(l.statesOf(last)))
	for at := last; at >= l.decided; at-- {
		m.reviews[at-l.decided] = review{chosen: chosen, margin: noContest}
		chosen = l.statesOf(at)[chosen].parent
	}
	doubt := func(at int, rival, margin uint8) {
		const farthest = 256 // columns, which keeps the work linear
		for stop := max(l.decided, at-farthest); at >= stop && margin < noContest; at-- {
			r, states := &m.reviews[at-l.decided], l.statesOf(at)
			if rival == r.chosen {
				return
			}
			ours, theirs := &states[r.chosen], &states[rival]
			if ours.matched() && theirs.matched() && !m.sameDrive(ours.road, theirs.road) {
				r.margin = min(r.margin, margin)
				if margin < closeMargin {
					r.others |= 1 << rival
				}
			}
			rival = theirs.parent
		}
	}
	final := l.statesOf(last)
	for i := range final {
		doubt(last, uint8(i), marginOf(final[i].cost-final[m.reviews[last-l.decided].chosen].cost))
	}
	for at := last; at > l.decided; at-- {
		s := &l.statesOf(at)[m.reviews[at-l.decided].chosen]
		doubt(at-1, s.rival, s.margin)
	}
}

// odds are those of a rival that lost by a margin.
var odds = func() (table [noContest + 1]float32) {
	for margin := range noContest {
		table[margin] = float32(math.Exp(-float64(margin) * marginUnit))
	}
	return table
}()

// describe fills in the verdict on a matched fix, which becomes the anchor.
func (m *Matcher) describe(l *lattice, v *verdict, r review) {
	c := &l.columns[v.index]
	v.spot, v.alternatives = m.spot(v.state.road, v.state.along), bits.OnesCount64(r.others)
	view := planeAt(c.fix.Point)
	gap := view.distance(Locate(m.graph, v.spot)) / deviation(&c.fix)
	misfit := float32(math.Exp(float64(gapCost(gap*gap) - outlierCost)))
	v.confidence = 1 / (1 + odds[r.margin] + misfit)
	if v.state.how == driven {
		v.from, v.hops, v.first = l.anchor, m.retrace(l, c, &v.state), !l.moved
		v.driveConfidence = 1 / (1 + odds[min(r.margin, l.anchorMargin, v.state.margin)] + misfit)
		if l.passed > 1 { // the vehicle may have been off the map
			v.driveConfidence /= 1 + float32(l.passed)
		}
	}
	l.anchor, l.anchorState, l.anchorMargin, l.passed, l.moved = c.fix, v.state, r.margin, 0, len(v.hops) > 0
}

// retrace finds the drive from the anchor to a state again, since a lattice has no room for drives.
// The result holds until the next call.
func (m *Matcher) retrace(l *lattice, c *column, to *state) []hop {
	s, from := &m.search, state{road: l.anchorState.road, along: l.anchorState.along}
	first := hop{road: from.road, from: from.along, to: from.along}
	if from.road.isAgainst() {
		first.broke = OneWay
	} else if m.holds(m.graph.Rules(m.Vehicle).RoadBan(from.road.arc()), from.road.arc(), l.anchor.Time) {
		first.broke = RoadBan
	}
	if from.road == to.road && from.along <= to.along {
		first.to = to.along
		m.hops = append(m.hops[:0], first)
		return m.hops
	}
	x := m.extent(to.road.arc())
	goal := candidate{arc: x.original, along: to.along}
	if to.road.isAgainst() {
		goal.along = x.metres - to.along
	}
	goals := &m.candidates
	goals.plane, goals.heading, goals.weight = planeAt(Locate(m.graph, m.spot(to.road, to.along))), false, 0
	goals.variance, goals.list = 1, append(goals.list[:0], goal)
	goals.index()

	m.ranked = append(m.ranked[:0], from)
	s.reset(m.ranked, c.fix.Time, 0, infinity)
	s.only, s.intervals[0] = to.road, between(&l.anchor, &c.fix, int(l.passed), 0)
	s.intervals[0].limit = infinity
	m.start(0, 0)
	m.run()
	if len(s.arrivals) == 0 {
		return nil
	}
	m.hops = m.hops[:0]
	for e, end := s.arrivals[0].entry, to.along; ; {
		h := hop{road: e.road, to: end, turn: e.turn, broke: e.broke}
		if e.before >= 0 {
			m.hops = append(m.hops, h)
			e = s.labels[e.before].entry
			end = m.extent(e.road.arc()).metres
			continue
		}
		if e.round {
			h.from = min(max(m.extent(e.road.arc()).metres-from.along, 0), end)
			m.hops = append(m.hops, h)
		} else {
			first.to = max(end, first.from)
		}
		m.hops = append(m.hops, first)
		slices.Reverse(m.hops)
		return m.hops
	}
}
