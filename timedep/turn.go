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
}

type turn struct {
	into     graph.Arc
	millis   int32 // or cleared
	observed stamp
}

const cleared = -1

// turns is an immutable list, sorted by the arc turned into. The nil pointer is the empty list.
type turns []turn

func (t *turns) list() []turn {
	if t == nil {
		return nil
	}
	return *t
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
		if t.into == into && t.millis != cleared {
			return uint32(t.millis)
		}
	}
	return mapped
}

// offerTurn lets the newer turn win, and of two of one instant the slower; a clear is the quickest.
func (e *edit) offerTurn(offered Turn, observed stamp) {
	if !e.graph.HasTurns() || e.graph.Head(offered.From) != e.graph.Tail(offered.Into) {
		return
	}
	t := turn{offered.Into, cleared, observed}
	if !offered.Clear {
		t.millis = int32(min(max(offered.Time, 0), MaxTurnTime).Milliseconds())
	}
	list := (*e.turns.at(uint32(offered.From))).list()
	i, found := slices.BinarySearchFunc(list, t.into, func(t turn, into graph.Arc) int { return cmp.Compare(t.into, into) })
	if found && cmp.Or(cmp.Compare(t.observed, list[i].observed), cmp.Compare(t.millis, list[i].millis)) <= 0 {
		return
	}
	e.counts.Turns += count(t.millis != cleared) - count(found && list[i].millis != cleared)
	e.turns.set(e.base.turns, uint32(offered.From), new(turns(slices.Concat(list[:i], []turn{t}, list[i+count(found):]))))
	e.saw(observed)
}

func (t turn) listed(from graph.Arc) Turn {
	return Turn{from, t.into, time.Duration(max(t.millis, 0)) * time.Millisecond, t.millis == cleared}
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
