package landmark

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tideway-router/tideway/graph"
	"github.com/tideway-router/tideway/internal/algo/digraph"
)

// Strategy is a way to choose landmarks.
type Strategy uint8

// The strategies, from the quickest to the most thorough.
const (
	// Avoid puts each landmark where those before it give the worst bounds.
	Avoid Strategy = iota
	// AdvancedAvoid then chooses the first three eighths again, since they were chosen knowing least.
	AdvancedAvoid
	// MaxCover lets Avoid offer up to four times as many, and keeps those whose trees hold the most arcs.
	MaxCover
)

// String is the strategy's name in the papers.
func (s Strategy) String() string {
	if names := [...]string{"avoid", "advancedAvoid", "maxCover"}; int(s) < len(names) {
		return names[s]
	}
	return fmt.Sprintf("Strategy(%d)", s)
}

// Selection says which landmarks to choose. The same selection on the same
// graph and weights gives the same landmarks.
type Selection struct {
	Strategy Strategy
	Count    int
	Seed     uint64
}

// Select chooses distinct landmarks, in rising order. They lie in the largest
// strongly connected component, or in one that holds a landmark's share of the
// vertices. There are fewer than Count only if those have no more vertices.
func Select(ctx context.Context, g *digraph.Graph, weights []uint32, selection Selection) ([]graph.Vertex, error) {
	if selection.Strategy > MaxCover || selection.Count < 1 {
		return nil, fmt.Errorf("cannot choose %d landmarks by %v", selection.Count, selection.Strategy)
	}
	if g.NumVertices() == 0 {
		return nil, nil
	}
	a := newAvoider(g, weights, selection.Count, rand.New(rand.NewPCG(selection.Seed, 0)))
	if err := a.fill(ctx); err != nil {
		return nil, err
	}
	var chosen []graph.Vertex
	var err error
	switch selection.Strategy {
	case Avoid:
		chosen = a.vertices()
	case AdvancedAvoid:
		a.landmarks = a.landmarks[3*a.count/8:]
		err = a.fill(ctx)
		chosen = a.vertices()
	case MaxCover:
		chosen, err = maxCover(ctx, a)
	}
	if err != nil {
		return nil, err
	}
	slices.Sort(chosen)
	return chosen, nil
}
