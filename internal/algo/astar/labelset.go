package astar

import (
	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/potentials"
)

const (
	none    = -1                  // for the index of a label, a spot or a cause
	endless = potentials.Infinity // the last departure of a run that meets no closure
)

// run is the drive since a vehicle's last waiting place. Its times are in ms since the query's departure.
type run struct {
	place  int32  // the label at that place
	cause  int32  // what the vehicle waits for there, or none
	depart uint32 // when it leaves
	// latest is depart plus the least time that the vehicle has to spare before some road of the run closes.
	latest  uint32
	arrival uint32
}

// reach is about the last time at which the vehicle could be where it is, by waiting longer.
func (r *run) reach() uint32 {
	if r.latest == endless {
		return 2 * endless
	}
	return r.arrival + r.latest - r.depart
}

// pathLabel is one way to get somewhere: its parent's way, and then a piece of an arc.
type pathLabel struct {
	run
	penalty uint32
	parent  int32
	next    int32 // in the list of its state
	arc     graph.Arc
	to      graph.Segment // the piece ends before it, unless it has a spot
	spot    int32         // none; or among the search's starts if it has no parent, and else among its ends
	entered uint32        // 1 more than when it entered the arc, or 0 if that is not noted
	flags   labelFlags
}

type labelFlags uint8

const (
	atJunction labelFlags = 1 << iota // the piece ends with its arc
	mayWait                           // there is a waiting place where it ends
	dominated
	// postponed marks a label that is yet to be timed. It stands for the run that reaches the cause as that ends.
	postponed
)

// onward is the run that goes on from the label of an index.
func (l *pathLabel) onward(index int32) run {
	if l.flags&mayWait != 0 {
		return run{index, none, l.arrival, endless, l.arrival}
	}
	return l.run
}

// labelSet holds all labels of a search. For each state it lists those that no other one dominates.
type labelSet struct {
	all    []pathLabel
	first  []int32  // by state: the index of its first label, plus 1
	listed []uint32 // the states that have one
}

func (s *labelSet) reset() {
	for _, state := range s.listed {
		s.first[state] = 0
	}
	s.all, s.listed = s.all[:0], s.listed[:0]
}

// add stores a label that belongs to no state.
func (s *labelSet) add(l *pathLabel) int32 {
	s.all = append(s.all, *l)
	return int32(len(s.all) - 1)
}

// offer stores a label in the list of a state, and takes those off that it dominates. It gives none if it is dominated.
func (s *labelSet) offer(state uint32, l *pathLabel) int32 {
	index, head := int32(len(s.all)), s.first[state]-1
	if head == none {
		s.listed = append(s.listed, state)
	}
	offered := l.onward(index)
	for i := head; i != none; i = s.all[i].next {
		if held := &s.all[i]; held.penalty <= l.penalty && covers(held.onward(i), offered) {
			return none
		}
	}
	for link := &head; *link != none; {
		if held := &s.all[*link]; l.penalty <= held.penalty && covers(offered, held.onward(*link)) {
			held.flags, *link = held.flags|dominated, held.next
		} else {
			link = &held.next
		}
	}
	l.next, s.first[state] = head, index+1
	return s.add(l)
}

// covers reports whether one run to a state makes another needless, penalties aside. It does if it can be there at any
// time that the other can. It also does if it can leave the same place as late: the other is then later only by
// being slower, and no vehicle drives in order to pass the time.
//
// Where vehicles may wait anywhere, no run has a last departure, and this compares the arrivals alone.
func covers(a, b run) bool {
	return a.arrival <= b.arrival && (a.reach() >= b.reach() || a.place == b.place && a.latest >= b.latest)
}
