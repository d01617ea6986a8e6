package watch

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

const noSlot = ^uint32(0)

// index finds the trips that have an arc ahead of them. Entries are not removed
// when a trip passes an arc, changes its course or ends: they go stale, and are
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
	left          uint32 // the arcs from this one to the end of the course
}

type slot struct {
	trip          *trip
	edition, left uint32
}

func (x *index) stale(e entry) bool {
	s := &x.slots[e.slot]
	return e.edition != s.edition || e.left > s.left
}

// set replaces the arcs of a trip.
func (x *index) set(t *trip, arcs []graph.Arc) {
	x.remove(t)
	if last := len(x.free) - 1; last >= 0 {
		t.slot, x.free = x.free[last], x.free[:last]
	} else {
		t.slot, x.slots = uint32(len(x.slots)), append(x.slots, slot{})
	}
	if x.entries == nil {
		x.entries = map[graph.Arc][]entry{}
	}
	s := &x.slots[t.slot]
	s.trip, s.left = t, uint32(len(arcs))
	for i, a := range arcs {
		x.entries[a] = append(x.entries[a], entry{t.slot, s.edition, uint32(len(arcs) - i)})
	}
	x.live, x.total = x.live+len(arcs), x.total+len(arcs)
}

// shorten keeps only the last so many arcs of a trip.
func (x *index) shorten(t *trip, left int) {
	if t.slot != noSlot {
		s := &x.slots[t.slot]
		x.live, s.left = x.live-int(s.left)+left, uint32(left)
	}
}

func (x *index) remove(t *trip) {
	if t.slot == noSlot {
		return
	}
	x.shorten(t, 0)
	x.slots[t.slot] = slot{edition: x.slots[t.slot].edition + 1}
	x.free, t.slot = append(x.free, t.slot), noSlot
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
func (x *index) visit(arcs []graph.Arc, visit func(*trip)) {
	for _, a := range arcs {
		for _, e := range x.entries[a] {
			if !x.stale(e) {
				visit(x.slots[e.slot].trip)
			}
		}
	}
}
