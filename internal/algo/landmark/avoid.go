package landmark

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
	"github.com/tideway-router/tideway/potentials"
)

// landmark is a chosen vertex with its distances, by direction and vertex.
type landmark struct {
	vertex    uint32
	distances [2][]uint32
}

// avoider adds landmarks by the strategy [Avoid].
type avoider struct {
	graph     *digraph.Graph
	weights   []uint32
	random    *rand.Rand
	eligible  []bool // by vertex: whether it may be a landmark
	count     int    // how many are wanted, and possible
	landmarks []landmark

	// The tree from the last root. All but order are by vertex.
	order    []uint32
	distance []uint32
	known    []int32 // the landmarks' bound on the distance
	branches []branch
}

// branch describes the subtree of a vertex.
type branch struct {
	rank     uint32 // in the order of the search
	heaviest uint32 // the child with the greatest size, if childSize is above 0
	covered  bool   // whether it holds a landmark

	size, childSize uint64 // size is the sum of what the bounds miss
}

func newAvoider(g *digraph.Graph, weights []uint32, count int, random *rand.Rand) *avoider {
	n := g.NumVertices()
	a := &avoider{
		graph: g, weights: weights, random: random,
		eligible: make([]bool, n), known: make([]int32, n), branches: make([]branch, n),
	}
	sizes := g.ComponentSizes()
	enough := min(int(slices.Max(sizes)), n/count)
	for v, size := range sizes {
		a.eligible[v] = int(size) >= enough
		if a.eligible[v] {
			a.count = min(a.count+1, count)
		}
	}
	return a
}

func (a *avoider) vertices() []graph.Vertex {
	vertices := make([]graph.Vertex, len(a.landmarks))
	for i, l := range a.landmarks {
		vertices[i] = graph.Vertex(l.vertex)
	}
	return vertices
}

// fill adds landmarks until there are enough.
func (a *avoider) fill(ctx context.Context) error {
	for len(a.landmarks) < a.count {
		if err := ctx.Err(); err != nil {
			return err
		}
		root := a.drawRoot()
		a.grow(root)
		l := landmark{vertex: a.worstLeaf(root)}
		for d := range l.distances {
			l.distances[d] = a.graph.Distances(digraph.Direction(d), a.weights, l.vertex, nil, nil)
		}
		a.landmarks = append(a.landmarks, l)
	}
	return nil
}

// drawRoot picks an eligible vertex that is no landmark, with odds that grow as
// the square of its distance from the nearest one.
func (a *avoider) drawRoot() (root uint32) {
	nearest := slices.Repeat([]uint32{potentials.Infinity}, len(a.eligible))
	allowed := slices.Clone(a.eligible)
	for _, l := range a.landmarks {
		allowed[l.vertex] = false
		for v, distance := range l.distances[digraph.Forward] {
			nearest[v] = min(nearest[v], distance)
		}
	}
	var total float64
	for v, distance := range nearest {
		if allowed[v] {
			odds := float64(1 + uint64(distance)*uint64(distance))
			total += odds
			if a.random.Float64()*total <= odds {
				root = uint32(v)
			}
		}
	}
	return root
}

// grow finds the distances from the root, and the landmarks' bounds on them.
func (a *avoider) grow(root uint32) {
	a.order = a.order[:0]
	a.distance = a.graph.Distances(digraph.Forward, a.weights, root, a.distance, func(v uint32) {
		a.order = append(a.order, v)
	})
	clear(a.known)
	clear(a.branches)
	for rank, v := range a.order {
		a.branches[v].rank = uint32(rank)
	}
	for _, l := range a.landmarks {
		a.branches[l.vertex].covered = true
		from, to := l.distances[digraph.Forward], l.distances[digraph.Backward]
		fromRoot, toRoot := from[root], to[root]
		for v, known := range a.known {
			a.known[v] = max(known, int32(from[v]-fromRoot), int32(toRoot-to[v]))
		}
	}
}

// worstLeaf finds the subtree without a landmark in which the bounds miss the
// most, and follows its heaviest branches. If they miss nothing, the root will do.
func (a *avoider) worstLeaf(root uint32) uint32 {
	worst, most := root, uint64(0)
	for _, v := range slices.Backward(a.order) {
		b := &a.branches[v]
		if a.eligible[v] {
			b.size += uint64(a.distance[v] - uint32(a.known[v]))
		}
		if b.covered {
			b.size = 0
		}
		if b.size > most {
			worst, most = v, b.size
		}
		if v != root {
			parent := &a.branches[a.parent(v)]
			parent.size, parent.covered = parent.size+b.size, parent.covered || b.covered
			if b.size > parent.childSize {
				parent.heaviest, parent.childSize = v, b.size
			}
		}
	}
	for a.branches[worst].childSize > 0 {
		worst = a.branches[worst].heaviest
	}
	return worst
}

// parent is a vertex before v on a shortest path. Ranks keep arcs of weight 0 from forming a cycle.
func (a *avoider) parent(v uint32) uint32 {
	for _, l := range a.graph.Links(digraph.Backward, v) {
		if a.distance[l.Vertex]+a.weights[l.Arc] == a.distance[v] && a.branches[l.Vertex].rank < a.branches[v].rank {
			return l.Vertex
		}
	}
	panic("landmark: a vertex was reached by no arc")
}
