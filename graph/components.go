package graph

import (
	"iter"
	"math"
	"slices"
)

// network is a directed graph of arcs or states, joined by turns.
type network struct {
	size   int
	degree func(s uint32) uint32
	next   func(s, i uint32) (t uint32, allowed bool) // the i-th turn
	weight func(s uint32) int                         // in segments
}

// onward yields what may follow s, from its skip-th turn on.
func (n *network) onward(s, skip uint32) iter.Seq2[uint32, uint32] {
	return func(yield func(uint32, uint32) bool) {
		for i, degree := skip, n.degree(s); i < degree; i++ {
			if t, allowed := n.next(s, i); allowed && !yield(i, t) {
				return
			}
		}
	}
}

// components finds the strongly connected components with Tarjan's algorithm.
// Each leads only to those before it.
func (n *network) components() (parts [][]uint32) {
	const finished = math.MaxUint32
	type frame struct {
		state       uint32
		next, depth uint32 // the next turn to try; the state's place in open, from 1
	}
	low, done := make([]uint32, n.size), make([]uint32, 0, n.size) // low is 0 until visited
	var open []uint32
	var path []frame
	enter := func(s uint32) {
		open = append(open, s)
		low[s] = uint32(len(open))
		path = append(path, frame{state: s, depth: low[s]})
	}
	for root := range uint32(n.size) {
		if low[root] == 0 {
			enter(root)
		}
	descend:
		for len(path) > 0 {
			top := &path[len(path)-1]
			for i, t := range n.onward(top.state, top.next) {
				if low[t] == 0 {
					top.next = i
					enter(t)
					continue descend
				}
				low[top.state] = min(low[top.state], low[t])
			}
			if low[top.state] == top.depth {
				start := len(done)
				for _, s := range open[top.depth-1:] {
					low[s], done = finished, append(done, s)
				}
				open, parts = open[:top.depth-1], append(parts, done[start:])
			}
			path = path[:len(path)-1]
		}
	}
	return parts
}

// roundTripSize counts a component's segments, or is 0 if no round trip is possible in it.
func (n *network) roundTripSize(part []uint32) (segments int) {
	round := len(part) > 1
	for _, t := range n.onward(part[0], 0) {
		round = round || t == part[0]
	}
	for i := 0; round && i < len(part); i++ {
		segments += n.weight(part[i])
	}
	return segments
}

// spread marks what leads to the chosen components, and what comes from them.
func (n *network) spread(parts [][]uint32, chosen func(part int) bool) []uint8 {
	marks := make([]uint8, n.size)
	for i, part := range parts {
		var own uint8
		if chosen(i) {
			own = leadsToMainland | comesFromMainland
		}
		for _, s := range part {
			for _, t := range n.onward(s, 0) {
				own |= marks[t] & leadsToMainland
			}
		}
		for _, s := range part {
			marks[s] = own
		}
	}
	for _, part := range slices.Backward(parts) {
		if slices.ContainsFunc(part, func(s uint32) bool { return marks[s]&comesFromMainland != 0 }) {
			for _, s := range part {
				for _, t := range n.onward(s, 0) {
					marks[t] |= comesFromMainland
				}
			}
		}
	}
	return marks
}
