package graph

import (
	"iter"
	"math"
	"slices"
)

// The mainland is where trips can start and end without being stranded: the
// strongly connected parts of the network, turn bans included, that are not tiny.
const (
	leadsToMainland    = 1 << 6 // flag of an arc
	comesFromMainland  = 1 << 7
	mainlandSegments   = 2000 // a part this large is never an island
	mainlandShareOfMax = 2    // nor is one with half the segments of the largest
)

// onward yields the arcs that may follow a, from the skip-th arc at its head on.
func (g *Graph) onward(a Arc, skip uint32) iter.Seq2[uint32, Arc] {
	return func(yield func(uint32, Arc) bool) {
		first, end := g.Out(g.head[a])
		turns := g.Turns(a)
		for i := skip; i < uint32(end-first); i++ {
			if (turns == nil || turns[i] != Forbidden) && !yield(i, first+Arc(i)) {
				return
			}
		}
	}
}

// markMainland sets the mainland flags of all arcs.
func (g *Graph) markMainland() {
	if !g.HasCoordinates() {
		return
	}
	arcs, ends := g.components()
	parts := func(yield func([]Arc) bool) {
		for i, start := 0, uint32(0); i < len(ends) && yield(arcs[start:ends[i]]); i++ {
			start = ends[i]
		}
	}
	largest := 0
	for part := range parts {
		largest = max(largest, g.roundTripSize(part))
	}
	least := min(mainlandSegments, (largest+1)/mainlandShareOfMax) // 0 in a map without round trips

	// A part comes after all that it leads to, so one pass each way spreads the flags.
	for part := range parts {
		var flags uint8
		if g.roundTripSize(part) >= least {
			flags = leadsToMainland | comesFromMainland
		}
		for _, a := range part {
			for _, b := range g.onward(a, 0) {
				flags |= g.flags[b] & leadsToMainland
			}
		}
		for _, a := range part {
			g.flags[a] |= flags
		}
	}
	for arcs = slices.DeleteFunc(arcs, func(a Arc) bool { return g.flags[a]&comesFromMainland == 0 }); len(arcs) > 0; {
		a := arcs[len(arcs)-1]
		arcs = arcs[:len(arcs)-1]
		for _, b := range g.onward(a, 0) {
			if g.flags[b]&comesFromMainland == 0 {
				g.flags[b] |= comesFromMainland
				arcs = append(arcs, b)
			}
		}
	}
}

// roundTripSize counts a component's segments, or is 0 if no round trip is possible in it.
func (g *Graph) roundTripSize(part []Arc) (segments int) {
	if len(part) == 1 && g.head[part[0]] != g.tail[part[0]] {
		return 0
	}
	for _, a := range part {
		segments += int(g.firstSegment[a+1] - g.firstSegment[a])
	}
	return segments
}

// components finds the strongly connected components of the arcs, joined by the
// allowed turns, with Tarjan's algorithm. Component i is arcs[ends[i-1]:ends[i]],
// and leads only to components before it.
func (g *Graph) components() (arcs []Arc, ends []uint32) {
	const finished = math.MaxUint32
	type frame struct {
		arc         Arc
		next, depth uint32 // the next turn to try; the arc's place in open, from 1
	}
	low := make([]uint32, g.NumArcs()) // 0 until visited
	var open []Arc
	var path []frame
	enter := func(a Arc) {
		open = append(open, a)
		low[a] = uint32(len(open))
		path = append(path, frame{arc: a, depth: low[a]})
	}
	for root := range Arc(g.NumArcs()) {
		if low[root] == 0 {
			enter(root)
		}
	descend:
		for len(path) > 0 {
			top := &path[len(path)-1]
			for i, b := range g.onward(top.arc, top.next) {
				if low[b] == 0 {
					top.next = i
					enter(b)
					continue descend
				}
				low[top.arc] = min(low[top.arc], low[b])
			}
			if low[top.arc] == top.depth {
				for _, a := range open[top.depth-1:] {
					low[a], arcs = finished, append(arcs, a)
				}
				open, ends = open[:top.depth-1], append(ends, uint32(len(arcs)))
			}
			path = path[:len(path)-1]
		}
	}
	return arcs, ends
}
