package match

import "math/bits"

// A track keeps only a window of its lattice. These methods move that on.

// agreed is the number of columns on which all likely drives agree.
func (l *lattice) agreed() int {
	last, alive := len(l.columns)-1, uint32(0)
	for i, s := range l.statesOf(last) {
		// The state off the map is always there. It counts if it is likely, or has gone on for more than a fix.
		if s.cost <= beam || s.cost < infinity && (i > 0 || s.parent == 0) {
			alive |= 1 << i
		}
	}
	for at := last; at > l.decided; at-- {
		states, parents := l.statesOf(at), uint32(0)
		for ; alive != 0; alive &= alive - 1 {
			parents |= 1 << states[bits.TrailingZeros32(alive)].parent
		}
		if alive = parents; bits.OnesCount32(alive) == 1 {
			return at
		}
	}
	return l.decided
}

// overdue is the number of columns that have waited long enough.
func (l *lattice) overdue() int {
	last, due := len(l.columns)-1, l.decided
	for ; due < last; due++ {
		age := l.columns[last].fix.Time - l.columns[due].fix.Time
		if age < usualDelay || age < longestDelay && due == last-1 {
			break
		}
	}
	return due
}

// prune drops the states that no drive to the last column passes, nor any close rival of one.
func (l *lattice) prune() {
	var kept [trackColumns]uint32
	last := len(l.columns) - 1
	kept[last] = 1<<l.columns[last].count - 1
	for at := last; at > 0; at-- {
		states := l.statesOf(at)
		kept[at-1] = 1 // the state off the map keeps its place
		for rest := kept[at]; rest != 0 && at > l.decided; rest &= rest - 1 {
			s := &states[bits.TrailingZeros32(rest)]
			kept[at-1] |= 1 << s.parent
			if s.margin < 2*closeMargin {
				kept[at-1] |= 1 << s.rival
			} else {
				s.margin = noContest
			}
		}
	}
	filled := 0
	for at := range l.columns {
		states, first := l.statesOf(at), filled
		for rest := kept[at]; rest != 0; rest &= rest - 1 {
			s := states[bits.TrailingZeros32(rest)]
			if at > 0 {
				s.parent, s.rival = rankIn(kept[at-1], s.parent), rankIn(kept[at-1], s.rival)
			}
			l.states[filled] = s
			filled++
		}
		l.columns[at].first, l.columns[at].count = int32(first), uint8(filled-first)
	}
	l.states = l.states[:filled]
}

// rankIn is the number of a set's members below i.
func rankIn(set uint32, i uint8) uint8 { return uint8(bits.OnesCount32(set & (1<<i - 1))) }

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
