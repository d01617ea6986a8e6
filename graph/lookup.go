package graph

import (
	"errors"
	"fmt"
	"math/bits"
)

var (
	// ErrUnknownNode means that no road of the graph has a node with that id.
	ErrUnknownNode = errors.New("unknown node")
	// ErrNotAdjacent means that no segment leads from the one node to the other.
	ErrNotAdjacent = errors.New("not adjacent")
)

// Node finds the node that has the given id in the map. The error wraps [ErrUnknownNode].
func (g *Graph) Node(id int64) (Node, error) {
	for i := g.slot(id); g.index[i] != 0; i = g.nextSlot(i) {
		if n := g.index[i] - 1; g.ids[n] == id {
			return Node(n), nil
		}
	}
	return 0, fmt.Errorf("%w: %d is on no road of this map", ErrUnknownNode, id)
}

// Segments appends to dst the segments from one node id to an adjacent one;
// parallel roads and copies give more than one. The error wraps [ErrUnknownNode] or
// [ErrNotAdjacent].
func (g *Graph) Segments(dst []Segment, from, to int64) ([]Segment, error) {
	start, err := g.Node(from)
	if err != nil {
		return dst, err
	}
	had := len(dst)
	dst = g.between(dst, start, to)
	if len(dst) > had {
		return dst, nil
	}
	end, err := g.Node(to)
	if err != nil {
		return dst, err
	}
	if len(g.between(nil, end, from)) > 0 {
		return dst, fmt.Errorf("%w: the road between %d and %d is one-way, from %[3]d to %[2]d", ErrNotAdjacent, from, to)
	}
	return dst, fmt.Errorf("%w: no segment leads from %d to %d", ErrNotAdjacent, from, to)
}

// between appends the segments from a node to the node with the id to.
func (g *Graph) between(dst []Segment, from Node, to int64) []Segment {
	if shape := int(from) - g.NumVertices(); shape >= 0 {
		for _, s := range g.shapeOut[shape] {
			if s != noSegment && g.ids[g.segmentEnd[s]] == to {
				dst = g.withCopies(dst, s)
			}
		}
		return dst
	}
	for a, end := g.Out(Vertex(from)); a < end; a++ {
		if s := g.firstSegment[a]; g.ids[g.segmentEnd[s]] == to {
			dst = append(dst, s)
		}
	}
	return dst
}

// indexNodes fills the hash table of ids, which probes linearly and stays under two thirds full.
func (g *Graph) indexNodes() {
	g.index = make([]uint32, len(g.ids)+len(g.ids)/2+1)
	for n, id := range g.ids {
		i := g.slot(id)
		for g.index[i] != 0 {
			i = g.nextSlot(i)
		}
		g.index[i] = uint32(n) + 1
	}
}

// slot is where the search for id starts. Graph files depend on this function.
func (g *Graph) slot(id int64) int {
	const golden = 0x9e3779b97f4a7c15
	mixed := uint64(id) * golden
	slot, _ := bits.Mul64((mixed^mixed>>32)*golden, uint64(len(g.index)))
	return int(slot)
}

func (g *Graph) nextSlot(i int) int {
	if i+1 == len(g.index) {
		return 0
	}
	return i + 1
}
