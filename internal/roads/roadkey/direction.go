package roadkey

import (
	"slices"

	"github.com/tideway-router/tideway/graph"
)

const (
	// beside is the mean gap in metres past which a line may lie on another road than the one that it matched.
	beside = 10
	// offCentre is by how many metres the gaps to two carriageways may differ, for a line between them.
	offCentre = 6
)

// fit is what a line follows in one direction.
type fit struct {
	segments []graph.Segment
	gap      float64 // the mean, in metres
	err      error   // why there are no segments, or only those of a part
}

// follow takes a line as it is drawn, or else as a sparse one, or else as one that leaves the map.
func (s *search) follow(l Line) fit {
	drive, gap, err := s.followSamples(l)
	if err == nil {
		return fit{drive.covered(nil, s.graph), gap, nil}
	}
	bent, endGap, changed := s.bend(l)
	if changed && !s.exhausted() {
		s.sparse = true
		if drive, gap, err := s.followSamples(bent); err == nil {
			return fit{drive.covered(nil, s.graph), max(gap, endGap), nil}
		}
		l = bent
	}
	if parts := s.followParts(l); parts.segments != nil {
		parts.gap = max(parts.gap, endGap)
		return parts
	}
	return fit{err: err}
}

// forward finds the roads of a line in its own direction. If it lies on a one-way road that runs against it,
// then the other carriageway will do, but the street next to that will not.
func (s *search) forward(l Line) ([]graph.Segment, error) {
	f := s.follow(l)
	if f.gap <= beside {
		return f.segments, f.err
	}
	if back := s.follow(l.reversed()); back.segments != nil && back.gap < f.gap/2 {
		under, same := s.streetsOf(back.segments), 0.0
		for _, segment := range f.segments {
			if under.has(segment) {
				same += s.graph.Length(segment)
			} else {
				same -= s.graph.Length(segment)
			}
		}
		if same < 0 {
			return nil, offRoad("the line runs against a one-way road", l.at(0))
		}
	}
	return f.segments, f.err
}

// bothWays finds the roads of a line in the direction in which they are nearer, and then the ways back: on the same
// roads, and on their other carriageways. Those are one-way, and have the same name or lie as near to the line.
func (s *search) bothWays(l Line) ([]graph.Segment, error) {
	g, near, far := s.graph, s.follow(l), s.follow(l.reversed())
	if far.segments != nil && (near.segments == nil || far.gap < near.gap) {
		near, far = far, near
	}
	segments := slices.Clone(near.segments)
	for _, segment := range near.segments {
		segments = opposites(segments, g, segment)
	}
	under, centred := s.streetsOf(near.segments), far.gap-near.gap <= offCentre
	for _, segment := range far.segments {
		if len(opposites(nil, g, segment)) == 0 && (centred || under.has(segment)) {
			segments = append(segments, segment)
		}
	}
	return segments, near.err
}

// streets tells the roads of a drive from others, by their names and numbers, or without those by their classes.
type streets struct {
	graph   *graph.Graph
	names   map[string]bool
	unnamed [graph.ClassOther + 1]bool
}

func (s *search) streetsOf(segments []graph.Segment) streets {
	all := streets{graph: s.graph, names: map[string]bool{}}
	s.steps += 4 * len(segments)
	for _, segment := range segments {
		road := s.graph.Road(segment)
		all.names[road.Name], all.names[road.Ref] = true, true
		all.unnamed[road.Class] = all.unnamed[road.Class] || road.Name == "" && road.Ref == ""
	}
	delete(all.names, "")
	return all
}

func (s streets) has(segment graph.Segment) bool {
	road := s.graph.Road(segment)
	if road.Name == "" && road.Ref == "" {
		return s.unnamed[road.Class] || road.Roundabout
	}
	return s.names[road.Name] || s.names[road.Ref]
}
