package static

import (
	"math"
	"slices"

	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/internal/base/hugepage"
)

// Root stands before the first step of a tree.
const Root = math.MaxUint32

// Trees is the memory of a search from both ends. Each improvement of a label
// is a step in a log, so that paths are traced, and labels reset, from memory
// that is still in the cache.
type Trees struct {
	Labels [][2]Label // by vertex, then by direction
	Steps  []Step
	Queues [2]heap.Heap // of steps

	Best    uint32    // the length of the shortest path that is known
	Meeting [2]uint32 // its last step in each tree
	Settled int
}

// Label is the best that is known of a vertex. Its step counts only if its distance is finite.
type Label struct{ Distance, Step uint32 }

// Step is a way to reach a vertex.
type Step struct {
	Vertex uint32
	Before uint32 // a step, or Root
	Link   uint32 // as the method numbers them; after Root, the index of an end
}

var unreached = [2]Label{{Distance: Infinity}, {Distance: Infinity}}

// NewTrees makes the memory for so many vertices.
func NewTrees(vertices int) Trees {
	const usual = 1 << 10 // steps
	t := Trees{Labels: hugepage.Make[[2]Label](vertices), Steps: make([]Step, 0, usual), Best: Infinity}
	for v := range t.Labels {
		t.Labels[v] = unreached
	}
	return t
}

// Reach gives v a shorter distance, and returns the step, for the caller to queue.
func (t *Trees) Reach(d digraph.Direction, v, distance, before, link uint32) uint32 {
	step := uint32(len(t.Steps))
	t.Steps = append(t.Steps, Step{v, before, link})
	t.Labels[v][d&1] = Label{distance, step}
	return step
}

// Meet notes the path through v, if it is the best so far.
func (t *Trees) Meet(v uint32) {
	if l := &t.Labels[v]; l[0].Distance+l[1].Distance < t.Best {
		t.Best, t.Meeting = l[0].Distance+l[1].Distance, [2]uint32{l[0].Step, l[1].Step}
	}
}

// Plant makes the i-th end a root, with its offset as its key, unless a better one is at v.
func (t *Trees) Plant(d digraph.Direction, i int, v, offset uint32) {
	if offset < t.Labels[v][d].Distance {
		t.Queues[d].Push(heap.NewEntry(offset, t.Reach(d, v, offset, Root, uint32(i))))
		t.Meet(v)
	}
}

// Least is the first key in a queue, or the greatest number if it is empty.
func (t *Trees) Least(d digraph.Direction) uint32 {
	if queue := t.Queues[d&1]; len(queue) > 0 {
		return queue[0].Key()
	}
	return math.MaxUint32
}

// Finish describes the best path, and clears the trees for the next search. In
// place of arcs the path has links, of which so many belong to the forward tree.
func (t *Trees) Finish(path *Path) (forward int) {
	*path = Path{Distance: t.Best, Arcs: path.Arcs[:0], Settled: t.Settled}
	if t.Best < Infinity {
		for d, last := range t.Meeting {
			step := t.Steps[last]
			for ; step.Before != Root; step = t.Steps[step.Before] {
				path.Arcs = append(path.Arcs, step.Link)
			}
			path.Ends[d] = int(step.Link)
			if d == 0 {
				forward = len(path.Arcs)
				slices.Reverse(path.Arcs)
			}
		}
	}
	for _, step := range t.Steps {
		t.Labels[step.Vertex] = unreached
	}
	t.Steps, t.Queues[0], t.Queues[1], t.Best, t.Settled = t.Steps[:0], t.Queues[0][:0], t.Queues[1][:0], Infinity, 0
	return forward
}
