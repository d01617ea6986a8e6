// Package roadkey finds the roads that traffic names by other means than a pair
// of nodes: a way, a line of coordinates, or the three nodes of a turn.
//
// Traffic is kept, saved and compared by pairs of nodes. So wherever one segment
// between two nodes is found, all its parallels are too.
package roadkey

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

// ErrNoTurn means that three nodes are on the roads, but the map times no turn there.
var ErrNoTurn = errors.New("no turn")

// Way appends the segments of an OSM way, in the order of its nodes, against it,
// or both. The error wraps [graph.ErrUnknownWay], or [graph.ErrNotAdjacent] for
// the wrong way along a one-way road.
func Way(dst []graph.Segment, g *graph.Graph, id int64, forward, backward bool) ([]graph.Segment, error) {
	own, err := g.WaySegments(nil, id, forward)
	if err == nil && forward && backward {
		own, err = g.WaySegments(own, id, false)
	}
	if err == nil && len(own) == 0 {
		err = fmt.Errorf("%w: the way %d is one-way, in the other direction", graph.ErrNotAdjacent, id)
	}
	return withParallels(dst, g, own), err
}

// withParallels appends the segments and their parallels, each once.
func withParallels(dst []graph.Segment, g *graph.Graph, segments []graph.Segment) []graph.Segment {
	had := len(dst)
	for _, s := range segments {
		from, to := g.Ends(s)
		dst, _ = g.Segments(dst, g.ID(from), g.ID(to)) // it finds s at least
	}
	slices.Sort(dst[had:])
	return dst[:had+len(slices.Compact(dst[had:]))]
}

// Turns calls each for the pairs of arcs that lead from one node through a
// junction to a third. The error wraps [ErrNoTurn], or is one of [graph.Graph.Segments].
func Turns(g *graph.Graph, from, via, to int64, each func(from, into graph.Arc)) error {
	var buffers [2][4]graph.Segment
	before, err := g.Segments(buffers[0][:0], from, via)
	if err != nil {
		return err
	}
	after, err := g.Segments(buffers[1][:0], via, to)
	switch {
	case err != nil:
		return err
	case !g.HasTurns():
		return fmt.Errorf("%w: only maps from OpenStreetMap have turn times", ErrNoTurn)
	case int(g.End(before[0])) >= g.NumVertices():
		return fmt.Errorf("%w: %d is not a junction", ErrNoTurn, via)
	}
	for _, in := range before {
		for _, out := range after {
			each(g.Arc(in), g.Arc(out))
		}
	}
	return nil
}
