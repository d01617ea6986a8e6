package generate

import (
	"math"
	"math/bits"
	"slices"
)

// adjacency lists the arcs that leave node v in arcs[first[v]:first[v+1]].
type adjacency struct {
	first []uint32
	arcs  []link
}

type link struct {
	arc          arc
	head, millis uint32
}

func (g *adjacency) from(v uint32) []link { return g.arcs[g.first[v]:g.first[v+1]] }

// adjacency returns the network's arcs, all turned around if backward is set.
func (n *Network) adjacency(backward bool) *adjacency {
	var turn arc
	if backward {
		turn = 1
	}
	first := make([]uint32, len(n.points)+1)
	for a := range n.arcs {
		tail, _ := n.ends(a ^ turn)
		first[tail]++
	}
	for v := range n.points {
		first[v+1] += first[v]
	}
	arcs := make([]link, first[len(n.points)])
	for a := range n.arcs {
		tail, head := n.ends(a ^ turn)
		first[tail]--
		arcs[first[tail]] = link{a, head, uint32(n.millis(n.roads[a.road()]))}
	}
	return &adjacency{first, arcs}
}

// tree holds the fastest paths from one node to all others.
type tree struct {
	order  []uint32 // the nodes, each after its parent
	parent []arc    // the arc by which each node is reached
	millis []uint32
}

// grow makes t the tree of root. It is Dijkstra's algorithm with a radix heap.
func (t *tree) grow(g *adjacency, root uint32) {
	if size := len(g.first) - 1; len(t.parent) != size {
		*t = tree{make([]uint32, 0, size), make([]arc, size), make([]uint32, size)}
	}
	for v := range t.millis {
		t.millis[v] = math.MaxUint32
	}
	t.order, t.millis[root] = t.order[:0], 0
	var queue radixHeap
	queue.push(entry{0, root})
	for e, ok := queue.pop(); ok; e, ok = queue.pop() {
		if e.key != t.millis[e.node] {
			continue
		}
		t.order = append(t.order, e.node)
		for _, l := range g.from(e.node) {
			if key := e.key + l.millis; key < t.millis[l.head] {
				t.millis[l.head], t.parent[l.head] = key, l.arc
				queue.push(entry{key, l.head})
			}
		}
	}
}

type entry struct{ key, node uint32 }

// radixHeap is a priority queue for keys that are never below the last one
// popped. An entry's bucket is the highest bit in which the two differ.
type radixHeap struct {
	last    uint32
	buckets [33][]entry
}

func (h *radixHeap) push(e entry) {
	i := bits.Len32(e.key ^ h.last)
	h.buckets[i] = append(h.buckets[i], e)
}

func (h *radixHeap) pop() (entry, bool) {
	i := slices.IndexFunc(h.buckets[:], func(bucket []entry) bool { return len(bucket) > 0 })
	if i < 0 {
		return entry{}, false
	}
	if bucket := h.buckets[i]; i > 0 {
		h.last, h.buckets[i] = math.MaxUint32, bucket[:0]
		for _, e := range bucket {
			h.last = min(h.last, e.key)
		}
		for _, e := range bucket {
			h.push(e)
		}
	}
	top := len(h.buckets[0]) - 1
	e := h.buckets[0][top]
	h.buckets[0] = h.buckets[0][:top]
	return e, true
}
