package roadkey

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/roads/uturn"
)

// Work is counted in steps, which are the same on every router, however busy. A step is one segment
// near a point, or one arc in a search.
const (
	lookSteps   = 16 // for finding the segments near a point
	maxKeySteps = 4_000_000
)

// search finds the candidates for points and the paths between them, for one key at a time.
type search struct {
	graph  *graph.Graph
	steps  int
	sparse bool // see Match

	found   []nearby
	labels  []label
	reached map[graph.Arc]struct{}
	queue   heap.Heap
	outline Line
}

var searches = sync.Pool{New: func() any { return &search{reached: map[graph.Arc]struct{}{}} }}

// match gives find a search, and makes a Match of its result.
func match(g *graph.Graph, find func(*search) ([]graph.Segment, error)) Match {
	s := searches.Get().(*search)
	defer searches.Put(s)
	s.graph, s.steps, s.sparse = g, 0, false
	segments, err := find(s)
	s.graph = nil
	if s.exhausted() {
		return Match{Err: fmt.Errorf("%w: it passes too many roads; cut it into parts", ErrTooLong), Steps: s.steps}
	}
	return Match{withParallels(make([]graph.Segment, 0, len(segments)), g, segments), err, s.steps, s.sparse}
}

func (s *search) exhausted() bool { return s.steps > maxKeySteps }

// label is an arc that a search has reached.
type label struct {
	arc            graph.Arc
	before         int32   // the label of the arc before, or -1
	metres, weight float64 // from the start to the arc's head
}

// path is a drive from one place to another.
type path struct {
	arcs   []graph.Arc // originals, from that of the start to that of the goal
	start  float64     // metres of the first arc that lie behind
	metres float64
}

// query asks for the paths from one place to several.
type query struct {
	from   place
	goals  []place
	target graph.Point // the goals lie around it
	limit  float64     // metres
	// may, unless nil, says which turns may be taken. The map's rules count only if lawful is set, since a
	// key was made on another map. No path turns round, but into a goal at a junction.
	may    func(from, into graph.Arc) bool
	lawful bool
	// weigh, unless nil, gives what a metre of an arc counts for, which is 1 or more.
	weigh func(graph.Arc) float64
	// overshoot is how far a goal may lie behind the start on the same arc, and have a path of negative length.
	overshoot float64
}

// paths yields each goal's index with the shortest path to it, by A* over the arcs.
//
// The weight of an arc does not depend on the turn into it. So the first arc that leaves the queue and may turn
// into another gives that its final label.
func (s *search) paths(q query) iter.Seq2[int, path] {
	return func(yield func(int, path) bool) {
		g := s.graph
		pending, radius := uint64(1)<<len(q.goals)-1, 0.0
		for i, goal := range q.goals {
			radius = max(radius, goal.gap)
			if metres := goal.metres - q.from.metres; goal.arc == q.from.arc && metres >= -q.overshoot {
				pending &^= 1 << i
				if metres <= q.limit && !yield(i, path{[]graph.Arc{goal.arc}, q.from.metres, metres}) {
					return
				}
			}
		}
		s.forget()
		shrink := math.Cos(q.target.Lat * math.Pi / 180)
		push := func(a graph.Arc, before int32, metres, weight float64) {
			s.steps++
			length := arcMetres(g, a)
			metres, weight = metres+length, weight+length
			if q.weigh != nil && before >= 0 {
				weight += length * (q.weigh(a) - 1)
			}
			head := g.Point(graph.Node(g.Head(a)))
			east, north := (head.Lon-q.target.Lon)*shrink, head.Lat-q.target.Lat
			const flatness = 0.99 // keeps the distance on a plane below that on the earth
			rest := max(math.Sqrt(east*east+north*north)*metresPerDegree*flatness-radius, 0)
			if metres+rest <= q.limit {
				s.queue.Push(heap.NewEntry(uint32((weight+rest)*100), uint32(len(s.labels))))
				s.labels = append(s.labels, label{a, before, metres, weight})
			}
		}
		push(q.from.arc, -1, -q.from.metres, -q.from.metres)
		for len(s.queue) > 0 && pending != 0 && !s.exhausted() {
			index := int32(s.queue[0].State())
			s.queue.Pop()
			l := s.labels[index]
			first, end := g.Out(g.Head(l.arc))
			turns := g.Turns(l.arc, graph.Vehicle{})
			for a := first; a < end; a++ {
				if turns != nil && turns[a-first] == graph.Forbidden && (q.lawful || isCopy(g, a)) {
					continue
				}
				if q.may != nil && !q.may(l.arc, a) {
					continue
				}
				back, original := uturn.Is(g, l.arc, a), g.Original(a)
				for i, goal := range q.goals {
					if goal.arc != original || pending&(1<<i) == 0 || back && goal.metres > 0 {
						continue
					}
					pending &^= 1 << i
					metres := l.metres + goal.metres
					if metres <= q.limit && !yield(i, path{s.arcsTo(index, original), q.from.metres, metres}) {
						return
					}
				}
				if _, known := s.reached[a]; !known && !back {
					s.reached[a] = struct{}{}
					push(a, index, l.metres, l.weight)
				}
			}
		}
	}
}

// forget ends the last search.
func (s *search) forget() {
	const large = 2048 // clearing takes as long as the map has ever been
	if len(s.reached) > large {
		s.reached = map[graph.Arc]struct{}{}
	}
	clear(s.reached)
	s.labels, s.queue = s.labels[:0], s.queue[:0]
}

// arcsTo lists the arcs up to a label, and one more.
func (s *search) arcsTo(index int32, last graph.Arc) []graph.Arc {
	arcs := append(make([]graph.Arc, 0, 16), last)
	for ; index >= 0; index = s.labels[index].before {
		arcs = append(arcs, s.graph.Original(s.labels[index].arc))
	}
	slices.Reverse(arcs)
	s.steps += len(arcs)
	return arcs
}

// shape draws all of a path's arcs, with 0 metres at its start. It holds until the next call.
func (s *search) shape(p path) Line {
	g, l := s.graph, &s.outline
	l.points = append(l.points[:0], g.Point(graph.Node(g.Tail(p.arcs[0]))))
	l.along = append(l.along[:0], -p.start)
	for _, a := range p.arcs {
		for segment, end := g.Run(a); segment < end; segment++ {
			l.points = append(l.points, g.Point(g.End(segment)))
			l.along = append(l.along, l.metres()+max(g.Length(segment), 1e-6))
		}
	}
	s.steps += len(l.points) / 8
	return *l
}

func arcMetres(g *graph.Graph, a graph.Arc) (metres float64) {
	for s, end := g.Run(a); s < end; s++ {
		metres += g.Length(s)
	}
	return metres
}

func isCopy(g *graph.Graph, a graph.Arc) bool { return g.Original(a) != a }
