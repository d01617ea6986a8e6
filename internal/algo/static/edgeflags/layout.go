package edgeflags

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// set has a flag for each region.
type set [MaxRegions / 64]uint64

func (s *set) count() (flags int) {
	for _, word := range s {
		flags += bits.OnesCount64(word)
	}
	return flags
}

// distinct lists the sets of flags that occur, and gives each link the number of its own.
func distinct(sides [2]static.Adjacency, columns [2][][]uint64) (sets []set, numbers [2][]uint32) {
	known := map[set]uint32{}
	for d, side := range sides {
		for first := 0; first < len(side.Links); first += 64 {
			var block [64]set
			for region, column := range columns[d] {
				for word := column[first/64]; word != 0; word &= word - 1 {
					block[bits.TrailingZeros64(word)][region/64] |= 1 << (region % 64)
				}
			}
			for _, s := range block[:min(64, len(side.Links)-first)] {
				i, seen := known[s]
				if !seen {
					i = uint32(len(sets))
					known[s], sets = i, append(sets, s)
				}
				numbers[d] = append(numbers[d], i)
			}
		}
	}
	return sets, numbers
}

// alongMainRoads orders the vertices in chains. Arcs join chains end to end, first
// those that lead from the most regions to the most. A long search follows one
// road, and then reads its memory in a row.
func alongMainRoads(sides [2]static.Adjacency, sets []set, numbers [2][]uint32) (order []uint32) {
	n, forward := uint32(len(sides[0].First)-1), sides[digraph.Forward]
	var arcs uint32
	for _, l := range forward.Links {
		arcs = max(arcs, l.Arc+1)
	}
	origins := make([]uint16, arcs)
	for i, l := range sides[digraph.Backward].Links {
		origins[l.Arc] = uint16(sets[numbers[digraph.Backward][i]].count())
	}
	var byUse [MaxRegions + 1][]digraph.Arc
	for v := range n {
		for i := forward.First[v]; i < forward.First[v+1]; i++ {
			use := min(int(origins[forward.Links[i].Arc]), sets[numbers[digraph.Forward][i]].count())
			byUse[use] = append(byUse[use], digraph.Arc{Tail: v, Head: forward.Links[i].Vertex})
		}
	}
	// A vertex knows the exclusive or of its neighbours in the chain and, at an end, the other end.
	degree, neighbours, otherEnd := make([]uint8, n), make([]uint32, n), make([]uint32, n)
	for v := range n {
		otherEnd[v] = v
	}
	for _, arcs := range slices.Backward(byUse[:]) {
		for _, a := range arcs {
			if u, v := a.Tail, a.Head; degree[u] < 2 && degree[v] < 2 && otherEnd[u] != v {
				first, last := otherEnd[u], otherEnd[v]
				otherEnd[first], otherEnd[last] = last, first
				degree[u], degree[v], neighbours[u], neighbours[v] = degree[u]+1, degree[v]+1,
					neighbours[u]^v, neighbours[v]^u
			}
		}
	}
	for start := range n {
		if degree[start] < 2 && start <= otherEnd[start] {
			order = append(order, start)
			for before, v := uint32(0), start; v != otherEnd[start]; order = append(order, v) {
				before, v = v, neighbours[v]^before
			}
		}
	}
	return order
}

// pack numbers the sets as the order first meets them, so that neighbours have theirs close together.
func (x *Index) pack(sides [2]static.Adjacency, order []uint32, sets []set, numbers [2][]uint32, regions int) {
	sh := shape{uint32(regions), uint32(len(sets))}
	x.shape, x.flags = []shape{sh}, hugepage.Make[uint64](regions*sh.words())
	renumbered, next := slices.Repeat([]int{-1}, len(sets)), 0
	for d, side := range sides {
		x.sets[d] = hugepage.Make[byte](len(side.Links)*int(sh.bits())/8 + 8)
		var bit uint
		for _, v := range order {
			for _, i := range numbers[d][side.First[v]:side.First[v+1]] {
				if renumbered[i] < 0 {
					for region := range regions {
						x.flags[region*sh.words()+next/64] |= sets[i][region/64] >> (region % 64) & 1 << (next % 64)
					}
					renumbered[i], next = next, next+1
				}
				word := x.sets[d][bit/8:]
				binary.LittleEndian.PutUint64(word, binary.LittleEndian.Uint64(word)|uint64(renumbered[i])<<(bit%8))
				bit += sh.bits()
			}
		}
	}
}

// layOut copies the graph in the order of the places.
func (x *Index) layOut() {
	for d, side := range x.input.Adjacencies() {
		first, links := hugepage.Make[uint32](len(side.First)), hugepage.Make[static.Link](len(side.Links))
		for v, place := range x.place {
			first[place+1] = uint32(len(side.At(uint32(v))))
		}
		for place := range x.place {
			first[place+1] += first[place]
		}
		for v, place := range x.place {
			for i, l := range side.At(uint32(v)) {
				links[int(first[place])+i] = static.Link{Vertex: x.place[l.Vertex], Weight: l.Weight, Arc: l.Arc}
			}
		}
		x.sides[d] = static.Adjacency{First: first, Links: links}
	}
	x.input = static.Input{}
}
