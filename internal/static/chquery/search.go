package chquery

import (
	"github.com/tideway-router/tideway/internal/digraph"
	"github.com/tideway-router/tideway/internal/heap"
	"github.com/tideway-router/tideway/internal/prefetch"
	"github.com/tideway-router/tideway/internal/static"
)

type search struct {
	*Index
	static.Trees
	path []static.Trail
}

// NewSearch implements [static.Index].
func (x *Index) NewSearch() static.Search {
	return &search{Index: x, Trees: static.NewTrees(len(x.links) / grain)}
}

// Run implements [static.Search].
func (s *search) Run(q *static.Query, path *static.Path) {
	for d, ends := range q.Ends {
		for i, end := range ends {
			s.Plant(digraph.Direction(d), i, s.place[end.Vertex], end.Offset)
		}
	}
	// The searches take turns, so that each one's memory arrives while the other works.
	for open := true; open; {
		open = false
		for d := range digraph.Direction(2) {
			if s.Least(d) < s.Best {
				s.settle(d)
				open = true
			}
		}
	}
	forward := s.Finish(path)
	s.path = s.path[:0]
	for i, l := range path.Arcs {
		if i < forward {
			s.path = append(s.path, s.trails[l][digraph.Forward])
		} else {
			s.path = append(s.path, s.trails[l][digraph.Backward])
		}
	}
	path.Arcs = s.arcs.Append(path.Arcs[:0], s.path)
}

func (s *search) settle(d digraph.Direction) {
	queue, labels := &s.Queues[d&1], s.Labels
	at, step := (*queue)[0].Key(), (*queue)[0].State()
	queue.Pop()
	v := s.Steps[step].Vertex
	if labels[v][d&1].Step != step {
		return
	}
	s.Settled++
	s.Meet(v)
	header, start := s.links[v*grain], v*grain+1
	first, end := start, start+uint32(header>>countBits)&countMask
	otherFirst, otherEnd := start+uint32(header)&countMask, start+uint32(header>>(2*countBits))
	if d == digraph.Backward {
		first, end, otherFirst, otherEnd = otherFirst, otherEnd, first, end
	}
	nearest := at
	for _, l := range s.links[otherFirst:otherEnd] {
		nearest = min(nearest, labels[l.above()][d&1].Distance+l.weight())
	}
	if nearest < at {
		return
	}
	for i, l := range s.links[first:end] {
		if via := at + l.weight(); via < labels[l.above()][d&1].Distance {
			prefetch.Slice(s.links[l.above()*grain:][:grain])
			queue.Push(heap.NewEntry(via, s.Reach(d, l.above(), via, step, first+uint32(i))))
		}
	}
}
