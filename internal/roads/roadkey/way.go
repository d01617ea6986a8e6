package roadkey

import (
	"fmt"
	"slices"

	"github.com/tideway-router/tideway/graph"
)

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

// WayPart finds the part of an OSM way between two of its nodes. With neither direction, it is the drive from
// the one node to the other, and the shorter one on a closed way. With both, it has the way back too, and either
// may be missing. Forward or backward alone is the part that runs so: on a closed way, starting at from.
//
// Ways are split and renumbered as a map is edited. If this one has neither node, and a segment joins them,
// that is the part. The error wraps [graph.ErrUnknownWay], [graph.ErrUnknownNode] or [graph.ErrNotAdjacent].
func WayPart(g *graph.Graph, id, from, to int64, forward, backward bool) (m Match) {
	along, err := g.WaySegments(nil, id, true)
	against, _ := g.WaySegments(nil, id, false) // it fails alike
	m.Steps = len(along) + len(against)
	var sides [][]graph.Segment
	if forward || !backward {
		sides = append(sides, along)
	}
	if backward || !forward {
		sides = append(sides, against)
	}
	part := shortestRun(g, sides, from, to)
	if part == nil && (forward || backward) {
		part = shortestRun(g, sides, to, from)
	}
	has := func(node int64) bool {
		touches := func(s graph.Segment) bool {
			start, end := g.Ends(s)
			return g.ID(start) == node || g.ID(end) == node
		}
		return slices.ContainsFunc(along, touches) || slices.ContainsFunc(against, touches)
	}
	if part == nil && forward == backward && !has(from) && !has(to) {
		part, _ = g.Segments(nil, from, to) // the way's error says more
	}
	if forward && backward {
		for _, s := range slices.Clone(part) {
			part = opposites(part, g, s)
		}
	}
	m.Segments = withParallels(nil, g, part)
	if part != nil {
		return m
	}
	for _, node := range [...]int64{from, to} {
		if err == nil {
			_, err = g.Node(node)
		}
		if err == nil && !has(node) {
			err = fmt.Errorf("%w: the node %d is not on the way %d", graph.ErrNotAdjacent, node, id)
		}
	}
	switch {
	case err != nil:
		m.Err = err
	case from == to:
		m.Err = fmt.Errorf("%w: the way %d does not lead back to %d", graph.ErrNotAdjacent, id, from)
	default:
		m.Err = fmt.Errorf("%w: the way %d is one-way, in the other direction", graph.ErrNotAdjacent, id)
	}
	return m
}

// shortestRun finds the segments from one node to another in one of a way's directions, or nil.
func shortestRun(g *graph.Graph, sides [][]graph.Segment, from, to int64) (best []graph.Segment) {
	var least float64
	for _, side := range sides {
		side = slices.DeleteFunc(slices.Clone(side), func(s graph.Segment) bool { return isCopy(g, g.Arc(s)) })
		if len(side) == 0 {
			continue
		}
		if start, _ := g.Ends(side[0]); start == g.End(side[len(side)-1]) {
			side = append(side, side...) // a run may pass the node where the way closes
		}
		first, metres := -1, 0.0
		for i, s := range side {
			start, end := g.Ends(s)
			if g.ID(start) == from {
				first, metres = i, 0
			}
			metres += g.Length(s)
			if first >= 0 && g.ID(end) == to && (best == nil || metres < least) {
				best, least = slices.Clip(side[first:i+1]), metres
			}
		}
	}
	return best
}
