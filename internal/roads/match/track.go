package match

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// A fix is decided once two more have come and usualDelay has passed, or one more and longestDelay.
	// Fixes that come quickly fill the track, and are decided sooner.
	usualDelay   = 60_000 // ms
	longestDelay = 180_000

	// MaxSilence is the longest time between two fixes of a track that is bridged by a move.
	MaxSilence timedep.Time = 600_000

	trackColumns = 7
	trackStates  = 84
	trackWidth   = 16 // states in a column; there is room for maxOutliers + 2 full ones
	trackLabels  = 20_000
)

// Track is what is still undecided about one vehicle. The zero value is ready to use. It holds no pointers, takes
// under 2 KB, and belongs to one graph.
type Track struct {
	columns [trackColumns]column
	states  [trackStates]state
	progress
	latest        timedep.Time
	width, filled uint8 // the columns and states in use
}

// Pending reports whether the track has fixes that are not decided yet.
func (t *Track) Pending() bool { return t.decided < int(t.width) }

func (m *Matcher) open(t *Track) lattice {
	m.settings = settings{Options: Options{MaxGap: MaxSilence}, maxStates: trackWidth, maxLabels: trackLabels}
	return lattice{t.columns[:t.width], t.states[:t.filled], t.progress}
}

func (t *Track) save(l *lattice) {
	t.width, t.filled, t.progress = uint8(len(l.columns)), uint8(len(l.states)), l.progress
}

// Push adds a car's next fix, and emits the moves that are then decided. They depend only on the track's fixes.
// It ignores a fix that is not on the earth or not later than the one before, and then returns false.
func (m *Matcher) Push(t *Track, fix ping.Fix, emit func(Move)) bool {
	if !onEarth(fix.Point) || t.width > 0 && fix.Time != 0 && fix.Time <= t.latest {
		return false
	}
	fix, t.latest = sane(fix), fix.Time
	l := m.open(t)
	visit := func(v *verdict) { m.emit(&l, v, emit) }
	if m.add(&l, &fix, false) {
		last, due := len(l.columns)-1, l.decided
		for ; due < last; due++ {
			if age := fix.Time - l.columns[due].fix.Time; age < usualDelay || age < longestDelay && due == last-1 {
				break
			}
		}
		old := 0 // the columns that must go, to leave room for the next
		for len(l.columns)-old >= trackColumns || len(l.states)-int(l.columns[old].first) > trackStates-trackWidth {
			old++
		}
		m.decide(&l, max(due, old), visit)
		l.forget(old)
	}
	t.save(&l)
	return true
}

// Settle decides all fixes so far, as for a vehicle that has fallen silent. Its next fix goes on from the last.
func (m *Matcher) Settle(t *Track, emit func(Move)) {
	l := m.open(t)
	m.decide(&l, len(l.columns), func(v *verdict) { m.emit(&l, v, emit) })
	t.save(&l)
}

// Flush decides all fixes so far, and empties the track.
func (m *Matcher) Flush(t *Track, emit func(Move)) {
	m.Settle(t, emit)
	*t = Track{}
}

// forget drops the first columns, which have been decided.
func (l *lattice) forget(columns int) {
	if columns == 0 {
		return
	}
	states := l.columns[columns].first
	l.columns = l.columns[:copy(l.columns, l.columns[columns:])]
	l.states = l.states[:copy(l.states, l.states[states:])]
	l.decided -= columns
	for i := range l.columns {
		l.columns[i].first -= states
	}
}

// emit makes a move of a verdict's drive, if it has one.
func (m *Matcher) emit(l *lattice, v *verdict, emit func(Move)) {
	if len(v.hops) == 0 {
		return
	}
	move, metres := &m.move, float32(0)
	*move = Move{
		From: v.from, To: l.columns[v.index].fix, Steps: move.Steps[:0], Confidence: v.driveConfidence, First: v.first,
	}
	for i, h := range v.hops {
		metres += h.to - h.from
		move.Illegal = move.Illegal || h.broke != NoRule
		if h.road.isAgainst() {
			continue
		}
		step := astar.Step{Arc: h.road.arc(), Turn: h.turn}
		step.From.Segment, step.To.Segment = m.graph.Run(step.Arc)
		if i == 0 || h.from > 0 {
			step.From = m.spot(h.road, h.from)
		}
		if i == len(v.hops)-1 || h.to < m.extent(step.Arc).metres {
			step.To = m.spot(h.road, h.to)
		}
		move.Steps = append(move.Steps, step)
	}
	if len(move.Steps) == 0 {
		at := m.spot(v.state.road, v.state.along)
		move.Steps = append(move.Steps, astar.Step{Arc: v.state.road.arc(), From: at, To: at})
	}
	if seconds := float32(move.To.Time-move.From.Time) / 1000; seconds > 0 && metres > topSpeed*(seconds+1) {
		move.Confidence = 0 // the receiver had repeated an old position
	}
	emit(*move)
}

func onEarth(p graph.Point) bool { return math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180 }

// sane is a fix without the measures that cannot be right.
func sane(f ping.Fix) ping.Fix {
	f.HasKmh = f.HasKmh && f.Kmh >= 0 && f.Kmh <= 2*topSpeed*3.6
	f.HasHeading = f.HasHeading && f.Heading >= -360 && f.Heading <= 360
	return f
}
