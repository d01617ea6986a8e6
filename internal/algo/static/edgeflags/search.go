package edgeflags

import (
	"encoding/binary"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// near is how many places on either side of one that a search jumps to are fetched with it.
const near = 4

type search struct {
	*Index
	static.Trees
	bits   uint
	open   [2][]uint64 // by direction: a bit for each set whose links the search follows
	merged [2][]uint64 // memory for that, when the ends lie in several regions
}

// NewSearch implements [static.Index].
func (x *Index) NewSearch() static.Search {
	x.laying.Do(x.layOut)
	return &search{Index: x, Trees: static.NewTrees(len(x.region)), bits: x.shape[0].bits()}
}

// Run implements [static.Search].
func (s *search) Run(q *static.Query, path *static.Path) {
	for d, ends := range q.Ends {
		s.head(digraph.Direction(d).Reverse(), ends)
		for i, end := range ends {
			s.Plant(digraph.Direction(d), i, s.place[end.Vertex], end.Offset)
		}
	}
	// The search with the shorter queue goes on, as it is further from the cone before its target.
	for d := digraph.Forward; uint64(s.Least(0))+uint64(s.Least(1)) < uint64(s.Best); d = d.Reverse() {
		if len(s.Queues[d&1]) > len(s.Queues[d&1^1]) {
			d = d.Reverse()
		}
		s.settle(d)
	}
	s.Finish(path)
}

// head chooses the flags of the regions that the search in a direction heads for.
func (s *search) head(d digraph.Direction, ends []static.End) {
	words := s.shape[0].words()
	for i, end := range ends {
		switch flags := s.flags[int(s.region[end.Vertex])*words:][:words]; {
		case i == 0:
			s.open[d] = flags
		case s.region[end.Vertex] != s.region[ends[0].Vertex]:
			s.merged[d] = append(s.merged[d][:0], s.open[d]...)
			for k, word := range flags {
				s.merged[d][k] |= word
			}
			s.open[d] = s.merged[d]
		}
	}
}

func (s *search) settle(d digraph.Direction) {
	queue, side := &s.Queues[d&1], &s.sides[d&1]
	at, step := (*queue)[0].Key(), (*queue)[0].State()
	queue.Pop()
	v := s.Steps[step].Vertex
	if s.Labels[v][d&1].Step != step {
		return
	}
	s.Settled++
	sets, open, bit, mask := s.sets[d&1], s.open[d&1], uint(side.First[v])*s.bits, uint64(1)<<(s.bits%64)-1
	for _, l := range side.At(v) {
		set := binary.LittleEndian.Uint64(sets[bit/8:]) >> (bit % 8) & mask
		bit += s.bits
		if open[set/64]>>(set%64)&1 == 0 {
			continue
		}
		if via := at + l.Weight; via < s.Labels[l.Vertex][d&1].Distance {
			queue.Push(heap.NewEntry(via, s.Reach(d, l.Vertex, via, step, l.Arc)))
			s.Meet(l.Vertex)
			if l.Vertex-v+near > 2*near {
				s.fetch(d, l.Vertex)
			}
		}
	}
}

func (s *search) fetch(d digraph.Direction, place uint32) {
	side, low, high := &s.sides[d&1], place-min(place, near), min(place+near, uint32(len(s.Labels)))
	prefetch.Slice(s.Labels[low:high])
	first, end := uint(side.First[low]), uint(side.First[high])
	prefetch.Slice(side.Links[first:end])
	prefetch.Slice(s.sets[d&1][first*s.bits/8 : end*s.bits/8])
}
