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
	Clear      bool          // withdraws its feed's time; Time is ignored
	Key        *Key          // may be nil
}

type turn struct {
	other    graph.Arc // than the one that it is listed under
	millis   int32     // or cleared
	observed stamp
	key      *Key
	origin   *origin
}

const cleared = -1

// turns is an immutable list, sorted by the other arc and then from the highest feed down. It may be nil.
type turns []turn

func (t *turns) list() []turn {
	if t == nil {
		return nil
	}
	return *t
}

// highest lists the turn that ranks highest for each other arc.
func (t *turns) highest() []turn {
	return slices.CompactFunc(slices.Clone(t.list()), func(a, b turn) bool { return a.other == b.other })
}

// sameTimes reports whether two lists set the same times.
func (t *turns) sameTimes(o *turns) bool {
	isClear := func(t turn) bool { return t.millis == cleared }
	return slices.EqualFunc(slices.DeleteFunc(t.highest(), isClear), slices.DeleteFunc(o.highest(), isClear),
		func(a, b turn) bool { return a.other == b.other && a.millis == b.millis })
}

// sets reports whether the turn to or from an arc has a time.
func (t *turns) sets(other graph.Arc) bool {
	return slices.ContainsFunc(t.list(), func(t turn) bool { return t.other == other && t.millis != cleared })
}

// with is a list that has this turn in place of its feed's with the same other arc. If the turn has no time
// of observation, the list has neither. It is never nil.
func (t *turns) with(next turn) *turns {
	list := make(turns, 0, len(t.list())+1)
	for _, held := range t.list() {
		if held.other != next.other || held.origin.feed != next.origin.feed {
			list = append(list, held)
		}
	}
	if next.observed != 0 {
		i, _ := slices.BinarySearchFunc(list, next, func(held, next turn) int {
			return cmp.Or(cmp.Compare(held.other, next.other),
				rank(next.origin, held.origin, next.millis != cleared, held.millis != cleared, next.compare(held)))
		})
		list = slices.Insert(list, i, next)
	}
	return &list
}

// LeastTurn is a lower bound, in milliseconds, on the time of any turn into an arc, in any mode.
func (s *Snapshot) LeastTurn(into graph.Arc) uint32 {
	least := s.graph.LeastTurn(into)
	if least == 0 || s.counts.Turns == 0 || s.heeding != heedsAll {
		return least
	}
	list := (*s.turnsInto.at(uint32(into))).list()
	for i, t := range list {
		if t.millis != cleared && (i == 0 || list[i-1].other != t.other) {
			least = min(least, uint32(t.millis))
		}
	}
	return least
}

// SetsTurns reports whether [Costs.Turn] can differ from [Costs.FreeTurn]. A search that
// asks once need not ask about each turn.
func (c *Costs) SetsTurns() bool { return c.mode != None && c.snapshot.counts.Turns > 0 }

// Turn is the milliseconds to turn from one arc into another, given the map's
// time for that, which may be [graph.Forbidden].
func (c *Costs) Turn(from, into graph.Arc, mapped uint32) uint32 {
	if mapped == graph.Forbidden {
		return mapped
	}
	if !c.SetsTurns() {
		return c.FreeTurn(mapped)
	}
	for _, t := range (*c.snapshot.turns.at(uint32(from))).list() {
		if t.other == into && t.millis != cleared {
			if c.snapshot.heeding == heedsSlower {
				return c.FreeTurn(max(mapped, uint32(t.millis)))
			}
			return c.FreeTurn(uint32(t.millis))
		}
	}
	return c.FreeTurn(mapped)
}

func (o *offer) turn(offered Turn) turn {
	t := turn{offered.Into, cleared, o.kept, offered.Key, o.origin}
	if !offered.Clear && !o.retracted {
		t.millis = int32(min(max(offered.Time, 0), MaxTurnTime).Milliseconds())
	}
	return t
}

// turn gives what a feed holds for a turn, or else a clear that is older than any.
func (s *Snapshot) turn(from, into graph.Arc, feed string) turn {
	for _, t := range (*s.turns.at(uint32(from))).list() {
		if t.other == into && t.origin.feed == feed {
			return t
		}
	}
	return turn{other: into, millis: cleared}
}

// compare lets the newer turn win, and of two of one instant the slower; a clear is the quickest.
func (t turn) compare(o turn) int {
	return cmp.Or(cmp.Compare(t.observed, o.observed), cmp.Compare(t.millis, o.millis))
}

func (e *edit) offerTurn(f *feedEdit, offered Turn, o *offer) {
	if !e.graph.HasTurns() || e.graph.Head(offered.From) != e.graph.Tail(offered.Into) {
		return
	}
	e.hear(f, o)
	t, old := o.turn(offered), e.turn(offered.From, offered.Into, f.name)
	if o.wins(o.settle(t.compare(old), t.key, old.origin, old.key), old.observed) {
		e.setTurn(f, offered.From, old, t)
		e.won(f, o)
	}
}

// setTurn puts t in place of old, the feed's time for that turn.
func (e *edit) setTurn(f *feedEdit, from graph.Arc, old, t turn) {
	f.counts.Turns += count(t.millis != cleared) - count(old.millis != cleared)
	f.entries += count(t.observed != 0) - count(old.observed != 0)
	f.turns.mark(f.base.turns, uint32(from), true)
	into, before := t.other, *e.turns.at(uint32(from))
	if before == nil {
		e.turnJunctions = e.turnJunctions.with(e.graph.Head(from))
	}
	after := before.with(t)
	e.counts.Turns += count(after.sets(into)) - count(before.sets(into))
	e.turns.set(e.base.turns, uint32(from), after)
	t.other = from
	e.turnsInto.set(e.base.turnsInto, uint32(into), (*e.turnsInto.at(uint32(into))).with(t))
	e.changed = true
}

func (t turn) listed(from graph.Arc) Turn {
	return Turn{from, t.other, time.Duration(max(t.millis, 0)) * time.Millisecond, t.millis == cleared, t.key}
}

func (s *Snapshot) listTurns(f *feed, yield func(Batch) bool) bool {
	var batch Batch
	var observed stamp
	for start := range f.turns.starts() {
		for from := start; from < start+leafSize; from++ {
			for _, t := range (*s.turns.at(from)).list() {
				if t.origin.feed != f.name {
					continue
				}
				if t.observed != observed || t.origin.priority != batch.Priority || len(batch.Turns) == batchSegments {
					if batch.Turns != nil && !yield(batch) {
						return false
					}
					batch, observed = t.origin.batch(t.observed), t.observed
				}
				batch.Turns = append(batch.Turns, t.listed(graph.Arc(from)))
			}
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
