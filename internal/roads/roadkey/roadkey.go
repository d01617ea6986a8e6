// Package roadkey finds the roads that traffic names by other means than a pair
// of nodes: a way, a line of coordinates, an OpenLR reference, an area, or the three nodes of a turn.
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

// The errors of a key.
var (
	// ErrNoTurn means that three nodes are on the roads, but the map times no turn there.
	ErrNoTurn  = errors.New("no turn")
	ErrBadLine = errors.New("bad line")
	ErrTooLong = errors.New("too long")
	ErrOffRoad = errors.New("off the roads")
)

// Match is what a line, a reference or an area names on a map. It depends on nothing but those two.
type Match struct {
	// Segments are sorted. They are shared, and must not be changed.
	Segments []graph.Segment
	// Err says why there are no segments, or why a line has them for only a part.
	Err error
	// Steps measures the work of finding them, also if they came from a cache.
	Steps int
	// Sparse says that a line leaves the roads between its points, and they were inferred there.
	Sparse bool
}

func offRoad(why string, at graph.Point) error {
	return fmt.Errorf("%w: %s at longitude %.6f, latitude %.6f", ErrOffRoad, why, at.Lon, at.Lat)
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

// opposites appends the segments that join the ends of s the other way.
func opposites(dst []graph.Segment, g *graph.Graph, s graph.Segment) []graph.Segment {
	from, to := g.Ends(s)
	dst, _ = g.Segments(dst, g.ID(to), g.ID(from)) // a one-way road has none
	return dst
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
