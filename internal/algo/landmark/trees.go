package landmark

import (
	"context"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
)

// Trees keeps the landmarks' shortest-path trees exact while weights change. It
// belongs to one goroutine, but its [Labels] may be shared.
type Trees struct {
	graph     *digraph.Graph
	landmarks []graph.Vertex
	weights   []uint32
	labels    *Labels
}

// Change gives an arc a new weight. With [potentials.Infinity] the road vanishes.
type Change struct {
	Arc    graph.Arc
	Weight uint32
}

// Work counts what an update did, over all trees.
type Work struct {
	Trees    int // with a label to revise
	Detached int // labels that hung below a heavier arc
	Settled  int // labels taken from the queue
	Pages    int // copied, of 64 vertices each
}

// NewTrees grows the trees on a copy of the weights. The only error is that of ctx.
func NewTrees(ctx context.Context, g *digraph.Graph, weights []uint32, landmarks []graph.Vertex) (*Trees, error) {
	t := &Trees{g, slices.Clone(landmarks), slices.Clone(weights), newLabels(g.NumVertices(), len(landmarks))}
	// A vector's worth of trees is written at once, which spares passes over the rows.
	var columns [vectorSize][]uint32
	for first := 0; first < 2*len(landmarks); first += vectorSize {
		batch := columns[:min(vectorSize, 2*len(landmarks)-first)]
		for i := range batch {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			lane := tree(first + i)
			batch[i] = g.Distances(lane.direction(), weights, t.root(lane), batch[i], nil)
		}
		for v := range uint32(g.NumVertices()) {
			row := t.labels.Row(v)[first:]
			for i, column := range batch {
				row[i] = column[v] ^ tree(i).mask()
			}
		}
	}
	return t, nil
}

func (t *Trees) root(lane tree) uint32 { return uint32(t.landmarks[lane/2]) }

// Graph is the one that the trees grow in.
func (t *Trees) Graph() *digraph.Graph { return t.graph }

// Landmarks gives the trees' roots, which the caller must not change.
func (t *Trees) Landmarks() []graph.Vertex { return t.landmarks }

// Weights gives the present weight of each arc, which the caller must not change.
func (t *Trees) Weights() []uint32 { return t.weights }

// Labels gives the distances as they are now. Later updates leave them alone.
func (t *Trees) Labels() *Labels { return t.labels }

// Update repairs the trees for the changes, which name no arc twice. If ctx ends
// first, it returns that error and the trees stay as they were.
func (t *Trees) Update(ctx context.Context, changes []Change) (Work, error) {
	r := repair{Trees: t, old: t.labels, next: t.labels}
	for _, c := range changes {
		if old := t.weights[c.Arc]; c.Weight > old {
			r.heavier = append(r.heavier, Change{c.Arc, old})
		} else if c.Weight < old {
			r.lighter = append(r.lighter, Change{c.Arc, old})
		}
		t.weights[c.Arc] = c.Weight
	}
	for lane := range tree(2 * len(t.landmarks)) {
		if err := ctx.Err(); err != nil {
			for _, c := range slices.Concat(r.heavier, r.lighter) {
				t.weights[c.Arc] = c.Weight
			}
			return r.work, err
		}
		r.run(lane)
	}
	t.labels = r.next
	return r.work, nil
}
