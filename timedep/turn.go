package timedep

import (
	"cmp"
	"slices"
	"time"

	"github.com/tideway-router/tideway/graph"
)

// MaxTurnTime is the longest time of a [Turn].
const MaxTurnTime = time.Hour

// Turn sets the time to turn from one arc into one that leaves its head, in
// place of the map's own. It does not expire, and does not allow a forbidden turn.
type Turn struct {
	From, Into graph.Arc
	Time       time.Duration // counts as at least 0 and at most [MaxTurnTime]
	Clear      bool          // gives the turn the map's time again; Time is ignored
	Key        *Key          // may be nil
}

type turn struct {
	other    graph.Arc // than the one that it is listed under
	millis   int32     // or cleared
	observed stamp
	key      *Key
}

const cleared = -1

// turns is an immutable list, sorted by the other arc. The nil pointer is the empty list.
type turns []turn

func (t *turns) list() []turn {
	if t == nil {
		return nil
	}
	return *t
}

func (t *turns) find(other graph.Arc) (int, bool) {
	return slices.BinarySearchFunc(t.list(), other, func(t turn, other graph.Arc) int {
		return cmp.Compare(t.other, other)
	})
}

// with is a list that has this turn, in place of any with the same other arc.
func (t *turns) with(next turn) *turns {
	i, found := t.find(next.other)
	return new(turns(slices.Concat(t.list()[:i], []turn{next}, t.list()[i+count(found):])))
}

// LeastTurn is a lower bound, in milliseconds, on the time of any turn into an arc, in any mode.
func (s *Snapshot) LeastTurn(into graph.Arc) uint32 {
	least := s.graph.LeastTurn(into)
	if least == 0 || s.counts.Turns == 0 {
		return least
	}
	for _, t := range (*s.turnsInto.at(uint32(into))).list() {
		if t.millis != cleared {
			least = min(least, uint32(t.millis))
		}
	}
	return least
}

// SetsTurns reports whether [Costs.Turn] can differ from the map. A search that
// asks once need not ask about each turn.
func (c *Costs) SetsTurns() bool { return c.mode != None && c.snapshot.counts.Turns > 0 }

// Turn is the milliseconds to turn from one arc into another, given the map's
// time for that, which may be [graph.Forbidden].
func (c *Costs) Turn(from, into graph.Arc, mapped uint32) uint32 {
	if mapped == graph.Forbidden || !c.SetsTurns() {
		return mapped
	}
	for _, t := range (*c.snapshot.turns.at(uint32(from))).list() {
		if t.other == into && t.millis != cleared {
			return uint32(t.millis)
		}
	}
	return mapped
}

func turnOf(offered Turn, observed stamp) turn {
	t := turn{offered.Into, cleared, observed, offered.Key}
	if !offered.Clear {
		t.millis = int32(min(max(offered.Time, 0), MaxTurnTime).Milliseconds())
	}
	return t
}

// turn gives what is held for a turn, or else a clear that is older than any.
func (s *Snapshot) turn(from, into graph.Arc) turn {
	list := *s.turns.at(uint32(from))
	if i, found := list.find(into); found {
		return (*list)[i]
	}
	return turn{other: into, millis: cleared}
}

// compare lets the newer turn win, and of two of one instant the slower; a clear is the quickest.
func (t turn) compare(o turn) int {
	return cmp.Or(cmp.Compare(t.observed, o.observed), cmp.Compare(t.millis, o.millis))
}

func (e *edit) offerTurn(offered Turn, o offer) {
	if !e.graph.HasTurns() || e.graph.Head(offered.From) != e.graph.Tail(offered.Into) {
		return
	}
	t, old := turnOf(offered, o.observed), e.turn(offered.From, offered.Into)
	if !o.wins(cmp.Or(t.compare(old), compareKeys(t.key, old.key)), old.observed) {
		return
	}
	from, into := uint32(offered.From), uint32(offered.Into)
	if *e.turns.at(from) == nil {
		e.turnJunctions = e.turnJunctions.with(e.graph.Head(offered.From))
	}
	e.counts.Turns += count(t.millis != cleared) - count(old.millis != cleared)
	e.turns.set(e.base.turns, from, (*e.turns.at(from)).with(t))
	t.other = offered.From
	e.turnsInto.set(e.base.turnsInto, into, (*e.turnsInto.at(into)).with(t))
	e.saw(o.observed)
}

func (t turn) listed(from graph.Arc) Turn {
	return Turn{from, t.other, time.Duration(max(t.millis, 0)) * time.Millisecond, t.millis == cleared, t.key}
}

func (s *Snapshot) listTurns(yield func(Batch) bool) bool {
	var batch Batch
	var observed stamp
	for from, list := range s.turns.held() {
		for _, t := range (*list).list() {
			if t.observed != observed || len(batch.Turns) == batchSegments {
				if batch.Turns != nil && !yield(batch) {
					return false
				}
				batch, observed = Batch{Observed: t.observed.time()}, t.observed
			}
			batch.Turns = append(batch.Turns, t.listed(graph.Arc(from)))
		}
	}
	return batch.Turns == nil || yield(batch)
}

// junctionLog is a list that only grows, newest first, so that snapshots share all but its start.
type junctionLog struct {
	earlier  *junctionLog
	junction graph.Vertex
	size     uint32
}

func (l *junctionLog) len() uint32 {
	if l == nil {
		return 0
	}
	return l.size
}

func (l *junctionLog) with(v graph.Vertex) *junctionLog { return &junctionLog{l, v, l.len() + 1} }

// NewTurnWatcher gives a function that takes snapshots of one graph. By the time that it returns, visit has
// been called for each junction where the snapshot sets a turn's time. It costs what has changed since its last call.
func NewTurnWatcher(visit func(graph.Vertex)) func(*Snapshot) {
	var visited *junctionLog
	return func(s *Snapshot) {
		// The two lists are the same from some entry on, at the latest from their ends.
		for log, known := s.turnJunctions, visited; log != known; {
			if known.len() > log.len() {
				known = known.earlier
				continue
			}
			visit(log.junction)
			log = log.earlier
		}
		visited = s.turnJunctions
	}
}
