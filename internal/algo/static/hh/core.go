package hh

import (
	"context"

	"github.com/tideway-router/tideway/internal/algo/landmark"
	"github.com/tideway-router/tideway/internal/algo/static"
)

// Core is the core of a level. Its distances are true ones on the first level only.
type Core struct {
	static.Input
	Vertices []uint32 // of the whole graph, by vertex of the core; they rise

	edges []uint32    // by arc: its number in the builder
	radii [][2]uint32 // by vertex; none in the top core
}

// Whole is the input with nothing bypassed.
func Whole(in static.Input) *Core {
	return &Core{Input: in, Vertices: upTo(in.Graph.NumVertices()), edges: upTo(in.Graph.NumArcs())}
}

func upTo(count int) []uint32 {
	numbers := make([]uint32, count)
	for i := range numbers {
		numbers[i] = uint32(i)
	}
	return numbers
}

// Holds reports whether the core is large enough to choose so many landmarks on.
func (c *Core) Holds(landmarks int) bool { return len(c.Vertices) >= 16*landmarks }

// Landmarks chooses some on the core, and gives them as vertices of the whole graph.
func (c *Core) Landmarks(ctx context.Context, selection landmark.Selection) ([]uint32, error) {
	c.Report("choosing landmarks", 0, 0)
	chosen, err := landmark.Select(ctx, c.Graph, c.Weights, selection)
	landmarks := make([]uint32, len(chosen))
	for i, v := range chosen {
		landmarks[i] = c.Vertices[v]
	}
	return landmarks, err
}
