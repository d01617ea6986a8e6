package match

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

// lattice is the table of the Viterbi algorithm: a column of states for each fix that says something new.
type lattice struct {
	columns []column
	states  []state
	progress
}

// progress is what a lattice remembers beside its columns.
type progress struct {
	stand   stand
	decided int // columns

	// The last decided fix that lies on a road, its state, and the outliers since.
	anchor       ping.Fix
	anchorState  state
	anchorMargin uint8
	passed       uint8
	moved        bool // since the last start
}

// column holds the states of a fix. The first is that of a vehicle off the map.
type column struct {
	fix   ping.Fix
	first int32   // of its states
	toll  float32 // what the drive to it usually costs; states that made no drive are charged that instead
	held  float32 // the seconds for which fixes have had just these coordinates
	count uint8
	still bool // the vehicle stood, and the states are those of the column before
	empty bool // no road is near
	gap   bool // too much time has passed since the column before
}

// state is a place where the vehicle may be, with the likeliest way to have got there.
type state struct {
	road   road
	along  float32 // metres into it
	cost   float32 // above that of the best in the column
	parent uint8   // in the column before
	rival  uint8   // the parent of the next best drive by other roads
	margin uint8   // by which that lost, in marginUnit
	how    uint8   // driven, begun, or the number of fixes in a row that it takes for outliers
}

const (
	driven      = 0
	maxOutliers = 3
	begun       = maxOutliers + 1

	marginUnit = 1.0 / 16
	noContest  = math.MaxUint8
)

func marginOf(cost float32) uint8 { return uint8(min(cost/marginUnit, noContest)) }

// outliers is the number of fixes since the one at which the vehicle was at this place.
func (s *state) outliers() int { return int(s.how % begun) }

// matched reports whether the state puts its fix on a road.
func (s *state) matched() bool { return s.road != noRoad && s.outliers() == 0 }

func (l *lattice) statesOf(i int) []state {
	c := &l.columns[i]
	return l.states[c.first:][:c.count]
}

func cheapest(states []state) (best int) {
	for i := range states {
		if states[i].cost < states[best].cost {
			best = i
		}
	}
	return best
}

// add takes in a fix that comes some time after the one before, and reports whether that made a column.
// The last of a trace always does.
func (m *Matcher) add(l *lattice, f *ping.Fix, silence timedep.Time, last bool) bool {
	if len(l.columns) == 0 || m.MaxGap > 0 && silence > m.MaxGap {
		m.begin(l, f)
		return true
	}
	before := &l.columns[len(l.columns)-1]
	elapsed := f.Time - before.fix.Time
	switch near := l.stands(f); {
	case near && (elapsed >= standInterval || last && before.still):
		l.stand.add(f.Point)
		m.standStill(l, f, elapsed)
	case near && !last:
		return false
	default:
		m.advance(l, f, last)
	}
	return true
}

// begin adds the column of a fix that no drive leads to.
func (m *Matcher) begin(l *lattice, f *ping.Fix) {
	c, parent := column{fix: *f, gap: len(l.columns) > 0}, 0
	if c.gap {
		parent = cheapest(l.statesOf(len(l.columns) - 1))
	}
	m.findCandidates(f, 1)
	m.search.reset(nil, f.Time, 0, 0)
	m.ranked = append(m.ranked[:0], state{road: noRoad, cost: offMapCost + lateStart, parent: uint8(parent)})
	m.addStarts(f, uint8(parent), 0, infinity)
	c.empty = len(m.candidates.list) == 0
	l.stand = stand{f.Point, 1}
	m.appendColumn(l, c)
}

// standStill adds a column that repeats the one before. Standing fixes share their error, so they are no evidence.
func (m *Matcher) standStill(l *lattice, f *ping.Fix, elapsed timedep.Time) {
	before, sources := &l.columns[len(l.columns)-1], l.statesOf(len(l.columns)-1)
	c := column{fix: *f, still: true, empty: before.empty}
	if f.Point == before.fix.Point {
		c.held = before.held + float32(elapsed)/1000
	}
	m.ranked = append(m.ranked[:0], leave(sources))
	for i, s := range sources {
		switch n := s.outliers(); {
		case s.matched():
			m.ranked = append(m.ranked, state{road: s.road, along: s.along, cost: s.cost, parent: uint8(i), margin: noContest})
		case s.road != noRoad && n < maxOutliers:
			m.ranked = append(m.ranked, s.passOver(i, offMapCost))
		}
	}
	m.appendColumn(l, c)
}

// leave is the cheapest way to be off the map after some states.
func leave(sources []state) state {
	off := state{road: noRoad, cost: sources[0].cost, margin: noContest}
	if best := cheapest(sources); sources[best].cost+splitCost <= off.cost {
		off.cost, off.parent = sources[best].cost+splitCost, uint8(best)
	}
	return off
}

// passOver is the state that follows the i-th of its column if the next fix is an outlier.
func (s *state) passOver(i int, cost float32) state {
	return state{
		road: s.road, along: s.along, cost: s.cost + cost, parent: uint8(i), margin: noContest, how: uint8(s.outliers() + 1),
	}
}

// advance adds the column of a fix to which the vehicle may have driven.
func (m *Matcher) advance(l *lattice, f *ping.Fix, last bool) {
	s, at := &m.search, len(l.columns)-1
	sources, weight := l.statesOf(at), novelty(&l.columns[at].fix, f)
	off := leave(sources)
	m.findCandidates(f, weight)
	m.searchFrom(l, f, off.cost, last)

	v, best := &s.intervals[0], infinity
	c := column{fix: *f, empty: len(m.candidates.list) == 0, toll: v.rate * min(v.seconds, v.straight/usualSpeed)}
	m.ranked = append(m.ranked[:0], off)
	for i := range s.arrivals {
		a := &s.arrivals[i]
		if from := &sources[a.source]; from.matched() && a.cost < best {
			best, c.toll = a.cost, min(a.drive-from.cost, v.usualCost())
		}
		if a.cost <= s.best+beam {
			closest := s.closestContest(a)
			m.ranked = append(m.ranked, state{
				road: a.road, along: a.along, cost: a.cost, parent: a.source,
				rival: closest.rival, margin: marginOf(closest.margin),
			})
		}
	}
	m.ranked[0].cost += c.toll + weight*offMapCost
	m.addStarts(f, off.parent, off.cost+c.toll, s.best+beam)

	// A short burst of outliers is bridged. A longer one means that the vehicle has left the map.
	burst := maxOutliers
	if f.Time-l.columns[at].fix.Time >= standInterval {
		burst--
	}
	cost := c.toll + outlierCost*(1+weight)/2
	if m.candidates.heading {
		cost += weight * headingCost / 2
	}
	for i := range sources {
		if from := &sources[i]; from.road != noRoad && from.outliers() < burst {
			m.ranked = append(m.ranked, from.passOver(i, cost))
		}
	}
	l.stand = stand{f.Point, 1}
	m.appendColumn(l, c)
}

// searchFrom finds the drives from the last column to the candidates of a fix, as far as they beat a new start.
func (m *Matcher) searchFrom(l *lattice, f *ping.Fix, restart float32, last bool) {
	s, at := &m.search, len(l.columns)-1
	sources, most := l.statesOf(at), 0
	for i := range sources {
		most = max(most, sources[i].outliers())
	}
	var credit [maxOutliers + 1]float32 // the tolls that were charged for a drive that is only now made
	for n := range most + 1 {
		from := &l.columns[at-n]
		s.intervals[n] = between(&from.fix, f, n, from.held)
		if n > 0 {
			credit[n] = credit[n-1] + l.columns[at-n+1].toll
		}
		if last || at == 0 {
			s.intervals[n].rate *= endRate
			s.intervals[n].pace *= endRate
			credit[n] *= endRate
		}
	}
	const longestDetour = 90 // seconds, to a candidate other than the best
	v := &s.intervals[0]
	s.reset(sources, f.Time, min(beam, v.rate*longestDetour), restart+v.usualCost())
	if len(m.candidates.list) == 0 {
		return
	}
	for i := 1; i < len(sources); i++ {
		if sources[i].cost < infinity {
			m.start(i, sources[i].cost-credit[sources[i].outliers()])
		}
	}
	m.run()
}

// addStarts ranks a state for each candidate at which the trace may start, or start again, within a limit of cost.
func (m *Matcher) addStarts(f *ping.Fix, parent uint8, cost, limit float32) {
	c, rules := &m.candidates, m.graph.Rules(m.Vehicle)
	add := func(at *candidate, r road, along, cost float32) {
		cost += c.costOf(at, r, 0)
		for i := at.arrival; i != 0; i = m.search.arrivals[i-1].next {
			if a := &m.search.arrivals[i-1]; a.road == r && a.cost <= cost {
				return
			}
		}
		m.ranked = append(m.ranked, state{road: r, along: along, cost: cost, parent: parent, margin: noContest, how: begun})
	}
	for i := range c.list {
		at, cost := &c.list[i], cost
		if cost+at.cost > limit {
			continue
		}
		if m.holds(rules.RoadBan(at.arc), at.arc, f.Time) {
			cost += banCost
		}
		add(at, forward(at.arc), at.along, cost)
		if m.opposite(forward(at.arc)) == noRoad {
			add(at, against(at.arc), m.extent(at.arc).metres-at.along, cost+wrongWayCost)
		}
	}
}

// appendColumn makes a column of the best states that have been ranked.
func (m *Matcher) appendColumn(l *lattice, c column) {
	best := m.ranked[cheapest(m.ranked)].cost
	bestMatched := infinity // those that put the fix on a road compete among themselves, in case it is no outlier
	for i := range m.ranked {
		if s := &m.ranked[i]; s.matched() {
			bestMatched = min(bestMatched, s.cost)
		}
	}
	onRoads := slices.DeleteFunc(m.ranked[1:], func(s state) bool {
		return s.cost == infinity || s.cost > best+beam && (!s.matched() || s.cost > bestMatched+beam)
	})
	slices.SortStableFunc(onRoads, func(a, b state) int { return compare(a.cost, b.cost) })
	kept := m.ranked[:min(1+len(onRoads), m.maxStates)]
	if i := slices.IndexFunc(onRoads, func(s state) bool { return !s.matched() }); i+1 >= len(kept) {
		kept[len(kept)-1] = onRoads[i] // however many roads are near a fix, it may be an outlier
	}
	c.first, c.count = int32(len(l.states)), uint8(len(kept))
	for _, s := range kept {
		s.cost -= best
		l.states = append(l.states, s)
	}
	l.columns = append(l.columns, c)
}
