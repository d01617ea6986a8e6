package bialt

import (
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/internal/algo/static"
	"github.com/tideway-router/tideway/internal/base/prefetch"
)

const (
	mostActive = 6
	firstCheck = 32 // vertices settled before the first look for a better landmark
)

// landmarkLabels is a landmark's labels by vertex, and those of the two ends of the search.
type landmarkLabels struct {
	labels         [][2]uint32
	source, target [2]uint32
}

// bounds gives the landmark's bounds from v to the target, and from the source to v.
func (l *landmarkLabels) bounds(v uint32) (ahead, behind int32) {
	own := l.labels[v]
	return max(int32(own[0]-l.target[0]), int32(own[1]-l.target[1])),
		max(int32(l.source[0]-own[0]), int32(l.source[1]-own[1]))
}

type search struct {
	*Index
	static.Trees
	landmarks []landmarkLabels // the active ones first
	active    int
}

// NewSearch implements [static.Index].
func (x *Index) NewSearch() static.Search {
	n := len(x.sides[0].First) - 1
	return &search{Index: x, Trees: static.NewTrees(n)}
}

// Run implements [static.Search].
func (s *search) Run(q *static.Query, path *static.Path) {
	s.aim(q)
	for d, ends := range q.Ends {
		for i, end := range ends {
			s.Plant(digraph.Direction(d), i, end.Vertex, end.Offset)
		}
	}
	s.rekey()
	check := firstCheck
	for d := digraph.Forward; uint64(s.Least(0))+uint64(s.Least(1)) < uint64(q.Shrink(s.Best)); d = d.Reverse() {
		if s.Settled >= check {
			check += check / 2
			if s.recruit() {
				s.rekey()
				continue
			}
		}
		s.settle(d)
	}
	s.Finish(path)
}

// aim reads the labels of the ends, and activates the best landmark before the source and the best behind the target.
func (s *search) aim(q *static.Query) {
	s.landmarks, s.active = s.landmarks[:0], 0
	for labels := range slices.Chunk(s.labels, max(1, len(s.Labels))) {
		var ends [2][2]uint32
		for d := range digraph.Direction(2) {
			ends[d] = [2]uint32{landmark.Nowhere(d), landmark.Nowhere(d)}
			for _, end := range q.Ends[d] {
				for lane, label := range labels[end.Vertex] {
					ends[d][lane] = landmark.Blur(d, ends[d][lane], label, end.Offset)
				}
			}
		}
		s.landmarks = append(s.landmarks, landmarkLabels{labels, ends[0], ends[1]})
	}
	for lane := range min(2, len(s.landmarks)) {
		best, _ := s.best(func(l *landmarkLabels) int32 { return int32(l.source[lane] - l.target[lane]) })
		s.activate(best)
	}
}

// best is the landmark with the greatest bound, of all.
func (s *search) best(bound func(*landmarkLabels) int32) (best int, most int32) {
	for i := range s.landmarks {
		if b := bound(&s.landmarks[i]); b > most {
			best, most = i, b
		}
	}
	return best, most
}

func (s *search) activate(i int) {
	if i >= s.active {
		s.landmarks[i], s.landmarks[s.active] = s.landmarks[s.active], s.landmarks[i]
		s.active++
	}
}

// recruit activates a landmark that beats the active ones by 1% at the head of a queue, if there is any.
func (s *search) recruit() bool {
	before := s.active
	for d, queue := range s.Queues {
		if s.active == mostActive {
			break
		}
		v := s.Steps[queue[0].State()].Vertex
		best, most := s.best(func(l *landmarkLabels) int32 {
			ahead, behind := l.bounds(v)
			return [2]int32{ahead, behind}[d]
		})
		if known, _ := s.potential(digraph.Direction(d), v); 100*int64(most) > 101*int64(known) {
			s.activate(best)
		}
	}
	return s.active > before
}

// potential gives the bound on what remains from v in the direction, and what a key adds to its distance.
func (s *search) potential(d digraph.Direction, v uint32) (rest, shift uint32) {
	var ahead, behind int32
	for i := range s.landmarks[:s.active] {
		a, b := s.landmarks[i].bounds(v)
		ahead, behind = max(ahead, a), max(behind, b)
	}
	// Rounding down keeps reduced weights from going below 0, and no distance is less than -shift.
	half := (ahead - behind) >> 1
	if d == digraph.Forward {
		return uint32(ahead), uint32(half)
	}
	return uint32(behind), uint32(-half)
}

// rekey gives the queues the keys of the active landmarks.
func (s *search) rekey() {
	for d := range digraph.Direction(2) {
		old := s.Queues[d]
		s.Queues[d] = old[:0]
		for _, e := range old { // each push writes no further than the entry just read
			if v := s.Steps[e.State()].Vertex; s.Labels[v][d].Step == e.State() {
				_, shift := s.potential(d, v)
				s.Queues[d].Push(heap.NewEntry(s.Labels[v][d].Distance+shift, e.State()))
			}
		}
	}
}

func (s *search) settle(d digraph.Direction) {
	queue, side := &s.Queues[d&1], &s.sides[d&1]
	step := (*queue)[0].State()
	queue.Pop()
	v := s.Steps[step].Vertex
	own := s.Labels[v][d&1]
	if own.Step != step {
		return
	}
	s.Settled++
	for _, l := range side.At(v) {
		via := own.Distance + l.Weight
		if via >= s.Labels[l.Vertex][d&1].Distance {
			continue
		}
		if rest, shift := s.potential(d, l.Vertex); via+rest < s.Best {
			prefetch.Slice(side.At(l.Vertex))
			queue.Push(heap.NewEntry(via+shift, s.Reach(d, l.Vertex, via, step, l.Arc)))
			s.Meet(l.Vertex)
		}
	}
}
