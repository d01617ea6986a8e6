package graph

import "slices"

// The mainland is where trips can start and end without being stranded: the
// strongly connected parts of the network, turn bans included, that are not tiny.
const (
	mainlandSegments   = 2000 // a part this large is never an island
	mainlandShareOfMax = 2    // nor is one with half the segments of the largest

	// A smaller part is an island with trips of its own if it has one in so many
	// of all arcs. The others are scraps, such as an extract has at its border.
	islandShare = 20

	// A district that size limits cut off has trips of its own for trucks if it has so many segments, or
	// mainlandSegments and one in so many of those of the largest part that has no limits.
	districtSegments, districtShare = 20_000, 4
)

// mainland is the least size of a part of the mainland. It is 0 in a map without round trips.
func (n *network) mainland(parts [][]uint32) int {
	return min(mainlandSegments, (n.largest(parts)+1)/mainlandShareOfMax)
}

func (n *network) largest(parts [][]uint32) (segments int) {
	for _, part := range parts {
		segments = max(segments, n.roundTripSize(part))
	}
	return segments
}

// markMainland sets the mainland marks of all arcs, for each kind of vehicle.
func (g *Graph) markMainland() {
	for vehicle := range g.layers {
		l := &g.layers[vehicle]
		if len(l.marks) == 0 || !g.HasCoordinates() {
			continue
		}
		n := g.turnNetwork(l)
		parts := n.components()
		least := n.mainland(parts)
		for a, marks := range n.spread(parts, func(i int) bool { return n.roundTripSize(parts[i]) >= least }) {
			l.marks[a] |= marks
		}
		for a, marks := range n.spread(parts, func(i int) bool { return len(parts[i]) >= max(2, n.size/islandShare) }) {
			if marks != 0 {
				l.marks[a] |= inhabited
			}
		}
	}
}

// markAnyTruck marks the large parts in which no truck meets a ban, whatever its size and load, and
// likewise for vans in their own layer.
func (g *Graph) markAnyTruck() {
	if !g.HasTurns() || !g.HasCoordinates() {
		return
	}
	g.addAnyTruck(Vehicle{Truck: true}, g.layer(&Vehicle{Truck: true}).marks)
	if van := (Vehicle{Van: true}); g.By() == ByCar {
		g.addAnyTruck(van, g.layer(&van).marks)
	}
}

// truckMarks are the marks of the trucks' layer with anyTruck. A file of format 1 lacks that one, so the first
// call makes a copy that has it, in linear time.
func (g *Graph) truckMarks() []uint8 {
	g.completed.once.Do(func() {
		marks := g.layer(&Vehicle{Truck: true}).marks
		if !slices.ContainsFunc(marks, func(m uint8) bool { return m&anyTruck != 0 }) {
			marks = slices.Clone(marks)
			g.addAnyTruck(Vehicle{Truck: true}, marks)
		}
		g.completed.marks = marks
	})
	return g.completed.marks
}

func (g *Graph) addAnyTruck(kind Vehicle, marks []uint8) {
	rules := g.Rules(kind).AnySize()
	n := g.turnNetwork(rules.layer())
	turn := n.next
	n.next = func(a, i uint32) (uint32, bool) {
		b, allowed := turn(a, i)
		return b, allowed && rules.RoadBan(Arc(b)).IsZero() && rules.TurnBan(Arc(a), Arc(b)).IsZero()
	}
	parts := n.components()
	least := min(max(n.largest(parts)/districtShare, mainlandSegments), districtSegments)
	for _, part := range parts {
		if n.roundTripSize(part) >= least {
			for _, a := range part {
				marks[a] |= anyTruck
			}
		}
	}
}

// turnNetwork is the arcs, joined by the turns of a layer.
func (g *Graph) turnNetwork(l *layer) network {
	return network{
		size:   g.NumArcs(),
		degree: func(a uint32) uint32 { return uint32(g.firstArc[g.head[a]+1] - g.firstArc[g.head[a]]) },
		next: func(a, i uint32) (uint32, bool) {
			return uint32(g.firstArc[g.head[a]]) + i, len(l.turnRow) == 0 || g.turns[l.turnRow[a]+i] != Forbidden
		},
		weight: func(a uint32) int { return g.segmentsOf(Arc(a)) },
	}
}

func (g *Graph) segmentsOf(a Arc) int { return int(g.firstSegment[a+1] - g.firstSegment[a]) }
