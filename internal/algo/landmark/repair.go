package landmark

import (
	"slices"

	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
)

// repair is one update of the trees, whose weights are already the new ones.
//
// In each tree it first detaches all that hangs below a heavier arc. Every label
// that is left is the length of a path, or more. A Dijkstra search then lowers
// labels, starting from the edge of the detached part and from the lighter arcs.
type repair struct {
	*Trees
	heavier, lighter []Change // with the weights that they had before
	old, next        *Labels  // the same until the first write
	work             Work

	lane     tree
	detached []uint32
	queue    heap.Heap
}

func (r *repair) run(lane tree) {
	r.lane, r.detached = lane, r.detached[:0]
	r.detachSubtrees()
	r.seed()
	if len(r.detached)+len(r.queue) > 0 {
		r.work.Trees++
	}
	r.work.Detached += len(r.detached)
	r.settle()
}

// detachSubtrees follows every tied arc, because a vertex that seems to have
// another parent may hang from itself by arcs of weight 0.
func (r *repair) detachSubtrees() {
	d := r.lane.direction()
	for _, c := range r.heavier {
		from, to := r.graph.Ends(d, uint32(c.Arc))
		if from != to && r.old.distance(r.lane, from)+c.Weight == r.old.distance(r.lane, to) {
			r.detach(to)
		}
	}
	for i := 0; i < len(r.detached); i++ {
		v := r.detached[i]
		at := r.old.distance(r.lane, v)
		for _, l := range r.graph.Links(d, v) {
			// Less than equal is a tree arc that has become lighter.
			if at+r.weights[l.Arc] <= r.next.distance(r.lane, l.Vertex) {
				r.detach(l.Vertex)
			}
		}
	}
}

func (r *repair) detach(v uint32) {
	if v != r.root(r.lane) && r.next.distance(r.lane, v) != potentials.Infinity {
		r.set(v, potentials.Infinity)
		r.detached = append(r.detached, v)
	}
}

// seed queues the vertices that an attached neighbour offers a shorter way.
func (r *repair) seed() {
	d := r.lane.direction()
	for _, v := range r.detached {
		best := uint32(potentials.Infinity)
		for _, l := range r.graph.Links(d.Reverse(), v) {
			best = min(best, r.next.distance(r.lane, l.Vertex)+r.weights[l.Arc])
		}
		if best < potentials.Infinity {
			r.queue.Push(heap.NewEntry(best, v))
		}
	}
	// These labels are written only now, so that none of them has seeded another.
	for _, e := range r.queue {
		r.set(e.State(), e.Key())
	}
	for _, c := range r.lighter {
		from, to := r.graph.Ends(d, uint32(c.Arc))
		if via := r.next.distance(r.lane, from) + r.weights[c.Arc]; via < r.next.distance(r.lane, to) {
			r.lower(to, via)
		}
	}
}

func (r *repair) settle() {
	lane, labels := r.lane, r.next
	for len(r.queue) > 0 {
		at, v := r.queue[0].Key(), r.queue[0].State()
		if r.queue.Pop(); at != labels.distance(lane, v) {
			continue
		}
		r.work.Settled++
		for _, l := range r.graph.Links(lane.direction(), v) {
			if via := at + r.weights[l.Arc]; via < labels.distance(lane, l.Vertex) {
				r.lower(l.Vertex, via)
			}
		}
	}
}

func (r *repair) lower(v, distance uint32) {
	r.set(v, distance)
	r.queue.Push(heap.NewEntry(distance, v))
}

// set writes a label, first copying what is still shared with the old labels.
func (r *repair) set(v, distance uint32) {
	if r.next == r.old {
		r.next = &Labels{r.old.lanes, slices.Clone(r.old.pages)}
	}
	if page := &r.next.pages[v/pageSize]; &(*page)[0] == &r.old.pages[v/pageSize][0] {
		*page = slices.Clone(*page)
		r.work.Pages++
	}
	r.next.Row(v)[r.lane] = distance ^ r.lane.mask()
}
