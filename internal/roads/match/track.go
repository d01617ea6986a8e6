package match

import (
	"math"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/astar"
	"github.com/tideway-router/tideway/internal/roads/ping"
	"github.com/tideway-router/tideway/timedep"
)

const (
	// A fix is decided once all likely drives agree on it. Failing that, it is decided when the track is full, or
	// after usualDelay and two more fixes, or after longestDelay and one more.
	usualDelay   = 120_000 // ms
	longestDelay = 240_000

	// shortestMove thins fixes that come so quickly that they would fill the track within a few metres.
	shortestMove = 3000 // ms

	// MaxSilence is the longest time between two fixes of a track that is bridged by a move.
	MaxSilence timedep.Time = 600_000

	trackColumns = 10
	trackWidth   = 16 // states in a column
	trackStates  = (maxOutliers + 2) * trackWidth
	trackLabels  = 20_000
)

// Track is what is still undecided about one vehicle. The zero value is ready to use. It holds no pointers, takes
// under 2 KB, and belongs to one graph.
type Track struct {
	columns [trackColumns]column
	states  [trackStates]state
	progress
	latest        ping.Fix
	width, filled uint8 // the columns and states in use
}

// Pending reports whether the track has fixes that are not decided yet.
func (t *Track) Pending() bool { return t.decided < int(t.width) || t.trails() }

// trails reports whether the latest fix has no column.
func (t *Track) trails() bool { return t.width > 0 && t.latest.Time > t.columns[t.width-1].fix.Time }

// Push adds a car's next fix, and emits the moves that are then decided. They depend only on the track's fixes.
// A move passes over outliers, and over fixes that are only a few metres or seconds from the one before.
//
// Push ignores a fix that is not on the earth or not later than the one before, and then returns false.
func (m *Matcher) Push(t *Track, fix ping.Fix, emit func(Move)) bool {
	if !onEarth(fix.Point) || t.width > 0 && fix.Time != 0 && fix.Time <= t.latest.Time {
		return false
	}
	silence := fix.Time - t.latest.Time
	t.latest = sane(fix)
	if t.width == 0 || fix.Time == 0 || fix.Time-t.columns[t.width-1].fix.Time >= shortestMove {
		if l := m.open(t); m.add(&l, &t.latest, silence, false) {
			l.prune()
			m.close(t, &l, max(l.agreed(), l.overdue()), emit)
		}
	}
	return true
}

// Settle decides all fixes so far, as for a vehicle that has fallen silent. Its next fix goes on from the last.
func (m *Matcher) Settle(t *Track, emit func(Move)) {
	l := m.open(t)
	if t.trails() {
		m.add(&l, &t.latest, 0, true)
	}
	m.close(t, &l, len(l.columns), emit)
}

// Flush decides all fixes so far, and empties the track.
func (m *Matcher) Flush(t *Track, emit func(Move)) {
	m.Settle(t, emit)
	*t = Track{}
}

// open gives a lattice in the track's memory, with room for one more column.
func (m *Matcher) open(t *Track) lattice {
	m.use(settings{Options: Options{MaxGap: MaxSilence}, maxStates: trackWidth, maxLabels: trackLabels})
	return lattice{t.columns[:t.width], t.states[:t.filled], t.progress}
}

// close decides the columns before end, and as many more as must make room for the next.
func (m *Matcher) close(t *Track, l *lattice, end int, emit func(Move)) {
	old := 0
	for len(l.columns)-old >= trackColumns ||
		old < len(l.columns) && len(l.states)-int(l.columns[old].first) > trackStates-trackWidth {
		old++
	}
	m.decide(l, max(end, old), func(v *verdict) { m.emit(l, v, emit) })
	l.forget(old)
	t.width, t.filled, t.progress = uint8(len(l.columns)), uint8(len(l.states)), l.progress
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
