package watch

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// noSlot is that of a leg which is not listed. The others count from 1.
const noSlot = 0

// index finds the trips that have an arc ahead of them. Each leg has a slot. Entries
// are not removed when a trip passes an arc, changes a leg or ends: they go stale, and are
// dropped once they outnumber the others. They hold no pointers, so the garbage
// collector never reads them.
type index struct {
	entries     map[graph.Arc][]entry
	slots       []slot
	free        []uint32
	live, total int // entries
}

type entry struct {
	slot, edition uint32
	left          uint32 // the arcs from this one to the end of the leg
}

type slot struct {
	trip          *trip
	edition, left uint32
}

func (x *index) stale(e entry) bool {
	s := &x.slots[e.slot]
	return e.edition != s.edition || e.left > s.left
}

// add lists a trip under the arcs of a leg, and gives the leg's slot.
func (x *index) add(t *trip, arcs []graph.Arc) (n uint32) {
	if x.entries == nil {
		x.entries, x.slots = map[graph.Arc][]entry{}, make([]slot, noSlot+1)
	}
	if last := len(x.free) - 1; last >= 0 {
		n, x.free = x.free[last], x.free[:last]
	} else {
		n, x.slots = uint32(len(x.slots)), append(x.slots, slot{})
	}
	s := &x.slots[n]
	s.trip, s.left = t, uint32(len(arcs))
	for i, a := range arcs {
		x.entries[a] = append(x.entries[a], entry{n, s.edition, uint32(len(arcs) - i)})
	}
	x.live, x.total = x.live+len(arcs), x.total+len(arcs)
	return n
}

// shorten keeps only the last so many arcs of a leg.
func (x *index) shorten(n uint32, left int) {
	s := &x.slots[n]
	x.live, s.left = x.live-int(s.left)+left, uint32(left)
}

func (x *index) remove(n uint32) {
	if n == noSlot {
		return
	}
	x.shorten(n, 0)
	x.slots[n] = slot{edition: x.slots[n].edition + 1}
	x.free = append(x.free, n)
	if x.total > 2*x.live {
		x.compact()
	}
}

func (x *index) compact() {
	for a, entries := range x.entries {
		entries = slices.DeleteFunc(entries, x.stale)
		switch {
		case len(entries) == 0:
			delete(x.entries, a)
		case len(entries) < cap(entries)/4:
			x.entries[a] = slices.Clone(entries)
		default:
			x.entries[a] = entries
		}
	}
	x.total = x.live
}

// visit is told of each trip once for each of the arcs that it has ahead.
func (x *index) visit(arcs []graph.Arc, visit func(t *trip, slot uint32)) {
	for _, a := range arcs {
		for _, e := range x.entries[a] {
			if !x.stale(e) {
				visit(x.slots[e.slot].trip, e.slot)
			}
		}
	}
}
