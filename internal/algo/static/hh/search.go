package hh

import (
	"math"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

// Guide gives a search lower bounds at the places of the first core. Along no
// edge may a bound fall by more than the edge weighs.
type Guide interface {
	// Aim is told where the searches from both ends enter that core.
	Aim(entrances *[2][]static.End)
	// Bound is at most the distance from a place to the far end of a search in the direction.
	Bound(d digraph.Direction, place uint32) uint32
}

// Place is the number by which a [Guide] knows a vertex.
func (x *Index) Place(v uint32) uint32 { return x.place[v] }

const unbounded = math.MaxUint32

// state is where a step stands in the hierarchy.
type state struct {
	level uint32
	gap   uint32 // to the edge of the neighbourhood; unbounded until the level's core is entered
}

// entrance is a place at which a search has come to the table.
type entrance struct{ place, distance, step uint32 }

type search struct {
	*Index
	static.Trees
	guide Guide // or nil

	top       uint32
	states    []state // by step
	guided    bool    // whether the first core has been entered with a guide
	waiting   [2][]static.End
	entrances [2][]entrance
	path      []static.Trail
}

// NewSearch implements [static.Index].
func (x *Index) NewSearch() static.Search { return x.NewGuidedSearch(nil) }

// NewGuidedSearch makes a search that adds a guide's bounds to its keys.
func (x *Index) NewGuidedSearch(guide Guide) static.Search {
	return &search{Index: x, Trees: static.NewTrees(len(x.place)), guide: guide, top: uint32(len(x.levels) - 1)}
}

// Run implements [static.Search].
func (s *search) Run(q *static.Query, path *static.Path) {
	s.states, s.guided = s.states[:0], false
	for d, ends := range q.Ends {
		s.entrances[d] = s.entrances[d][:0]
		for i, end := range ends {
			s.Plant(digraph.Direction(d), i, s.place[end.Vertex], end.Offset)
		}
	}
	for range s.Steps {
		s.states = append(s.states, state{0, unbounded})
	}
	if s.guide != nil {
		s.approach()
	}
	for d := digraph.Forward; ; d = d.Reverse() {
		// The search that has found fewer entrances goes first, which gives an upper bound soonest.
		if len(s.entrances[d&1]) > len(s.entrances[d&1^1]) {
			d = d.Reverse()
		}
		if limit := q.Shrink(s.Best); s.Least(d) >= limit {
			d = d.Reverse()
			if s.Least(d) >= limit {
				break
			}
		}
		if step, current := s.pop(d); current {
			s.settle(d, step)
		}
	}
	if q.Epsilon > 0 && len(s.table) > 0 {
		s.enterEarly()
	}
	s.unpack(path)
}

// enterEarly improves an approximate path by the table, from every place of the
// top core that the searches have reached, on whatever level.
func (s *search) enterEarly() {
	s.entrances[0], s.entrances[1] = s.entrances[0][:0], s.entrances[1][:0]
	for i, step := range s.Steps {
		for d, l := range s.Labels[step.Vertex] {
			if step.Vertex < s.levels[s.top].core && l.Step == uint32(i) && l.Distance < s.Best {
				s.enter(digraph.Direction(d), entrance{step.Vertex, l.Distance, l.Step})
			}
		}
	}
}

// approach searches without bounds as far as the first core, and then aims the guide.
func (s *search) approach() {
	for d := range digraph.Direction(2) {
		for s.waiting[d] = s.waiting[d][:0]; len(s.Queues[d]) > 0; {
			step, current := s.pop(d)
			if v := s.Steps[step].Vertex; current && v < s.levels[0].core {
				s.waiting[d] = append(s.waiting[d], static.End{Vertex: v, Offset: s.Labels[v][d].Distance})
			} else if current {
				s.settle(d, step)
			}
		}
	}
	s.guide.Aim(&s.waiting)
	s.guided = true
	for d := range digraph.Direction(2) {
		for _, end := range s.waiting[d] {
			s.Queues[d].Push(heap.NewEntry(end.Offset+s.guide.Bound(d, end.Vertex), s.Labels[end.Vertex][d].Step))
		}
	}
}

func (s *search) pop(d digraph.Direction) (step uint32, current bool) {
	step = s.Queues[d&1][0].State()
	s.Queues[d&1].Pop()
	return step, s.Labels[s.Steps[step].Vertex][d&1].Step == step
}

func (s *search) radius(d digraph.Direction, level, v uint32) uint32 {
	if l := s.levels[level]; level < s.top && v < l.core {
		return s.radii[l.radii+v][d&1]
	}
	return unbounded
}

func (s *search) settle(d digraph.Direction, step uint32) {
	s.Settled++
	v, own, side := s.Steps[step].Vertex, s.states[step], &s.sides[d&1]
	at, tabled := s.Labels[v][d&1].Distance, len(s.table) > 0 && v < s.levels[s.top].core
	if own.gap == unbounded {
		own.gap = s.radius(d, own.level, v)
	}
	enters, first := false, side.first[v]
	for i, l := range side.links[first:side.first[v+1]] {
		if l.level() < own.level {
			break
		}
		next := own
		for l.weight > next.gap {
			next.level++
			next.gap = s.radius(d, next.level, v)
		}
		via, label := at+l.weight, s.Labels[l.place()][d&1]
		if l.level() < next.level || via > label.Distance || via >= s.Best {
			continue
		}
		if tabled && next.level == s.top {
			enters = true
			continue
		}
		if via == label.Distance && next.level <= s.states[label.Step].level { // on a tie the higher level wins
			continue
		}
		key := via
		if s.guided {
			key += s.guide.Bound(d, l.place())
			if key >= s.Best {
				continue
			}
		}
		if next.gap != unbounded {
			next.gap -= l.weight
		}
		prefetch.Slice(side.links[side.first[l.place()]:side.first[l.place()+1]])
		s.states = append(s.states, next)
		s.Queues[d&1].Push(heap.NewEntry(key, s.Reach(d, l.place(), via, step, first+uint32(i))))
		s.Meet(l.place())
	}
	if enters || tabled && own.level == s.top {
		s.enter(d, entrance{v, at, step})
	}
}

// enter looks up the paths from a new entrance to all of the other search's.
func (s *search) enter(d digraph.Direction, e entrance) {
	s.entrances[d] = append(s.entrances[d], e)
	size := int(s.levels[s.top].core)
	start, stride := int(e.place)*size, 1
	if d == digraph.Backward {
		start, stride = int(e.place), size
	}
	for _, other := range s.entrances[d.Reverse()] {
		sum := uint64(e.distance+other.distance) + uint64(s.table[start+stride*int(other.place)])
		if sum < uint64(s.Best) {
			s.Best, s.Meeting[d], s.Meeting[d.Reverse()] = uint32(sum), e.step, other.step
		}
	}
}

func (s *search) unpack(path *static.Path) {
	var from, to uint32
	if s.Best < static.Infinity {
		from, to = s.Steps[s.Meeting[0]].Vertex, s.Steps[s.Meeting[1]].Vertex
	}
	forward := s.Finish(path)
	s.path = s.path[:0]
	for _, l := range path.Arcs[:forward] {
		s.path = append(s.path, s.sides[digraph.Forward].trails[l])
	}
	s.path = s.cross(s.path, from, to)
	for _, l := range path.Arcs[forward:] {
		s.path = append(s.path, s.sides[digraph.Backward].trails[l])
	}
	path.Arcs = s.arcs.Append(path.Arcs[:0], s.path)
}
