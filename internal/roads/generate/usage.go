package generate

import (
	"math/rand/v2"
	"slices"
)

const (
	// busyShare is the share of the arcs that have a profile.
	busyShare = 0.375
	// usageSamples is the number of origins whose trips are counted.
	usageSamples = 12
)

// usage estimates for each road how many trips pass over it, from the fastest
// paths between a few random nodes and all others.
func (n *Network) usage() []uint32 {
	random := rand.New(rand.NewPCG(n.seed, 1))
	g := n.adjacency(false)
	trips := make([]uint32, len(n.roads))
	beyond := make([]uint32, len(n.points))
	var t tree
	for range usageSamples {
		t.grow(g, random.Uint32N(uint32(len(n.points))))
		clear(beyond)
		for _, v := range slices.Backward(t.order[1:]) {
			from, _ := n.ends(t.parent[v])
			beyond[from] += beyond[v] + 1
			trips[t.parent[v].road()] += beyond[v] + 1
		}
	}
	return trips
}

// busyRoads reports for each road whether it is among the most used, which
// together have busyShare of the arcs. So few origins miss some stretches of
// motorway and primary road, so those always rank first.
func (n *Network) busyRoads() []bool {
	const top = 1<<16 - 1
	level := n.usage()
	arcsAt := make([]int, top+1)
	for i, r := range n.roads {
		level[i] = min(level[i], top-1)
		if r.class <= primary {
			level[i] = top
		}
		arcsAt[level[i]] += r.arcs()
	}

	threshold, room := uint32(top), int(busyShare*float64(n.countArcs()))
	for ; arcsAt[threshold] < room; threshold-- {
		room -= arcsAt[threshold]
	}
	busy := make([]bool, len(n.roads))
	for i, r := range n.roads {
		busy[i] = level[i] > threshold || level[i] == threshold && room > 0
		if level[i] == threshold {
			room -= r.arcs()
		}
	}
	return busy
}
