package ch

import (
	"github.com/tideway-router/tideway/internal/algo/heap"
	"github.com/tideway-router/tideway/potentials"
)

// witnessLimit is how many vertices a witness search settles before it gives
// up. That can cost a needless shortcut, but never a wrong distance.
const witnessLimit = 500

// witness looks for paths that make shortcuts needless.
type witness struct {
	distances []uint32 // by vertex; Infinity outside touched
	touched   []uint32
	queue     heap.Heap
	open      []target
}

// target is a vertex that needs a shortcut of this weight, unless a path as short is found.
type target struct {
	vertex, weight uint32
	reach          uint32 // such a path has its last vertex but one no further away than this
}

func newWitness(vertices int) *witness {
	w := &witness{distances: make([]uint32, vertices)}
	for v := range w.distances {
		w.distances[v] = potentials.Infinity
	}
	return w
}

// distance is the length of some path to v that the last search found, or Infinity.
func (w *witness) distance(v uint32) uint32 { return w.distances[v] }

// search runs from the far end of an edge into v, around v, until it is clear
// which of the vertices after v it reaches as soon as through v. It also
// goes around the vertices that are to be contracted just before v.
func (w *witness) search(c *contractor, first Edge, v uint32) {
	edges, distances, turn := c.edges, w.distances, c.turn[v]
	for _, u := range w.touched {
		distances[u] = potentials.Infinity
	}
	source := first.Vertex
	distances[source], distances[v] = 0, 0 // no path improves on 0, so none enters v
	w.touched = append(w.touched[:0], source, v)
	w.queue = append(w.queue[:0], heap.NewEntry(0, source))
	longest := w.aim(edges, first, v)

	for settled := 0; len(w.queue) > 0 && settled < witnessLimit; {
		at, u := w.queue[0].Key(), w.queue[0].State()
		if w.queue.Pop(); at != distances[u] || 0 < c.turn[u] && c.turn[u] < turn {
			continue
		}
		reach, open := w.furthest()
		if !open || at > reach {
			return
		}
		settled++
		for _, e := range edges[u][out] {
			via := at + e.Weight
			if via > longest || via >= distances[e.Vertex] {
				continue
			}
			if distances[e.Vertex] == potentials.Infinity {
				w.touched = append(w.touched, e.Vertex)
			}
			distances[e.Vertex] = via
			if via <= reach {
				w.queue.Push(heap.NewEntry(via, e.Vertex))
			}
		}
	}
}

// aim lists the targets that could have a witness, by rising reach, and gives their greatest weight.
func (w *witness) aim(edges [][2][]Edge, first Edge, v uint32) (longest uint32) {
	w.open = w.open[:0]
	for _, second := range edges[v][out] {
		if second.Vertex == first.Vertex {
			continue
		}
		weight, lastEdge := min(first.Weight+second.Weight, potentials.Infinity-1), uint32(potentials.Infinity)
		for _, e := range edges[second.Vertex][in] {
			if e.Vertex != v {
				lastEdge = min(lastEdge, e.Weight)
			}
		}
		if lastEdge > weight {
			continue
		}
		t, i := target{second.Vertex, weight, weight - lastEdge}, len(w.open)
		for w.open = append(w.open, t); i > 0 && w.open[i-1].reach > t.reach; i-- {
			w.open[i] = w.open[i-1]
		}
		w.open[i], longest = t, max(longest, weight)
	}
	return longest
}

// furthest is the greatest reach among the targets that have no witness yet, if there are any.
func (w *witness) furthest() (reach uint32, open bool) {
	for ; len(w.open) > 0; w.open = w.open[:len(w.open)-1] {
		if t := w.open[len(w.open)-1]; w.distances[t.vertex] > t.weight {
			return t.reach, true
		}
	}
	return 0, false
}
